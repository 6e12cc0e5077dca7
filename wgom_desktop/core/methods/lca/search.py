"""EM from many starts at once, sped up by squared extrapolation (Varadhan and Roland, 2008)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.methods.lca.features import MIN_VARIANCE, FeatureCoding
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.support.arrays import Floats, Mask, Matrix, to_dense
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.progress import Progress, nth_portion, portion

# No number here comes from the literature. Each is a rule of thumb, and its comment says what for.

# Stopping, in units of log-likelihood and in cycles. These trade time against accuracy.
SAME_OPTIMUM_TOLERANCE = 0.02  # starts that end this close count as having found the same maximum
_ROUGH_TOLERANCE = 1e-3  # a gain per cycle that is small enough to rank the starts
_FINE_TOLERANCE = 1e-6  # the same for the starts that may be reported
_PLAIN_EM_TOLERANCE_FACTOR = 0.1  # plain EM gains slowly even far from a maximum, so ask for less
_FINALIST_MARGIN = 1  # a start further behind the best is unlikely to overtake it
_TIE_DECIMALS = 4  # of starts that tie to here the first wins, so that rounding does not choose
_TRIAL_CYCLES = 10  # more would drop fewer good starts, and spend longer on bad ones
_MAX_CYCLES = 1500  # bounds the time on a flat likelihood

# Solutions on the variance floor.
_HIGH_FLOOR = 0.1  # keeps a class from shrinking onto one value while the classes take shape
_HIGH_FLOOR_CYCLES = 15
_HIGH_FLOOR_STARTS = 2  # for each ordinary start, since most of them still end on the floor
_ENOUGH_PROPER_SHARE = 0.5  # with more proper starts than this, further ones would add little
_LOW_FLOOR = 1e-6  # lets classes that lie very far apart be as narrow as they are
_MIN_DISTINCT_VALUES = 10  # a narrow class on fewer is taken for a heap, or for a few subjects
_FIRST_SEARCH_SHARE = 0.6  # of the progress bar; the rest is for the search for a proper solution

# The limit on the step length. A long step saves cycles if it succeeds, and wastes one if not.
_FIRST_STEP_LIMIT = 4.0
_MIN_STEP_LIMIT = 2
_MAX_STEP_LIMIT = 200
_STEP_LIMIT_GROWTH = 2  # after a success, the limit is multiplied by this
_STEP_LIMIT_SHRINKAGE = 3  # after a failure, it is the failed length divided by this
_MIN_COUNT_RATIO = 0.02  # a count may fall fast, but never to 0, from which EM cannot return

# Random starts. More spread explores more maxima, and risks classes that begin nearly empty.
_MIN_START_SHARE = 0.1  # of the way from the mean to a random subject
_MAX_START_SHARE = 0.6
_JITTER_SHAPE = 4  # of a gamma factor with mean 1, whose standard deviation is then 0.5

_MIN_LOG_RATIO = -60  # exp(-60) is lost in a sum with 1, and a floor avoids slow underflow
_BLOCK_NUMBERS = 2**17  # 1 MB of posteriors, which stays in a core's own cache
_MIN_DENSE_BLOCK_ROWS = 500  # smaller blocks would cost more in overhead than they save
_MIN_SPARSE_BLOCK_ROWS = 50_000  # slicing a sparse matrix copies it


@dataclass(frozen=True, eq=False)
class ResponsePatterns:
    """The P distinct response patterns of a data set, to which EM is applied.

    Attributes:
        features: How responses are coded as F features.
        matrix: The features of each pattern. Shape (P, F).
        counts: How many subjects gave each pattern, or the sum of their case weights. Shape (P,).
    """

    features: FeatureCoding
    matrix: Matrix
    counts: Floats

    def em_step(self, totals: Floats) -> tuple[Floats, Floats]:
        """Take one EM step for several starts at once.

        Args:
            totals: The expected sufficient statistics, from which the parameters follow: each
                feature's sum over each class's members. Shape (starts, K, F).

        Returns:
            The log-likelihood (starts,) at the given `totals`, and the updated totals
            (starts, K, F). Both weight each pattern by its count.
        """
        n_starts, k, n_features = totals.shape
        models = LatentClassModel(self.features, totals.reshape(-1, n_features).T)
        coefficients = models.log_joint_coefficients(k)
        log_likelihoods, updated = np.zeros(n_starts), np.zeros((n_starts * k, n_features))
        is_dense = isinstance(self.matrix, np.ndarray)
        min_rows = _MIN_DENSE_BLOCK_ROWS if is_dense else _MIN_SPARSE_BLOCK_ROWS
        slices = block_slices(len(self.counts), max(_BLOCK_NUMBERS // (n_starts * k), min_rows))
        for rows in slices:
            block = self.matrix[rows] if len(slices) > 1 else self.matrix
            log_joint = np.ascontiguousarray(coefficients.T @ block.T).reshape(n_starts, k, -1)
            block_log_likelihoods, expected_counts = _e_step(log_joint, self.counts[rows])
            log_likelihoods += block_log_likelihoods
            updated += expected_counts.reshape(n_starts * k, -1) @ block
        return log_likelihoods, updated.reshape(totals.shape)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best maximum of the likelihood that EM found from several starts.

    Attributes:
        converged: False if the best start stopped at the limit on cycles.
        n_starts, n_best: How many starts were made, and how many of them reached this maximum.
        set_aside: A solution on the variance floor that had a higher likelihood, if there was one.
    """

    model: LatentClassModel
    log_likelihood: float
    converged: bool
    n_starts: int
    n_best: int
    set_aside: LatentClassModel | None = None


