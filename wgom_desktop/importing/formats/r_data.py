"""R's rds and RData files: data frames, with their factors, and matrices."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions, find_positions
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, number, quote, quoted_list
from wgom_desktop.support.progress import Progress

_START = re.compile(rb"RD[AX][23]\r?\n|X\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d+\r?\n")
_VECTORS = ("INT", "REAL", "LGL", "STR")
_SECONDS_PER_UNIT = {"Date": 86_400, "POSIXct": 1}  # by R's class of date or time


def recognises(source: Source) -> bool:
    """Tell whether the file starts as R's serialised data do."""
    return bool(_START.match(source.content))


def load(source: Source, options: FileOptions, notes: Notes, progress: Progress) -> Table:
    """Read the chosen data frame or matrix of an R file, by default the largest."""
    progress(0, "Reading the R file")
    try:
        tables = dict(_find_tables(_parse(source.content), source.name))
        if not tables:
            raise InputError(
                "The R file holds no data frame or matrix. Save your table with saveRDS(), or "
                "with write.csv()."
            )
        names = tuple(tables)
        name = max(names, key=lambda each: tables[each].size)
        if options.sheet is not None:
            name = names[find_positions([options.sheet], names, "table")[0]]
        columns = list(tables[name].columns(notes))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the parser raises whatever a fault leads it into
        raise InputError(
            f"The R file is cut short, or holds objects that cannot be read here ({error}). In R, "
            "save the data frame alone with saveRDS(), or with write.csv()."
        ) from error
    if len(names) > 1 and options.sheet is None:
        notes.warn(
            f"The file holds {count(len(names), 'table')}. The largest, {quote(name)}, was read; "
            "choose another if that is the wrong one."
        )
    if len(names) > 1:
        return Table(columns, "R", FileOptions(sheet=name), names, decimal=".")
    return Table(columns, "R", decimal=".")


