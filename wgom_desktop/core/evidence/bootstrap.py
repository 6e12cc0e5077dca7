"""The nonparametric bootstrap of a fit: the stability of its classes, and its intervals."""

from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import betaincinv, ndtri, stdtrit

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.population import median_answers
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.method_options import MethodOptions
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.refined.estimator import POPULATION_PURE_SHARE
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.problem import Problem, require_whole
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.parallel import parallel_results
from wgom_desktop.support.progress import Progress, silent

LEVEL = 0.9
DEFAULT_REPLICATES = 50
_UPPER_QUANTILE = (1 + LEVEL) / 2
_BLOCK_ROWS = 20_000
_BETA_CONCENTRATION_RANGE = (0.1, 1e7)  # keeps the quantiles of a beta distribution computable

# Set by simulations of 5 to 40 items and 2 to 4 classes, for a coverage of about `LEVEL`.
_SHRINKAGE_ALLOWANCE = 0.3  # times the memberships' unreliability
_MIN_ANSWERS_IF_FINISHED = 10  # with 5, coverage fell short, the more so in large samples
_MIN_ANSWERS_IF_NORMAL = 20  # under the normal likelihood alone, it fell short with 10 too
_MIN_ANSWERS_PER_CLASS = 2.5  # the fewest at which coverage was found to hold
# Versions without the finish were biased on shorter questionnaires, and their fits can be opened.
_MIN_ANSWERS_IF_OLDER = 100


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty:
    """What `bootstrap` found of a fit.

    Each pair of bounds is an array whose last axis holds the lower and the upper one.

    Attributes:
        replicates: The resamples that could be fitted, of `n_drawn`.
        stability: For each class, the mean weighted Jaccard index of its memberships with those of
            its refits: 1 is the same, 0 nothing alike.
        class_shares, item_parameters: Bounds, K x 2 and J x K x 2.
        memberships: Bounds, N x K x 2, for `refined` only.
        answer_probabilities: Bounds for the cells of `answer_probabilities(fit)`, if it has any.
        are_intervals: Whether the bounds are 90% intervals for the true values. Otherwise they
            are ranges, which show how far the estimates vary, and bias may come on top.
    """

    replicates: int
    stability: Floats
    class_shares: Floats
    item_parameters: Floats
    memberships: Floats | None
    are_intervals: bool
    seed: int | None = None
    answer_probabilities: Floats | None = None
    n_drawn: int | None = None

    @property
    def is_short_of_intervals(self) -> bool:
        """Whether the bounds are ranges, although the method gives intervals on better data."""
        return self.memberships is not None and not self.are_intervals

    def __repr__(self) -> str:
        return (
            f"<Uncertainty from {self.replicates} resamples: stability {self.stability.round(2)}>"
        )


@dataclass(frozen=True, eq=False)
class _Refit:
    """The estimates from one resample, with the classes in the fit's order.

    Attributes:
        overlap: Each class's weighted Jaccard index with the fit's. Shape (K,).
        memberships: NaN for the subjects who were not drawn. Shape (N, K).
    """

    overlap: Floats
    class_shares: Floats
    item_parameters: Floats
    memberships: Floats
    answer_probabilities: Floats


class _RunningVariance:
    """The variance of an array of estimates over bootstrap refits, which need not be kept."""

    def __init__(self, estimate: Floats) -> None:
        self._estimate = estimate
        self._counts, self._totals, self._squares = np.zeros((3, *estimate.shape))

    def add(self, refit: Floats) -> None:
        """Take in one refit's estimates, of the same shape. Cells of NaN do not count."""
        deviations = refit - self._estimate
        self._counts += ~np.isnan(deviations)
        self._totals += np.nan_to_num(deviations)
        self._squares += np.nan_to_num(deviations) ** 2

    @property
    def variance(self) -> Floats:
        """The sample variance of each cell over the refits, NaN where under two had a value."""
        n = np.where(self._counts > 1, self._counts, np.nan)
        return np.maximum(self._squares - self._totals**2 / n, 0) / (n - 1)

    def bounds(self, critical_value: float) -> Floats:
        """Compute estimate -+ critical value * standard deviation, along a new last axis of 2."""
        margin_of_error = critical_value * np.sqrt(self.variance)
        return np.stack([self._estimate - margin_of_error, self._estimate + margin_of_error], -1)


