"""The parts of the migration from format 2, in which subjects had no lasting identity."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from wgom_desktop.data.codebook import Codebook
from wgom_desktop.data.identity import ROW_NUMBERS, ROWS, Identity
from wgom_desktop.importing.guess.variable import names_of
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import BY_NAME, ReadOptions
from wgom_desktop.importing.reader import column_identity
from wgom_desktop.importing.table import Table, rows_where
from wgom_desktop.importing.waves import stack_waves
from wgom_desktop.storing.dataset import CODEBOOK, GROUPS, IDENTITY
from wgom_desktop.support.codecs import Record
from wgom_desktop.support.names import unique_names

_JOINED_BY_NUMBER = (
    "An earlier version joined columns to these stacked waves by row number, although the file "
    "seems to have IDs. The values may be other subjects'. Open the file again, and join anew."
)
_JOINED_FILE = "the joined file"  # format 1 kept no path


def add_identity(stored: Record, table: Table) -> None:
    """Give an imported input its identity, and restate its exclusions and joins by it, in place."""
    data, options = stored["data"], stored["origin"]["options"]
    options["waves"] = options["file"].pop("waves", None)
    identity = _identity(data, stored["origin"], table)
    data["identity"] = IDENTITY.write(identity)
    options["exclusions"] = _exclusions(options, data["subjects"], identity)
    options["joins"] = _joins(stored, identity)
    if options["joins"] and options["waves"] and identity.is_numbered:
        _warn(data, _JOINED_BY_NUMBER)


def correct_indicator_ranges(stored: Record) -> bool:
    """Give rescaled indicators the range of their values, in place, and tell if any lacked it.

    Format 2 recorded 0 to 1 for those that came from format 1, which `recorded` gives away.
    """
    data, options = stored["data"], stored["origin"]["options"]
    if not options.get("recorded") or options.get("ranges"):
        return False
    items, is_changed = list(CODEBOOK.read(data["codebook"])), False
    for at, name in enumerate(data["items"]):
        line = data["recoding"]["lines"].get(name)
        if line and items[at].is_indicator and (items[at].low, items[at].high) == (0, 1):
            moved = items[at].transformed(*line)
            if (moved.low, moved.high) != (0, 1):
                items[at], is_changed = moved, True
    data["codebook"] = CODEBOOK.write(Codebook(items))
    return is_changed


def record_coding(stored: Record) -> None:
    """Keep an input's coding among its options, in place, so that its words keep their numbers."""
    options = stored["origin"]["options"]
    options["recorded"] = options.get("recorded") or stored["data"]["recoding"]


def warn_of_stale_fits(data: Record) -> None:
    """Say that the LCA fits of an input rest on the ranges that have been corrected."""
    _warn(
        data,
        "An earlier version gave the rescaled indicators a wrong range, so the saved LCA fits are "
        "wrong. Change the seed to fit them anew.",
    )


def _warn(data: Record, text: str) -> None:
    if text not in data["warnings"]:
        data["notices"], data["warnings"] = [*data["notices"], text], [*data["warnings"], text]


def _identity(data: Record, origin: Record, table: Table) -> Identity:
    """Work out where each stored subject came from, in the way that format 2's exports did."""
    subjects, options, key = data["subjects"], origin["options"], origin["key_column"]
    names, is_transposed = names_of(table), options["transpose"]
    if origin["layout"] == "long":
        ids, levels = subjects, table.columns[key].texts.tolist()
        if table.network and is_transposed:
            levels = [table.network.items.names.get(node) or node for node in levels]
        elif table.network and table.network.subjects.names:
            ids = GROUPS.read(data["groups"])["node"].tolist()
        places = {subject: at for at, subject in enumerate(ids)}
        of_levels = np.array([places.get(text, -1) for text in levels])
        return Identity.of_levels(of_levels, len(subjects), key, names[key])
    if is_transposed:
        return column_identity(subjects, names)
    if waves := options["waves"]:
        id_column = stack_waves(table, ReadOptions(waves=waves), Notes()).id_column
        rows, own_waves = np.divmod(np.arange(table.n_rows), len(waves))
        return Identity(rows, ROWS, id_column, own_waves, table.n_rows // len(waves))
    if key is None:
        return Identity(np.arange(table.n_rows), ROWS, ROW_NUMBERS, n_keys=table.n_rows)
    filled = ~rows_where(table.columns, lambda column: column.blank)
    return Identity(np.flatnonzero(filled), ROWS, names[key], n_keys=table.n_rows)


def _exclusions(options: Record, subjects: list[str], identity: Identity) -> list[Record]:
    """Take the exclusions by name and by position out of the options, and restate them."""
    named = pd.Index(subjects).isin(list(map(str, options.pop("exclude", ()))))
    masks = {BY_NAME: named}
    for reason, rows in options.pop("excluded_rows", {}).items():
        masks[reason] = np.isin(np.arange(len(subjects)), rows)
    waves = [None] if identity.waves is None else np.unique(identity.waves).tolist()
    return [
        {"reason": reason, "unit": identity.unit, "keys": np.sort(keys), "wave": wave}
        for reason, mask in masks.items()
        for wave in waves
        if len(keys := identity.keys[mask & identity.in_wave(wave)])
    ]


def _joins(stored: Record, identity: Identity) -> list[Record]:
    """Make joined files of the stored group columns that came from them.

    Which column came from which file was not recorded, so the first file gets them all.
    """
    data, names = stored["data"], stored.get("joined", ())
    if not names:
        return []
    columns = [group for group in data["groups"] if group["name"] in names]
    key = unique_names([*names, "subject"])[-1]
    codes, ids = pd.factorize(pd.Index(data["subjects"]))
    return [
        {
            "name": PurePath(path).name if path else _JOINED_FILE,
            "path": path,
            "cells": [{"name": key, "codes": codes, "categories": ids.tolist()}],
            "values": [] if at else columns,
            "by": identity.names_from,
            "key": key,
        }
        for at, path in enumerate(stored.get("joined_files") or [None])
    ]
