"""Time the reading of one file, and print each step's seconds and a hash of its data as JSON.

`reading.py` runs this file with either checkout on the path, so it uses only what both have.
"""

import hashlib
import json
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.importing.source import Source
from wgom_desktop.support.progress import silent


def fingerprint(data):
    """Hash the responses with the names of the subjects, the items and the group columns."""
    digest = hashlib.sha256(repr([data.subjects, data.items, list(data.groups)]).encode())
    matrix = data.responses
    is_dense = isinstance(matrix, np.ndarray)
    for part in [matrix] if is_dense else [matrix.data, matrix.indices, matrix.indptr]:
        digest.update(np.nan_to_num(part.astype(float, order="C"), nan=np.inf))
    return digest.hexdigest()


def timed(work):
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def read(path):
    seconds, data = timed(partial(wgom.read, path))
    return {"Reading": (seconds, fingerprint(data))}


def read_csv(path):
    return {"Reading": (timed(partial(pd.read_csv, path))[0], None)}


def edit(path):
    """Make one edit after another, as a user of the window would, each on top of the last."""
    options = ReadOptions()
    loaded = load(path, options.file, silent)
    data = interpret(loaded, options, silent).outcome
    items, steps = data.items, {}
    for name, change in {
        "Reversing an item": {"reverse": [items[1]]},
        "Changing a role": {"roles": {items[2]: "group"}},
        "A missing code for one item": {"item_missing": {items[3]: [data.responses[0, 3].item()]}},
        "A missing code for all": {"missing": [-99]},
    }.items():
        options = replace(options, **change)
        seconds, reading = timed(partial(interpret, loaded, options, silent))
        steps[name] = seconds, fingerprint(reading.outcome)
    return steps


if __name__ == "__main__":
    wgom.read(Source("first.csv", b"id,q1,q2\na,yes,no\nb,no,yes\n"))  # loads the libraries
    work = {"read": read, "read_csv": read_csv, "edit": edit}[sys.argv[1]]
    print(json.dumps(work(sys.argv[2])))