def run_multistart_em(
    patterns: ResponsePatterns, k: int, n_starts: int, rng: Generator, progress: Progress
) -> Optimum:
    """Maximise the likelihood of a `k`-class model by EM from `n_starts` random starts.

    All starts take up to `_TRIAL_CYCLES` cycles, the better half run on to `_ROUGH_TOLERANCE`, and
    `_finish` takes the best of those. One class has a single maximum, so one start is run, and all
    `n_starts` are reported as reaching it.

    A best solution with a variance on the floor is improper, unless `_with_low_floor` shows that
    its classes are just narrow. The best proper solution is then returned, and the improper one
    only if there is none. Unless most starts are proper, the other half run on too, beside new ones
    that begin under `_HIGH_FLOOR`.
    """
    has_variances = len(patterns.features.normal_items) > 0
    first = portion(progress, 0, _FIRST_SEARCH_SHARE) if has_variances else progress
    starts = _random_starts(patterns, k, n_starts if k > 1 else 1, rng)
    starts, log_likelihoods, _ = run_em(
        patterns, starts, _ROUGH_TOLERANCE, _TRIAL_CYCLES, portion(first, 0, 0.4)
    )
    ranked = starts[np.argsort(-log_likelihoods, kind="stable")]
    better_half, others = np.split(ranked, [(len(ranked) + 1) // 2])
    totals, log_likelihoods, _ = run_em(
        patterns, better_half, _ROUGH_TOLERANCE, _MAX_CYCLES, portion(first, 0.4, 0.9)
    )
    best = _finish(patterns, totals, log_likelihoods, n_starts, portion(first, 0.9, 1))
    if k == 1:
        return replace(best, n_best=n_starts)
    if not has_variances or not best.model.n_floored_variances:
        return best

    second = portion(progress, _FIRST_SEARCH_SHARE, 1)
    if narrow := _with_low_floor(patterns, best, portion(second, 0, 0.1)):
        return narrow
    if np.mean(_are_proper(patterns, totals)) > _ENOUGH_PROPER_SHARE:
        return _best_proper(patterns, totals, best, portion(second, 0.1, 1))
    broad = replace(patterns, features=replace(patterns.features, min_variance=_HIGH_FLOOR))
    more = _random_starts(broad, k, _HIGH_FLOOR_STARTS * n_starts, rng)
    more, _, _ = run_em(
        broad, more, _ROUGH_TOLERANCE, _HIGH_FLOOR_CYCLES, portion(second, 0.1, 0.5)
    )
    best = replace(best, n_starts=n_starts + len(more))
    return _best_proper(
        patterns, np.concatenate([totals, others, more]), best, portion(second, 0.5, 1)
    )


def continue_em(patterns: ResponsePatterns, start: Optimum, progress: Progress) -> Optimum:
    """Run EM on all `patterns` from `start`, an optimum that was found on a sample of them.

    It stops at `_FINE_TOLERANCE`, or after `_MAX_CYCLES`. The result keeps the variance floor and
    the counts of starts from that search.
    """
    patterns = replace(patterns, features=start.model.features)
    totals, log_likelihoods, converged = run_em(
        patterns, start.model.totals.T[None], _FINE_TOLERANCE, _MAX_CYCLES, progress
    )
    return replace(
        start,
        model=LatentClassModel(patterns.features, totals[0].T),
        log_likelihood=float(log_likelihoods[0]),
        converged=bool(converged[0]),
    )


def _finish(
    patterns: ResponsePatterns,
    totals: Floats,
    log_likelihoods: Floats,
    n_starts: int,
    progress: Progress,
) -> Optimum:
    """Run the leading starts among `totals` (starts, K, F) to the end, and return the best.

    Those within `_FINALIST_MARGIN` of the best of `log_likelihoods` (starts,) run on to
    `_FINE_TOLERANCE`. Only they can count in `n_best`, by ending within `SAME_OPTIMUM_TOLERANCE`.
    """
    is_finalist = log_likelihoods > log_likelihoods.max() - _FINALIST_MARGIN
    totals, log_likelihoods, converged = run_em(
        patterns, totals[is_finalist], _FINE_TOLERANCE, _MAX_CYCLES, progress
    )
    return _best_of(patterns, totals, log_likelihoods, converged, n_starts)


def _best_of(
    patterns: ResponsePatterns,
    totals: Floats,
    log_likelihoods: Floats,
    converged: Mask,
    n_starts: int,
) -> Optimum:
    """Pick the start with the highest likelihood from the results of `run_em`."""
    best = int(np.argmax(log_likelihoods.round(_TIE_DECIMALS)))
    reached_best = log_likelihoods > log_likelihoods[best] - SAME_OPTIMUM_TOLERANCE
    return Optimum(
        LatentClassModel(patterns.features, totals[best].T),
        float(log_likelihoods[best]),
        bool(converged[best]),
        n_starts,
        n_best=int(reached_best.sum()),
    )


def _best_proper(
    patterns: ResponsePatterns, totals: Floats, improper: Optimum, progress: Progress
) -> Optimum:
    """Run `totals` (starts, K, F) to the end, and return the best with no variance on the floor.

    A start is dropped once it is there at the end of a stage. If all are, the result is
    `improper`, the best solution so far, whose `n_starts` must include these starts.
    """
    for at, max_cycles in enumerate((_TRIAL_CYCLES, _MAX_CYCLES)):
        totals, log_likelihoods, _ = run_em(
            patterns, totals, _ROUGH_TOLERANCE, max_cycles, nth_portion(progress, at, 3)
        )
        is_proper = _are_proper(patterns, totals)
        if not is_proper.any():
            return improper
        totals, log_likelihoods = totals[is_proper], log_likelihoods[is_proper]
    n_proper = len(totals)
    while True:
        stage = nth_portion(portion(progress, 2 / 3, 1), n_proper - len(totals), n_proper)
        is_finalist = log_likelihoods > log_likelihoods.max() - _FINALIST_MARGIN
        ends, reached, converged = run_em(
            patterns, totals[is_finalist], _FINE_TOLERANCE, _MAX_CYCLES, stage
        )
        if (is_proper := _are_proper(patterns, ends)).any():
            break
        if is_finalist.all():
            return improper
        totals, log_likelihoods = totals[~is_finalist], log_likelihoods[~is_finalist]
    proper = _best_of(
        patterns, ends[is_proper], reached[is_proper], converged[is_proper], improper.n_starts
    )
    if proper.log_likelihood >= improper.log_likelihood:
        return proper
    return replace(proper, set_aside=improper.model)


def _are_proper(patterns: ResponsePatterns, totals: Floats) -> Mask:
    """Tell for each of `totals` (starts, K, F) whether no variance is on the floor (starts,)."""
    models = (LatentClassModel(patterns.features, each.T) for each in totals)
    return np.array([not model.n_floored_variances for model in models])


def _with_low_floor(
    patterns: ResponsePatterns, floored: Optimum, progress: Progress
) -> Optimum | None:
    """Continue a solution under a far lower variance floor, and return it if it is then proper.

    Classes that lie very far apart have small variances without having collapsed. They are taken
    as such if no variance reaches the lower floor, and if each one below `MIN_VARIANCE` rests on
    `_MIN_DISTINCT_VALUES` different responses of the class's most likely members.
    """
    features = replace(patterns.features, min_variance=_LOW_FLOOR)
    start = replace(floored, model=replace(floored.model, features=features))
    found = continue_em(patterns, start, progress)
    model, (_, variances) = found.model, found.model.normal_moments
    if model.n_floored_variances:
        return None
    classes = (patterns.matrix @ model.log_joint_coefficients(variances.shape[1])).argmax(axis=1)
    columns = np.arange(features.n_categories, patterns.matrix.shape[1] - 1)
    answered, values, _ = np.split(columns, 3)
    for item, k in np.argwhere(variances < MIN_VARIANCE):
        cells = to_dense(patterns.matrix[:, [answered[item], values[item]]])[classes == k]
        if len(np.unique(cells[cells[:, 0] > 0, 1])) < _MIN_DISTINCT_VALUES:
            return None
    return found


def run_em(
    patterns: ResponsePatterns,
    totals: Floats,
    tolerance: float,
    max_cycles: int,
    progress: Progress,
) -> tuple[Floats, Floats, Mask]:
    """Run EM, accelerated by SQUAREM (Varadhan and Roland, 2008), from several starts at once.

    A cycle takes two EM steps, extrapolates from them, and takes a third step from there. No
    extrapolated count or sum of squares falls below `_MIN_COUNT_RATIO` times the second step's. If
    the extrapolated point has a lower likelihood than the first step, the second step is kept. A
    start stops once a cycle gains at most `tolerance` in log-likelihood, or
    `_PLAIN_EM_TOLERANCE_FACTOR` times that after a failed extrapolation.

    Args:
        totals: The starting values, as expected sufficient statistics. Shape (starts, K, F).

    Returns:
        Each start's final totals (starts, K, F), its log-likelihood (starts,) before the last EM
        step, and whether it converged within `max_cycles` (starts,).
    """
    n_starts = len(totals)
    totals, active = totals.copy(), np.arange(n_starts)
    log_likelihoods = np.full(n_starts, -np.inf)
    step_limits = np.full(n_starts, _FIRST_STEP_LIMIT)
    is_non_negative = np.ones(totals.shape[2], bool)
    _, of_normal_values, _ = patterns.features.split_normal_features(is_non_negative)
    of_normal_values[:] = False  # a view: only sums of standardised values can be negative
    for cycle in range(max_cycles):
        progress(1 - len(active) / n_starts * 20 / (20 + cycle), "Trying many starts")
        current = totals[active]
        _, first = patterns.em_step(current)
        plain_log_likelihoods, second = patterns.em_step(first)
        extrapolated, step_length = _extrapolate(current, first, second, step_limits[active])
        floored = np.maximum(extrapolated, _MIN_COUNT_RATIO * second)
        extrapolated = np.where(is_non_negative, floored, extrapolated)
        extrapolated_log_likelihoods, third = patterns.em_step(extrapolated)

        is_accepted = extrapolated_log_likelihoods >= plain_log_likelihoods
        totals[active] = np.where(is_accepted[:, None, None], third, second)
        grown = step_limits[active] * _STEP_LIMIT_GROWTH
        shrunk = step_length / _STEP_LIMIT_SHRINKAGE
        step_limits[active] = np.clip(
            np.where(is_accepted, grown, shrunk), _MIN_STEP_LIMIT, _MAX_STEP_LIMIT
        )

        reached = np.maximum(extrapolated_log_likelihoods, plain_log_likelihoods)
        gains = reached - log_likelihoods[active]
        log_likelihoods[active] = reached
        active = active[gains > tolerance * np.where(is_accepted, 1, _PLAIN_EM_TOLERANCE_FACTOR)]
        if not len(active):
            break
    return totals, log_likelihoods, ~np.isin(np.arange(n_starts), active)


def _random_starts(patterns: ResponsePatterns, k: int, n_starts: int, rng: Generator) -> Floats:
    """Draw starting values for EM, as expected sufficient statistics (n_starts, k, F).

    Each class begins `_MIN_START_SHARE` to `_MAX_START_SHARE` of the way from the mean features to
    those of a random subject, with random factors on its category counts. One EM step then puts
    these on the scale of the data.
    """
    counts, n_classes = patterns.counts, n_starts * k
    mean = counts @ patterns.matrix / counts.sum()
    drawn = rng.choice(len(counts), n_classes, p=counts / counts.sum())
    subjects = to_dense(patterns.matrix[drawn])
    shares = rng.uniform(_MIN_START_SHARE, _MAX_START_SHARE, (n_classes, 1))
    totals = mean + shares * (subjects - mean)
    n_categories = patterns.features.n_categories
    jitter = rng.gamma(_JITTER_SHAPE, 1 / _JITTER_SHAPE, (n_classes, n_categories))
    totals[:, :n_categories] *= jitter
    _, totals = patterns.em_step(totals.reshape(n_starts, k, -1))
    return totals


def _e_step(log_joint: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Share each response pattern's count among the classes, by Bayes' rule.

    Args:
        log_joint: log P(class) + log P(pattern | class), of shape (starts, K, P). It is
            overwritten, to save memory.
        counts: How many subjects gave each pattern. Shape (P,).

    Returns:
        The log-likelihood (starts,), which is the sum of count * log P(pattern), and the expected
        counts (starts, K, P), which are count * P(class | pattern).
    """
    largest = log_joint.max(axis=1, keepdims=True)
    log_joint -= largest
    np.maximum(log_joint, _MIN_LOG_RATIO, out=log_joint)
    joint = np.exp(log_joint, out=log_joint)
    marginal = joint.sum(axis=1, keepdims=True)
    log_likelihoods = (np.log(marginal) + largest)[:, 0] @ counts
    joint *= counts / marginal
    return log_likelihoods, joint


def _extrapolate(
    current: Floats, first: Floats, second: Floats, step_limits: Floats
) -> tuple[Floats, Floats]:
    """Extrapolate by SQUAREM from a point and its next two EM iterates, each (starts, K, F).

    With r = first - current and v = second - 2 first + current, the new point is
    current + 2 a r + a^2 v. The step length a is |r| / |v|, kept between 1 (which gives `second`)
    and `step_limits` (starts,).

    Returns:
        The new points (starts, K, F), and their step lengths (starts,).
    """
    r, v = first - current, second - 2 * first + current
    ratio = np.sqrt(np.square(r).sum(axis=(1, 2)) / (np.square(v).sum(axis=(1, 2)) + 1e-300))
    step_length = np.clip(ratio, 1, step_limits)
    a = step_length[:, None, None]
    return current + 2 * a * r + a**2 * v, step_length
