"""Estimating the corners and the memberships' prior, by penalised maximum marginal likelihood.

A corner thus comes to lie where pure subjects would without their noise, not on the noisiest one.
Corners are the rows of a K x K matrix: each is the x = (1, z) of a pure member of its class.
"""

from dataclasses import dataclass, replace

import numpy as np

from wgom_desktop.core.methods.refined import gaussian
from wgom_desktop.core.methods.refined.items import factor_score_posterior
from wgom_desktop.core.methods.refined.memberships import (
    MembershipPosterior,
    MembershipPrior,
    infer_memberships,
)
from wgom_desktop.core.methods.refined.objective import (
    NEGLIGIBLE_PROPORTION,
    Bounds,
    PenalisedLikelihood,
    pack_parameters,
    unpack_parameters,
)
from wgom_desktop.core.methods.refined.starts import starting_corners
from wgom_desktop.core.numerics.ascent import LbfgsMaximiser
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.progress import Progress, silent

_PROGRESS_LABEL = "Finding the corners"

# The search. Rules of thumb, accuracy against time.
_TRIAL_STEPS = 4  # from each start, before the best is chosen
_TRIAL_SUBJECTS = 800
_MAX_STEPS = 150
# The gain for each parameter below which it has converged. Sampling error alone moves the
# log-likelihood by a half for each parameter.
_GAIN_TOLERANCE = 0.02
# Another start must lead the graded one by that sampling error, for each parameter. In much noise,
# a mostly pure prior can be a poor local maximum, which is reached sooner than the better one.
_REQUIRED_LEAD = 0.5

# Rules of thumb on rounding error.
_NOISELESS_VARIANCE = 1e-6  # of the scores, below which rounding swamps the marginal likelihood
_MAX_FORM_IN_FLOAT32 = 3000  # entries up to this size are rounded by less than 0.001

# Starting values. Rules of thumb.
_STARTING_ALPHAS = (0.6, 0.45, 0.35, 0.25, 0.18)
_MAX_STARTING_VIOLATION = 0.25  # the sum of squares outside the bounds, for each class
_PURE_START_SCALE = 1.1  # at 1, the subjects would all have to be pure to have variance 1
_DIRICHLET_ONLY_ALPHA = 0.45


@dataclass(frozen=True, eq=False)
class CornerFit:
    """The estimated corners (K, K) and prior, with the posterior of the subjects they rest on."""

    corners: Floats
    prior: MembershipPrior
    posterior: MembershipPosterior
    converged: bool


def fit_corners(forms: Floats, weights: Floats, bounds: Bounds, progress: Progress) -> CornerFit:
    """Estimate the corners and the memberships' prior, by penalised maximum marginal likelihood.

    L-BFGS runs on all n subjects, from the start that does best on the first `_TRIAL_SUBJECTS`. If
    the scores' mean posterior variance is below `_NOISELESS_VARIANCE` there is no search: the
    corners are the most extreme subjects, and the prior is `MembershipPrior.mostly_graded`.

    Args:
        forms: The matrices H (K, K, n) of the log-likelihoods -x'Hx / 2, with the subjects in a
            random order. Here x = (1, z), for K - 1 factor scores z.
        weights: The subjects' weights. Shape (n,).
        bounds: The items' ranges. A corner is penalised for expected responses outside them.

    Returns:
        The corners (K, K), with a row x for each class; the prior; the n subjects' posterior
        memberships; and whether the search converged.
    """
    if np.abs(forms).max() < _MAX_FORM_IN_FLOAT32:
        forms = forms.astype(np.float32)
    scores = factor_score_posterior(forms)
    regular, extremes = starting_corners(scores, weights)
    if extremes and scores.mean_variance < _NOISELESS_VARIANCE:
        corners, prior = extremes[-1], MembershipPrior.mostly_graded(len(forms))
        posterior = infer_memberships(gaussian.congruence_transform(forms, corners), prior)
        return CornerFit(corners, prior, posterior, converged=True)
    objective = PenalisedLikelihood(forms, weights, bounds)
    trial_weights = weights[:_TRIAL_SUBJECTS]
    if len(weights) <= _TRIAL_SUBJECTS:
        return _maximise(_best_trial(objective, regular, extremes, progress), len(forms), progress)
    trial_forms = np.ascontiguousarray(forms[..., :_TRIAL_SUBJECTS])
    on_subsample = PenalisedLikelihood(trial_forms, trial_weights, bounds)
    best = _best_trial(on_subsample, regular, extremes, progress)
    maximiser = best.continued_on(objective, weights.sum() / trial_weights.sum())
    return _maximise(maximiser, len(forms), progress)


