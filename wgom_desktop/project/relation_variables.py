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

    @property
    def without_reference(self) -> list[str]:
        """The outcome and the predictors that enter just as their measurement level says."""
        names = [name for name, reference in self.predictors.items() if reference is None]
        return [*names, self.outcome] if self.outcome else names
