"""The top left corner of the data, as they will be analysed."""

import numpy as np

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn, column_from_series

# Rules of thumb: enough to judge the reading by, and quick to build on each change of an option.
_ROWS = 200
_COLUMNS = 60
_GROUPS = 6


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
