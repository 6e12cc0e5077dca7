"""Every figure, with names that are long, alike, accented and Japanese."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from tests.samples import dense, project_of, survey
from wgom_desktop.core.evidence.grouping import group_subjects
from wgom_desktop.core.evidence.groups import compare_groups
from wgom_desktop.core.evidence.method_comparison import compare_methods
from wgom_desktop.data.codebook import Codebook
from wgom_desktop.figures.answer_bars import answer_bars
from wgom_desktop.figures.curves import rule_curve
from wgom_desktop.figures.evidence import held_out_curve, model_curves, scree_plot
from wgom_desktop.figures.flow import class_flow
from wgom_desktop.figures.groups import colouring_by, group_means
from wgom_desktop.figures.items import heat_map
from wgom_desktop.figures.methods import comparison_curves, study_figures
from wgom_desktop.figures.profiles import paired_profiles, profiles
from wgom_desktop.figures.simplex import simplex
from wgom_desktop.figures.spectral import spectral_view
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.project.background_checks import with_background_checks, with_each_k_evaluated
from wgom_desktop.project.class_styles import CLASS_COLOURS, ClassStyles
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.study import Study, StudyResults, run_replicate
from wgom_desktop.support.progress import silent

KS = (2, 3, 6, 10)
CLASSES = (
    *(
        "Calm, reserved introverts",
        "Calm, reserved introverts abroad",
        "内向的で穏やかな都市の若者たち",
    ),
    *(
        "Überzeugte Großstädterinnen",
        "内向的で穏やかな都市の高齢者たち",
        "Élèves très engagés à Łódź",
    ),
    *("WORRIED HOMEOWNERS, WEST", "Жители больших городов", "Other", "Việt kiều trẻ tuổi"),
)
_ASKED = "Is it rude to ask someone to switch seats with you in order to be closer to"
ITEMS = (
    *(f"{_ASKED} {whom} on a long flight?" for whom in ("friends", "family", "the window")),
    *(
        f"あなたは飛行機の中で座席を倒すことについてどう思いますか、その理由も含めて{n}"
        for n in "一二三"
    ),
    *(f"Zufriedenheit_mit_der_öffentlichen_Verkehrsanbindung_Welle_{n}" for n in range(1, 6)),
    "Q12",
)
GROUPS = (
    *(f"Some college or an associate degree, {end}" for end in ("finished", "unfinished")),
    *("大学院修士課程または博士課程", "École supérieure", "None"),
)
COLUMN = "What is the highest level of education that you have completed so far?"
WORDS = {1.0: "Überhaupt nicht zufrieden", 3.0: "どちらとも言えない", 5.0: "Entirely satisfied"}


@cache
def named_project(k):
    data = dense(survey(120, len(ITEMS), k).set_axis(ITEMS, axis=1))
    data = replace(
        data,
        groups=pd.DataFrame({COLUMN: np.repeat(GROUPS, [60, 40, 12, 4, 4])}),
        codebook=Codebook(
            replace(item, low=1, high=5, value_labels=WORDS) for item in data.codebook
        ),
    )
    project = project_of(data, k=k, k_max=10)
    return project.with_styles(ClassStyles(CLASSES[:k], CLASS_COLOURS[:k]), project.fit.thresholds)


@cache
def class_figures(k):
    project = named_project(k)
    data, fit, styles = project.data, project.fit, project.styles
    return {
        "simplex": simplex(fit, styles),
        "by group": simplex(
            fit, styles, (2, 0, 1) * (k > 3), colouring_by(group_subjects(data, fit, COLUMN))
        ),
        "spectral": spectral_view(project.analysis, fit, styles),
        "structure": structure_plot(data, fit, styles, COLUMN),
        "heat map": heat_map(data, fit),
        "profiles": profiles(data, fit, styles),
        "paired": paired_profiles(data, fit, fit, (np.arange(k),) * 2, styles, CLASSES[:2]),
        "group means": group_means(compare_groups(data, fit, COLUMN), styles),
        "rule": rule_curve(project.analysis, k),
    }


@cache
def other_figures():
    project = with_each_k_evaluated(with_background_checks(named_project(3), silent), silent)
    methods = ("scgoma", "rmsp", "gom-srsc")
    study = Study("S", Design(n_subjects=30, n_items=10), "scale", (2.0, 4.0), methods, 1, k_max=3)
    trials = [trial for value in study.values for trial in run_replicate(study, value, 0, silent)]
    return {
        "flow": class_flow(
            project.replication_by_k,
            project.current_analysis.class_colours_by_k(project.replication_by_k),
        ),
        "answers": answer_bars(project.data, wgom.fit(project.data, 3, "lca"), project.styles),
        "models": model_curves(wgom.compare_models(project.data, 3)),
        "scree": scree_plot(project.parallel_analysis),
        "held out": held_out_curve(wgom.held_out_error(project.data, "scgoma", 4)),
        "not computed": held_out_curve(None),
        "methods": comparison_curves(
            compare_methods(project.analysis.problem, methods, silent), True
        ),
        **{each.title: each for each in study_figures(StudyResults(study, tuple(trials)))},
    }


def figures_at(k):
    """Those that show no classes come with K = 3."""
    return class_figures(k) | (other_figures() if k == 3 else {})


def faults(texts, page):
    """Of pairs of a text and its QRectF: those off the page, and those that overlap."""
    off = [text for text, box in texts if not page.contains(box)]
    return off + [
        (a, b) for (a, one), (b, other) in combinations(texts, 2) if one.intersects(other)
    ]


def names_shown(figure, layout):
    """For each set of names in a plot: the names, and the labels that stand for them."""
    box, labels = layout.frame.box, layout.labels
    classes = [*figure.headings, *(mark for mark in figure.marks if getattr(mark, "bold", False))]
    yield [each.text for each in classes], [label for label in labels if label.is_bold]
    if figure.y.has_names:
        beside = [each for each in labels if each.box.right < box.left and each.align == 1]
        yield [text for _, text in figure.y.ticks], beside
    if figure.x.has_names and not figure.n_rows:
        under = [each for each in labels if 0 < each.box.top - box.bottom < 8]
        yield [text for _, text in figure.x.ticks], under


def check_names(figure, layout, is_large):
    """No two read the same. With room, all are there, and the classes' names are whole."""
    for names, labels in names_shown(figure, layout):
        read = [squeezed(label.text) for label in labels]
        assert len(set(read)) == len(read), figure.title
        if is_large:
            assert len(read) == len(names), figure.title
            if labels and labels[0].is_bold:
                assert read == list(map(squeezed, names)), figure.title


def squeezed(text):
    return "".join(text.split())