class _RObject:
    """An R object as plain values. The library's own conversion drops the labels."""

    def __init__(self, parsed: Any) -> None:
        while parsed.referenced_object is not None:
            parsed = parsed.referenced_object
        self._parsed, self.kind = parsed, parsed.info.type.name
        self.attributes = dict(_pairlist_items(parsed.attributes))

    @property
    def members(self) -> list["_RObject"]:
        return list(map(_RObject, self._parsed.value))

    @property
    def texts(self) -> list[str]:
        if self.kind == "STR":
            return [_decode_string(cell) for cell in self._parsed.value]
        return ["" if np.isnan(cell) else number(cell) for cell in self.numbers]

    @property
    def numbers(self) -> np.ndarray:
        return np.ma.filled(np.ma.asarray(self._parsed.value).astype(float), np.nan)

    def attribute_texts(self, attribute: str) -> list[str]:
        found = self.attributes.get(attribute)
        return found.texts if found and found.kind in ("STR", "INT", "REAL") else []

    @property
    def is_table(self) -> bool:
        is_matrix = len(self.attribute_texts("dim")) == 2 and self.kind in _VECTORS
        return is_matrix or "data.frame" in self.attribute_texts("class")

    @property
    def size(self) -> int:
        if self.kind == "VEC":
            return sum(member.size for member in self.members)
        return len(self._parsed.value) if self.kind in _VECTORS else 0

    def columns(self, notes: Notes) -> Iterator[Column]:
        limits.check_shape(self.size, 1)
        if self.kind != "VEC":
            yield from self._matrix_columns()
            return
        rows = self.attributes.get("row.names")
        if rows and rows.kind == "STR":
            yield _text_column(rows.texts, name="rownames")
        nested = []
        for name, member in zip(self.attribute_texts("names"), self.members, strict=True):
            if member.kind in _VECTORS and member.attribute_texts("dim")[1:] in ([], ["1"]):
                yield replace(
                    member.as_column(), name=name, label=" ".join(member.attribute_texts("label"))
                )
            else:
                nested.append(name)
        if nested:
            notes.warn(
                f"Left out, as they hold lists or tables of their own: {quoted_list(nested)}."
            )

    def as_column(self) -> Column:
        classes = self.attribute_texts("class")
        if "factor" in classes:
            return self._factor("ordered" in classes)
        if unit := next(
            (_SECONDS_PER_UNIT[name] for name in classes if name in _SECONDS_PER_UNIT), None
        ):
            moments = pd.to_datetime(pd.Series(self.numbers * unit), unit="s", errors="coerce")
            return _text_column(moments.astype(str).fillna("").tolist())
        if self.kind == "LGL":
            return _text_column([{"1": "TRUE", "0": "FALSE"}.get(text, "") for text in self.texts])
        column = _text_column(self.texts) if self.kind == "STR" else Column.of(self.numbers)
        labels = self.attributes.get("labels")  # as the package haven keeps those of SPSS and Stata
        declared = set(self.attribute_texts("na_values"))
        if len(ends := self.attribute_texts("na_range")) == 2 and column.holds_floats:
            declared.update(
                column.texts[(float(ends[0]) <= column.levels) & (column.levels <= float(ends[1]))]
            )
        words = zip(labels.texts, labels.attribute_texts("names"), strict=False) if labels else ()
        return replace(
            column,
            value_labels={code: word for code, word in words if code},
            declared_missing=frozenset(declared),
        )

    def _factor(self, is_ordered: bool) -> Column:
        """Convert a factor to labelled codes if its levels' order means something, else to text.

        Alphabetical order is R's default, and says nothing.
        """
        levels, codes = self.attribute_texts("levels"), self.numbers
        are_numbers = all(re.fullmatch(r"-?\d+(\.\d+)?", level) for level in levels)
        is_default = not is_ordered and levels in (sorted(levels), sorted(levels, key=str.casefold))
        if is_default or are_numbers:
            return _text_column(
                np.array(["", *levels], dtype=object)[np.nan_to_num(codes).astype(int)]
            )
        labels = {str(code): level for code, level in enumerate(levels, 1)}
        return Column.of(codes, value_labels=labels, ordinal=is_ordered)

    def _matrix_columns(self) -> Iterator[Column]:
        n_rows, n_columns = map(int, self.attribute_texts("dim"))
        sides = self.attributes.get("dimnames")
        rows, names = (
            ([] if side.kind != "STR" else side.texts for side in sides.members)
            if sides
            else ([], [])
        )
        if rows:
            yield _text_column(rows, name="rownames")
        cells = np.array(self.texts, dtype=object) if self.kind == "STR" else self.numbers
        for at, values in enumerate(cells.reshape(n_columns, n_rows)):
            yield Column.of(values, name=names[at] if names else f"V{at + 1}")


def _parse(content: bytes) -> Any:
    from rdata.parser import parse_data  # slow to import, and seldom needed

    with warnings.catch_warnings(action="ignore"):
        return parse_data(content).object


def _find_tables(parsed: Any, name: str) -> Iterator[tuple[str, _RObject]]:
    """Yield the named data frames and matrices at the top level or one list below it."""
    top = _RObject(parsed)
    for own_name, value in _pairlist_items(parsed) if top.kind == "LIST" else [(name, top)]:
        if value.is_table:
            yield own_name, value
        elif value.kind == "VEC":
            members = zip(value.attribute_texts("names"), value.members, strict=False)
            yield from ((f"{own_name}${part}", each) for part, each in members if each.is_table)


def _pairlist_items(link: Any) -> Iterator[tuple[str, _RObject]]:
    """Yield the names and values of an R pairlist."""
    while link is not None and link.info.type.name == "LIST":
        symbol = link.tag.referenced_object or link.tag
        yield _decode_string(symbol.value), _RObject(link.value[0])
        link = link.value[1]


def _decode_string(cell: Any) -> str:
    raw: bytes = cell.value or b""
    try:
        return raw.decode("utf-8")
    except UnicodeError:
        return raw.decode("cp1252", "replace")


def _text_column(texts: Any, **details: Any) -> Column:
    return Column.of(np.array(texts, dtype=object), **details)
