"""Classes that coincide with how, when or where the data were collected."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from wgom_desktop.core.evidence.diagnostics.artefacts import (
    FIELDWORK,
    ID_ORDER,
    OTHER_VARIABLE,
    ROW_ORDER,
    WAVE,
    Artefact,
)
from wgom_desktop.core.evidence.diagnostics.association import (
    coincides,
    cross_validated_r_squared,
    quantile_ranges,
)
from wgom_desktop.core.evidence.diagnostics.subsample import Subsample
from wgom_desktop.data.background import MOST_CODES
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import number, percent, quote

# The names of fieldwork variables, in lower case with spaces between their words. Model-labelled.
# A whole name must match, so that "native language" and "travel mode" do not.
_QUALIFIER = (
    r"(survey|study|sample|sampling|interview|int|iw|questionnaire|test|data|collection|field"
    r"|admin|administration|user|start|end|distribution|recruitment|release|masked|pseudo|primary)"
)
_SUFFIX = r"(id|no|nr|num|number|code|name|type|var)"
_WAVE = r"(waves?|welle|vague|round|sweep|occasion|time ?point|visit)"
_FIELDWORK = (
    r"(\w*strat(um|a)?|sdmvstra|schicht|estrato|\w{0,4}psu|cluster|sampling unit"
    r"|cycle|sddsrvyr|essround|year|month|quarter|batch|plate|session|phase|study|survey|sample"
    r"|site|cent(er|re)|lab|interviewer|intid|enumerator|fieldworker|collector|coder|examiner"
    r"|mode|channel|device|platform|panel|source|language|lang|sprache|langue|idioma"
    r"|form|version|booklet|ballot|split)"
)
_DATE = r"(date|datum|fecha|datetime|date ?stamp|time ?stamp|zeitstempel)"
_DATE_QUALIFIER = rf"({_QUALIFIER}|recorded|submit|submission|completion)"
_WAVE_NAME = re.compile(rf"({_QUALIFIER} ?)*{_WAVE}( ?{_SUFFIX})?")
_FIELDWORK_NAME = re.compile(
    rf"({_QUALIFIER} ?)*{_FIELDWORK}( of {_QUALIFIER}( {_QUALIFIER})?)?( ?{_SUFFIX})?"
)
_DATE_NAME = re.compile(
    rf"({_DATE_QUALIFIER} ?)*{_DATE}( (of )?{_DATE_QUALIFIER})?|(start|submission|completion) ?time"
)
_MAX_VALUES_LISTED = 4
_PRECEDENCE = {WAVE: 0, FIELDWORK: 0, OTHER_VARIABLE: 1, ROW_ORDER: 2, ID_ORDER: 2}
# Rules of thumb that bound the time spent on converting a wide or long file's unused columns.
_MAX_OTHER_VARIABLES = 100
_MAX_CELLS_CONVERTED = 2_000_000


@dataclass(frozen=True, eq=False)
class _Grouping:
    """A division of n subjects, against which the classes are checked.

    Attributes:
        cause: That of an `Artefact` whose class coincides with it.
        levels: Each subject's group, numbered from 0. Shape (n,).
        values: Each subject's value, by which groups are described. Shape (n,).
    """

    cause: str
    name: str
    levels: Ints
    values: "pd.Series[Any]"


def variables_to_examine(data: Dataset) -> dict[str, str]:
    """Map the variables that classes are checked against to WAVE, FIELDWORK or OTHER_VARIABLE.

    The first two kinds are known by their role or their name. Items and the subjects' IDs are left
    out, and so are the other variables of a file that is too large to convert them all.
    """
    roles = {name: role for role, name in data.sampling.columns.items()}
    left_out = {*data.items, *data.coding.columns, data.identity.names_from}
    kinds, others = {}, []
    for name in data.covariate_names:
        words, role = _words(name), roles.get(name)
        if name in left_out or role in ("weight", "frequency"):
            continue
        if role == "wave" or (role is None and _WAVE_NAME.fullmatch(words)):
            kinds[name] = WAVE
        elif role or _FIELDWORK_NAME.fullmatch(words) or _DATE_NAME.fullmatch(words):
            kinds[name] = FIELDWORK
        elif name in data.groups or not data.has_waves:  # else it may be an item at one wave
            others.append(name)
    affordable = max(_MAX_CELLS_CONVERTED // len(data.subjects), data.groups.shape[1])
    return kinds | dict.fromkeys(others[: min(affordable, _MAX_OTHER_VARIABLES)], OTHER_VARIABLE)


def find_coinciding_variables(
    data: Dataset, sample: Subsample, memberships: Floats, with_order: bool, rng: Generator
) -> tuple[list[Artefact], list[str]]:
    """Find the classes that coincide with a variable, the order of the rows, or that of the IDs.

    Each class gets at most one finding: a wave or fieldwork variable before any other variable, and
    that before an order. Among equals, the best predictor is taken. With waves, one random row of
    each subject is used, or else whatever is constant within subjects would predict their classes.

    Args:
        memberships: Those of the rows of `sample`, in its order, NaN where unplaced. Shape (n, K).
        with_order: Whether the order of the rows and of the IDs is examined.

    Returns:
        The findings, and the names of the wave and fieldwork variables that could be tested.
    """
    kept = np.flatnonzero(~np.isnan(memberships[:, 0]))
    if data.has_waves:
        kept = kept[np.unique(sample.data.subject_codes[kept], return_index=True)[1]]
    memberships = memberships[kept]
    groupings = list(_groupings(data, sample.rows[kept], with_order))
    found = (_best_finding(groupings, memberships, at, rng) for at in range(memberships.shape[1]))
    tested = dict.fromkeys(each.name for each in groupings if each.cause in (WAVE, FIELDWORK))
    return [each for each in found if each], list(tested)


def _best_finding(
    groupings: Sequence[_Grouping], memberships: Floats, position: int, rng: Generator
) -> Artefact | None:
    """Describe the foremost grouping with which one class of `memberships` (n, K) coincides."""
    membership = memberships[:, position]
    r_squared = {each: cross_validated_r_squared(membership, each.levels) for each in groupings}
    for each in sorted(groupings, key=lambda each: (_PRECEDENCE[each.cause], -r_squared[each])):
        if coincides(membership, each.levels, rng):
            detail = _describe(each, memberships.argmax(axis=1) == position, r_squared[each])
            return Artefact(position, each.cause, detail, each.name)
    return None


def _words(name: str) -> str:
    """Write "surveyYear2" and "Survey_year" alike, as "survey year"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _groupings(data: Dataset, rows: Ints, with_order: bool) -> Iterator[_Grouping]:
    """Yield the divisions of these rows by each variable, by their order and by their IDs."""
    for name, cause in variables_to_examine(data).items():
        with suppress(InputError):  # in a long list, a column may vary within a subject
            values = data.covariate(name).iloc[rows].reset_index(drop=True)
            yield from _groupings_by_variable(cause, name, values)
    if not with_order or data.design.has_frequencies:  # a frequency table is sorted by its answers
        return
    in_file = rows if data.identity.waves is None else data.identity.keys[rows]
    yield _Grouping(ROW_ORDER, "", quantile_ranges(in_file), pd.Series(in_file + 1))
    if not data.identity.is_numbered:
        ids = pd.to_numeric(pd.Series([data.subjects[row] for row in rows]), errors="coerce")
        if ids.notna().all():
            yield _Grouping(ID_ORDER, "", quantile_ranges(ids.to_numpy()), ids)


