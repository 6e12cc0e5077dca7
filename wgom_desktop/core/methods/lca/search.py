"""EM from many starts at once, sped up by squared extrapolation (Varadhan and Roland, 2008)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.lca.features import Features
from wgom_desktop.core.methods.lca.model import ClassModel
from wgom_desktop.support.arrays import Floats, Mask, Matrix
from wgom_desktop.support.blocks import spans
from wgom_desktop.support.progress import Progress, portion

SAME_OPTIMUM = 0.02  # in log-likelihood
_ROUGH, _FINE = 1e-3, 1e-6  # the gain of a cycle at which to stop
_TRIAL_CYCLES, _MOST_CYCLES = 10, 1500
_LONGEST_LEAP = 200
_BLOCK_NUMBERS = 2**17


@dataclass(frozen=True, eq=False)
class Patterns:
    """Distinct rows of features, and how many subjects gave each."""

    features: Features
    matrix: Matrix
    counts: Floats

    def step(self, totals: Floats) -> tuple[Floats, Floats]:
        """For starts x classes x features: each start's log-likelihood, and its next totals."""
        n_starts, k, n_features = totals.shape
        coefficients = ClassModel(self.features, totals.reshape(-1, n_features).T).coefficients(k)
        likelihoods, updated = np.zeros(n_starts), np.zeros((n_starts * k, n_features))
        is_dense = isinstance(self.matrix, np.ndarray)
        for rows in spans(
            len(self.counts), max(_BLOCK_NUMBERS // (n_starts * k), 500 if is_dense else 50_000)
        ):
            block = self.matrix[rows] if len(self.counts) > rows.stop - rows.start else self.matrix
            joint = np.ascontiguousarray(coefficients.T @ block.T).reshape(n_starts, k, -1)
            largest = joint.max(axis=1, keepdims=True)
            joint -= largest
            sums = np.exp(np.maximum(joint, -60, out=joint), out=joint).sum(axis=1, keepdims=True)
            likelihoods += (np.log(sums) + largest)[:, 0] @ self.counts[rows]
            joint *= self.counts[rows] / sums
            updated += joint.reshape(n_starts * k, -1) @ block
        return likelihoods, updated.reshape(totals.shape)


@dataclass(frozen=True, eq=False)
class Optimum:
    """`n_best` of the `n_starts` reached it."""

    model: ClassModel
    log_likelihood: float
    converged: bool
    n_starts: int
    n_best: int


def search(
    patterns: Patterns, k: int, n_starts: int, rng: Generator, progress: Progress
) -> Optimum:
    """All starts take a few cycles, and the better half go on to the end."""
    totals = _random_starts(patterns, k, n_starts if k > 1 else 1, rng)
    totals, likelihoods, _ = _climb(
        patterns, totals, _ROUGH, _TRIAL_CYCLES, portion(progress, 0, 0.4)
    )
    better = np.argsort(-likelihoods, kind="stable")[: (len(totals) + 1) // 2]
    totals, likelihoods, _ = _climb(
        patterns, totals[better], _ROUGH, _MOST_CYCLES, portion(progress, 0.4, 0.9)
    )
    near = likelihoods > likelihoods.max() - 1
    totals, likelihoods, settled = _climb(
        patterns, totals[near], _FINE, _MOST_CYCLES, portion(progress, 0.9, 1)
    )
    best = int(np.argmax(likelihoods.round(4)))
    n_best = int((likelihoods > likelihoods[best] - SAME_OPTIMUM).sum()) if k > 1 else n_starts
    return Optimum(
        ClassModel(patterns.features, totals[best].T),
        float(likelihoods[best]),
        bool(settled[best]),
        n_starts,
        n_best,
    )


def polish(patterns: Patterns, found: Optimum, progress: Progress) -> Optimum:
    """From the optimum of a sample to that of all."""
    totals, likelihoods, settled = _climb(
        patterns, found.model.totals.T[None], _ROUGH, _MOST_CYCLES, progress
    )
    model = ClassModel(patterns.features, totals[0].T)
    return Optimum(model, float(likelihoods[0]), bool(settled[0]), found.n_starts, found.n_best)


def _random_starts(patterns: Patterns, k: int, n_starts: int, rng: Generator) -> Floats:
    """Each class begins part of the way from the average to a random subject."""
    counts = patterns.counts
    average = counts @ patterns.matrix / counts.sum()
    seeds = patterns.matrix[rng.choice(len(counts), n_starts * k, p=counts / counts.sum())]
    seeds = seeds if isinstance(seeds, np.ndarray) else seeds.toarray()
    totals = average + rng.uniform(0.1, 0.6, (len(seeds), 1)) * (seeds - average)
    n_steps = patterns.features.n_categorical
    totals[:, :n_steps] *= rng.gamma(4, 1 / 4, (len(seeds), n_steps))
    return patterns.step(totals.reshape(n_starts, k, -1))[1]


def _climb(
    patterns: Patterns, totals: Floats, tolerance: float, most: int, progress: Progress
) -> tuple[Floats, Floats, Mask]:
    totals, going = totals.copy(), np.arange(len(totals))
    likelihoods, reach = np.full(len(totals), -np.inf), np.full(len(totals), 4.0)
    is_count = np.ones(totals.shape[2], bool)
    patterns.features.normal_parts(is_count)[1][:] = False
    for cycle in range(most):
        progress(1 - len(going) / len(totals) * 20 / (20 + cycle), "Trying many starts")
        start = totals[going]
        _, first = patterns.step(start)
        plain, second = patterns.step(first)
        r, v = first - start, second - 2 * first + start
        ratio = np.sqrt(np.square(r).sum(axis=(1, 2)) / (np.square(v).sum(axis=(1, 2)) + 1e-300))
        leap = np.clip(ratio, 1, reach[going])[:, None, None]
        leapt = start + 2 * leap * r + leap**2 * v
        # A count may fall fast, but never to 0, from which EM could not bring it back.
        leapt = np.where(is_count, np.maximum(leapt, 0.02 * second), leapt)
        reached, third = patterns.step(leapt)
        is_better = reached >= plain
        totals[going] = np.where(is_better[:, None, None], third, second)
        reach[going] = np.clip(
            np.where(is_better, reach[going] * 2, leap[:, 0, 0] / 3), 2, _LONGEST_LEAP
        )
        gains = np.maximum(reached, plain) - likelihoods[going]
        likelihoods[going] = np.maximum(reached, plain)
        if not len(going := going[gains > tolerance * np.where(is_better, 1, 0.1)]):
            break
    return totals, likelihoods, ~np.isin(np.arange(len(totals)), going)
