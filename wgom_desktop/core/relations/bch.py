"""Class means for pure classes, by the method of Bolck, Croon and Hagenaars (2004), or BCH.

BCH weights each subject by a row of the inverse classification table. That equals a regression on
the posterior probabilities P with the assigned classes A as instruments, (A'WP)^-1 A'Wy. In this
form each subject's posterior allows for the items that they skipped, as one table could not.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.numerics.newton import maximise
from wgom_desktop.core.relations.adjustment import ClassMoments
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Matrix
from wgom_desktop.support.errors import InputError

# Rules of thumb: fewer subjects say little about their own class shares, and each pattern costs
# K parameters.
_LEAST_IN_PATTERN = 50
_MOST_PATTERNS = 8
_FILTER_CHANCE = 1e-6  # small, since every item is tried in every pattern
# Inverting a classification table of a larger condition number would give weights of pure noise.
_LARGEST_CONDITION_NUMBER = 1e6


def bch_moments(
    data: Dataset, fit: Fit, first: FirstStep, rows: Ints, columns: Floats
) -> tuple[ClassMoments, ClassMoments]:
    """Estimate each class's mean of the `columns` (n, C) that belong to `rows`.

    Subjects who skipped the same items may differ from others in their classes and in the columns.
    So each pattern of gaps has its own class shares, and shifts the means by its own amount. A
    class's mean is then averaged over its patterns. Only the commonest pattern has the assigned
    classes as instruments, and the others have the posteriors, since a class need not be the most
    likely one for any answers to fewer items. Raises InputError if the classes cannot be told
    apart among these rows.

    Returns:
        The moments, and the influence on them of each of the data's N rows, through both steps.
    """
    k, weights = fit.k, data.design.proportions(rows)
    patterns = gap_patterns(data.responses[rows], data.design.frequencies[rows])
    solution = _solve(data, fit, rows, patterns, first.log_likelihoods[rows])
    priors, posteriors = solution.priors, solution.priors.posteriors
    coefficients, shares = solution.solver @ columns, weights @ posteriors
    bch_weights = (solution.averaging @ solution.solver).T
    by_pattern = solution.dummies @ coefficients[k:]
    residuals = columns - posteriors @ coefficients[:k] - by_pattern
    shifts = by_pattern[:, None] - solution.averaging[:, k:] @ coefficients[k:]
    shifts *= (weights[:, None] / shares)[:, :, None]

    def influence(direct: Floats, by_posteriors: Floats) -> Floats:
        """Add to a direct influence (n, K) that through the class shares and the first step."""
        through_shares, by_log_likelihoods = priors.propagate(by_posteriors)
        total = first.influence(rows, by_log_likelihoods)
        total[rows] += direct + through_shares
        return total

    on_means = [
        influence(
            bch_weights * residuals[:, [at]] + posteriors * shifts[..., at],
            np.eye(k) * shifts[:, None, :, at] - coefficients[:k, [at]] * bch_weights[:, None],
        )
        for at in range(columns.shape[1])
    ]
    on_shares = influence(
        weights[:, None] * (posteriors - shares), weights[:, None, None] * np.eye(k)
    )
    return (
        ClassMoments(bch_weights.T @ columns, np.diag(shares)),
        ClassMoments(np.stack(on_means, axis=2), on_shares[:, :, None] * np.eye(k)),
    )


def refitted_bch_moments(
    data: Dataset, fit: Fit, refits: Floats, rows: Ints, columns: Floats
) -> Iterator[ClassMoments]:
    """Yield the moments of `bch_moments` under each refit's log P(answers | class) (R, N, K).

    A refit that cannot tell the classes apart among these rows is skipped.
    """
    weights = data.design.proportions(rows)
    patterns = gap_patterns(data.responses[rows], data.design.frequencies[rows])
    for log_likelihoods in refits:
        with suppress(InputError):
            solution = _solve(data, fit, rows, patterns, log_likelihoods[rows])
            means = solution.averaging @ solution.solver @ columns
            yield ClassMoments(means, np.diag(weights @ solution.priors.posteriors))


@dataclass(frozen=True, eq=False)
class _Solution:
    """The BCH regression on K posteriors and on the `dummies` (n, S - 1) of S patterns of gaps.

    Attributes:
        solver: Turns a column into its coefficients. Shape (K + S - 1, n).
        averaging: Turns those into the class means. Shape (K, K + S - 1).
    """

    priors: "_PatternShares"
    dummies: Floats
    solver: Floats
    averaging: Floats


def _solve(
    data: Dataset, fit: Fit, rows: Ints, patterns: Ints, log_likelihoods: Floats
) -> _Solution:
    """Set up the BCH regression of `rows` from their log P(answers | class) (n, K)."""
    weights, overall = data.design.proportions(rows), np.asarray(fit.class_shares)
    priors = _PatternShares.fit(
        log_likelihoods, patterns, weights, overall, data.design.count(rows)
    )
    posteriors, dummies = priors.posteriors, np.eye(patterns.max() + 1)[patterns, 1:]
    assigned = np.eye(fit.k)[(log_likelihoods + np.log(overall)).argmax(axis=1)]
    weighted = np.c_[np.where(patterns[:, None] == 0, assigned, posteriors), dummies].T * weights
    jacobian = weighted @ np.c_[posteriors, dummies]
    _require_invertible(jacobian, weighted.sum(axis=1))
    patterns_by_class = (posteriors.T * weights @ dummies) / (weights @ posteriors)[:, None]
    averaging = np.c_[np.eye(fit.k), patterns_by_class]
    return _Solution(priors, dummies, np.linalg.inv(jacobian) @ weighted, averaging)


def gap_patterns(responses: Matrix, frequencies: Ints) -> Ints:
    """Number the rows of `responses` (n, J) by which items they answered, the commonest first.

    The other patterns of under `_LEAST_IN_PATTERN` subjects, and any beyond the `_MOST_PATTERNS`
    commonest, share the last number. If a filter question decides who skips items, all rows get 0:
    the gaps then tell nothing beyond the answers, which the posteriors hold already.
    """
    # A sum of random 64-bit keys, which may overflow, stands for a set of items.
    keys = np.frombuffer(np.random.default_rng(0).bytes(8 * responses.shape[1]), np.uint64)
    if isinstance(responses, np.ndarray):
        sums = np.einsum("ij,j->i", ~np.isnan(responses), keys)
    else:
        by_row = responses.tocsr()
        sums = np.diff(np.r_[np.uint64(0), keys[by_row.indices].cumsum()][by_row.indptr])
    codes = np.unique(sums, return_inverse=True)[1]
    sizes = np.bincount(codes, frequencies)
    n_common = np.clip(np.count_nonzero(sizes >= _LEAST_IN_PATTERN), 1, _MOST_PATTERNS)
    ranks = np.argsort(np.argsort(-sizes, kind="stable"))
    patterns = np.minimum(ranks, n_common)[codes]
    if isinstance(responses, np.ndarray) and _has_filter_question(responses, patterns):
        return np.zeros_like(patterns)
    return patterns


def _has_filter_question(responses: Floats, patterns: Ints) -> bool:
    """Tell whether some pattern's rows all avoid an answer, which chance could hardly explain.

    It looks at the lowest and the highest answer of each item of `responses` (n, J).
    """
    if not patterns.any():
        return False
    is_answered = ~np.isnan(responses)
    for extreme in (np.fmin.reduce(responses), np.fmax.reduce(responses)):
        is_extreme = responses == extreme
        shares = is_extreme.sum(axis=0) / np.maximum(is_answered.sum(axis=0), 1)
        for each in range(patterns.max() + 1):
            own = patterns == each
            by_chance = (1 - shares) ** is_answered[own].sum(axis=0)
            if ((by_chance < _FILTER_CHANCE) & ~is_extreme[own].any(axis=0)).any():
                return True
    return False


@dataclass(frozen=True, eq=False)
class _PatternShares:
    """The class shares of each of S patterns of gaps, by maximum likelihood given the items.

    Attributes:
        patterns, weights: Shape (n,).
        shares: Shape (S, K).
        information: That of each pattern's logits against the first class. Shape (S, K-1, K-1).
        posteriors: Each row's, under its pattern's shares. Shape (n, K).
    """

    patterns: Ints
    weights: Floats
    shares: Floats
    information: Floats
    posteriors: Floats

    @classmethod
    def fit(
        cls, log_likelihoods: Floats, patterns: Ints, weights: Floats, overall: Floats, n: int
    ) -> "_PatternShares":
        """Fit the shares to log P(answers | class) (n, K), under weights that add up to 1.

        Each pattern gets one more of the `n` subjects, divided among the classes by their `overall`
        shares (K,). That settles what its answers leave open, and keeps the shares above 0.
        """
        fits = [
            _fit_shares(log_likelihoods[patterns == each], n * weights[patterns == each], overall)
            for each in range(patterns.max() + 1)
        ]
        shares, information = map(np.array, zip(*fits, strict=True))
        posteriors = softmax(log_likelihoods + np.log(shares)[patterns], axis=1)
        return cls(patterns, weights, shares, information / n, posteriors)

    def propagate(self, by_posteriors: Floats) -> tuple[Floats, Floats]:
        """Carry the derivatives (n, K, Q) of Q estimates by the posteriors through the shares.

        Returns:
            Each row's influence on the estimates through its pattern's shares (n, Q), and their
            total derivatives by the log-likelihoods (n, K, Q).
        """
        by_logits = self._through_softmax(by_posteriors)
        sensitivity = np.zeros((len(self.shares), *by_posteriors.shape[1:]))
        for each, information in enumerate(self.information):
            total = by_logits[self.patterns == each].sum(axis=0)
            sensitivity[each, 1:] = np.linalg.solve(information, total[1:])
        own = sensitivity[self.patterns] * self.weights[:, None, None]
        scores = self.posteriors - self.shares[self.patterns]
        return np.einsum("nk,nkq->nq", scores, own), by_logits + self._through_softmax(own)

    def _through_softmax(self, by_posteriors: Floats) -> Floats:
        """Turn derivatives (n, K, Q) by the posteriors into those by their unnormalised logs."""
        posteriors = self.posteriors[:, :, None]
        mean = (posteriors * by_posteriors).sum(axis=1, keepdims=True)
        return posteriors * (by_posteriors - mean)


def _fit_shares(log_likelihoods: Floats, counts: Floats, overall: Floats) -> tuple[Floats, Floats]:
    """Maximise counts' log(L p) + overall' log(p) over the class shares p (K,), where L is (n, K).

    Returns:
        The shares, and the information (K - 1, K - 1) of their logits against the first class.
    """

    def evaluate(logits: Floats) -> tuple[float, Floats, Floats]:
        log_shares = np.r_[0, logits] - logsumexp(np.r_[0, logits])
        shares, log_joint = np.exp(log_shares), log_likelihoods + log_shares
        by_row = logsumexp(log_joint, axis=1)
        posteriors = np.exp(log_joint - by_row[:, None])
        sizes, total = counts @ posteriors, counts.sum() + 1
        lost = np.diag(sizes) - posteriors.T * counts @ posteriors
        information = total * (np.diag(shares) - np.outer(shares, shares)) - lost
        gradient = sizes + overall - total * shares
        return counts @ by_row + overall @ log_shares, gradient[1:], information[1:, 1:]

    logits = maximise(evaluate, np.log(overall[1:] / overall[0]))
    return softmax(np.r_[0, logits]), evaluate(logits)[2]


def _require_invertible(jacobian: Floats, totals: Floats) -> None:
    """Raise InputError if the Jacobian is singular, with its rows divided by their `totals`."""
    if not totals.all() or np.linalg.cond(jacobian / totals[:, None]) > _LARGEST_CONDITION_NUMBER:
        raise InputError(
            "Among the subjects who have these variables, a class is hardly anybody's most likely "
            "one. Choose a smaller K, or variables that more subjects have."
        )
