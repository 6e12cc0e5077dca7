"""The report: one page of HTML that needs no other file."""

from collections.abc import Callable, Iterator

import pandas as pd

from wgom_desktop import __version__
from wgom_desktop.core.evidence.class_model import bivariate_residuals
from wgom_desktop.core.evidence.groups import compare_groups
from wgom_desktop.core.evidence.two_fits import compare_fits
from wgom_desktop.core.methods import METHODS
from wgom_desktop.exporting.svg import to_svg
from wgom_desktop.exporting.svg_page import USUAL_WIDTH, usual_height
from wgom_desktop.figures.answer_bars import answer_bars
from wgom_desktop.figures.curves import rule_curve
from wgom_desktop.figures.evidence import held_out_curve, model_curves, scree_plot
from wgom_desktop.figures.flow import class_flow
from wgom_desktop.figures.groups import group_means
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.marks import Figure
from wgom_desktop.figures.methods import comparison_curves
from wgom_desktop.figures.relations import effects_plot, moves_plot, outcome_plot, wave_means
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.project.project import Project
from wgom_desktop.summary import advice, methods_paragraph, narrative
from wgom_desktop.summary.cases import case_steps, likeness, on_cases
from wgom_desktop.summary.class_model import FIT_TABLE, pure_or_graded
from wgom_desktop.summary.portraits import portraits
from wgom_desktop.summary.relations import (
    cross_table,
    on_change,
    on_means,
    on_regression,
    relations_of,
    written_p,
)
from wgom_desktop.summary.tables import classes_table, comparison_table, k_table
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.markup import Markup, bullets, joined, table, tag
from wgom_desktop.support.phrasing import capitalised, listing
from wgom_desktop.support.progress import Progress

Part = Markup | Figure
Embed = Callable[[Markup, int, int], Markup]  # from an SVG, its width and its height
_MOST_GROUP_COLUMNS = 4
_MOST_PAIRS = 8
_MOST_ITEMS = 45  # a heat map of more would not fit on a printed page
_K_HEADINGS = {
    "held_out_rmse": "held-out_RMSE",
    "n_parameters": "parameters",
    "aic": "AIC",
    "bic": "BIC",
    "adjusted_bic": "adjusted_BIC",
    "lr_test_p": "LR_test_p",
}
_CLASS_HEADINGS = {"size": "summed_membership", "share": "share_of_membership"}

STYLE = Markup("""
body { font-family: Arial, Helvetica, sans-serif; color: #1a1a1a; background: #fff; }
h2 { margin-top: 28px; color: #14304d; }
th { border-bottom: 1px solid #888; }
td { border-bottom: 1px solid #ddd; }
.note { color: #555; }
""")
_ON_SCREEN = Markup("""
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; line-height: 1.45; }
svg { width: 100%; height: auto; break-inside: avoid; }
td, th { overflow-wrap: anywhere; }
""")


def report_html(project: Project, progress: Progress) -> str:
    head = Markup('<meta charset="utf-8"><meta name="viewport" content="width=device-width">')
    return "<!DOCTYPE html>\n" + tag(
        "html",
        tag("head", head, tag("title", project.data.name), tag("style", STYLE, _ON_SCREEN)),
        tag("body", report_body(project, lambda svg, *_: svg, progress)),
        lang="en",
    )


def report_body(project: Project, embed: Embed, progress: Progress) -> Markup:
    sections = (
        _result,
        _checks,
        _data,
        _number_of_classes,
        _classes,
        _groups,
        _relations,
        _other_methods,
        _other_analyses,
        _method,
    )
    parts, n_figures = [], 0
    for done, section in enumerate(sections):
        for part in section(project):
            progress(done / len(sections), "Writing the report")
            if isinstance(part, Figure):
                n_figures += 1
                size = USUAL_WIDTH, usual_height(part) if part.n_rows or part.is_map else 280
                parts.append(tag("p", embed(to_svg(part, *size, titled=False), *size)))
                title = tag(
                    "b",
                    f"Figure {n_figures}. {part.title}",
                    " " if part.title[-1] in "?.!…" else ". ",
                )
                parts.append(tag("p", title, part.note, class_="note"))
            else:
                parts.append(part)
    return joined(parts)


def _result(project: Project) -> Iterator[Part]:
    fit = project.fit
    yield tag(
        "h1",
        f"Latent classes in {project.data.name}",
        f": {project.shown.name}" * (len(project.analyses) > 1),
    )
    yield tag("p", f"WGoM Desktop {__version__}, seed {project.settings.seed}", class_="note")
    yield tag("h2", narrative.headline(project))
    yield tag("p", " ".join([*narrative.findings(fit), narrative.explained(project)]))
    if truth := project.input.truth:
        yield tag("p", narrative.against_truth(project, truth))
    warnings = [*advice.cautions(project), *project.data.warnings]
    if any(warnings):
        yield joined([tag("h3", "To be wary of"), bullets(filter(None, warnings))])


def _checks(project: Project) -> Iterator[Part]:
    yield tag("h2", "Checks and recommendation")
    if project.checks:
        rows = [(each.title, each.detail) for each in project.checks.verdicts]
        yield table(("Verdict", "Because"), rows, (32, 68))
    found = advice.recommended(project)
    yield tag("p", tag("b", found.sentence), " ", " ".join(found.reasons))
    yield bullets(advice.remarks(project))


def _data(project: Project) -> Iterator[Part]:
    data = project.data
    yield tag("h2", "Data and import decisions")
    yield tag("p", f"{'; '.join(narrative.describe_data(data))}.")
    if data.exclusions:
        yield _numbers(case_steps(data))
    yield bullets([f"The items are {listing(data.items, most=30)}.", *data.notices])


