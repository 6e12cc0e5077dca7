"""`read`: all steps from a file to its data."""

from collections.abc import Iterable
from dataclasses import fields, replace
from os import PathLike
from typing import Any

import numpy as np

from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.importing.codebook_file import read_codebook
from wgom_desktop.importing.group_file import load_joined_file
from wgom_desktop.importing.options import SAMPLING_ROLES, Code, FileOptions, ReadOptions
from wgom_desktop.importing.reader import Readable, column_names, load
from wgom_desktop.importing.unordered_blocks import read_allowing_unordered
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import require_known
from wgom_desktop.support.phrasing import count
from wgom_desktop.support.progress import Progress, silent

_PRIVATE = ("file", "recorded", "joins", "exclusions", "codebook_files")
READ_OPTION_NAMES = [
    *(f.name for f in (*fields(FileOptions), *fields(ReadOptions)) if f.name not in _PRIVATE),
    *map(str, SAMPLING_ROLES),
    "codebook",
]


def read(
    path: Readable,
    items: Iterable[str] | None = None,
    missing: Iterable[Code] = (),
    *,
    like: DataLike | None = None,
    join: Iterable[Readable | tuple[Readable, str]] = (),
    keep_excluded: bool = False,
    progress: Progress = silent,
    **options: Any,
) -> Dataset:
    """Read a survey table or a list of ratings. What is not given is guessed.

    Parameters
    ----------
    path : str or Path
        A text, Excel, SPSS, Stata, SAS, R, KONECT or Matrix Market file, or an archive of one.
    items : list of str, optional
        The columns that are items. "Q1:Q50" is a range.
    missing : list of numbers or str, optional
        Codes for "no response", beyond blanks and the usual marks.
    weight, frequency, stratum, cluster : str, optional
        The columns that say how the subjects were drawn.
    wave : str, optional
        The column that tells a subject's rows apart.
    waves : dict, optional
        For each wave, the columns that hold the same items, in the same order.
    select : dict, optional
        For each column, a list of the values to keep, or a tuple of the ends of a range. Only
        those subjects are returned, but variances rest on all strata and clusters.
    categorical, ordered, numeric : list of str, optional
        The variables that have this measurement level as predictors, outcomes and groups. By
        default a column of numbers is numeric, with a warning on use if they look like codes.
        LCA treats a numeric item as continuous, and a categorical or ordered one as categorical.
    merge : dict, optional
        For each variable, the new categories with the values or labels that each joins, as in
        {"gender": {"woman": ["F", "female"]}}.
    combine : dict, optional
        For each new categorical variable, the tick boxes that it is made of.
    like : Dataset, optional
        Data that were read before, whose coding this file is to get.
    join : list of paths, optional
        Files with more group columns, as for `join_groups`. `select` may name their columns.
        A pair of a path and a column matches that column of the data file, and not the ID.
    keep_excluded : bool, default False
        Give a subject who is left out a row without responses, as the window does.
    **options
        `sheet`, `roles`, `reverse` and the others that docs/importing.md lists.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Dataset
        Its `notices` say what was assumed, and its `warnings` what should be checked.

    References
    ----------
    docs/importing.md.

    Examples
    --------
    >>> _ = Path("poll.csv").write_text("id,Q1,Q2\\nAnn,1,99\\nBo,4,2\\nCy,5,1\\n")
    >>> wgom.read("poll.csv", missing=[99]).n_responses
    5
    """
    require_known(options, READ_OPTION_NAMES, "read")
    codebook = options.pop("codebook", None)
    chosen = make_read_options(**options, items=items, missing=missing, like=like)
    files = [join] if isinstance(join, str | PathLike) else list(join)
    pairs = (each if isinstance(each, tuple) else (each, None) for each in files)
    chosen = replace(chosen, joins=tuple(load_joined_file(file, silent, by) for file, by in pairs))
    data = read_allowing_unordered(path, with_codebook(chosen, path, codebook), progress)
    if data.excluded.all():
        raise InputError("Every subject is excluded. Widen the selection of cases.")
    if keep_excluded or not data.exclusions:
        return data
    n_out = int(data.excluded.sum())
    notice = f"{n_out:,} of {count(len(data.subjects), 'row')} are left out, as you chose."
    kept = data.take_subpopulation(np.flatnonzero(~data.excluded))
    return replace(kept, notices=[*data.notices, notice])


def make_read_options(like: DataLike | None = None, **options: Any) -> ReadOptions:
    """Sort the keyword arguments of `read` into ReadOptions and its FileOptions."""
    options = {name: value for name, value in options.items() if value is not None}
    file = {f.name: options.pop(f.name) for f in fields(FileOptions) if f.name in options}
    named = [(options.pop(role), role) for role in SAMPLING_ROLES if role in options]
    if len(dict(named)) < len(named):
        raise InputError(
            "A column can be only one of weight, frequency, stratum, cluster and wave."
        )
    options["roles"] = {**options.get("roles", {}), **dict(named)}
    chosen = ReadOptions(FileOptions(**file), **options)
    return chosen if like is None else chosen.with_coding(as_dataset(like).coding)


def with_codebook(options: ReadOptions, path: Readable, codebook: Readable | None) -> ReadOptions:
    """Add a codebook file's wording and labels to the options, whose own take precedence."""
    if codebook is None:
        return options
    found = read_codebook(codebook, column_names(load(path, options.file, silent), options), silent)
    return options.with_changes(found).with_changes(
        {"wording": options.wording, "labels": options.labels}
    )
