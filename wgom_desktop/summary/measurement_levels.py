"""The measurement levels of a file's variables, as the Data tab lists them."""

from collections.abc import Sequence
from contextlib import suppress

from wgom_desktop.data.background import MeasurementLevel, background_variable
from wgom_desktop.data.codebook import Treatment
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.importing.options import SAMPLING_ROLES, Role
from wgom_desktop.importing.reader import Reading
from wgom_desktop.support.errors import InputError

_MOST_CONVERTED = 500  # variables; converting more would make an edit of a very wide file slow
_LEVELS_OF_KINDS = {
    "continuous": MeasurementLevel.NUMERIC,
    "codes": MeasurementLevel.NUMERIC,
    "unordered": MeasurementLevel.CATEGORICAL,
}


def level_names(reading: Reading, kinds: Sequence[str]) -> list[str]:
    """Name the level of background variables and declared items. Others get their `kinds`."""
    plan, data = reading.plan, reading.outcome
    names = [str(_LEVELS_OF_KINDS.get(kind, kind)) for kind in kinds]
    if not isinstance(data, Dataset):
        return names
    treatments = {
        name: item.treatment for name, item in zip(data.items, data.codebook, strict=True)
    }
    for at in plan.positions(Role.ITEM):
        treatment = treatments.get(plan.variables[at].name, Treatment.AUTOMATIC)
        if treatment != Treatment.AUTOMATIC:
            names[at] = str(_LEVELS_OF_KINDS.get(treatment, treatment))
    positions = [*plan.positions(Role.GROUP), *plan.positions(*SAMPLING_ROLES, Role.IGNORED)]
    for at in positions[:_MOST_CONVERTED]:
        if plan.variables[at].kind is Kind.EMPTY:
            continue
        with suppress(InputError):  # it does not describe the subjects
            variable = background_variable(data, plan.variables[at].name)
            names[at] = "numeric (codes?)" if variable.looks_like_codes else str(variable.level)
    return names
