"""The paper's data sets, as the paper prepared them."""

from dataclasses import replace

import numpy as np

import wgom_desktop as wgom

FILES = {
    "Advogato": "advogato/out.advogato",
    "Elections": "elections/wikipedia_edges.csv",
    "FilmTrust": "filmtrust/ratings.txt",
    "Bitcoin Alpha": "bitcoinalpha/out.soc-sign-bitcoinalpha",
    "TMAS": "tmas/data.csv",
    "Jester": "jester/jester-data-1.zip",
}
MISSING = {"TMAS": [0], "Jester": [99]}


def as_read(folder, name):
    return wgom.read(folder / "paper" / FILES[name], missing=MISSING.get(name, ()))


def as_in_paper(folder, name):
    """For signed data the paper drops rows that sum to 0, then such columns, then rows again."""
    data = as_read(folder, name)
    if name not in ("Elections", "Bitcoin Alpha"):
        return data
    matrix = data.responses
    rows = np.flatnonzero(matrix.sum(axis=1))
    columns = np.flatnonzero(matrix[rows].sum(axis=0))
    rows = rows[matrix[rows][:, columns].sum(axis=1) != 0]
    subjects, items = [data.subjects[i] for i in rows], [data.items[j] for j in columns]
    return replace(data, responses=matrix[rows][:, columns], subjects=subjects, items=items)
