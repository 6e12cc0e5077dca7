"""A Python script that repeats the analysis on show with the public library."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from textwrap import indent
from typing import Any, BinaryIO

import numpy as np

from wgom_desktop import __version__
from wgom_desktop.core.method_options import FREE_VARIANCES
from wgom_desktop.core.methods import LCA
from wgom_desktop.core.status import Thresholds
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.exporting.changes import ExportChanges
from wgom_desktop.exporting.python_source import Code, call, literal
from wgom_desktop.importing.build.cases import excluded_by_identity
from wgom_desktop.importing.group_file import load_joined_file
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.joined_file import JoinedFile
from wgom_desktop.importing.options import (
    BY_NAME,
    SAMPLING_ROLES,
    FileOptions,
    Layout,
    ReadOptions,
    Role,
)
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.summary.relations import estimate_relations
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import Progress

_START = f'''"""Repeats an analysis of WGoM Desktop {__version__}, and writes its tables.

python analysis.py FOLDER
"""

import sys

import wgom_desktop as wgom
'''
_FOLDER = Code('sys.argv[1] if len(sys.argv) > 1 else "results"')
_UNREADABLE = (
    "A file that these data came from cannot be read now, so the script was not tried. Correct "
    "the path in it."
)
_DIFFERENT = (
    "The script will not give the same tables: its files now give other data than this analysis "
    "has. Open the data file again, and export the script from that."
)
_OLDER_FIT = (
    "An earlier version made this fit, and the method has improved since. The script will give "
    "somewhat other figures, so check that the names still suit the classes."
)


def require_source(project: Project) -> Path:
    """Return the path of the data file, or raise InputError if the data came from none."""
    if project.input.path is None:
        raise InputError(
            "A script starts from a data file, and these data were pasted or simulated. Save them "
            "as a file, open that, and export the script then."
        )
    return project.input.path.resolve()


def write_script(project: Project, stream: BinaryIO, progress: Progress) -> ExportChanges:
    """Write a script that repeats the analysis, and return warnings if its results may differ."""
    path, changes = require_source(project), ExportChanges()
    options, warning = _tried_options(project.input, path, progress)
    if warning:
        changes.add(warning)
    if _has_older_fit(project, progress):
        changes.add(_OLDER_FIT)
    read = call(
        "wgom.read",
        Code("SOURCE"),
        **_keywords(options),
        join=[_join_argument(each) for each in options.joins] or None,
        keep_excluded=bool(project.data.exclusions) or None,
    )
    lines = [
        _START,
        f"SOURCE = {literal(str(path))}\n",
        f"data = {read.text}",
        *_steps(project),
        *_last_lines(project),
    ]
    stream.write("".join(f"{line}\n" for line in lines).encode())
    return changes


def _last_lines(project: Project) -> list[str]:
    """Write the call that saves the tables.

    The script holds a codebook's contents and never opens it, so it must be named to be spared.
    """
    assert project.input.origin is not None
    codebooks = [str(path.resolve()) for path in project.input.origin.options.codebook_files]
    write = call("wgom.write_tables", Code("tables"), _FOLDER, inputs=codebooks or None)
    return ["", 'if __name__ == "__main__":', indent(write.text, "    ")]


def _has_older_fit(project: Project, progress: Progress) -> bool:
    origin = project.input.origin
    if not (origin and origin.options.recorded):  # which only a project of an earlier format has
        return False
    again = project.analysis.fit(project.fit.k, progress=progress)
    return not project.current_analysis.current_fit.has_estimates_of(again)


def _tried_options(given: InputData, path: Path, progress: Progress) -> tuple[ReadOptions, str]:
    """Find options under which the file gives these very data, and a warning if none do.

    They name the items if they can, since a later version may guess otherwise.
    """
    assert given.origin is not None
    own = _public_options(given)
    try:
        joins = (load_joined_file(each.path or "", progress, each.by) for each in own.joins)
        own = replace(own, joins=tuple(joins))
        loaded = load(path, own.file, progress)
        first = interpret(loaded, own, progress)
    except InputError:
        return replace(own, recorded=None), _UNREADABLE
    public = replace(own, recorded=None)
    if isinstance(first.outcome, InputError):
        return public, _DIFFERENT
    for options in (*_with_items_named(public, first.plan), public):
        found = (first if options == own else interpret(loaded, options, progress)).outcome
        if isinstance(found, Dataset) and _are_same(found, given.data):
            return options, ""
    return public, _DIFFERENT


def _public_options(given: InputData) -> ReadOptions:
    """State the exclusions and joins in the terms of `read`, which has no lasting identities."""
    assert given.origin is not None
    options, data = given.origin.options, given.data
    names, rows = list(options.exclude), dict(options.excluded_rows)
    for reason, mask in excluded_by_identity(data, options).items():
        own_names = data.subject_index[mask].unique().tolist()
        is_first = reason == BY_NAME and not rows
        if is_first and np.array_equal(data.subject_index.isin(own_names), mask):
            names += own_names
        else:
            rows[reason] = sorted({*rows.get(reason, ()), *np.flatnonzero(mask).tolist()})
    joins = tuple(
        replace(each, by=None) if each.by == data.identity.names_from else each
        for each in options.joins
        if each.path
    )
    return replace(
        options, exclude=names, excluded_rows=rows, exclusions=(), joins=joins, codebook_files=()
    )


def _join_argument(joined: JoinedFile) -> str | tuple[str, str]:
    assert joined.path is not None
    path = str(joined.path.resolve())
    return path if joined.by is None else (path, joined.by)


def _with_items_named(options: ReadOptions, plan: Plan) -> Iterator[ReadOptions]:
    if plan.layout is not Layout.WIDE or options.transpose:
        return
    items: list[str] = []
    pairs = zip(plan.variables, plan.assignments, strict=True)
    for is_item, run in groupby(pairs, lambda pair: pair[1].role is Role.ITEM):
        if not is_item:
            continue
        names = [variable.name for variable, _ in run]
        items += [f"{names[0]}:{names[-1]}"] if len(names) > 2 else names
    chosen = {name: role for name, role in options.roles.items() if role != Role.ITEM}
    yield replace(options, items=items, roles=chosen)
    others = zip(plan.variables, plan.assignments, strict=True)
    every = {each.name: given.role for each, given in others if given.role is not Role.ITEM}
    if options.waves:  # where the chosen ID acts through the column of subjects
        every |= {name: Role.ID for name, role in chosen.items() if role == Role.ID}
    yield replace(options, items=items, roles=every)


def _are_same(one: Dataset, other: Dataset) -> bool:
    return (
        (one.subjects, one.items, one.item_labels)
        == (other.subjects, other.items, other.item_labels)
        and one.has_responses_of(other)
        and one.groups.astype(object).equals(other.groups.astype(object))
    )


def _keywords(options: ReadOptions) -> dict[str, Any]:
    """Return the options that differ from the defaults, as keywords of `read`."""
    pairs: list[tuple[Any, Any]] = [(options.file, FileOptions()), (options, ReadOptions())]
    given = {
        field.name: value
        for own, usual in pairs
        for field in fields(own)
        if (value := getattr(own, field.name)) != getattr(usual, field.name)
        and field.name not in ("file", "joins")
    }
    roles = given.pop("roles", {})
    given |= {role: name for name, role in roles.items() if role in SAMPLING_ROLES}
    given["roles"] = {n: role for n, role in roles.items() if role not in SAMPLING_ROLES} or None
    # In `select`, a tuple is a range.
    return {str(name): v if name == "select" else _with_lists(v) for name, v in given.items()}


def _with_lists(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_lists(item) for key, item in value.items()}
    return list(map(_with_lists, value)) if isinstance(value, tuple | list) else value


def _variances(project: Project, *methods: str) -> str | None:
    """Return the keyword `variances` for a call that fits these methods, if it needs one."""
    variances = project.settings.variances
    return variances if LCA in methods and variances != FREE_VARIANCES else None


def _steps(project: Project) -> Iterator[str]:
    problem, fit, data = project.analysis.problem, project.fit, Code("data")
    compared = [each.method for each in project.comparison]
    scan = call(
        "wgom.analyse",
        data,
        method=fit.method,
        k_max=problem.k_max,
        seed=problem.seed,
        exact=problem.exact or None,
        variances=_variances(project, fit.method, *compared),
    )
    yield f"analysis = {scan.text}"
    names = f".{call('renamed', fit.class_names).text}" if project.styles.custom_names else ""
    yield f"fit = analysis.fit({fit.k}){names}"
    limits = fit.thresholds
    tables = call(
        "wgom.result_tables",
        Code("analysis"),
        Code("fit"),
        thresholds=None if limits == Thresholds() else (limits.mixed, limits.pure),
        **dict(_relations(project)),
        replicate_to=project.replication_by_k and project.replication_by_k.k_max,
        methods=compared or None,
        **dict(_evidence(project)),
    )
    yield f"tables = {tables.text}"


def _relations(project: Project) -> Iterator[tuple[str, object]]:
    """Yield the keywords for those chosen relations that could be estimated."""
    found, asked = estimate_relations(project), project.relation_variables
    if found.regression:
        yield "predictors", asked.predictors
        if asked.reference_class is not None:
            yield "reference_class", project.fit.class_names[asked.reference_class]
    if found.means:
        yield "outcome", asked.outcome
        yield "adjust_for", list(asked.covariates) or None
    if found.chosen_invariance:
        yield "invariance", asked.invariance


def _evidence(project: Project) -> Iterator[tuple[str, object]]:
    """Yield the calls that compute the optional evidence again, by their keywords."""
    data, seed, evidence = Code("data"), project.settings.seed, project.current_analysis.evidence
    of_lca = {"seed": seed, "variances": _variances(project, LCA)}
    if found := project.uncertainty:
        n, own = found.n_drawn or found.replicates, seed if found.seed is None else found.seed
        yield "uncertainty", call("wgom.bootstrap", data, Code("fit"), replicates=n, seed=own)
    if held := project.held_out:
        k_max = len(held.rmse)
        yield "held_out", call("wgom.held_out_error", data, held.method, k_max=k_max, seed=seed)
    if models := evidence.models:
        k_max = len(models.errors)
        yield "models", call("wgom.compare_models", data, k_max=k_max, **of_lca)
    if evidence.ratio_tests and project.fit.method == LCA:
        test = partial(call, "wgom.likelihood_ratio_test", data, **of_lca)
        yield "ratio_tests", {k: test(k) for k in evidence.ratio_tests}
