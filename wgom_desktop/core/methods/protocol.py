"""The interface that every estimation method implements."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from wgom_desktop.core.method_options import DEFAULT_OPTIONS, MethodOptions
from wgom_desktop.core.methods.citations import QING_WGOM, Citation
from wgom_desktop.core.methods.correction import Correction
from wgom_desktop.core.methods.nouns import GRADED_MEMBERSHIP, Nouns
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix
from wgom_desktop.support.codecs import Codec
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True)
class Placement:
    """The memberships that a fitted model gives to some subjects.

    Attributes:
        memberships: Of shape (N, K), with a row of NaN for an unplaced subject.
        unseen: Whether the responses have no component in the space of the classes. Shape (N,).
        variances: The memberships' posterior variances (N, K), where a method has them.
    """

    memberships: Floats
    unseen: Mask
    variances: Floats | None = None


class Model(Protocol):
    """A fitted model's parameters, from which any subject's memberships can be computed."""

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Compute the memberships of the subjects with these `responses` (N, J), without refitting.

        The columns are those of `Problem.matrix`. A missing response is NaN, or unstored if sparse.
        """


@dataclass(frozen=True)
class Estimate:
    """A method's estimates for one K, in the row and column order of `Problem.matrix`.

    Attributes:
        memberships: Pi (N, K), with a row of NaN for an unplaced subject.
        item_parameters: Theta (J, K), a pure member's expected response to each item.
        unseen: Whether a subject is unplaced because their responses have no component in the
            space of the classes. Other unplaced subjects have no positive coordinate. Shape (N,).
        corners: The row of each class's pure subject (K,), if the method uses any.
        model: For the methods that can place new subjects.
        statistics: The method's own figures, such as `log_likelihood` or `bic`.
        converged: False if an iteration stopped at its limit.
    """

    memberships: Floats
    item_parameters: Floats
    unseen: Mask
    corners: Ints | None = None
    warnings: tuple[str, ...] = ()
    model: Model | None = None
    statistics: Mapping[str, float] = field(default_factory=dict)
    converged: bool = True


class Estimator(Protocol):
    """A function that fits one method to a problem, for a given number of classes."""

    def __call__(self, problem: Problem, k: int, progress: Progress) -> Estimate:
        """Fit `k` classes, or raise InputError with the reason why that cannot be done."""


@dataclass(frozen=True)
class KCriterion:
    """A criterion for the number of classes: the K at which one statistic is highest, or lowest.

    Attributes:
        statistic: "modularity", or a key of `Estimate.statistics`.
        title, full_title: Its name within a sentence, in the window and in a manuscript.
        meaning: A sentence on how to read its curve.
        relative_tolerance, absolute_tolerance: Another K does nearly as well if it is within this
            share of the best value, or within this distance.
        improper_statistic: A key of `Estimate.statistics` that is above 0 for an improper solution,
            which the criterion passes over.
    """

    statistic: str
    title: str
    full_title: str
    meaning: str
    prefers_high: bool
    relative_tolerance: float = 0
    absolute_tolerance: float = 0
    improper_statistic: str | None = None

    @property
    def best_word(self) -> str:
        """The word for the statistic's best value in a sentence: "highest" or "lowest"."""
        return "highest" if self.prefers_high else "lowest"


MODULARITY = KCriterion(
    "modularity",
    "modularity",
    "fuzzy weighted modularity",
    "Higher means clearer classes.",
    prefers_high=True,
    # A rule of thumb. In simulation, a clear K leads its neighbours by a tenth or more.
    relative_tolerance=0.05,
)


@dataclass(frozen=True)
class Method:
    """An estimation method: its estimator, its capabilities, and how it is described and cited.

    Attributes:
        description: A sentence for users on when to choose it.
        source: Whom to credit for the estimator, where that is not the model's author.
        model_title, model_source: The statistical model that it fits.
        storage: For a method whose estimates have a `model`, how that is saved.
        skips_missing: Whether it leaves a missing response out, and does not read it as 0.
        uses_weights: Whether it honours `Problem.weights`. If not, weighted data are refused.
        is_variant: Whether it is compared with the others only on request.
        fits_each_k_separately: Whether a scan costs far more than a fit. The window then shows a
            first fit at once.
        k_by_replication: Whether the window takes the automatic K from replication, not `rule`.
        gives_probabilities: Whether its memberships are probabilities of belonging, not degrees.
        nouns: What its results are called.
        correction: For a method that can correct effects for the error in its memberships.
        quick_estimate: A cheaper estimator that finds the same classes less precisely, if any.
        uses_options: Whether its fits depend on `Problem.options`.
        complete_scan: Adds to a scan's table what compares the K just fitted with the others.
    """

    title: str
    description: str
    estimate: Estimator
    source: Citation | None = None
    model_title: str = "the Weighted Grade of Membership model"
    model_source: Citation = QING_WGOM
    rule: KCriterion = MODULARITY
    storage: Codec[Any] | None = None
    skips_missing: bool = False
    uses_weights: bool = False
    is_variant: bool = False
    fits_each_k_separately: bool = False
    k_by_replication: bool = False
    gives_probabilities: bool = False
    nouns: Nouns = GRADED_MEMBERSHIP
    correction: Correction | None = None
    quick_estimate: Estimator | None = None
    uses_options: bool = False
    complete_scan: Callable[[Problem, int, pd.DataFrame, Progress], None] | None = None

    def own_options(self, options: MethodOptions) -> MethodOptions:
        """Return the options as a fit by this method holds them: the defaults, if it uses none."""
        return options if self.uses_options else DEFAULT_OPTIONS
