"""What the user can decide about a file. Whatever is left as None or empty is guessed."""

import codecs
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from wgom_desktop.data.background import MeasurementLevel
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.file_coding import FileCoding
from wgom_desktop.data.identity import Identity
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.importing.wave_names import SUBJECT, WAVE, stacked_name
from wgom_desktop.support.arrays import Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import number, quote, quoted_list

T = TypeVar("T")
Code = float | str
BY_COLUMN = (  # the options that name columns or rows
    *("items", "roles", "item_missing", "reverse", "ranges", "recode", "wording", "labels"),
    *("select", "exclude", "excluded_rows", "exclusions", "recorded", "waves"),
    *("categorical", "ordered", "numeric", "merge", "combine"),
)
ITEM_SETTINGS = ("item_missing", "ranges", "recode", "wording", "labels")  # each by column
BY_NAME = "excluded by name"
SPACES = " "
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "spaces": SPACES}


class Layout(StrEnum):
    """The shape of a table: a row for each subject (wide) or for each response (long)."""

    WIDE = "wide"
    LONG = "long"


class Repeats(StrEnum):
    """The rule that combines repeated responses of one subject to one item."""

    LAST = "last"
    SUM = "sum"
    MEAN = "mean"


class Role(StrEnum):
    """The part that a column plays in the analysis."""

    ID = "id"
    ITEM = "item"  # in a long list, the column that names the item
    INDICATORS = "indicators"
    RESPONSE = "response"
    TIME = "time"
    GROUP = "group"
    IGNORED = "ignored"
    WEIGHT = "weight"
    FREQUENCY = "frequency"
    STRATUM = "stratum"
    CLUSTER = "cluster"
    WAVE = "wave"


SAMPLING_ROLES = (Role.WEIGHT, Role.FREQUENCY, Role.STRATUM, Role.CLUSTER, Role.WAVE)
ROLES = {
    Layout.WIDE: (Role.ID, Role.ITEM, Role.INDICATORS, Role.GROUP, Role.IGNORED, *SAMPLING_ROLES),
    Layout.LONG: (
        Role.ID,
        Role.ITEM,
        Role.RESPONSE,
        Role.TIME,
        Role.GROUP,
        Role.IGNORED,
        *SAMPLING_ROLES,
    ),
}
SINGLE_ROLES = {
    Layout.WIDE: (Role.ID, *SAMPLING_ROLES),
    Layout.LONG: (Role.ID, Role.ITEM, Role.RESPONSE, Role.TIME, *SAMPLING_ROLES),
}


@dataclass(frozen=True)
class FileOptions:
    """The options that say how to get a table of cells out of the file."""

    member: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    skip_rows: int | None = None
    header_rows: int | None = None

    def __post_init__(self) -> None:
        if self.encoding is not None:
            _require_text_encoding(self.encoding)
        if self.separator is not None:
            separator = {**SEPARATORS, r"\t": "\t"}.get(self.separator, self.separator)
            if len(separator.encode()) != 1 or separator in '"\r\n':
                raise InputError(
                    f"The separator {quote(separator)} cannot be used. Give one plain character, "
                    f"or one of: {', '.join(SEPARATORS)}."
                )
            object.__setattr__(self, "separator", separator)
        for rows in (self.skip_rows, self.header_rows):
            if rows is not None and (not isinstance(rows, int) or rows < 0):
                raise InputError(f"A number of rows must be 0 or more, not {rows!r}.")


@dataclass(frozen=True)
class ExcludedSubjects:
    """Subjects who are left out for one reason, known by the keys of their `Identity`.

    Attributes:
        wave: The one stacked wave in which they are left out, or None for all.
    """

    reason: str
    unit: str
    keys: tuple[int, ...]
    wave: int | None = None

    def rows_in(self, identity: Identity) -> Mask:
        """Mark these subjects among the rows of a reading."""
        is_same_unit = self.unit == identity.unit
        return np.isin(identity.keys, self.keys if is_same_unit else ()) & identity.in_wave(
            self.wave
        )