@checks_options
def bootstrap(
    data: DataLike,
    fit: Fit,
    replicates: int = DEFAULT_REPLICATES,
    seed: int = 0,
    *,
    progress: Progress = silent,
) -> Uncertainty:
    """Measure how much a fit changes when the subjects are drawn again.

    The bounds are 90% normal intervals: the estimate plus or minus 1.645 standard deviations of the
    refits, whose classes are matched to the fit's. Those of shares and probabilities are clipped to
    0 and 1. Unless `are_intervals`, the bounds are ranges, which may leave out the method's bias.

    With `refined`, Student's t replaces 1.645, and the item parameters' bounds reach further out to
    allow for shrinkage. Memberships get beta intervals, from the posterior variance plus the
    bootstrap variance. All are ranges on very short questionnaires, by the rule in
    docs/accuracy.md.

    Where the data have clusters or strata, whole clusters are drawn within each stratum. A resample
    that cannot be fitted is skipped, and InputError is raised if more than half are.

    Parameters
    ----------
    data : Dataset, DataFrame, array or sparse matrix
        The responses that were fitted.
    fit : Fit
        Their classes.
    replicates : int, default 50
        The number of resamples, at least 5.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Uncertainty
        Each class's `stability`, which is its mean Jaccard index with its refits, and the lower and
        upper bounds of the `class_shares` (K, 2), `item_parameters` (J, K, 2), and any
        `memberships` (N, K, 2) and `answer_probabilities` (answers, K, 2).

    References
    ----------
    Efron, B. (1979). Bootstrap methods: another look at the jackknife. The Annals of Statistics,
    7, 1-26.

    Examples
    --------
    >>> wgom.bootstrap(survey, wgom.fit(survey, 3), replicates=5).class_shares.shape
    (3, 2)
    """
    data = as_dataset(data)
    require_whole(replicates, "The number of resamples", least=5)
    fit.require_of(data)
    rows, generators = _plan_resamples(data, fit, replicates, seed, progress)
    memberships, probabilities = fit.memberships.to_numpy(), answer_probabilities(fit)
    of_shares, of_items, of_subjects, of_answers = map(
        _RunningVariance,
        (fit.class_shares, fit.item_parameters.to_numpy(), memberships, probabilities.to_numpy()),
    )
    fit_resample = partial(
        _fit_resample, data, rows, fit.method, fit.options, memberships, probabilities.index, seed
    )
    overlaps = []
    with parallel_results(fit_resample, generators, progress, "Resample") as refits:
        for refit in filter(None, refits):
            overlaps.append(refit.overlap)
            of_shares.add(refit.class_shares)
            of_items.add(refit.item_parameters)
            of_subjects.add(refit.memberships)
            of_answers.add(refit.answer_probabilities)
    if len(overlaps) < max(replicates / 2, 2):
        raise InputError(
            f"Most resamples do not hold {fit.k} classes, so this fit rests on a few subjects. "
            "Choose a smaller K."
        )
    posterior_variances = place(fit, data, silent).variances if fit.scorer else None
    if posterior_variances is None:
        z = ndtri(_UPPER_QUANTILE)
        share_bounds, item_bounds = of_shares.bounds(z), of_items.bounds(z)
        answer_bounds, membership_bounds = of_answers.bounds(z), None
        are_intervals = "log_likelihood" in fit.statistics  # the spectral methods are too biased
    else:
        t = stdtrit(len(overlaps) - 1, _UPPER_QUANTILE)
        stretch = _SHRINKAGE_ALLOWANCE * _unreliability(fit, posterior_variances)
        share_bounds = of_shares.bounds(t)
        item_bounds = _extend_outward(of_items.bounds(t), fit.class_shares, stretch)
        answer_bounds = _extend_outward(of_answers.bounds(t), fit.class_shares, stretch)
        variances = posterior_variances + np.nan_to_num(of_subjects.variance)
        membership_bounds = _beta_intervals(memberships, variances, progress)
        are_intervals = _has_answers_for_intervals(data, fit)
    return Uncertainty(
        len(overlaps),
        np.mean(overlaps, axis=0),
        share_bounds.clip(0, 1),
        item_bounds,
        membership_bounds,
        are_intervals=are_intervals,
        seed=seed,
        answer_probabilities=answer_bounds.clip(0, 1) if len(probabilities) else None,
        n_drawn=replicates,
    )


def _plan_resamples(
    data: Dataset, fit: Fit, replicates: int, seed: int, progress: Progress
) -> tuple[Ints, list[Generator]]:
    """Return the rows that can be drawn, and for each resample the generator that draws it.

    The generators are successive states of one stream. Each is far smaller than its resample.
    """
    problem = Problem(data, fit.k, seed)
    rng, generators = problem.rng(0), []
    for _ in range(replicates):
        progress(0, "Resampling")
        generators.append(deepcopy(rng))
        data.design.resample(problem.rows, rng, METHODS[fit.method].uses_weights)
    return problem.rows, generators


