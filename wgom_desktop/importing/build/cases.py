"""Which subjects are analysed, and with what weight."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.data.cases import Exclusions, Sampling
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.data.survey_design import effective_size
from wgom_desktop.importing import cells
from wgom_desktop.importing.build.background_column import BackgroundColumn
from wgom_desktop.importing.guess.layout import describes_subjects
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Variable, variable_of
from wgom_desktop.importing.named_columns import find_positions
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import BY_NAME, SAMPLING_ROLES, Layout, ReadOptions, Role
from wgom_desktop.importing.table import Column
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, listing, number, quote, quoted_list

# From a name to that variable as the user defined it, and each subject's level of it.
_Lookup = Callable[[str], tuple[BackgroundColumn, Ints]]


@dataclass(frozen=True, eq=False)
class SubjectColumns:
    """The file's columns and any joined group columns, with one cell for each subject."""

    data: Dataset
    plan: Plan
    is_transposed: bool

    @cached_property
    def rows(self) -> Ints:
        """The row of the plan's table in which each subject first stands, or -1."""
        identity = self.data.identity
        if identity.waves is not None:
            return np.arange(len(identity.keys))
        if self.plan.layout is Layout.WIDE:
            return identity.keys
        key = self.plan.variables[self.plan.positions(Role.ID)[0]].column
        firsts = np.full(len(key.levels) + len(identity.keys), -1)
        firsts[key.codes[::-1]] = np.arange(len(key.codes))[::-1]
        return firsts[identity.keys]

    @cached_property
    def _own(self) -> dict[str, Variable]:
        if self.is_transposed:
            return {}
        positions = range(len(self.plan.variables))
        if self.plan.layout is Layout.LONG:
            positions = self.plan.positions(Role.GROUP, *SAMPLING_ROLES)  # type: ignore[assignment]
        return {self.plan.variables[at].name: self.plan.variables[at] for at in positions}

    @cached_property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._own, *map(str, self.data.groups)]))

    def is_in_file(self, name: str) -> bool:
        """Tell whether a name is that of a column of the file, and not a joined or combined one."""
        return name in self._own

    def wording(self, name: str) -> str:
        return self._own[name].column.label if name in self._own else ""

    def __getitem__(self, wanted: str) -> tuple[Variable, Ints]:
        """Return the named variable and each subject's level of it."""
        name = self.names[find_positions([wanted], self.names, "subjects' column")[0]]
        if variable := self._own.get(name):
            codes = variable.column.codes
            keeps_every_row = self.plan.layout is Layout.WIDE and len(self.rows) == len(codes)
            return variable, codes if keeps_every_row else codes[self.rows]
        group = self.data.groups[name]
        texts = (
            group.to_numpy(float)
            if group.dtype.kind in "fiu"
            else group.to_numpy(object, na_value="")
        )
        column = Column.of(texts)
        return variable_of(name, column, (), "."), column.codes


def apply_case_options(
    data: Dataset, plan: Plan, options: ReadOptions, lookup: _Lookup, notes: Notes
) -> Dataset:
    """Return the data with the excluded cases and the survey design that the options ask for."""
    columns = SubjectColumns(data, plan, options.transpose)
    steps, reasons = np.zeros(len(data.subjects), np.int16), []
    for reason, out in _exclusions(data, options, lookup):
        reasons.append(reason)
        steps[out & (steps == 0)] = len(reasons)
    if lapsed := [each.reason for each in options.exclusions if each.unit != data.identity.unit]:
        notes.warn(
            f"The exclusions ({listing(dict.fromkeys(lapsed))}) were made among other subjects, "
            "and do not apply while the file is read in this way."
        )
    chosen = {role: variable.name for role in SAMPLING_ROLES if (variable := plan.first(role))}
    if chosen:
        data = _with_sampling(
            columns, lookup, chosen, (steps == 0) & (data.responses_per_subject > 0), notes
        )
    return data.excluding(Exclusions(steps, tuple(reasons))) if steps.any() else data