@dataclass(frozen=True)
class ReadOptions:
    """The options that say what the cells mean. "Q1:Q50" stands for a range of columns.

    Attributes:
        like: The coding of an earlier file, which overrules all else.
        recorded: The coding that an earlier release gave this file. It replaces the guesses.
        select: For each column, a list of the values to keep, or a tuple of a range's ends.
        exclude: The names of subjects to leave out.
        excluded_rows: The same by position, since names may repeat, under each reason.
        exclusions: The same by their place in the file, which holds whatever else is changed.
        waves: For each wave, the columns that hold the same items, which are then stacked.
        codebook_files: The files that some of the wording and labels came from.
        recode: For some columns, another number for each cell, or None for missing.
        labels: For some columns, the words for each cell.
        categorical, ordered, numeric: The variables that have this measurement level. In LCA, a
            numeric item is continuous, and the others are categorical.
        merge: For some background variables, each new category with the values that it joins.
        combine: For each new categorical variable, the tick boxes that it is made of.
    """

    file: FileOptions = field(default_factory=FileOptions)
    decimal: str | None = None
    layout: str | None = None
    transpose: bool = False
    items: Sequence[str] | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    missing: Sequence[Code] = ()
    item_missing: Mapping[str, Sequence[Code]] = field(default_factory=dict)
    keep: Sequence[float] = ()
    answers: Sequence[Mapping[str, float | None]] = ()
    repeats: str | None = None
    reverse: Sequence[str] = ()
    rescale: bool = False
    like: FileCoding | None = None
    ranges: Mapping[str, Sequence[float]] = field(default_factory=dict)
    recorded: FileCoding | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    least_answers: int = 0
    exclude: Sequence[str] = ()
    excluded_rows: Mapping[str, Sequence[int]] = field(default_factory=dict)
    recode: Mapping[str, Mapping[str, float | None]] = field(default_factory=dict)
    wording: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    waves: Mapping[str, Sequence[str]] | None = None
    joins: tuple[JoinedFile, ...] = ()
    exclusions: tuple[ExcludedSubjects, ...] = ()
    codebook_files: tuple[Path, ...] = ()
    categorical: Sequence[str] = ()
    ordered: Sequence[str] = ()
    numeric: Sequence[str] = ()
    merge: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    combine: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def files(self) -> tuple[Path, ...]:
        """The paths of the joined files and the codebooks."""
        return (*(each.path for each in self.joins if each.path), *self.codebook_files)

    @property
    def exclusion_counts(self) -> dict[str, int]:
        """The number of subjects, or subject-waves, that were excluded for each reason."""
        counts = {reason: len(rows) for reason, rows in self.excluded_rows.items()}
        for each in self.exclusions:
            counts[each.reason] = counts.get(each.reason, 0) + len(each.keys)
        return counts

    def excluding(self, data: Dataset, rows: Ints, reason: str) -> Self:
        """Also exclude these rows of `data`, which may be any reading of the same file."""
        chosen = data.identity.take(np.asarray(rows, int))
        keys = {(each.reason, each.unit, each.wave): each.keys for each in self.exclusions}
        for wave in [None] if chosen.waves is None else np.unique(chosen.waves).tolist():
            place, added = (reason, chosen.unit, wave), chosen.keys[chosen.in_wave(wave)].tolist()
            keys[place] = tuple(sorted({*keys.get(place, ()), *added}))
        merged = (ExcludedSubjects(why, unit, own, wave) for (why, unit, wave), own in keys.items())
        return replace(self, exclusions=tuple(each for each in merged if each.keys))

    def without_exclusion(self, reason: str) -> Self:
        """Put back the subjects who were excluded for this reason."""
        return replace(
            self,
            excluded_rows={why: rows for why, rows in self.excluded_rows.items() if why != reason},
            exclusions=tuple(each for each in self.exclusions if each.reason != reason),
        )

    def with_lasting_exclusions(self, data: Dataset) -> Self:
        """Turn exclusions by name and by position into `exclusions`, given the data they gave."""
        options = replace(self, exclude=(), excluded_rows={})
        if self.exclude:
            named = data.subject_index.isin([str(name) for name in self.exclude])
            options = options.excluding(data, np.flatnonzero(named), BY_NAME)
        for reason, rows in self.excluded_rows.items():
            options = options.excluding(
                data, np.intersect1d(range(len(data.subjects)), rows), reason
            )
        return options

    def with_changes(self, changes: Mapping[str, Any]) -> "ReadOptions":
        """Merge in the changes: lists and mappings grow, and other options are replaced."""
        file, grown = self.file, dict[str, Any]()
        for name, value in changes.items():
            if hasattr(file, name):
                file = replace(file, **{name: value})
            elif name == "waves":
                grown[name] = value
            elif isinstance(before := getattr(self, name), Mapping):
                grown[name] = {**before, **value}
            elif name == "answers":  # a new numbering of the same words takes the old one's place
                kept = (old for old in before if all(old.keys() != new.keys() for new in value))
                grown[name] = (*kept, *value)
            else:
                grown[name] = (*before, *value) if isinstance(before, tuple) else value
        changed = replace(self, file=file, **grown)
        return _with_stacked_names(changed) if changed.waves and not self.waves else changed

    def with_level(self, names: Sequence[str], level: MeasurementLevel | None) -> "ReadOptions":
        """Declare the level of these variables, or take it back with None.

        A numeric variable has no categories, so it loses any merging.
        """
        changes: dict[str, Any] = {}
        for each in MeasurementLevel:
            others = [name for name in getattr(self, each) if name not in names]
            changes[each] = [*others, *names] if each is level else others
        if level is MeasurementLevel.NUMERIC:
            changes["merge"] = {name: own for name, own in self.merge.items() if name not in names}
        return replace(self, **changes)

    def with_coding(self, coding: FileCoding) -> "ReadOptions":
        """Return these options with the coding of an earlier file."""
        return replace(
            self,
            like=coding,
            missing=[*self.missing, *coding.missing],
            keep=[*self.keep, *coding.keep],
            repeats=self.repeats or coding.repeats,
            transpose=self.transpose or coding.transpose,
        )

    def __post_init__(self) -> None:
        # A lone name or code is meant as a list of one, not as a list of its letters.
        for name in ("items", "missing", "keep", "answers", "reverse", "exclude"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _as_tuple(getattr(self, name)))
        if self.waves:
            waves = {wave: list(_as_tuple(own)) for wave, own in self.waves.items()}
            object.__setattr__(self, "waves", waves)
        by_item = {name: _as_tuple(codes) for name, codes in self.item_missing.items()}
        object.__setattr__(self, "item_missing", by_item)
        object.__setattr__(
            self, "ranges", {n: _checked_range(n, ends) for n, ends in self.ranges.items()}
        )
        object.__setattr__(
            self, "select", {n: _checked_selection(n, kept) for n, kept in self.select.items()}
        )
        for name in ("recode", "labels"):
            by_text = {
                n: {cell_text(c): v for c, v in m.items()} for n, m in getattr(self, name).items()
            }
            object.__setattr__(self, name, by_text)
        self._check_background_options()
        if not isinstance(self.least_answers, Integral) or self.least_answers < 0:
            raise InputError(
                f"The least number of answers must be 0 or more, not {self.least_answers!r}."
            )
        _require_choice("decimal mark", self.decimal, (".", ","))
        _require_choice("layout", self.layout, Layout)
        _require_choice("rule for repeated pairs", self.repeats, Repeats)
        for role in self.roles.values():
            _require_choice("role", role, Role)

    def _check_background_options(self) -> None:
        """Bring the levels, merges and combinations into one form, and refuse contradictions."""
        declared: dict[str, MeasurementLevel] = {}
        for level in MeasurementLevel:
            object.__setattr__(self, level, tuple(map(str, _as_tuple(getattr(self, level)))))
            for name in getattr(self, level):
                if declared.setdefault(name, level) is not level:
                    raise InputError(
                        f"{quote(name)} cannot be both {declared[name]} and {level}. Choose one."
                    )
        if not isinstance(self.merge, Mapping) or not isinstance(self.combine, Mapping):
            raise InputError("Give `merge` and `combine` as dictionaries, by the variables' names.")
        merge = {name: _checked_merges(name, merges) for name, merges in self.merge.items()}
        object.__setattr__(self, "merge", merge)
        combine = {str(name): _as_tuple(boxes) for name, boxes in self.combine.items()}
        object.__setattr__(self, "combine", combine)


