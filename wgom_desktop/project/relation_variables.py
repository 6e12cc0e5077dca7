"""The variables that the user relates to the classes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from wgom_desktop.data.dataset import Dataset


@dataclass(frozen=True)
class RelationVariables:
    """The user's choices on predictors of membership, an outcome and a test of invariance.

    Attributes:
        predictors: Each with its reference category, or with None for the default coding.
        reference_class: The position of the class that odds ratios refer to. None is the first.
        covariates: What the outcome is adjusted for.
        invariance: The column whose direct effects on the items are shown.
    """

    predictors: Mapping[str, str | None] = field(default_factory=dict)
    outcome: str | None = None
    reference_class: int | None = None
    covariates: tuple[str, ...] = ()
    invariance: str | None = None

    @property
    def has_effects(self) -> bool:
        """Whether there is a predictor or an outcome."""
        return bool(self.predictors or self.outcome)

    def taken_by_level(self, data: Dataset) -> list[str]:
        """List the variables in use that enter just as their measurement level says.

        A reference category makes a predictor categorical, and a test of invariance the wave.
        """
        names = [name for name, reference in self.predictors.items() if reference is None]
        if self.outcome:
            names += [self.outcome, *self.covariates]
        if self.invariance and self.invariance not in (
            *self.predictors,
            data.sampling.columns.get("wave"),
        ):
            names.append(self.invariance)
        return list(dict.fromkeys(names))

    def available_in(self, columns: Collection[str], k: int) -> "RelationVariables":
        """Leave out the choices that data with these columns, and a fit of `k` classes, lack."""
        return RelationVariables(
            {name: level for name, level in self.predictors.items() if name in columns},
            self.outcome if self.outcome in columns else None,
            self.reference_class if self.reference_class in range(k) else None,
            tuple(name for name in self.covariates if name in columns and name != self.outcome),
            self.invariance if self.invariance in columns else None,
        )