def describe_selection_rule(name: str, kept: Any, labels: Mapping[str, str]) -> str:
    """Put a rule for selecting cases into words, such as “age” is at least 18."""
    if not isinstance(kept, tuple):
        words = (quote(labels.get(value, value)) if value else "blank" for value in kept)
        values = " or ".join(words) if len(kept) < 3 else f"one of {listing(words, 4)}"
        return f"{quote(name)} is {values}"
    low, high = (None if end is None else number(end) for end in kept)
    if low and high:
        span = f"from {low} to {high}"
    elif low:
        span = f"at least {low}"
    elif high:
        span = f"at most {high}"
    else:
        span = "a number"
    return f"{quote(name)} is {span}"


def _exclusions(data: Dataset, options: ReadOptions, lookup: _Lookup) -> Iterator[tuple[str, Mask]]:
    """Yield each reason for exclusion with a mask of the subjects that it applies to."""
    for name, kept in options.select.items():
        background, levels = lookup(name)
        variable = background.variable
        rule = describe_selection_rule(variable.name, kept, variable.column.value_labels)
        yield f"not selected by the rule that {rule}", ~_selected_levels(background, kept)[levels]
    if least := options.least_answers:
        yield f"fewer than {count(least, 'answer')}", data.answers_per_subject < least
    if names := [str(name) for name in options.exclude]:
        if unknown := sorted(set(names).difference(data.subjects)):
            raise InputError(
                f"There is no subject {quoted_list(unknown, 3)} to exclude. Subjects have names "
                f"such as {quoted_list(data.subjects[:2])}."
            )
        yield BY_NAME, data.subject_index.isin(names)
    for reason, rows in options.excluded_rows.items():
        yield reason, np.isin(np.arange(len(data.subjects)), rows)
    yield from excluded_by_identity(data, options).items()


def excluded_by_identity(data: Dataset, options: ReadOptions) -> dict[str, Mask]:
    """Mark, for each reason, the rows of `data` that the options' `exclusions` name."""
    masks: dict[str, Mask] = {}
    for each in options.exclusions:
        masks[each.reason] = each.rows_in(data.identity) | masks.get(each.reason, False)
    return masks


def _selected_levels(background: BackgroundColumn, kept: Any) -> Mask:
    """Mark the levels of a variable that a selection rule keeps.

    No range holds a missing code. The name of a merged category stands for all that it joins.
    """
    variable, column = background.variable, background.variable.column
    if isinstance(kept, tuple):
        numbers = np.where(variable.declared, np.nan, variable.numbers)
        if np.isnan(numbers).all():
            raise InputError(
                f"{quote(variable.name)} holds no numbers. Select it by a list of values."
            )
        low, high = -np.inf if kept[0] is None else kept[0], np.inf if kept[1] is None else kept[1]
        return (low <= numbers) & (numbers <= high) & ~background.missing
    shown = [column.value_labels.get(text, text) for text in column.texts]
    words = np.array(column.words, object)
    labels = np.array(list(map(cells.normalise, shown)), object)
    found = np.zeros(len(shown), bool)
    for value in kept:
        if merged := _merged_category(background, value):
            found[column.codes[(background.values() == merged).to_numpy()]] = True
            continue
        word = cells.normalise(value)
        matches = column.texts == value
        if not matches.any():
            matches = (
                (words == word) | (labels == word) | (variable.numbers == cells.to_number(word))
            )
        if not matches.any() and value not in column.value_labels:
            raise InputError(
                f"{quote(variable.name)} has no value {quote(value)}. It holds "
                f"{quoted_list(filter(None, shown), 8)}."
            )
        found |= matches
    return found


def _merged_category(background: BackgroundColumn, value: str) -> str | None:
    """Find the merged category with this name, in any case unless a cell is spelled just so."""
    if value in background.merges:
        return value
    if (background.variable.column.texts == value).any():
        return None
    word = cells.normalise(value)
    return next((name for name in background.merges if cells.normalise(name) == word), None)