def _with_stacked_names(options: ReadOptions) -> ReadOptions:
    """Rename the choices that were made before stacking, so that they can be edited after it.

    A choice that all of an item's columns share becomes one choice for the item.
    """
    by_item = list(zip(*(options.waves or {}).values(), strict=False))
    in_waves = {name for own in by_item for name in own}
    # The added columns and the items come first, so a namesake in the file gets a number.
    displaced = {SUBJECT, WAVE, *map(stacked_name, by_item)} - in_waves

    def rename(chosen: Mapping[str, T], merges: bool = True) -> dict[str, T]:
        renamed = {f"{name} (2)" if name in displaced else name: v for name, v in chosen.items()}
        for own in by_item if merges else ():
            if all(name in chosen and chosen[name] == chosen[own[0]] for name in own):
                renamed = {name: value for name, value in renamed.items() if name not in own}
                renamed[stacked_name(own)] = chosen[own[0]]
        return renamed

    changes: dict[str, Any] = {n: rename(getattr(options, n)) for n in (*ITEM_SETTINGS, "roles")}
    changes["select"] = rename(options.select, merges=False)
    changes["merge"] = rename(options.merge, merges=False)
    for level in MeasurementLevel:
        changes[level] = tuple(rename(dict.fromkeys(getattr(options, level))))
    for name in ("items", "reverse"):
        if listed := getattr(options, name):
            changes[name] = tuple(rename(dict.fromkeys(listed)))
    return replace(options, **changes)


