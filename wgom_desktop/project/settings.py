"""The choices that an analysis is made with."""

from dataclasses import dataclass

from wgom_desktop.core.analysis import DEFAULT_K_MAX
from wgom_desktop.core.methods import DEFAULT_METHOD
from wgom_desktop.core.problem import require_whole


@dataclass(frozen=True)
class Settings:
    """How to analyse. Without `k`, the method's rule chooses the number of classes."""

    method: str = DEFAULT_METHOD
    k: int | None = None
    k_max: int = DEFAULT_K_MAX
    seed: int = 0
    exact: bool = False

    def __post_init__(self) -> None:
        require_whole(self.k_max, "The largest K to try", least=1)