def _with_sampling(
    columns: SubjectColumns, lookup: _Lookup, chosen: Mapping[Role, str], kept: Mask, notes: Notes
) -> Dataset:
    """Attach the weights, frequencies, strata and clusters from the chosen columns."""
    found = {
        role: _design_values(columns, lookup, role, name, kept) for role, name in chosen.items()
    }
    weights, counts = found.get(Role.WEIGHT), found.get(Role.FREQUENCY)
    if counts is not None:
        weights = counts if weights is None else weights * counts
        if (counts % 1).any():
            notes.warn(
                f"{quote(chosen[Role.FREQUENCY])} holds fractions, so it is used as a sampling "
                "weight."
            )
            counts = None
        else:
            notes.add_notice(f"Each row counts as often as {quote(chosen[Role.FREQUENCY])} says.")
    if Role.WEIGHT in found and (own := found[Role.WEIGHT][kept]).any() and counts is None:
        notes.add_notice(
            f"Subjects are weighted by {quote(chosen[Role.WEIGHT])}, which leaves the precision "
            f"of about {count(round(effective_size(own)), 'unweighted subject')}."
        )
    strata, clusters = (
        found[role].astype(int) if role in found else None for role in (Role.STRATUM, Role.CLUSTER)
    )
    if strata is not None and clusters is not None:
        # Surveys number their clusters anew in each stratum.
        clusters = pd.factorize(strata * (clusters.max() + 1) + clusters)[0]
    if Role.WAVE in found:
        people = _subject_clusters(columns, found[Role.WAVE], kept)
        clusters = people if clusters is None else clusters
    names = {str(role): name for role, name in chosen.items()}
    sampling = Sampling(
        None if counts is None else counts.astype(np.int64), strata, clusters, names
    )
    return replace(columns.data, weights=weights, sampling=sampling)


def _subject_clusters(columns: SubjectColumns, waves: Floats, kept: Mask) -> Ints:
    """Number the subjects of a panel, so that each one's waves form one cluster."""
    people = columns.data.subject_codes
    if columns.data.identity.waves is not None:
        return people
    if columns.plan.layout is Layout.LONG or not columns.plan.first(Role.ID):
        raise InputError(
            "Waves need a row for each subject and wave, and a column that is the subject ID."
        )
    is_repeat = pd.DataFrame({"subject": people, "wave": waves})[kept].duplicated()
    twice = np.flatnonzero(kept)[is_repeat]
    if len(twice):
        raise InputError(
            f"The subject {quote(columns.data.subjects[twice[0]])} has two rows in one wave. "
            "Keep one."
        )
    return people


def _design_values(
    columns: SubjectColumns, lookup: _Lookup, role: Role, name: str, kept: Mask
) -> Floats:
    """Return each subject's weight, or its code of a stratum, cluster or wave.

    Only the subjects who are analysed need a valid value.
    """
    if columns.is_transposed:
        raise InputError(
            f"{quote(name)} describes the rows, which are now the items. Take its role off, or "
            "swap back."
        )
    background, levels = lookup(name)
    variable = background.variable
    key = columns.plan.first(Role.ID)
    if columns.plan.layout is Layout.LONG and key and not describes_subjects(variable, key):
        raise InputError(
            f"The {role} {quote(name)} varies within a subject. Give each subject one."
        )
    absent = variable.unanswered | variable.declared | background.missing
    is_amount = role in (Role.WEIGHT, Role.FREQUENCY)
    is_faulty = absent | (is_amount & ~(np.isfinite(variable.numbers) & (variable.numbers >= 0)))
    if len(faults := np.flatnonzero(is_faulty[levels] & kept)):
        level = int(levels[faults[0]])
        if absent[level]:
            what = "missing"
        else:
            what = "negative" if variable.numbers[level] < 0 else "no number"
        more = f", and unusable in {count(len(faults) - 1, 'more row')}" if len(faults) > 1 else ""
        cell = "" if variable.column.blank[level] else f" ({quote(variable.column.text(level))})"
        identity = columns.data.identity
        file_rows = columns.rows if identity.waves is None else identity.keys
        raise InputError(
            f"The {role} {quote(name)} is {what} in row {file_rows[faults[0]] + 1:,} below "
            f"the header{cell}{more}. Correct the file, or select only the cases that have one."
        )
    return np.where(is_faulty, 0, variable.numbers)[levels] if is_amount else levels.astype(float)
