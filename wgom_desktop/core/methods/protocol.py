"""What every method takes and gives."""

from dataclasses import dataclass
from typing import Protocol

from wgom_desktop.core.problem import Problem
from wgom_desktop.support.arrays import Floats, Ints, Mask, Matrix
from wgom_desktop.support.progress import Progress


@dataclass(frozen=True)
class Placement:
    """Memberships of some subjects, and their posterior variances where a method has them."""

    memberships: Floats
    unseen: Mask
    variances: Floats | None = None


class Model(Protocol):
    """What a fit has learned, apart from the subjects that it learned it from."""

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """The columns are those of `Problem.matrix`, with missing as in a Dataset."""


@dataclass(frozen=True)
class Estimate:
    """A method's answer, in the row and column order of `Problem.matrix`.

    Attributes:
        memberships: N x K, with a row of NaN for an unplaced subject.
        item_parameters: J x K.
        unseen: The unplaced subjects that the method could not see. The others oppose every class.
        corners: For each class, the subject taken as its purest member.
        model: For the methods that can place new subjects.
    """

    memberships: Floats
    item_parameters: Floats
    unseen: Mask
    corners: Ints
    warnings: tuple[str, ...] = ()
    model: Model | None = None


class Estimator(Protocol):
    def __call__(self, problem: Problem, k: int, progress: Progress) -> Estimate:
        """Fit `k` classes, or raise InputError with the reason why that cannot be done."""


@dataclass(frozen=True)
class Method:
    """An entry of the table of methods.

    Attributes:
        suits: A sentence for users on when to choose it.
        skips_missing: Whether it leaves a missing response out, and does not read it as 0.
    """

    title: str
    suits: str
    estimate: Estimator
    skips_missing: bool = False
