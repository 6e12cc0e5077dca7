"""The part of the variable editor that makes items categorical or continuous."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.codebook import MOST_STEPS, Treatment
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.controls import Choice, tooltip
from wgom_desktop.importing.build.covariates import declared_levels
from wgom_desktop.importing.build.item_treatments import treatment_of
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.support.errors import InputError

_HINT = (
    "How LCA models the item within a class.\nCategorical: a probability for each answer.\n"
    "Continuous: a normal distribution, with a mean and a variance.\n"
    f"Automatic: continuous if it has more than {MOST_STEPS} values, or if they look like "
    "measurements."
)
_LEVELS = {
    Treatment.AUTOMATIC: None,
    Treatment.CATEGORICAL: MeasurementLevel.CATEGORICAL,
    Treatment.CONTINUOUS: MeasurementLevel.NUMERIC,
}


class TreatmentChoice(Choice):
    """Lets the user declare the selected items categorical or continuous."""

    def __init__(self, document: Document) -> None:
        super().__init__("Treat the item as")
        self.setToolTip(tooltip(_HINT))
        self._document = document
        self._names: Sequence[str] = ()
        self._all_names: list[str] = []
        self.activated.connect(self._declare)

    def show_items(self, plan: Plan, names: Sequence[str]) -> None:
        """Show the treatment of these items, or ask for one if they differ."""
        self._names, self._all_names = names, [variable.name for variable in plan.variables]
        options = self._options_by_name()
        levels = {name: level for level in MeasurementLevel for name in getattr(options, level)}
        treatments = {treatment_of(levels.get(name)) for name in names}
        current = treatments.pop() if len(treatments) == 1 else None
        offered = [(treatment.capitalize(), treatment) for treatment in Treatment]
        self.set_options(offered if current else [("Choose one…", None), *offered])
        self.show_value(current)

    def _options_by_name(self) -> ReadOptions:
        """Return the options with ranges such as "Q1:Q5" written out in the declared levels."""
        options, reading = self._document.options, self._document.scheduler.reading
        names = self._all_names
        if reading and isinstance(reading.outcome, Dataset):
            names = list(dict.fromkeys([*names, *reading.outcome.covariate_names]))
        try:
            levels = declared_levels(options, names)
        except InputError:  # a level is of a variable that these data lack
            return options
        by_level: dict[str, Any] = {
            level: [name for name in levels if levels[name] is level] for level in MeasurementLevel
        }
        return replace(options, **by_level)

    def _declare(self) -> None:
        if self.value:
            options = self._options_by_name().with_level(self._names, _LEVELS[self.value])
            self._document.set_options("Change how items are treated", options)
