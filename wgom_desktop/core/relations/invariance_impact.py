"""Whether direct effects on the items undermine a column's effect on the classes."""

from collections.abc import Sequence

import numpy as np

from wgom_desktop.core.numerics.inference import FTest
from wgom_desktop.core.relations.invariance_tests import DirectEffectTests
from wgom_desktop.support.arrays import Floats, Mask

# Rules of thumb for a material change in an effect, which trade rare warnings against missed ones.
_LEAST_CHANGE = 0.02  # of a class's share or mean membership
_LEAST_RELATIVE_CHANGE = 0.5  # of the effect
_LEAST_SHARE_LEFT = 1 / 3  # of an effect that still stands with all items free
_STEP_MARGIN = 1.25  # by which one Newton step may fall short of the full change
_CLEAR_T = 2  # an estimate this many standard errors from 0 is about significant at 5%
# Stricter than `ALPHA`, since the joint test comes on top of the items' own.
_JOINT_ALPHA = 0.01


def judge_effects(
    invariant: DirectEffectTests,
    partial: DirectEffectTests,
    free: Sequence[int],
    joint_test: FTest,
    is_graded: bool,
) -> tuple[str | None, Floats]:
    """Compare the effects on the classes with no items free, the `free` ones, and all.

    Graded memberships leave no effect on the classes to estimate once all items are free.

    Returns:
        `Invariance.undermined_by`, and the effects (contrasts, K) with all items free, or NaN.
    """
    estimates, errors = invariant.equations.effects, invariant.effect_errors([])
    undermined_by, all_freed = None, np.full_like(estimates, np.nan)
    if _changes_materially(estimates, errors, partial.equations.effects).any():
        undermined_by = "items"
    if not is_graded and joint_test.p < _JOINT_ALPHA and _may_share_shift(invariant, partial, free):
        every_item = range(len(invariant.design.items))
        freed = invariant.refitted(every_item)
        all_freed = freed.equations.effects
        if _is_overturned(estimates, errors, all_freed, freed.effect_errors(every_item)):
            undermined_by = undermined_by or "all"
    return undermined_by, all_freed


def _changes_materially(estimates: Floats, errors: Floats, adjusted: Floats) -> Mask:
    """Tell which effects on the classes change materially once direct effects are allowed for.

    All shapes are (contrasts, K). An effect must change by more than its standard error,
    `_LEAST_CHANGE`, and `_LEAST_RELATIVE_CHANGE` of its contrast's largest.
    """
    largest = np.abs(estimates).max(axis=1, keepdims=True)
    least = np.maximum(np.maximum(errors, _LEAST_CHANGE), _LEAST_RELATIVE_CHANGE * largest)
    return np.abs(adjusted - estimates) > least


def _may_share_shift(
    invariant: DirectEffectTests, partial: DirectEffectTests, free: Sequence[int]
) -> bool:
    """Tell whether a fit with all items free is worth its time.

    The items beyond the `free` ones must be jointly significant, and one Newton step toward that
    fit, lengthened by `_STEP_MARGIN`, must overturn an effect.
    """
    if not partial.test_jointly(free).p < _JOINT_ALPHA:
        return False
    equations, estimates = partial.equations, invariant.equations.effects
    step = np.linalg.lstsq(equations.jacobian, equations.totals, rcond=None)[0]
    moved = (equations.effect_gradients @ step[: equations.n_structural]).reshape(estimates.shape)
    adjusted = estimates + _STEP_MARGIN * (equations.effects + moved - estimates)
    adjusted_errors = partial.effect_errors(range(len(partial.design.items)))
    return _is_overturned(estimates, invariant.effect_errors([]), adjusted, adjusted_errors)


def _is_overturned(
    estimates: Floats, errors: Floats, adjusted: Floats, adjusted_errors: Floats
) -> bool:
    """Tell whether freeing all items overturns an effect. All shapes are (contrasts, K).

    Where classes only approximate a continuum, a real difference also shows within the classes, and
    freeing all items takes part of it away. So a material change is not enough. It must exceed the
    adjusted effect's own margin of error, and must not leave a clear effect of the same sign.
    """
    margin = _CLEAR_T * adjusted_errors
    is_changed = _changes_materially(estimates, errors, adjusted)
    is_changed &= np.abs(adjusted - estimates) > margin
    least_left = np.maximum(margin, _LEAST_SHARE_LEFT * np.abs(estimates))
    stands = (np.abs(estimates) > _CLEAR_T * errors) & (adjusted * np.sign(estimates) > least_left)
    return bool((is_changed & ~stands).any())