def _number_of_classes(project: Project) -> Iterator[Part]:
    rule = project.analysis.rule
    yield tag("h2", "Evidence for the number of classes")
    yield tag(
        "p",
        f"{capitalised(rule.title)} is {rule.best} at K = {project.analysis.best_k}. "
        f"{advice.second_opinion(project)}",
    )
    if project.analysis.is_estimate:
        yield tag("p", advice.ESTIMATED)
    by_k = k_table(project)
    if project.fit.gives_probabilities:  # a page has no room for all its columns
        by_k = by_k[[name for name in ("k", *FIT_TABLE) if name in by_k]]
    yield _numbers(by_k.rename(columns=_K_HEADINGS))
    if ladder := project.ladder:
        yield class_flow(ladder, project.shown.ladder_colours(ladder))
    yield rule_curve(project.analysis, project.fit.k)
    if project.suggestion:
        yield scree_plot(project.suggestion)
    if project.held_out:
        yield held_out_curve(project.held_out)
    if models := project.shown.evidence.models:
        yield tag("p", pure_or_graded(models))
        yield model_curves(models)


def _classes(project: Project) -> Iterator[Part]:
    data, fit, styles = project.data, project.fit, project.styles
    yield tag("h2", "The classes")
    yield _numbers(
        classes_table(project).rename(columns={} if fit.gives_probabilities else _CLASS_HEADINGS)
    )
    if project.uncertainty:
        yield tag("p", narrative.stability(project.uncertainty))
    if fit.k > 1:
        yield portraits(data, fit, styles)
        yield simplex(fit, styles)
        yield structure_plot(data, fit, styles)
    yield heat_map(data, fit, _MOST_ITEMS)
    if not (bars := answer_bars(data, fit, styles)).is_blank:
        yield bars
    if len(pairs := bivariate_residuals(fit)):
        yield tag("h3", "The pairs of items that the classes explain least")
        yield _numbers(pairs[:_MOST_PAIRS])


def _groups(project: Project) -> Iterator[Part]:
    chosen = [] if project.group_column is None else [project.group_column]
    names = list(dict.fromkeys([*chosen, *project.data.groups.columns]))
    heading = [tag("h2", "Groups")]
    if len(names) > _MOST_GROUP_COLUMNS:
        heading.append(
            tag("p", f"{_MOST_GROUP_COLUMNS} of the {len(names)} group columns are shown.")
        )
    for name in names[:_MOST_GROUP_COLUMNS]:
        try:
            comparison = compare_groups(project.data, project.fit, name, project.settings.seed)
        except InputError:
            continue
        yield joined([*heading, tag("p", narrative.group_findings(comparison))])
        if comparison.correlations is not None:
            yield _numbers(comparison.correlations.round(2))
        yield _numbers(
            cross_table(project.data, project.fit, name).reset_index(allow_duplicates=True)
        )
        yield group_means(comparison, project.styles)
        heading = []


def _relations(project: Project) -> Iterator[Part]:
    found, styles = relations_of(project), project.styles
    if effects := found.regression:
        yield joined(
            [
                tag("h2", "Who belongs"),
                tag("p", on_regression(effects), " Effects are in membership, from 0 to 1."),
            ]
        )
        yield _numbers(effects.coefficients)
        yield effects_plot(effects, styles)
    if means := found.means:
        yield joined([tag("h2", "What follows"), tag("p", on_means(means))])
        yield from (
            _numbers(means.table.reset_index()),
            _numbers(means.differences),
            outcome_plot(means, styles),
        )
    if moved := found.change:
        yield joined([tag("h2", "Change"), tag("p", on_change(moved))])
        yield from (
            wave_means(moved, styles),
            _numbers(moved.changes),
            moves_plot(moved, styles),
            _numbers(moved.moves),
        )


def _other_methods(project: Project) -> Iterator[Part]:
    if project.comparison:
        yield tag("h2", "Other methods")
        compared = comparison_table(project.comparison, project.fit)
        yield _numbers(compared[["method", "k", "modularity", "balance", "agreement", "failure"]])
        yield comparison_curves(project.comparison, project.comparison_is_estimate)


def _other_analyses(project: Project) -> Iterator[Part]:
    for other in (each for each in project.analyses if each is not project.shown):
        yield tag("h2", f"{project.shown.name} beside {other.name}")
        about = [
            f"{'; '.join(narrative.describe_data(other.input.data)[:2])}.",
            *on_cases(other.input.data),
        ]
        yield tag(
            "p",
            f"{other.name}: {narrative.classes(other.fit.k)} by "
            f"{METHODS[other.fit.method].title}. ",
            " ".join(about),
        )
        try:
            found = compare_fits(project.fit, other.fit)
        except InputError as error:
            yield tag("p", str(error))
        else:
            yield tag("p", likeness(found, abs(project.fit.k - other.fit.k)))
            yield _numbers(found.table.dropna(axis=1, how="all"))


def _method(project: Project) -> Iterator[Part]:
    yield joined([tag("h2", "Method"), tag("p", methods_paragraph.methods_paragraph(project))])
    yield joined([tag("h2", "References"), bullets(methods_paragraph.references(project))])


def _numbers(frame: pd.DataFrame) -> Markup:
    def written(name: str, cell: object) -> object:
        if not isinstance(cell, float):
            return cell
        if name == "p":
            return written_p(cell)
        if name.startswith(("share", "variance", "smallest")) or name.endswith("_share"):
            return f"{cell:.1%}"
        return (
            f"{cell:,.1f}" if name == "summed_membership" or abs(cell) >= 1000 else f"{cell:z.3g}"
        )

    rows = (map(written, frame.columns, row) for row in frame.to_numpy(object, na_value=""))
    return table([capitalised(name.replace("_", " ")) for name in frame.columns], map(list, rows))
