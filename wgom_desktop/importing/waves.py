"""The same items once for each wave, as a table with a row for each subject and wave."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.importing.guess.variable import names_of
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import find_positions
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names
from wgom_desktop.support.phrasing import count, listing, quoted_list

WAVE = "wave"
_MARK = r"(?:wave|time|w|t)\d{1,2}|pre|post|before|after|baseline|followup|(?:19|20)\d\d"
_MARKED = (
    re.compile(rf"(?P<stem>.+?)[_. -]?(?P<wave>{_MARK})", re.I),
    re.compile(rf"(?P<wave>{_MARK})[_. -]?(?P<stem>.+)", re.I),
)
_FEWEST_ITEMS = 3  # rule of thumb: fewer names may look like waves by chance


def guess_waves(names: Sequence[str]) -> dict[str, list[str]]:
    """Find each wave's columns from names such as "sad_w1" and "sad_w2", in the file's order."""
    for form in _MARKED:
        waves: dict[str, dict[str, str]] = defaultdict(dict)
        for found in filter(None, map(form.fullmatch, names)):
            waves[found["wave"]][found["stem"]] = found[0]
        full = {wave: own for wave, own in waves.items() if len(own) >= _FEWEST_ITEMS}
        stems = [
            stem
            for stem in next(iter(full.values()), ())
            if all(stem in own for own in full.values())
        ]
        if len(full) > 1 and len(stems) >= _FEWEST_ITEMS:
            return {wave: [own[stem] for stem in stems] for wave, own in full.items()}
    return {}


def offer_waves(items: Sequence[str], notes: Notes) -> None:
    """Warn if the items' names suggest waves, and offer to analyse them as such."""
    if waves := guess_waves(items):
        notes.warn(
            f"By their names, {count(len(next(iter(waves.values()))), 'item')} seem to be asked "
            f"in the waves {quoted_list(waves)}. Each wave's are analysed as items of their own.",
            Remedy("Analyse as waves", {"waves": waves}),
        )


def stack_waves(table: Table, waves: Mapping[str, Sequence[str]], notes: Notes) -> Table:
    """Reshape a wide panel to one row for each subject and wave.

    A subject's rows follow each other, and repeat the columns that belong to no wave.
    """
    names = names_of(table)
    sets = [find_positions([own] if isinstance(own, str) else own, names) for own in waves.values()]
    used = {at for own in sets for at in own}
    if len(sets) < 2 or len(used) != len(sets) * len(sets[0]) or len(set(map(len, sets))) > 1:
        sizes = listing(str(len(own)) for own in sets)
        raise InputError(
            f"Give at least two waves the same number of columns, each once. They have {sizes}."
        )
    n, n_waves = table.n_rows, len(sets)
    rows = np.arange(n).repeat(n_waves)
    others = [replace(c, name=names[at]) for at, c in enumerate(table.columns) if at not in used]
    key = next(
        (
            c
            for c in others
            if column_names.is_id(c.name) and len(c.levels) == n and not c.blank.any()
        ),
        None,
    )
    subjects = key or Column.of(np.array(numbered_names(n), dtype=object))
    wave = Column.of(
        np.tile(np.arange(1.0, n_waves + 1), n),
        name=WAVE,
        value_labels={str(at): str(name) for at, name in enumerate(waves, 1)},
    )
    items = [
        _interleave_waves([table.columns[at] for at in own], [names[at] for at in own])
        for own in zip(*sets, strict=True)
    ]
    columns = [
        replace(subjects.take(rows), name="subject"),
        wave,
        *items,
        *(c.take(rows) for c in others if c is not key),
    ]
    notes.add_notice(
        f"{count(len(items), 'item')} in the waves {quoted_list(map(str, waves))} are stacked: a "
        "row is one subject in one wave."
    )
    return replace(
        table,
        n_wave_items=len(items),
        columns=[
            replace(c, name=name)
            for c, name in zip(columns, unique_names(c.name for c in columns), strict=True)
        ],
    )


def _interleave_waves(columns: Sequence[Column], names: Sequence[str]) -> Column:
    """Merge one item's columns, one from each wave, into a column in stacked order."""
    are_numbers = all(column.holds_floats for column in columns)
    places, levels = pd.factorize(
        np.concatenate([c.levels if are_numbers else c.texts for c in columns]),
        use_na_sentinel=False,
    )
    own = np.split(places, np.cumsum([len(c.levels) for c in columns])[:-1])
    codes = np.column_stack([each[c.codes] for each, c in zip(own, columns, strict=True)]).ravel()
    stems = {
        found["stem"]
        if (found := _MARKED[0].fullmatch(name) or _MARKED[1].fullmatch(name))
        else name
        for name in names
    }
    return Column(
        codes,
        levels,
        stems.pop() if len(stems) == 1 else "/".join(names),
        columns[0].label,
        value_labels={
            code: word for c in reversed(columns) for code, word in c.value_labels.items()
        },
        declared_missing=frozenset().union(*(c.declared_missing for c in columns)),
        ordinal=columns[0].ordinal,
    )
