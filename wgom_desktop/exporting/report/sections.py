"""What the report says, in sections that the user can leave out."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from wgom_desktop import __version__
from wgom_desktop.core.evidence.diagnostics.verdict import BAD, DOUBTFUL
from wgom_desktop.core.evidence.fit_comparison import compare_fits
from wgom_desktop.core.evidence.groups import GroupComparison
from wgom_desktop.core.evidence.standard_errors import has_standard_errors
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.relations.measurement import can_correct
from wgom_desktop.data.background import level_warnings
from wgom_desktop.exporting.svg_page import DEFAULT_WIDTH, default_height
from wgom_desktop.figures.answer_bars import answer_bars
from wgom_desktop.figures.change import transitions_plot, wave_means
from wgom_desktop.figures.curves import rule_curve
from wgom_desktop.figures.evidence import held_out_curve, model_curves, scree_plot
from wgom_desktop.figures.flow import class_flow
from wgom_desktop.figures.groups import group_means
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.methods import comparison_curves
from wgom_desktop.figures.outcomes import outcome_plot
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.figures.predictors import effects_plot
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.project.project import Project
from wgom_desktop.summary import advice, methods_paragraph, narrative, titled_tables
from wgom_desktop.summary.cases import describe_cases, describe_similarity
from wgom_desktop.summary.change import change_tables, change_warnings, describe_change
from wgom_desktop.summary.class_model import describe_model_comparison
from wgom_desktop.summary.class_model_tables import (
    classification_tables,
    fit_tests,
    printed_estimates,
)
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.groups import (
    describe_group_comparison,
    group_warnings,
    shown_group_comparison,
)
from wgom_desktop.summary.invariance import describe_invariance, invariance_tables
from wgom_desktop.summary.outcomes import describe_outcome_means, outcome_tables, outcome_warnings
from wgom_desktop.summary.passages import (
    Bullets,
    Heading,
    Paragraph,
    Passage,
)
from wgom_desktop.summary.portraits import portraits
from wgom_desktop.summary.predictors import describe_regression, regression_tables
from wgom_desktop.summary.profiles import profile_table
from wgom_desktop.summary.relations import (
    estimate_relations,
    invariance_warnings,
    predictor_warnings,
)
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote, quoted_list
from wgom_desktop.support.progress import Progress

Part = Passage | Figure
# Rules of thumb that keep the report short enough to read.
_MAX_GROUP_COLUMNS = 4
_MAX_ITEM_PAIRS = 8
_MAX_ITEMS_NAMED = 200
_MAX_HEAT_MAP_ITEMS = 45  # a heat map of more would not fit on a printed page
_CURVE_HEIGHT = 280


@dataclass(frozen=True)
class Section:
    """A section of the report: its title, what yields its parts, and whether it applies."""

    title: str
    parts: Callable[[Project], Iterator[Part]]
    applies: Callable[[Project], object] = lambda _: True


def labelled_parts(
    project: Project, chosen: Collection[str] | None, progress: Progress
) -> Iterator[tuple[str, Part]]:
    """Yield the report's parts, each with a label such as "Table 2", or "" for text.

    The result and its warnings always come first. If `chosen` is None, all sections follow.
    """
    wanted = [name for name in applicable_sections(project) if chosen is None or name in chosen]
    numbers = Counter[str]()
    for done, parts in enumerate([_result, *(SECTIONS[name].parts for name in wanted)]):
        for part in parts(project):
            progress(done / (len(wanted) + 1), "Writing the report")
            if isinstance(part, Figure | DisplayTable):
                kind = "Figure" if isinstance(part, Figure) else "Table"
                numbers[kind] += 1
                yield f"{kind} {numbers[kind]}", part
            else:
                yield "", part


def applicable_sections(project: Project) -> list[str]:
    """List the names of the sections that apply to a project."""
    return [name for name, section in SECTIONS.items() if section.applies(project)]


def require_sections(names: Collection[str]) -> None:
    """Raise InputError if any of these is not the name of a section."""
    for name in names:
        if name not in SECTIONS:
            known = quoted_list(SECTIONS, len(SECTIONS))
            raise InputError(f"The report has no section {quote(name)}. It has {known}.")


def figure_size(figure: Figure) -> tuple[int, int]:
    """Return the width and height of a figure in the report, in CSS pixels."""
    return DEFAULT_WIDTH, default_height(
        figure
    ) if figure.n_rows or figure.is_map else _CURVE_HEIGHT


def _result(project: Project) -> Iterator[Part]:
    which = f": {project.current_analysis.name}" if len(project.analyses) > 1 else ""
    yield Heading(f"Latent classes in {project.data.name}{which}", 1)
    yield Paragraph(f"WGoM Desktop {__version__}, seed {project.settings.seed}", is_aside=True)
    yield Heading(narrative.headline(project))
    yield Paragraph(
        " ".join(
            [
                *narrative.describe_classes(project.fit),
                narrative.describe_variance_explained(project),
            ]
        )
    )
    if truth := project.input.truth:
        yield Paragraph(narrative.describe_recovery(project, truth))
    verdicts = project.checks.verdicts if project.checks else ()
    failed = [f"{each.title}." for each in verdicts if each.grade in (DOUBTFUL, BAD)]
    if warnings := list(filter(None, [*failed, *advice.cautions(project), *project.data.warnings])):
        yield from (Heading("To be wary of", 3), Bullets(warnings))


def _checks(project: Project) -> Iterator[Part]:
    yield Heading("Checks and recommendation")
    if project.checks:
        yield titled_tables.check_verdicts(project.checks)
    found = advice.describe_recommendation(project)
    yield Paragraph(" ".join(found.reasons), lead=found.sentence)
    yield Bullets(list(advice.remarks(project)))


def _data(project: Project) -> Iterator[Part]:
    data = project.data
    yield Heading("Data and import decisions")
    first, *rest = narrative.describe_data(data)
    yield Paragraph(f"{'; '.join([first, *(each[:1].lower() + each[1:] for each in rest)])}.")
    if data.exclusions:
        yield titled_tables.case_flow(data)
    yield Bullets([f"The items are {quoted_list(data.items, _MAX_ITEMS_NAMED)}.", *data.notices])


def _number_of_classes(project: Project) -> Iterator[Part]:
    analysis, rule = project.analysis, project.analysis.rule
    yield Heading("Evidence for the number of classes")
    yield Paragraph(
        f"Among K = {narrative.describe_fitted_ks(analysis)} classes, {rule.title} is "
        f"{rule.best_word} at K = {analysis.best_k}. {advice.describe_other_k_rules(project)}"
    )
    if project.analysis.is_estimate:
        yield Paragraph(advice.ESTIMATED_MODULARITY_NOTE)
    yield titled_tables.evidence_by_k(project, is_brief=True)
    if tests := fit_tests(project):
        yield tests
    if replication_by_k := project.replication_by_k:
        yield class_flow(
            replication_by_k, project.current_analysis.class_colours_by_k(replication_by_k)
        )
    yield rule_curve(project.analysis, project.fit.k)
    if project.parallel_analysis:
        yield scree_plot(project.parallel_analysis)
    if project.held_out:
        yield held_out_curve(project.held_out)
    if models := project.current_analysis.evidence.models:
        yield from (Paragraph(describe_model_comparison(models)), model_curves(models))


def _classes(project: Project) -> Iterator[Part]:
    data, fit, styles = project.data, project.fit, project.styles
    yield from (Heading("The classes"), titled_tables.class_sizes(project))
    if project.uncertainty:
        yield Paragraph(
            narrative.describe_stability(project.uncertainty, not has_standard_errors(fit))
        )
    if fit.k > 1:
        yield from portraits(data, fit, styles)
        yield from (simplex(fit, styles), structure_plot(data, fit, styles))
    yield heat_map(data, fit, _MAX_HEAT_MAP_ITEMS)
    if len(fit.item_sds):
        yield profile_table(fit)
    if not (bars := answer_bars(data, fit, styles)).is_blank:
        yield bars
    yield from printed_estimates(fit)
    yield from classification_tables(fit)
    pairs = titled_tables.item_pairs(fit, _MAX_ITEM_PAIRS)
    if pairs.n_rows:
        yield pairs


def _groups(project: Project) -> Iterator[Part]:
    """Yield the comparison by the group variable that the user chose, or by the first few."""
    data, fit, seed = project.data, project.fit, project.settings.seed

    # Stacking waves keeps the subjects' IDs as a column, but they are no groups.
    columns = [name for name in data.groups if name != data.identity.names_from]

    def comparisons() -> Iterator[tuple[str, GroupComparison]]:
        for name in [project.group] if project.group in data.covariate_names else columns:
            with suppress(InputError):
                yield str(name), shown_group_comparison(data, fit, str(name), seed)

    if not (shown := list(islice(comparisons(), _MAX_GROUP_COLUMNS))):
        return
    yield Heading("Groups")
    if len(shown) < (n := len({*columns, *dict(shown)})):
        names = quoted_list(name for name, _ in shown)
        yield Paragraph(f"Of {count(n, 'group column')}, this shows {names}.", is_aside=True)
    for name, comparison in shown:
        yield Paragraph(describe_group_comparison(comparison, fit))
        yield from _warnings(group_warnings(comparison))
        if table := titled_tables.group_correlations(comparison, name):
            yield table
        yield from (
            titled_tables.main_class_by_group(data, fit, name),
            group_means(comparison, project.styles),
        )


def _relations(project: Project) -> Iterator[Part]:
    found, styles = estimate_relations(project), project.styles
    predictors = project.relation_variables.predictors
    if effects := found.regression:
        yield from (Heading("Predictors of membership"), Paragraph(describe_regression(effects)))
        as_numbers = [name for name in effects.tests.predictor if name not in effects.references]
        yield from _warnings(level_warnings(project.data, as_numbers).values())
        yield from _warnings(predictor_warnings(effects))
        yield from regression_tables(effects)
        yield effects_plot(effects, styles)
    if means := found.means:
        yield from (
            Heading("Outcomes by class"),
            Paragraph(describe_outcome_means(means, project.fit)),
        )
        variables = [means.outcome, *means.adjusted_for]
        yield from _warnings(level_warnings(project.data, variables).values())
        yield from _warnings(outcome_warnings(means))
        yield from outcome_tables(means)
        yield outcome_plot(means, styles)
    if moved := found.change:
        yield from (Heading("Change"), Paragraph(describe_change(moved)))
        yield from _warnings(change_warnings(moved) + invariance_warnings(moved.invariance))
        yield from change_tables(moved)
        yield from (wave_means(moved, styles), transitions_plot(moved, styles))
    if found.invariance:
        yield Heading("Measurement invariance")
    for test in found.invariance:
        yield Paragraph(describe_invariance(test))
        if test is found.chosen_invariance and test.column not in predictors:
            yield from _warnings(invariance_warnings(test))
        # A table for every predictor would bury the effects, and invariance.csv has them all.
        if test.flagged or test.column == project.relation_variables.invariance:
            yield from invariance_tables(test)


def _warnings(sentences: Iterable[str]) -> Iterator[Part]:
    for sentence in sentences:
        yield Paragraph(sentence, lead="Warning.")


def _other_methods(project: Project) -> Iterator[Part]:
    yield from (
        Heading("Other methods"),
        titled_tables.method_comparison(project.comparison, project.fit),
    )
    yield comparison_curves(project.comparison, project.comparison_is_estimate)


def _other_analyses(project: Project) -> Iterator[Part]:
    for other in project.other_analyses:
        yield Heading(f"{project.current_analysis.name} beside {other.name}")
        about = [
            f"{other.name}: {narrative.count_classes(other.fit.k)} by "
            f"{METHODS[other.fit.method].title}.",
            f"{'; '.join(narrative.describe_data(other.input.data)[:2])}.",
            *describe_cases(other.input.data),
        ]
        yield Paragraph(" ".join(about))
        try:
            found = compare_fits(project.fit, other.fit)
        except InputError as error:
            yield Paragraph(str(error))
        else:
            yield Paragraph(describe_similarity(found, abs(project.fit.k - other.fit.k)))
            yield titled_tables.matched_classes(found, (project.current_analysis.name, other.name))


def _method(project: Project) -> Iterator[Part]:
    yield from (Heading("Method"), Paragraph(methods_paragraph.methods_paragraph(project)))
    yield from (Heading("References"), Bullets(list(methods_paragraph.references(project))))


SECTIONS = {
    "checks": Section("Checks and recommendation", _checks),
    "data": Section("Data and import decisions", _data),
    "evidence": Section("Evidence for the number of classes", _number_of_classes),
    "classes": Section("The classes", _classes),
    "groups": Section("Groups", _groups, lambda p: p.group_column is not None),
    "relations": Section(
        "Predictors, outcome and change",
        _relations,
        lambda p: (
            can_correct(p.fit)
            and (p.has_waves or p.relation_variables.has_effects or p.relation_variables.invariance)
        ),
    ),
    "methods": Section("Other methods", _other_methods, lambda p: p.comparison),
    "analyses": Section("Other analyses", _other_analyses, lambda p: p.other_analyses),
    "method": Section("Methods paragraph and references", _method),
}
