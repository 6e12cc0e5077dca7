"""Who was analysed and with what weight, and how a project's analyses differ."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.trust.halves import REPLICATES
from wgom_desktop.core.evidence.two_fits import FitComparison, compare_fits
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import capitalised, count, from_to, listing, quote


def case_steps(data: Dataset) -> pd.DataFrame:
    """From the rows that were read to those that were fitted."""
    steps = [("Read from the file", 0)]
    if out := data.exclusions:
        counts = np.bincount(out.steps, minlength=len(out.reasons) + 1)[1:].tolist()
        steps += zip(map(capitalised, out.reasons), counts, strict=True)
    if n_silent := int(np.count_nonzero(~data.excluded & (data.responses_per_subject == 0))):
        steps.append(("No responses", n_silent))
    table = pd.DataFrame(steps, columns=["step", "left_out"])
    return table.assign(remaining=len(data.subjects) - table.left_out.cumsum())


def on_cases(data: Dataset) -> Iterator[str]:
    """For the methods paragraph."""
    if out := data.exclusions:
        counts = np.bincount(out.steps, minlength=len(out.reasons) + 1)[1:]
        parts = (f"{n:,} ({reason})" for n, reason in zip(counts, out.reasons, strict=True) if n)
        yield f"Of {count(len(data.subjects), 'row')}, we excluded {listing(parts, len(counts))}."
    names = {role: quote(name) for role, name in data.sampling.columns.items()}
    if data.sampling.frequencies is not None:
        yield f"Each row counted as often as {names.get('frequency', 'its frequency')} says."
    if data.has_sampling_weights:
        by = names.get("weight") or names.get("frequency") or "sampling weights"
        yield f"The fit, class sizes and means were weighted by {by}; counts of subjects were not."
    design = [
        f"{word} ({names[role]})"
        for role, word in (("stratum", "strata"), ("cluster", "clusters"))
        if role in names
    ]
    if design:
        yield f"Resampling and the comparisons of groups allowed for {listing(design)}."


def likeness(found: FitComparison, n_unmatched: int) -> str:
    table = found.table
    figures, what = table.profile_correlation, f"profiles on {count(found.n_items, 'shared item')}"
    if figures.isna().all():
        figures = table.membership_correlation
        what = f"memberships of {count(found.n_subjects, 'shared subject')}"
    ends = from_to(figures.min(), figures.max())
    n_alike = int((figures >= REPLICATES).sum())
    start = (
        "Every pair of classes is alike"
        if n_alike == len(table)
        else "No pair of classes is alike"
        if not n_alike
        else f"{n_alike} of {len(table)} pairs of classes {'is' if n_alike == 1 else 'are'} alike"
    )
    return (
        f"{start}: the {what} correlate by {ends}, where "
        f"{REPLICATES} counts as alike. "
        + f"{count(n_unmatched, 'class has', 'classes have')} no partner. " * (n_unmatched > 0)
        + "This is no test, and classes that do not replicate will differ by chance."
    )


def analyses_table(project: Project) -> pd.DataFrame:
    """The analysis on show against each other one that can be matched with it."""
    tables = []
    for other in (each for each in project.analyses if each is not project.shown):
        with suppress(InputError):
            table = compare_fits(project.fit, other.fit).table
            table.insert(0, "second_analysis", other.name)
            table.insert(0, "first_analysis", project.shown.name)
            tables.append(table)
    return (
        pd.concat(tables) if tables else pd.DataFrame(columns=["first_analysis", "second_analysis"])
    )