def fit_dirichlet_corners(
    forms: Floats, weights: Floats, bounds: Bounds, start: Floats
) -> CornerFit:
    """Estimate the corners and alpha under a plain Dirichlet prior, from corners `start` (K, K).

    The proportions of exactly pure and exactly even subjects are held near 0. `forms` (K, K, n) are
    the matrices H of the subjects' log-likelihoods -x'Hx / 2, and `weights` has shape (n,). The
    result is like that of `fit_corners`, with a row x = (1, z) of the corners for each class.
    """
    k = len(start)
    proportions = np.r_[np.full(k + 1, NEGLIGIBLE_PROPORTION), 1]
    prior = MembershipPrior(proportions, np.full(k, _DIRICHLET_ONLY_ALPHA))
    objective = PenalisedLikelihood(forms, weights, bounds, dirichlet_only=True)
    return _maximise(LbfgsMaximiser(objective, pack_parameters(start, prior)), k, silent)


def _best_trial(
    objective: PenalisedLikelihood, regular: Floats, extremes: list[Floats], progress: Progress
) -> LbfgsMaximiser[MembershipPosterior]:
    """Take `_TRIAL_STEPS` L-BFGS steps from each start, and return the search that is to go on.

    The starts are the `regular` simplex (K, K) with mostly graded subjects; the same with mostly
    pure ones, if that begins higher; and each set of corners (K, K) in `extremes`. The first is
    chosen unless the highest leads it by `_REQUIRED_LEAD` for each parameter.
    """
    k = len(regular)
    graded = LbfgsMaximiser(objective, _start_within_bounds(regular, objective.bounds))
    pure_corners = _scale_simplex(regular, _PURE_START_SCALE)
    pure = LbfgsMaximiser(objective, pack_parameters(pure_corners, MembershipPrior.mostly_pure(k)))
    trials = [graded]
    if pure.current.value > graded.current.value:
        trials.append(pure)
    for corners in extremes:
        start = pack_parameters(corners, MembershipPrior.mostly_graded(k))
        trials.append(LbfgsMaximiser(objective, start))
    for _ in range(_TRIAL_STEPS):
        for trial in trials:
            progress(0, _PROGRESS_LABEL)
            trial.step()
    best = max(trials, key=lambda trial: trial.current.value)
    lead = best.current.value - graded.current.value
    return best if lead > _REQUIRED_LEAD * len(best.current.parameters) else graded


def _maximise(
    maximiser: LbfgsMaximiser[MembershipPosterior], k: int, progress: Progress
) -> CornerFit:
    """Continue a search for `k` corners for at most `_MAX_STEPS` steps.

    It has converged once the predicted gain is below `_GAIN_TOLERANCE` times the number of
    parameters. The result holds the last corners, prior and posterior, converged or not.
    """
    tolerance, converged = _GAIN_TOLERANCE * len(maximiser.current.parameters), False
    for step in range(_MAX_STEPS):
        progress(step / (step + 10), _PROGRESS_LABEL)  # the number of steps is not known ahead
        converged = maximiser.step() < tolerance
        if converged:
            break
    corners, prior = unpack_parameters(maximiser.current.parameters, k)
    return CornerFit(corners, prior, maximiser.current.state, converged)


def _start_within_bounds(regular: Floats, bounds: Bounds) -> Floats:
    """Choose a starting alpha and a size of the `regular` simplex (K, K), as packed parameters.

    Dirichlet(alpha) memberships give scores of variance 1 if the simplex is scaled by
    sqrt(K alpha + 1). This takes the largest of `_STARTING_ALPHAS` whose corners' squared
    violations of the bounds sum to less than K times `_MAX_STARTING_VIOLATION`, or else the
    smallest.
    """
    k = len(regular)
    for alpha in _STARTING_ALPHAS:
        corners = _scale_simplex(regular, np.sqrt(k * alpha + 1))
        if np.square(bounds.violation(corners)).sum() < _MAX_STARTING_VIOLATION * k:
            break
    prior = replace(MembershipPrior.mostly_graded(k), alpha=np.full(k, alpha))
    return pack_parameters(corners, prior)


def _scale_simplex(corners: Floats, factor: float) -> Floats:
    """Multiply the scores z of `corners` (K, K), whose rows are (1, z), by `factor`."""
    return corners * np.r_[1, np.full(len(corners) - 1, factor)]