def _fit_resample(
    data: Dataset,
    rows: Ints,
    method: str,
    options: MethodOptions,
    memberships: Floats,
    answers: pd.Index,
    seed: int,
    rng: Generator,
    progress: Progress,
) -> _Refit | None:
    """Fit one resample of `rows`, and match its classes to those of `memberships` (N, K).

    `answers` labels the rows of the fit's answer probabilities. None means that the resample cannot
    be fitted.
    """
    k = memberships.shape[1]
    resample = data.design.resample(rows, rng, METHODS[method].uses_weights)
    try:
        resampled = Problem(data.take_resample(resample), k, seed, options=options)
        refit = solve(resampled, method, k, progress)
    except InputError:
        return None
    weights, refitted = refit.design.case_weights[:, None], refit.memberships.to_numpy()
    order, overlap = match_classes(memberships[resample.rows] * weights, refitted * weights)
    drawn = np.full_like(memberships, np.nan)
    drawn[resample.rows] = refitted[:, order]
    probabilities = np.empty((0, k))
    if len(answers):  # an answer that nobody in the resample gave has the probability 0
        probabilities = answer_probabilities(refit).reindex(answers, fill_value=0).to_numpy()
    return _Refit(
        overlap,
        refit.class_shares[order],
        refit.item_parameters.to_numpy()[:, order],
        drawn,
        probabilities[:, order],
    )


def _unreliability(fit: Fit, posterior_variances: Floats) -> float:
    """Compute the share of the true memberships' variance that the answers leave unknown.

    It is E[Var(pi | answers)] / Var(pi), with both summed over the classes, where Var(pi) is the
    numerator plus the variance of the posterior means. `posterior_variances` has shape (N, K).
    """
    weights = fit.design.case_weights[fit.placed]
    deviations = fit.memberships.to_numpy()[fit.placed] - fit.class_shares
    within = weights @ posterior_variances[fit.placed].sum(axis=1)
    between = weights @ np.square(deviations).sum(axis=1)
    return float(within / (within + between))


def _extend_outward(bounds: Floats, class_shares: Floats, stretch: float) -> Floats:
    """Widen symmetric bounds (J, K, 2) on the side away from each row's mean over the classes.

    That side moves by `stretch` times the estimate's distance from the mean. Where memberships are
    unreliable, the fitted classes tend to lie too close together. All refits share that bias, so
    their variance cannot show it.
    """
    estimates = bounds.mean(axis=-1)
    shifts = stretch * (estimates - (estimates @ class_shares)[:, None])
    return bounds + np.stack([np.minimum(shifts, 0), np.maximum(shifts, 0)], axis=-1)


def _has_answers_for_intervals(data: Dataset, fit: Fit) -> bool:
    """Tell whether the median subject gave enough answers for the bounds to cover at `LEVEL`."""
    model = fit.scorer.model if fit.scorer else None
    if POPULATION_PURE_SHARE not in fit.statistics:
        needed = _MIN_ANSWERS_IF_OLDER
    elif isinstance(model, RefinedModel) and model.discrete:
        needed = _MIN_ANSWERS_IF_FINISHED
    else:
        needed = _MIN_ANSWERS_IF_NORMAL
    return median_answers(data, fit) >= max(needed, _MIN_ANSWERS_PER_CLASS * fit.k)


def _beta_intervals(means: Floats, variances: Floats, progress: Progress) -> Floats:
    """Compute intervals (N, K, 2) at `LEVEL` for memberships, which stay within 0 and 1.

    They are the central quantiles of the beta distribution with these means and variances (N, K),
    widened to hold the mean and rounded outward to three decimals. The distribution's
    concentration, a + b, is kept within `_BETA_CONCENTRATION_RANGE`. A mean of NaN gives NaN.
    """
    bounds = np.empty((*means.shape, 2))
    quantiles = [(1 - LEVEL) / 2, _UPPER_QUANTILE]
    for rows in block_slices(len(means), _BLOCK_ROWS):
        progress(1, "Computing the intervals")
        mean = np.clip(means[rows], 1e-9, 1 - 1e-9)[..., None]
        concentration = mean * (1 - mean) / (variances[rows, :, None] + 1e-30) - 1
        concentration = np.clip(concentration, *_BETA_CONCENTRATION_RANGE)
        ends = betaincinv(mean * concentration, (1 - mean) * concentration, quantiles)
        # Outward to three decimals, so that a bound of nearly 0 or 1 includes the pure case.
        low, high = np.minimum(ends[..., 0], means[rows]), np.maximum(ends[..., 1], means[rows])
        bounds[rows, :, 0] = np.floor(1000 * low) / 1000
        bounds[rows, :, 1] = np.ceil(1000 * high.clip(max=1)) / 1000
    return bounds
