"""What a method supplies so that effects can be corrected for the error in its memberships."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Matrix


@dataclass(frozen=True, eq=False)
class ClassLikelihoods:
    """The likelihood of each subject's answers where a subject belongs to exactly one class.

    Attributes:
        log_joint: log P(class) + log P(answers | class), of shape (subjects, K).
    """

    log_joint: Floats


@dataclass(frozen=True, eq=False)
class QuadraticLikelihoods:
    """The likelihood of each subject's answers as a Gaussian function of their memberships pi.

    Attributes:
        forms: The matrices H for which the log-likelihood is -pi' H pi / 2 plus a constant, of
            shape (K, K, subjects).
    """

    forms: Floats


SubjectLikelihoods: TypeAlias = ClassLikelihoods | QuadraticLikelihoods


class RefitShift(IntEnum):
    """The sign with which the mean shift of the bootstrap refits enters a corrected estimate."""

    ADD = 1  # the estimate becomes the mean over the refits
    IGNORE = 0
    SUBTRACT = -1  # the bootstrap's correction for bias


@dataclass(frozen=True)
class Correction:
    """A method's part in the corrected estimates of predictors, outcomes and change.

    Attributes:
        likelihoods: Takes the method's model, responses in the model's order of items, and the
            model's position of each class. It returns the subjects' likelihoods in that order of
            classes, whose form decides which estimator is used.
        refit_shift: Chooses from the number of subjects and the fit's `statistics`.
        for_predictors, for_outcomes: What a methods paragraph calls the two estimators.
        source: The work to cite for them, if any.
        alternative_model: Gives a fitted model again under another assumption that the data cannot
            rule out. Every second refit uses it, so that the intervals cover both.
        understates_outcomes_at_k2: Whether two classes' outcomes are known to differ too little.
    """

    likelihoods: Callable[[Any, Matrix, Ints], SubjectLikelihoods]
    refit_shift: Callable[[int, Mapping[str, float]], RefitShift]
    for_predictors: str
    for_outcomes: str
    source: Citation | None = None
    alternative_model: Callable[[Any, Problem], Any] | None = None
    understates_outcomes_at_k2: bool = False
