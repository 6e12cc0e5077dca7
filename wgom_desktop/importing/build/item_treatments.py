"""The declared measurement level of an item, which makes it categorical or continuous in LCA."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.codebook import Codebook, ItemKind, Treatment
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import stored_values
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote

_MAX_CATEGORIES = 50  # a rule of thumb: each category costs a parameter in every class
_MIN_CONTINUOUS_VALUES = 3  # two values have no spread apart from their mean


def treatment_of(level: MeasurementLevel | None) -> Treatment:
    """Return the treatment that a declared level gives an item. LCA has no ordered categories."""
    if level is None:
        return Treatment.AUTOMATIC
    return Treatment.CONTINUOUS if level is MeasurementLevel.NUMERIC else Treatment.CATEGORICAL


def with_treatments(data: Dataset, levels: Mapping[str, MeasurementLevel]) -> Dataset:
    """Enter the items' declared `levels` in the codebook.

    Raises InputError if an unordered question is declared numeric.
    """
    if not levels:
        return data
    entries = []
    for name, item in zip(data.items, data.codebook, strict=True):
        if item.kind is not ItemKind.OPTION:
            entries.append(replace(item, treatment=treatment_of(levels.get(name))))
            continue
        if MeasurementLevel.NUMERIC in (levels.get(name), levels.get(item.question)):
            raise InputError(
                f"{quote(item.question)} is an unordered item, so it cannot be continuous. Make it "
                "categorical, or give it the role of an ordinary item."
            )
        entries.append(item)
    return replace(data, codebook=Codebook(entries))


def require_feasible_treatments(data: Dataset) -> None:
    """Raise InputError if a continuous item has too few values, or a categorical one too many."""
    for at, item in enumerate(data.codebook):
        if item.treatment == Treatment.AUTOMATIC or not data.responses_per_item[at]:
            continue
        given = stored_values(data.responses[:, [at]])
        name, n_values = quote(data.items[at]), len(np.unique(given[~np.isnan(given)]))
        if item.treatment == Treatment.CONTINUOUS and n_values < _MIN_CONTINUOUS_VALUES:
            raise InputError(
                f"The item {name} cannot be continuous (numeric), since it has fewer than "
                f"{_MIN_CONTINUOUS_VALUES} different values. Treat it as categorical."
            )
        if item.treatment == Treatment.CATEGORICAL and n_values > _MAX_CATEGORIES:
            raise InputError(
                f"The item {name} cannot be categorical, since it has {n_values:,} different "
                f"values and the limit is {_MAX_CATEGORIES}. Treat it as continuous (numeric), or "
                "recode it into fewer categories."
            )
