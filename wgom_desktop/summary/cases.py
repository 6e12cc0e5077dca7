"""Who was analysed and with what weight, and how a project's analyses differ."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.core.evidence.fit_comparison import FitComparison, compare_fits
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import capitalised, count, format_range, listing, quote


def case_steps(data: Dataset) -> pd.DataFrame:
    """Tabulate the rows left out and remaining at each step from the file to the fit."""
    steps = [("Read from the file", 0)]
    if exclusions := data.exclusions:
        counts = np.bincount(exclusions.steps, minlength=len(exclusions.reasons) + 1)[1:].tolist()
        steps += zip(map(capitalised, exclusions.reasons), counts, strict=True)
    if n_silent := int(np.count_nonzero(~data.excluded & (data.responses_per_subject == 0))):
        steps.append(("No responses", n_silent))
    table = pd.DataFrame(steps, columns=["step", "left_out"])
    return table.assign(remaining=len(data.subjects) - table.left_out.cumsum())


def describe_cases(data: Dataset) -> Iterator[str]:
    """Yield the methods paragraph's sentences on exclusions, weights and the survey design."""
    if exclusions := data.exclusions:
        counts = np.bincount(exclusions.steps, minlength=len(exclusions.reasons) + 1)[1:]
        parts = (
            f"{n:,} ({reason})" for n, reason in zip(counts, exclusions.reasons, strict=True) if n
        )
        yield f"Of {count(len(data.subjects), 'row')}, we excluded {listing(parts, len(counts))}."
    names = {role: quote(name) for role, name in data.sampling.columns.items()}
    if data.sampling.frequencies is not None:
        yield f"Each row counted as often as {names.get('frequency', 'its frequency')} says."
    if data.design.has_sampling_weights:
        by = names.get("weight") or names.get("frequency") or "sampling weights"
        yield f"The fit, class sizes and means were weighted by {by}; counts of subjects were not."
    design = [
        f"{word} ({names[role]})"
        for role, word in (("stratum", "strata"), ("cluster", "clusters"))
        if role in names
    ]
    if design:
        yield f"Standard errors, tests and resampling allowed for {listing(design)}."
    yield from describe_joined_strata(data)


def describe_joined_strata(data: Dataset) -> Iterator[str]:
    """Yield a sentence if strata with a single sampling unit are joined for the variances."""
    if not (n := data.design.n_joined_strata):
        return
    unit = "row"
    if data.design.has_clusters:
        unit = "subject" if data.design.units_are_subjects else "cluster"
    if n == 1:
        start = f"One stratum had a single {unit}, and was joined with another stratum"
    else:
        start = f"{n:,} strata had a single {unit} each, and were joined into one stratum"
    yield f"{start} to estimate variances, which tends to overstate them."


def describe_similarity(found: FitComparison, n_unmatched: int) -> str:
    """Say how many matched classes of two analyses are alike, and how they correlate."""
    table = found.table
    correlations, what = (
        table.profile_correlation,
        f"profiles on {count(found.n_items, 'shared item')}",
    )
    if correlations.isna().all():
        correlations = table.membership_correlation
        what = f"memberships of {count(found.n_subjects, 'shared subject')}"
    ends = format_range(correlations.min(), correlations.max())
    n_alike = int((correlations >= REPLICATION_THRESHOLD).sum())
    if n_alike == len(table):
        start = "Every pair of classes is alike"
    elif n_alike == 0:
        start = "No pair of classes is alike"
    else:
        verb = "is" if n_alike == 1 else "are"
        start = f"{n_alike} of {len(table)} pairs of classes {verb} alike"
    sentences = [
        f"{start}: the {what} correlate by {ends}, where {REPLICATION_THRESHOLD} counts as alike."
    ]
    if n_unmatched > 0:
        sentences.append(f"{count(n_unmatched, 'class has', 'classes have')} no partner.")
    sentences.append("This is no test, and classes that do not replicate will differ by chance.")
    return " ".join(sentences)


def analyses_table(project: Project) -> pd.DataFrame:
    """Tabulate the shown analysis against each other one that can be matched with it."""
    tables = []
    for other in project.other_analyses:
        with suppress(InputError):
            table = compare_fits(project.fit, other.fit).table
            table.insert(0, "second_analysis", other.name)
            table.insert(0, "first_analysis", project.current_analysis.name)
            tables.append(table)
    return (
        pd.concat(tables) if tables else pd.DataFrame(columns=["first_analysis", "second_analysis"])
    )
