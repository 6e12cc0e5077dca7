"""What a method supplies so that effects can be corrected for the error in its memberships."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Matrix


@dataclass(frozen=True)
class Correction:
    """A method's part in the corrected estimates of predictors, outcomes and change.

    Pure classes need nothing here, since the two-step estimator reads their model itself.

    Attributes:
        likelihood_forms: For graded memberships pi. It takes the method's model, responses in the
            model's order of items, and the model's position of each class. In that order of
            classes, it returns the matrices H (K, K, subjects) for which a subject's log-likelihood
            is -pi' H pi / 2 plus a constant.
        alternative_model: Gives a fitted model again under another assumption that the data cannot
            rule out. Every second refit uses it, so that the intervals cover both.
    """

    likelihood_forms: Callable[[Any, Matrix, Ints], Floats] | None = None
    alternative_model: Callable[[Any, Problem], Any] | None = None
