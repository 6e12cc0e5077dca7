"""The results as flat tables, with a row for everything that was read."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.result import Standing
from wgom_desktop.dataset import Ints, distinct
from wgom_desktop.project import Project


def memberships_table(project: Project) -> pd.DataFrame:
    data, fit = project.data, project.fit
    return flat_table(
        [
            ("subject", data.subject_index),
            *fit.memberships.items(),
            ("main_class", _words([*fit.class_names, ""], fit.main_class)),
            ("status", _words([standing.word for standing in Standing], fit.standing)),
            ("reason", _words([standing.reason for standing in Standing], fit.standing)),
            *((name, _without_point(group)) for name, group in data.groups.items()),
        ]
    )


def items_table(project: Project) -> pd.DataFrame:
    data = project.data
    columns = [("item", data.item_index), *project.fit.item_parameters.items()]
    if data.item_labels:
        columns.append(("label", pd.Index([data.item_labels.get(item, "") for item in data.items])))
    return flat_table(columns)


def modularity_table(project: Project) -> pd.DataFrame:
    curve, failures = project.analysis.modularity, project.analysis.failures
    notes = [failures.get(k, "chosen" if k == project.fit.k else "") for k in curve.index]
    return flat_table([("k", curve.index), ("modularity", curve), ("note", notes)])


def result_tables(project: Project) -> dict[str, Callable[[Project], pd.DataFrame]]:
    """A maker for every table that the project can give, by the name of its file or sheet."""
    return {"memberships": memberships_table, "items": items_table, "modularity": modularity_table}


def flat_table(columns: Iterable[tuple[Any, Any]]) -> pd.DataFrame:
    """Join columns by position. A user's column may have the name of one of ours."""
    names, values = zip(*columns, strict=True)
    unindexed = (column.array if isinstance(column, pd.Series) else column for column in values)
    return pd.DataFrame(dict(zip(distinct(map(str, names)), unindexed, strict=True)))


def _words(words: Sequence[str], positions: Ints) -> pd.Categorical:
    codes, categories = pd.factorize(np.array(words, dtype=object))
    return pd.Categorical.from_codes(codes[positions], pd.Index(categories))


def _without_point(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """An age of 32 should not come back as 32.0."""
    if column.dtype.kind != "f" or (column.abs() > 2**53).any() or (column % 1 > 0).any():
        return column
    return column.astype("Int64")