def cell_text(value: Any) -> str:
    """Write a value as the text of a cell, so that 1, 1.0 and "1" are the same."""
    return (
        number(float(value))
        if isinstance(value, Real) and not isinstance(value, bool)
        else str(value)
    )


def _checked_selection(name: str, kept: Any) -> list[str] | tuple[float | None, float | None]:
    if not isinstance(kept, tuple):
        return list(map(cell_text, _as_tuple(kept)))
    given = [end for end in kept if end is not None]
    if len(kept) != 2 or not all(isinstance(end, Real) for end in given) or given != sorted(given):
        raise InputError(
            f"To select by {quote(name)}, give a list of values, or a tuple of the lowest and the "
            "highest number, with None for an open end."
        )
    low, high = (None if end is None else float(end) for end in kept)
    return low, high


def _checked_merges(name: str, merges: Any) -> dict[str, tuple[str, ...]]:
    if isinstance(merges, Mapping):
        checked = {
            cell_text(new).strip(): tuple(map(cell_text, _as_tuple(members)))
            for new, members in merges.items()
        }
        if all(checked) and all(checked.values()):
            return checked
    raise InputError(
        f"To merge categories of {quote(name)}, give each new category a name and the values that "
        'it joins, as in {"woman": ["F", "female"]}.'
    )


def _checked_range(name: str, ends: Any) -> tuple[float, float]:
    ends = _as_tuple(ends)
    are_numbers = all(isinstance(end, Real) and math.isfinite(end) for end in ends)
    if len(ends) != 2 or not are_numbers or ends[0] >= ends[1]:
        raise InputError(f"The range of {quote(name)} must be two numbers, the lower one first.")
    return float(ends[0]), float(ends[1])


def _as_tuple(value: Any) -> tuple[Any, ...]:
    lone = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return (value,) if lone else tuple(value)


def _require_choice(what: str, value: str | None, choices: Iterable[str]) -> None:
    if value is not None and value not in list(choices):
        raise InputError(
            f"There is no {what} {quote(str(value))}. The choices are {quoted_list(choices)}."
        )


def _require_text_encoding(encoding: str) -> None:
    try:
        codecs.lookup(encoding)
        "a".encode(encoding)  # refuses codecs such as "zip" that are not for text
    except (LookupError, ValueError) as error:
        raise InputError(
            f"There is no text encoding {quote(encoding)}. Try utf-8, utf-16 or cp1252."
        ) from error
