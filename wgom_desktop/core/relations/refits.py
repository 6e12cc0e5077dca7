"""The uncertainty that estimated item parameters add to an effect, found by bootstrap refits."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import expit, logit

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.method_options import MethodOptions
from wgom_desktop.core.numerics.inference import (
    FTest,
    coefficient_table,
    contrast_table,
    critical_t,
    wald_test,
)
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.relations.measurement import (
    Measurement,
    can_correct,
    measure,
    require_correctable,
)
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.parallel import parallel_map
from wgom_desktop.support.progress import Progress

# A rule of thumb: the refits give only a part of a variance, and each costs a whole fit. Starting
# them from the fit would be cheaper, but hides how much weakly determined corners vary.
REFITS = 12
_LEAST_SHARE = 1e-12  # keeps a logit finite


@dataclass(frozen=True, eq=False)
class CorrectedEstimates:
    """P estimates that allow for the error in the memberships and in the item parameters.

    Attributes:
        plug_in: The estimates under the fit's own item parameters. Shape (P,).
        sampling_covariance: Their covariance under the survey design. Shape (P, P).
        refit_deviations: Each of R refits' estimates less the plug-in ones. Shape (R, P). It has no
            rows while the refits are awaited, and is None where `sampling_covariance` allows for
            the item parameters already.
    """

    plug_in: Floats
    sampling_covariance: Floats
    degrees_of_freedom: float
    refit_deviations: Floats | None = None

    @property
    def estimates(self) -> Floats:
        """The mean (P,) over the refits, which have two priors, or else the plug-in estimates."""
        if self.refit_deviations is None or not len(self.refit_deviations):
            return self.plug_in
        return self.plug_in + self.refit_deviations.mean(axis=0)

    @property
    def covariance(self) -> Floats:
        """The sampling covariance plus the mean outer product of the refits' deviations (P, P).

        It is NaN while the refits are awaited.
        """
        deviations = self.refit_deviations
        if deviations is None:
            return self.sampling_covariance
        if not len(deviations):
            return np.full_like(self.sampling_covariance, np.nan)
        return self.sampling_covariance + deviations.T @ deviations / len(deviations)

    def table(self, contrasts: Floats | None = None) -> pd.DataFrame:
        """Make the `coefficient_table` of the estimates, or of linear combinations (C, P).

        It has a row for each, with the estimate, se, low and high of a 95% t interval, and p.
        """
        if contrasts is None:
            return coefficient_table(self.estimates, self.covariance, self.degrees_of_freedom)
        return contrast_table(contrasts, self.estimates, self.covariance, self.degrees_of_freedom)

    def share_table(self) -> pd.DataFrame:
        """Tabulate estimates that are shares, with se, low and high, which stay between 0 and 1.

        The 95% t interval is made for the logit, by the delta method, and transformed back.
        """
        table = self.table().drop(columns="p")
        shares = self.estimates.clip(_LEAST_SHARE, 1 - _LEAST_SHARE)
        margins = critical_t(self.degrees_of_freedom) * table.se / (shares * (1 - shares))
        return table.assign(low=expit(logit(shares) - margins), high=expit(logit(shares) + margins))

    def transformed(self, values: Floats, jacobian: Floats) -> "CorrectedEstimates":
        """Give the `values` (C,) of a function at `estimates` a covariance, by the delta method.

        `jacobian` (C, P) holds the function's derivatives there.
        """
        covariance = jacobian @ self.covariance @ jacobian.T
        return CorrectedEstimates(values, covariance, self.degrees_of_freedom)

    def test(self, contrasts: Floats, n_constraints: int) -> FTest:
        """Test that all linear combinations (C, P) of the estimates are 0, by Wald's F.

        It uses the estimates and covariance of `table`, so one combination has the same p in both.
        Memberships add up to 1, so only `n_constraints` of the combinations are independent.
        """
        covariance = contrasts @ self.covariance @ contrasts.T
        estimates = contrasts @ self.estimates
        return wald_test(estimates, covariance, self.degrees_of_freedom, n_constraints)


def needs_refits(fit: Fit) -> bool:
    """Tell whether the standard errors of the fit's relations wait for `refit_models`.

    Those of graded memberships do. Pure classes have the linearised first step of `FirstStep`.
    """
    return can_correct(fit) and not fit.gives_probabilities


def refit_models(data: Dataset, fit: Fit, seed: int, progress: Progress) -> tuple[Scorer, ...]:
    """Fit the model again to `REFITS` bootstrap samples, with its classes in the fit's order.

    A sample that cannot be fitted is skipped. Samples follow the survey design. Every second refit
    uses the method's `alternative_model`, if it has one. Raises InputError if the fit cannot be
    corrected.
    """
    require_correctable(fit)
    problem = Problem(data, fit.k, seed)
    rng, tasks = problem.rng(0), []
    for number in range(REFITS):
        progress(0, "Resampling")
        # A task draws its sample again, since a generator is far smaller than the rows it draws.
        tasks.append((number, deepcopy(rng)))
        data.design.resample(problem.rows, rng, as_weights=True)
    refit = partial(
        _refit_model, data, problem.rows, fit.method, fit.options, fit.memberships.to_numpy(), seed
    )
    del problem  # with its copy of the responses
    return tuple(each for each in parallel_map(refit, tasks, progress, "Refit") if each is not None)


def required_refits(data: Dataset, fit: Fit, seed: int, progress: Progress) -> tuple[Scorer, ...]:
    """Make the refits if the fit `needs_refits`. Raises InputError if under 2 can be fitted."""
    progress(0, "Estimating")  # a caller can cancel even where nothing is refitted
    if not needs_refits(fit):
        return ()
    refits = refit_models(data, fit, seed, progress)
    require_enough_refits(fit, len(refits), len(refits))
    return refits


def _refit_model(
    data: Dataset,
    rows: Ints,
    method: str,
    options: MethodOptions,
    memberships: Floats,
    seed: int,
    task: tuple[int, Generator],
    progress: Progress,
) -> Scorer | None:
    """Fit one bootstrap sample of `rows`, and match its classes to `memberships` (N, K).

    The task is the refit's number, and the generator that draws its sample. None means that the
    sample cannot be fitted.
    """
    (number, rng), k = task, memberships.shape[1]
    resample = data.design.resample(rows, rng, as_weights=True)
    try:
        resampled = Problem(data.take_resample(resample), k, seed, options=options)
        refit = solve(resampled, method, k, progress)
    except InputError:
        return None
    order, _ = match_classes(memberships[resample.rows], refit.memberships.to_numpy())
    correction = require_correctable(refit)
    assert refit.scorer is not None
    model = refit.scorer.model
    if number % 2 and correction.alternative_model:
        model = correction.alternative_model(model, resampled)
    return Scorer(model, refit.scorer.items, refit.scorer.classes[order])


def estimates_under_refits(
    data: Dataset,
    fit: Fit,
    refits: Sequence[Scorer],
    rows: Ints,
    estimate: Callable[[Measurement], Floats],
) -> Floats:
    """Repeat `estimate` on the original `rows`, measured by each refit's model in turn.

    Returns:
        The P estimates of each of the R refits that allow them. Shape (R, P). Without refits it
        has no rows.

    Raises InputError if there are refits, and fewer than half of them do, or fewer than 2.
    """
    if not refits:
        assert fit.scorer is not None
        return np.empty((0, len(estimate(measure(data, fit, fit.scorer, rows)))))
    estimates = []
    for scorer in refits:
        with suppress(InputError, np.linalg.LinAlgError):
            estimates.append(estimate(measure(data, fit, scorer, rows)))
    require_enough_refits(fit, len(estimates), len(refits))
    return np.array(estimates)


def require_enough_refits(fit: Fit, n_usable: int, n_refits: int) -> None:
    """Raise InputError if fewer than half of the refits are usable, or fewer than 2."""
    if n_usable < max(n_refits / 2, 2):
        raise InputError(f"Most resamples do not hold {fit.k} classes. Choose a smaller K.")
