"""What a file could not hold as it was, to be told to the user once the file is written."""

from collections.abc import Iterable

from wgom_desktop.support.phrasing import quoted


class Changes:
    """What a file could not hold as it was: a sentence for each kind, with its columns."""

    def __init__(self) -> None:
        self._columns: dict[str, dict[str, None]] = {}

    def add(self, change: str, *columns: str) -> None:
        self._columns.setdefault(change, {}).update(dict.fromkeys(columns))

    def sentences(self) -> list[str]:
        return [
            f"{change} This concerns {quoted(columns)}." if columns else change
            for change, columns in self._columns.items()
        ]


def gathered(outcomes: Iterable[object]) -> Changes:
    """Merge the `Changes` among some writers' return values, ignoring anything else."""
    together = Changes()
    for outcome in outcomes:
        if isinstance(outcome, Changes):
            for change, columns in outcome._columns.items():
                together.add(change, *columns)
    return together
