"""What the user asks of the classes beyond describing them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Questions:
    """Group columns. Each predictor has its reference level, or None for the usual reading."""

    predictors: Mapping[str, str | None] = field(default_factory=dict)
    outcome: str | None = None
