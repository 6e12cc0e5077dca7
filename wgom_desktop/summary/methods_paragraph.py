"""The methods paragraph, filled with a project's settings, and the works that it cites."""

from collections.abc import Iterator

import numpy as np

from wgom_desktop import __version__
from wgom_desktop.core.evidence.diagnostics.shape import ShapeFinding
from wgom_desktop.core.evidence.diagnostics.shape_verdict import describe_shape_test
from wgom_desktop.core.evidence.diagnostics.split_half import (
    MIN_SUBJECTS_TO_SPLIT,
    REPLICATION_THRESHOLD,
)
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.project import Project
from wgom_desktop.summary.cases import describe_cases
from wgom_desktop.summary.choice_of_k import describe_choice_of_k
from wgom_desktop.summary.class_model import (
    describe_design_effect,
    describe_estimation,
    describe_fit_tests,
    describe_intervals,
    describe_model_comparison,
    describe_ratio_tests,
    reported_vlmr_tests,
)
from wgom_desktop.summary.interpretation import define_memberships
from wgom_desktop.summary.profiles import describe_item_distributions
from wgom_desktop.summary.refined import describe_refined_estimation, finished_coding
from wgom_desktop.summary.relations import describe_relation_methods, relation_references
from wgom_desktop.support.phrasing import count, format_range, percent, quoted_list

_HORN = (
    "Horn, J. L. (1965). A rationale and test for the number of factors in factor analysis. "
    "Psychometrika, 30, 179–185."
)
_LO_MENDELL_RUBIN = (
    "Lo, Y., Mendell, N. R., & Rubin, D. B. (2001). Testing the number of components in a normal "
    "mixture. Biometrika, 88, 767–778."
)


def methods_paragraph(project: Project) -> str:
    """Write a paper's methods paragraph for the analysis that is shown."""
    data, fit = project.data, project.fit
    n_items = sum(data.responses_per_item[block[0]] > 0 for block in data.codebook.variables)
    n_silent = fit.count(Status.NO_RESPONSES)
    method = METHODS[fit.method]
    by = f" ({method.source.in_text})" if method.source else ""
    missing = "left out of the fit" if fit.skips_missing else "read as 0"
    sentences = [
        f"We fitted {method.model_title} ({method.model_source.in_text}) to the responses of "
        f"{_describe_sample(data)} to {count(n_items, 'item')} with "
        f"{method.title}{by}, in WGoM Desktop {__version__} with seed "
        f"{project.settings.seed}.",
        describe_refined_estimation(fit),
        *describe_cases(data),
        *_describe_coding(data),
    ]
    if n_silent:
        sentences.append(f"{count(n_silent, f'further {data.row_noun}')} gave no response.")
    if data.sparsity > 0:
        sentences.append(f"Missing responses ({percent(data.sparsity)}) were {missing}.")
    sentences += [
        *describe_choice_of_k(project),
        describe_ratio_tests(project),
        f"We report K = {fit.k}.",
        _describe_replication(project),
        *describe_estimation(fit),
        *describe_fit_tests(project),
        describe_design_effect(project),
        describe_intervals(fit),
    ]
    sentences.append(_describe_shape(project))
    if models := project.current_analysis.evidence.models:
        sentences.append(describe_model_comparison(models))
    sentences += [*describe_item_distributions(fit), *define_memberships(fit)]
    if fit.n_unplaced:
        unplaced = count(fit.n_unplaced, data.row_noun)
        sentences.append(
            f"Class sizes and item parameters leave out {unplaced} who could not be placed."
        )
    if project.uncertainty:
        resamples = count(project.uncertainty.replicates, "bootstrap resample")
        seed = project.uncertainty.seed
        own_seed = "" if seed in (None, project.settings.seed) else f" (seed {seed})"
        sentences.append(f"Stability was assessed with {resamples} of the subjects{own_seed}.")
    return " ".join(filter(None, [*sentences, *describe_relation_methods(project)]))


def _describe_sample(data: Dataset) -> str:
    responded = data.responses_per_subject > 0
    rows = count(int(data.design.frequencies[responded].sum()), data.row_noun)
    if not data.has_waves:
        return rows
    first_rows = np.unique(data.subject_codes[responded], return_index=True)[1]
    return f"{count(int(data.design.frequencies[responded][first_rows].sum()), 'subject')} ({rows})"


def _describe_coding(data: Dataset) -> Iterator[str]:
    lines = data.coding.linear_transforms
    if flipped := [name for name, (slope, _) in lines.items() if slope < 0]:
        yield f"We reverse-coded {count(len(flipped), 'item')} ({quoted_list(flipped, 10)})."
    if n := sum(abs(slope) != 1 or slope > 0 for slope, _ in lines.values()):
        yield f"We rescaled {count(n, 'item')} linearly to the range of the others."


def _describe_replication(project: Project) -> str:
    """Report the split-half correlations of the classes, or return "" if there are none."""
    checks = project.checks
    if not checks or project.fit.k == 1 or checks.n_subjects < MIN_SUBJECTS_TO_SPLIT:
        return ""
    ends = format_range(checks.replication.min(), checks.replication.max())
    how = " under the normal likelihood" if finished_coding(project.fit) else ""
    return (
        f"Fitted{how} to independent halves of {count(checks.n_subjects, project.data.row_noun)}, "
        f"the reported classes agreed with correlations of {ends}, where "
        f"{REPLICATION_THRESHOLD} counts as replication."
    )


def _describe_shape(project: Project) -> str:
    """Describe the test of classes or a continuum, or return "" if there was nothing to test."""
    checks, fit = project.checks, project.fit
    if not checks or not checks.has_patterns:
        return ""
    finding = ShapeFinding(checks.shape, checks.shape_reason)
    return describe_shape_test(finding, fit.k, fit.gives_probabilities)


def references(project: Project) -> list[str]:
    """List the works that the methods paragraph cites, in alphabetical order."""
    program = f"WGoM Desktop, version {__version__} [computer software]."
    method = METHODS[project.fit.method]
    works = [each.reference for each in (method.model_source, method.source) if each]
    works.append(program)
    if project.parallel_analysis:
        works.append(_HORN)
    if reported_vlmr_tests(project):
        works.append(_LO_MENDELL_RUBIN)
    works += relation_references(project)
    return sorted(set(filter(None, works)))
