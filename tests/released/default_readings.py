"""Describe how `wgom.read(path)` reads each public file, in counts and digests that hold no data.

After a change that is meant to read a file differently, remake the stored descriptions and check
that only the intended lines of `stored/default_readings.csv` differ:

    python -m tests.released.default_readings FOLDER_OF_PUBLIC_DATA
"""

import hashlib
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import wgom_desktop as wgom
from tests.released.common import STORED

READINGS = STORED / "default_readings.csv"
FOLDERS = ("paper", "files", "questionnaires", "truth", "published", "misread")
NOT_DATA = ("README*", "meta.*", "ent.*", "rel.*", "*.names", "codebook.txt")
DIGEST_BYTES = 4  # enough to notice a change, and keeps a file's description on one short line


def describe_reading(path):
    """Give the counts and digests of a file's default reading, all as text."""
    data = wgom.read(path)
    rows, columns, values = _responses(data)
    description = {
        "n_subjects": len(data.subjects),
        "n_items": len(data.items),
        "n_groups": len(data.groups.columns),
        "n_responses": data.n_responses,
        "subjects": _digest_of_names(data.subjects),
        "items": _digest_of_names(data.items),
        "groups": _digest_of_names(data.groups.columns),
        "weights": "none" if data.weights is None else _digest_of_numbers(data.weights),
        "answered_cells": _digest_of_numbers([rows, columns]),
        "responses": _digest_of_numbers(values),
    }
    return {name: str(value) for name, value in description.items()}


def stored_readings():
    """Give the stored description of each file, by its path within the public data."""
    return pd.read_csv(READINGS, dtype=str, index_col="file").to_dict("index")


def _responses(data):
    """Give each response's row, column and value, in one order for dense and sparse data."""
    if sparse.issparse(data.responses):  # `to_frame` would take hundreds of megabytes
        cells = sparse.csr_array(data.responses).sorted_indices().tocoo()
        return cells.row, cells.col, cells.data
    matrix = data.to_frame().to_numpy()
    rows, columns = np.nonzero(~np.isnan(matrix))
    return rows, columns, matrix[rows, columns]


def _digest_of_names(names):
    return _digest(json.dumps(list(names)).encode())


def _digest_of_numbers(numbers):
    # Single precision hides the last digits, in which parsers differ. Adding 0 turns -0 into 0.
    return _digest((np.asarray(numbers, float) + 0.0).astype("<f4").tobytes())


def _digest(content):
    return hashlib.blake2b(content, digest_size=DIGEST_BYTES).hexdigest()


def store_readings(root):
    """Describe every data file under `root`. One that is refused is named and left out."""
    readings = {}
    for path in (path for folder in FOLDERS for path in (root / folder).rglob("*")):
        if path.is_file() and not any(map(path.match, NOT_DATA)):
            try:
                readings[path.relative_to(root).as_posix()] = describe_reading(path)
            except wgom.InputError as error:
                print(f"Left out {path.name}: {error}")
    table = pd.DataFrame.from_dict(readings, "index").sort_index()
    table.to_csv(READINGS, index_label="file", lineterminator="\n")


if __name__ == "__main__":
    store_readings(Path(sys.argv[1]))
