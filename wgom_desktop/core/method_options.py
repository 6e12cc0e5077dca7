"""The choices within a method that every fit of one analysis must share."""

from dataclasses import dataclass

from wgom_desktop.support.errors import InputError

EQUAL_VARIANCES = "equal"
FREE_VARIANCES = "free"
VARIANCES = (EQUAL_VARIANCES, FREE_VARIANCES)


@dataclass(frozen=True)
class MethodOptions:
    """The choices within a method. A method ignores those that do not concern it.

    A `Problem` and each `Fit` of it hold them, so that a refit can be of the same model.

    Attributes:
        variances: For LCA, whether a continuous item has one variance in all classes ("equal"),
            or one for each class ("free").
    """

    variances: str = FREE_VARIANCES

    def __post_init__(self) -> None:
        if not isinstance(self.variances, str) or self.variances not in VARIANCES:
            raise InputError(f'The variances must be "equal" or "free", not {self.variances!r}.')


DEFAULT_OPTIONS = MethodOptions()
