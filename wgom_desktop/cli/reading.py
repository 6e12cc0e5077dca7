"""The options of `read` as flags."""

import argparse
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing import cells
from wgom_desktop.importing.build.item_treatments import treatment_of
from wgom_desktop.importing.options import (
    SAMPLING_ROLES,
    SEPARATORS,
    FileOptions,
    Layout,
    ReadOptions,
    Repeats,
    Role,
)
from wgom_desktop.importing.read_file import make_read_options, with_codebook
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quote


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how a data file is read, and which cases are kept."""
    add = parser.add_argument_group("the file (guessed where not given)").add_argument
    add("--member", metavar="NAME", help="the file to read from an archive")
    add("--sheet", metavar="NAME", help="the sheet to read from a workbook")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--separator", metavar="MARK", help=f"a character, or one of: {', '.join(SEPARATORS)}")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--skip-rows", type=int, metavar="N", help="title rows above the table")
    add("--header-rows", type=int, metavar="N", help="0 if the first row is data")
    add = parser.add_argument_group(
        "its meaning (guessed where not given)",
        "COLUMNS is a name, a range such as Q1:Q50, or several with commas between. "
        "The flags that take lists can be repeated.",
    ).add_argument
    add(
        "--layout",
        choices=list(map(str, Layout)),
        help="a row for each subject, or for each response",
    )
    add("--transpose", action="store_true", help="swap subjects and items")
    add("--items", action="append", metavar="COLUMNS", help="the items to analyse")
    add("--role", action="append", default=[], metavar="COLUMNS=ROLE", help=", ".join(Role))
    add("--missing", action="append", default=[], metavar="CODE", help="a code for no response")
    add(
        "--item-missing",
        action="append",
        default=[],
        metavar="COLUMNS=CODE",
        help="the same, in these columns only",
    )
    add(
        "--keep",
        action="append",
        default=[],
        type=float,
        metavar="CODE",
        help="a suspicious code that is a real answer",
    )
    add(
        "--answers",
        action="append",
        default=[],
        metavar="SCALE",
        help='numbers for words: "never=1;often=2;unsure="',
    )
    add("--repeats", choices=list(map(str, Repeats)), help="what counts of a repeated pair")
    add("--reverse", action="append", default=[], metavar="COLUMNS", help="items to reverse-code")
    add(
        "--ranges",
        action="append",
        default=[],
        metavar="COLUMNS=LOW:HIGH",
        help="the ends of a scale",
    )
    add("--rescale", action="store_true", help="bring all items to a common range")
    add(
        "--codebook", type=Path, metavar="FILE", help="a table of the variables' wording and labels"
    )
    add = parser.add_argument_group("predictors, outcomes and groups").add_argument
    for level in MeasurementLevel:
        in_lca = f"LCA treats such items as {treatment_of(level)}"
        add(
            f"--{level}",
            action="append",
            default=[],
            metavar="COLUMNS",
            help=f"are {level}; {in_lca}",
        )
    add(
        "--merge",
        action="append",
        default=[],
        metavar="COLUMN=NEW=VALUES",
        help="join categories: gender=woman=F,female",
    )
    add(
        "--combine",
        action="append",
        default=[],
        metavar="NEW=COLUMNS",
        help="make one categorical variable of tick boxes",
    )
    add = parser.add_argument_group("cases and weights").add_argument
    add(
        "--select",
        action="append",
        default=[],
        metavar="COLUMN=VALUES",
        help="keep only these: sex=female, region=1,2 or age=18:65",
    )
    add("--least-answers", type=int, default=0, metavar="N", help="exclude subjects with fewer")
    add("--exclude", action="append", default=[], metavar="SUBJECT", help="a subject to leave out")
    add("--waves", action="append", default=[], metavar="WAVE=COLUMNS", help="one wave's items")
    for role in SAMPLING_ROLES:
        add(f"--{role}", metavar="COLUMN", help=f"the column with each row's {role}")


def reading_options(flags: argparse.Namespace) -> ReadOptions:
    """Build the `ReadOptions` that the parsed flags describe."""
    item_missing = defaultdict(list)
    for columns, code in _split_pairs(flags.item_missing):
        item_missing[columns].append(code)
    plain = [
        *(field.name for field in fields(FileOptions)),
        *map(str, SAMPLING_ROLES),
        *map(str, MeasurementLevel),
    ]
    options = make_read_options(
        **{name: getattr(flags, name) for name in (*plain, "least_answers", "exclude")},
        waves={wave: [columns] for wave, columns in _split_pairs(flags.waves, at_first=True)}
        or None,
        select=_parse_selection(flags.select),
        merge=_parse_merges(flags.merge),
        combine=dict(_split_pairs(flags.combine, at_first=True)),
        decimal=flags.decimal,
        layout=flags.layout,
        transpose=flags.transpose,
        items=flags.items,
        roles=dict(_split_pairs(flags.role)),
        missing=flags.missing,
        item_missing=item_missing,
        keep=flags.keep,
        answers=[_parse_answer_scale(text) for text in flags.answers],
        repeats=flags.repeats,
        reverse=flags.reverse,
        rescale=flags.rescale,
        ranges={
            columns: list(map(cells.to_number, ends.split(":")))
            for columns, ends in _split_pairs(flags.ranges)
        },
    )
    return with_codebook(options, flags.file, flags.codebook)


def parse_predictors(texts: Iterable[str], data: Dataset) -> dict[str, str | None]:
    """Parse each COLUMN or COLUMN=REFERENCE, either part of which may hold equals signs."""
    chosen = {}
    for text in texts:
        ends = [*(at for at, letter in enumerate(text) if letter == "="), len(text)]
        end = next((at for at in reversed(ends) if text[:at] in data.covariate_names), ends[0])
        chosen[text[:end]] = text[end + 1 :] or None
    return chosen


def _parse_selection(texts: Iterable[str]) -> dict[str, Any]:
    """Parse the --select flags into each column's values or range.

    A column that is named twice keeps the values of both. A backslash escapes a comma.
    """
    chosen: dict[str, Any] = {}
    for name, text in _split_pairs(texts):
        ends = re.fullmatch(r"(-?[\d.]*)(?::|\.\.)(-?[\d.]*)", text)
        if ends and all(cells.is_number(end) for end in ends.groups() if end):
            chosen[name] = tuple(float(end) if end else None for end in ends.groups())
        else:
            chosen[name] = [*chosen.get(name, ()), *_split_values(text)]
    return chosen


def _parse_merges(texts: Iterable[str]) -> dict[str, dict[str, list[str]]]:
    """Parse the --merge flags into each column's new categories and the values that they join."""
    merges: dict[str, dict[str, list[str]]] = {}
    for text in texts:
        parts = [part.strip() for part in text.split("=", 2)]
        if len(parts) < 3:
            raise InputError(f"Write {quote(text)} as COLUMN=NEW=VALUES: gender=woman=F,female.")
        name, category, values = parts
        merges.setdefault(name, {}).setdefault(category, []).extend(_split_values(values))
    return merges


def _split_values(text: str) -> list[str]:
    """Split a list at its commas, except where a backslash escapes one."""
    return [value.replace("\\,", ",").strip() for value in re.split(r"(?<!\\),", text)]


def _split_pairs(texts: Iterable[str], at_first: bool = False) -> Iterable[tuple[str, str]]:
    """Split each NAME=VALUE at its last equals sign, or at its first if columns follow it."""
    for text in texts:
        name, equals, value = text.partition("=") if at_first else text.rpartition("=")
        if not equals:
            raise InputError(f"{quote(text)} lacks an equals sign. Write it as NAME=VALUE.")
        yield name.strip(), value.strip()


def _parse_answer_scale(text: str) -> dict[str, float | None]:
    """Parse "never=1;often=2;unsure=" into each word's number, or None for missing."""
    scale = {}
    for word, value in _split_pairs(filter(str.strip, text.split(";"))):
        if value and not cells.is_number(value):
            raise InputError(f"The answer {quote(word)} needs a number, or nothing for missing.")
        scale[word] = cells.to_number(value) if value else None
    return scale