def _groupings_by_variable(cause: str, name: str, values: "pd.Series[Any]") -> Iterator[_Grouping]:
    """Yield the divisions by a variable's values, and by their ranges if they are ordered.

    A missing value is a group of its own. Only fieldwork variables may have many numbers: any other
    could be a total of the items, which the classes follow as a matter of course.
    """
    codes, distinct = pd.factorize(values)
    if len(np.unique(codes)) < 2:
        return
    is_numeric, has_many = values.dtype.kind in "fiu", len(distinct) > MOST_CODES
    if cause == OTHER_VARIABLE and is_numeric and has_many:
        return
    if _DATE_NAME.fullmatch(_words(name)) and not is_numeric:
        values = _as_dates(values)
    if np.bincount(codes + 1).max() > 1:
        yield _Grouping(cause, name, codes + 1, values)
    if has_many and values.dtype.kind in "fiuM":
        yield _Grouping(cause, name, quantile_ranges(np.asarray(values.rank(), np.float64)), values)


def _as_dates(texts: "pd.Series[Any]") -> "pd.Series[Any]":
    """Read texts as dates in the order of day and month that fits most. Other texts stay."""
    with warnings.catch_warnings(action="ignore"):  # pandas remarks on each format that it guesses
        readings = [
            pd.to_datetime(texts.astype(object), errors="coerce", dayfirst=is_day_first, utc=True)
            for is_day_first in (False, True)
        ]
    dates = max(readings, key=lambda each: each.count())
    return dates if dates.count() > texts.count() / 2 else texts


def _describe(grouping: _Grouping, is_member: Mask, r_squared: float) -> str:
    """Say where a class's members (n,) are in the majority, and how well that predicts them."""
    strength = f"cross-validated R² = {r_squared:.2f}"
    is_inside = pd.Series(is_member).groupby(grouping.levels).transform("mean").to_numpy() > 1 / 2
    if is_inside.all() or not is_inside.any():
        return f"its membership differs between the groups ({strength})"
    noun = {ROW_ORDER: "the row", ID_ORDER: "the ID"}.get(grouping.cause, quote(grouping.name))
    return (
        f"it is the main class of {percent(is_member[is_inside].mean())} where {noun} is "
        f"{_describe_values(grouping.values, is_inside)}, and of "
        f"{percent(is_member[~is_inside].mean())} elsewhere ({strength})"
    )


def _describe_values(values: "pd.Series[Any]", is_inside: Mask) -> str:
    """List the values of the marked subjects. Ordered values are joined into unbroken ranges."""
    if values.dtype.kind in "fiuM":
        inside_by_value = pd.Series(is_inside).groupby(values).first()
        runs = (inside_by_value != inside_by_value.shift()).cumsum()[inside_by_value]
        write = "{:%Y-%m-%d}".format if values.dtype.kind == "M" else number
        words = [
            " to ".join(dict.fromkeys([write(run.index[0]), write(run.index[-1])]))
            for _, run in runs.groupby(runs)
        ]
    else:
        words = sorted(quote(str(each)) for each in values[is_inside].dropna().unique())
    if values[is_inside].isna().any():
        words.append("missing")
    if len(words) > _MAX_VALUES_LISTED:
        listed = words[: _MAX_VALUES_LISTED - 1]
        return f"{', '.join(listed)} or one of {len(words) - len(listed)} more"
    return " or ".join(words)
