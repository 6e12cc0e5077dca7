"""The columns of a table on screen, and the order and choice of its rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.figures.parts.shading import Shading
from wgom_desktop.summary.columns import ResultTable, is_numeric, texts_of
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.blocks import spans
from wgom_desktop.support.phrasing import alike, number

_MANY_COLUMNS, _WIDE_WORDS, _NARROW_WORDS = 6, 320, 160  # widths in pixels
_BLOCK = 20_000  # texts between two chances for the GUI thread to run


@dataclass(frozen=True, eq=False)
class Numbers:
    """Shown rounded and sorted exactly.

    Attributes:
        bar: The colour of a bar that is full at 1.
    """

    title: str
    values: Floats
    write: Callable[[float], str] | None = None
    bar: str | None = None
    shading: Shading | None = None
    hint: str = ""
    is_within_one: bool = False

    @cached_property
    def _write(self) -> Callable[[float], str]:
        return self.write or alike(float(np.fmax.reduce(np.abs(self.values[:_BLOCK]), initial=0)))

    def text(self, row: int) -> str:
        return "" if np.isnan(self.values[row]) else self._write(self.values[row])

    def exact(self, row: int) -> str:
        return "" if np.isnan(self.values[row]) else number(self.values[row])

    @property
    def sort_keys(self) -> Floats:
        return self.values


@dataclass(frozen=True, eq=False)
class Words:
    """Row n reads `words[codes[n]]`, or `words[n]` without codes. A code of -1 is blank.

    Attributes:
        hints: A tooltip for each of the words.
        ordered: Whether the words are listed in the order in which they should sort.
    """

    title: str
    words: Sequence[str]
    codes: Ints | None = None
    hints: Sequence[str] = ()
    ordered: bool = False
    hint: str = ""
    most_width: int = 460
    is_searched: bool = True

    def text(self, row: int) -> str:
        code = self._code(row)
        return self.words[code] if code >= 0 else ""

    exact = text

    def tip(self, row: int) -> str:
        return self.hints[self._code(row)] if self.hints else self.text(row)

    @cached_property
    def sort_keys(self) -> Floats:
        ranks = np.arange(len(self.words), dtype=float)
        if not self.ordered:
            ranks[_natural_order(self.words)] = ranks.copy()
        return ranks if self.codes is None else np.append(ranks, np.nan)[self.codes]

    def containing(self, wanted: str) -> Mask:
        found = np.zeros(len(self.words) + 1, dtype=bool)
        for span in spans(len(self.words), _BLOCK):
            found[span] = [wanted in word.casefold() for word in self.words[span]]
        return found[:-1] if self.codes is None else found[self.codes]

    def _code(self, row: int) -> int:
        return row if self.codes is None else int(self.codes[row])


Field = Numbers | Words


def field_of(title: str, series: "pd.Series[Any]") -> Field:
    if series.dtype.kind in "fiu":
        values = series.to_numpy(float)
        return Numbers(title, values, None if (values % 1 > 0).any() else number)
    categories = series.astype("category").cat
    return Words(title, list(map(str, categories.categories)), categories.codes.to_numpy())


def fields_of(table: ResultTable) -> list[Field]:
    most_width = _WIDE_WORDS if len(table.columns) < _MANY_COLUMNS else _NARROW_WORDS
    return [
        Numbers(
            style.heading,
            values.to_numpy(float),
            style.write,
            hint=style.hint,
            is_within_one=style.is_within_one,
        )
        if is_numeric(values)
        else Words(
            style.heading,
            texts_of(values),
            ordered=style.heading == "Class",
            hint=style.hint,
            most_width=most_width,
        )
        for style, values in table.columns
    ]


def evidence_fields(
    residuals: Floats | None,
    bounds: Floats | None,
    classes: Sequence[str],
    is_interval: bool = True,
) -> Iterator[Numbers]:
    if residuals is not None:
        yield Numbers(
            "Residual", residuals, hint="The typical distance of a response from the fit."
        )
    if bounds is not None:
        kind = (
            "a 90% interval"
            if is_interval
            else "the range of 90% of the refits, which leaves out bias"
        )
        for at, name in enumerate(classes):
            for side, end in enumerate(("from", "to")):
                yield Numbers(f"{name} {end}", bounds[:, at, side], hint=f"One end of {kind}.")


def n_rows(fields: Sequence[Field]) -> int:
    if not fields:
        return 0
    first = fields[0]
    if isinstance(first, Numbers):
        return len(first.values)
    return len(first.words if first.codes is None else first.codes)


def arrange(
    fields: Sequence[Field], kept: Mask | None, search: str, sort_by: int, falling: bool
) -> Ints:
    """The rows to show, in order. Blanks come last in either direction."""
    shown = np.ones(n_rows(fields), dtype=bool) if kept is None else kept
    if wanted := search.strip().casefold():
        matches = [
            field.containing(wanted)
            for field in fields
            if isinstance(field, Words) and field.is_searched
        ]
        shown = shown & np.any(matches, axis=0)
    rows = np.flatnonzero(shown)
    if not 0 <= sort_by < len(fields):
        return rows
    keys = fields[sort_by].sort_keys[rows]
    return rows[np.argsort(-keys if falling else keys, kind="stable")]


def _natural_order(words: Sequence[str]) -> Ints:
    """Put Q2 before Q10, whatever the case."""

    def key(word: str) -> bytes:
        if word.isdecimal():
            return word.zfill(20).encode()
        stem = word.rstrip("0123456789")
        return f"{stem[:40].casefold()}{word[len(stem) :].zfill(20)}".encode(errors="replace")

    blocks = [np.array(list(map(key, words[span]))) for span in spans(len(words), _BLOCK)]
    return np.argsort(np.concatenate(blocks), kind="stable") if blocks else np.arange(0)
