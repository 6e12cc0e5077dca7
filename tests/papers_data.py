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

# What the paper reports.
_METHODS = ("scgoma", "geonmf", "svm-cone", "mixed-score", "gom-srsc")
_BEST = {
    "Advogato": [(5, 0.1030), (3, 0.1079), (3, 0.1047), (4, 0.1031), (5, 0.1033)],
    "Elections": [(2, 0.1934), (8, 0.0456), (3, 0.1714), (3, 0.1629), (4, 0.0184)],
    "FilmTrust": [(3, 0.0205), (2, 0.0290), (2, 0.0415), (2, 0.0395), (5, 0.0199)],
    "Bitcoin Alpha": [(4, 0.1564), (9, 0.1006), (3, 0.1738), (3, 0.1193), (11, 0.0306)],
    "TMAS": [(2, 0.0013), (2, 0.0032), (2, 0.0041), (2, 0.0039), (2, 0.0013)],
}
_SECONDS = {
    "Advogato": [1.9861, 3.3160, 7.6530, 4.9007, 9.4734],
    "Elections": [0.6329, 1.9236, 1.3812, 2.1633, 5.8805],
    "FilmTrust": [0.0823, 0.6838, 0.7412, 0.2109, 0.2187],
    "Bitcoin Alpha": [0.5410, 1.4054, 0.5434, 1.3323, 1.5160],
    "TMAS": [0.0225, 4.7885, 0.6968, 1.7605, 4.0447],
}
BEST, SECONDS = (
    {name: dict(zip(_METHODS, row, strict=True)) for name, row in table.items()}
    for table in (_BEST, _SECONDS)
)
INDICES = {  # K, then the shares of mixed and of pure subjects, and the balance
    "Advogato": (3, 0.1635, 0.4914, 0.6164),
    "Elections": (2, 0.0423, 0.8163, 0.8779),
    "FilmTrust": (2, 0.1041, 0.3481, 0.4428),
    "Bitcoin Alpha": (3, 0.2122, 0.5086, 0.2328),
    "TMAS": (2, 0.1786, 0.1776, 0.4425),
}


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
