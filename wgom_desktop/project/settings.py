"""The choices that an analysis is made with."""

from dataclasses import dataclass, replace
from typing import Self

from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.evidence.diagnostics.recommendation import recommend_method
from wgom_desktop.core.method_options import FREE_VARIANCES, MethodOptions
from wgom_desktop.core.methods import DEFAULT_METHOD, find_method
from wgom_desktop.core.problem import require_whole
from wgom_desktop.data.dataset import Dataset


@dataclass(frozen=True)
class Settings:
    """The method, the number of classes and the other choices that decide a fit.

    Attributes:
        k: None for the automatic choice.
        replicating: Whether a slow method behaves as in the window: it gives a first fit before its
            scan, and Refined takes the automatic K from replication.
        variances: For LCA's continuous items, "equal" or "free".
    """

    method: str = DEFAULT_METHOD
    k: int | None = None
    k_max: int = DEFAULT_K_MAX
    seed: int = 0
    exact: bool = False
    replicating: bool = False
    variances: str = FREE_VARIANCES

    def __post_init__(self) -> None:
        require_whole(self.k_max, "The largest K to try", least=1)
        MethodOptions(self.variances)  # which refuses other words

    @property
    def options(self) -> MethodOptions:
        """The choices within the method."""
        return MethodOptions(self.variances)

    @property
    def chooses_k_by_replication(self) -> bool:
        """Whether the automatic K comes from split-half replication, not from the scan."""
        return self.replicating and find_method(self.method).k_by_replication

    @property
    def defers_the_scan(self) -> bool:
        """Whether a first fit is given before the other K have been tried."""
        return self.replicating and find_method(self.method).fits_each_k_separately

    def recommended_for(self, data: Dataset) -> Self:
        """Return the settings with the method that suits the data, at its automatic K."""
        return replace(self, method=recommend_method(data)[0], k=None, replicating=True)
