"""The columns of a file that are no groups, made available as predictors and outcomes."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.identity import FileColumns
from wgom_desktop.importing.build.cases import SubjectColumns
from wgom_desktop.importing.build.cell_values import group_values, level_values
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.layout import describes_subjects
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.options import SAMPLING_ROLES, Layout, Role
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote

_Reader = Callable[[], "pd.Series[Any]"]


def file_columns(
    data: Dataset, plan: Plan, wave_columns: Mapping[str, tuple[str, int]]
) -> FileColumns | None:
    """Collect the columns that describe the subjects of `data`, without converting any yet.

    Args:
        wave_columns: For each of the file's columns that was stacked, its item and its wave.
    """
    readers: dict[str, _Reader] = {}
    key = plan.first(Role.ID)
    for at, (variable, assigned) in enumerate(zip(plan.variables, plan.assignments, strict=True)):
        if plan.layout is Layout.LONG:
            if key and assigned.role in (Role.IGNORED, *SAMPLING_ROLES):
                readers[variable.name] = partial(_subject_values, variable, key)
        elif assigned.role is Role.ITEM:
            readers[variable.name] = partial(_responses, variable, plan.scales.get(at))
        else:
            readers[variable.name] = partial(group_values, variable)
    n_waves = len({wave for _, wave in wave_columns.values()})
    for name, (item, wave) in wave_columns.items():
        if item in readers:
            readers.setdefault(name, partial(_one_wave, readers[item], wave, n_waves))
    return FileColumns(readers, SubjectColumns(data, plan, False).rows) if readers else None


def _responses(variable: Variable, scale: Scale | None) -> "pd.Series[float]":
    """Return an item's responses, before any reversing or rescaling."""
    return pd.Series(level_values(variable, scale)[variable.column.codes])


def _subject_values(variable: Variable, key: Variable) -> "pd.Series[Any]":
    """Return a column of a long list, which must have one value for each subject."""
    if not describes_subjects(variable, key):
        raise InputError(f"{quote(variable.name)} varies within a subject. Give each subject one.")
    return group_values(variable)


def _one_wave(read_stacked: _Reader, wave: int, n_waves: int) -> "pd.Series[Any]":
    """Repeat a stacked column's values of one wave in all the rows of their subjects."""
    stacked = read_stacked()
    return stacked.iloc[np.arange(wave, len(stacked), n_waves).repeat(n_waves)].reset_index(
        drop=True
    )
