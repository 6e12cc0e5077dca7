"""The top left corner of a file: its cells as typed, or the data as they will be analysed."""

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn, column_from_series

# Rules of thumb: enough to judge the reading by, and quick to build on each change of an option.
_ROWS = 200
_COLUMNS = 60
_GROUPS = 6
_TYPED_ROWS = 20
_TYPED_WIDTH = 170  # pixels


def first_rows(plan: Plan) -> list[TableColumn]:
    """Return table columns for the first cells of the file's first columns, as they are typed."""
    return [
        TextColumn(
            column.name or variable.name,
            [column.text(level) for level in column.codes[:_TYPED_ROWS].tolist()],
            tooltip=column.label,
            max_width=_TYPED_WIDTH,
        )
        for column, variable in zip(plan.table.columns[:_COLUMNS], plan.variables, strict=False)
    ]


def preview_fields(data: Dataset) -> list[TableColumn]:
    """Return table columns for the first subjects: their names, first items and first groups."""
    subjects = data.subjects[:_ROWS]
    cells = np.array([data.row(subject)[:_COLUMNS] for subject in range(len(subjects))])
    groups = data.groups.iloc[:_ROWS, :_GROUPS]
    return [
        TextColumn("Subject", subjects),
        *(
            NumberColumn(data.items[at], values, "{:.6g}".format, tooltip=data.wording(at))
            for at, values in enumerate(cells.T)
        ),
        *(column_from_series(str(name), group) for name, group in groups.items()),
    ]
