"""What the uncertainty of the item parameters does to an estimate, seen in refitted models."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.design import resample
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods.refined.estimator import prepared_of
from wgom_desktop.core.methods.refined.model import RefinedModel, all_graded
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.relations.measurement import Measured, measure, require_correctable
from wgom_desktop.core.relations.terms import wald_test
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress, nth_of

REFITS = 20
_AMPLE_PER_PARAMETER = 30  # subjects


@dataclass(frozen=True, eq=False)
class Corrected:
    """Estimates that allow for the error in the memberships and in the item parameters.

    Attributes:
        plain, of_sampling: The estimates and their covariance, were the item parameters known.
        misses: For each refit, how far its flattened estimates are from the plain ones.
        step: From `step_for`.
    """

    plain: Floats
    of_sampling: Floats
    freedom: float
    misses: Floats
    step: int

    @property
    def estimate(self) -> Floats:
        return self.plain + self.step * self.misses.mean(axis=0).reshape(self.plain.shape)

    @property
    def covariance(self) -> Floats:
        return self.of_sampling + self.misses.T @ self.misses / len(self.misses)

    def test(self, contrasts: Floats) -> dict[str, float]:
        """That all are 0. If they are, they are so whatever the item parameters."""
        covariance = contrasts @ self.of_sampling @ contrasts.T
        return wald_test(contrasts @ self.plain.ravel(), covariance, self.freedom)


def step_for(fit: Fit) -> int:
    """How the refits' mean miss enters an estimate.

    Refined's is their mean, and so the mean over its two priors. Where LCA has many parameters,
    their noise makes it too sure of its classes. A refit adds as much noise again, so the same
    step backward takes that bias away. With few, the step would add more noise than it removes.
    """
    if not fit.gives_probabilities:
        return 1
    return -int(fit.n_placed < _AMPLE_PER_PARAMETER * fit.statistics["n_parameters"])


def refit_models(data: Dataset, fit: Fit, seed: int, progress: Progress) -> tuple[Scorer, ...]:
    """Models of resampled subjects, with their classes in the fit's order."""
    require_correctable(fit)
    problem, found = Problem(data, fit.k, seed), []
    rng, memberships = problem.rng(0), fit.memberships.to_numpy()
    for done in range(REFITS):
        stage = nth_of(progress, done, REFITS, f"Refit {done + 1} of {REFITS}")
        rows, drawn = resample(data, problem.rows, rng, may_weigh=True)
        try:
            refit = solve(again := Problem(drawn, fit.k, seed), fit.method, fit.k, stage)
        except InputError:
            continue
        order, _ = match_classes(memberships[rows], refit.memberships.to_numpy())
        assert refit.scorer is not None
        model = refit.scorer.model
        # How far out the corners lie rests on the prior too, which resampling alone cannot show.
        if done % 2 and isinstance(model, RefinedModel):
            model = all_graded(model, prepared_of(again))
        found.append(Scorer(model, refit.scorer.items, refit.scorer.classes[order]))
    return tuple(found)


def misses_under_refits(
    data: Dataset,
    fit: Fit,
    refits: Sequence[Scorer],
    rows: Ints,
    miss: Callable[[Measured], Floats],
) -> Floats:
    found = []
    for scorer in refits:
        with suppress(InputError, np.linalg.LinAlgError):
            found.append(miss(measure(data, fit, scorer, rows)).ravel())
    if len(found) < max(len(refits) / 2, 2):
        raise InputError(f"Most resamples do not hold {fit.k} classes. Choose a smaller K.")
    return np.array(found)
