"""What a file could not hold as it was, to be told to the user once the file is written."""

from collections.abc import Iterable

from wgom_desktop.support.phrasing import quoted_list


class ExportChanges:
    """What a file could not hold as it was: a sentence for each kind, with its columns."""

    def __init__(self) -> None:
        self._columns: dict[str, dict[str, None]] = {}

    def add(self, change: str, *columns: str) -> None:
        self._columns.setdefault(change, {}).update(dict.fromkeys(columns))

    def sentences(self) -> list[str]:
        return [
            f"{change} This concerns {quoted_list(columns)}." if columns else change
            for change, columns in self._columns.items()
        ]


def merge_changes(outcomes: Iterable[object]) -> ExportChanges:
    """Merge the `ExportChanges` among some writers' return values, ignoring anything else."""
    together = ExportChanges()
    for outcome in outcomes:
        if isinstance(outcome, ExportChanges):
            for change, columns in outcome._columns.items():
                together.add(change, *columns)
    return together
