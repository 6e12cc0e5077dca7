"""The variables that the user relates to the classes."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class RelationVariables:
    """The group columns that serve as predictors of membership and as the outcome.

    Each predictor maps to its reference category, or to None for the default coding.
    """

    predictors: Mapping[str, str | None] = field(default_factory=dict)
    outcome: str | None = None
