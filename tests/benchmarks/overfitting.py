"""The figures of docs/overfitting.md, as Markdown. All data are simulated.

python -m tests.benchmarks.overfitting [FIRST_SEED COUNT]
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from tests.benchmarks.printing import print_table
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.relations import overfitting
from wgom_desktop.core.relations.two_step import FirstStep
from wgom_desktop.data.cases import Sampling

FRESH_SEED, N_PANELS = 100_000, 72
EFFECT, CHANGE, OUTCOME, SURVEY_EFFECT = 0.15, 0.12, 1.5, 0.2  # all on the first class


def draw_classes(rng, first_share, k):
    """Draw class indicators (n, K). The other classes divide what the first leaves."""
    return rng.multinomial(1, np.c_[first_share, *[(1 - first_share) / (k - 1)] * (k - 1)])


def answer_items(rng, classes, n_items, x):
    """Draw answers to five-step items that overlap much, an outcome `y` and unrelated `noise`."""
    n, k = classes.shape
    responses = rng.binomial(4, classes @ rng.uniform(0.35, 0.65, (k, n_items)))
    y, noise = OUTCOME * classes[:, 0] + rng.normal(size=n), rng.normal(size=n)
    groups = pd.DataFrame({"x": x, "y": y, "noise": noise})
    return replace(wgom.Dataset.from_matrix(responses), groups=groups)


def survey(rng, n_items):
    """Simulate 500 subjects in three classes, and return the data and the true classes."""
    x = rng.integers(2, size=500)
    classes = draw_classes(rng, 1 / 3 + SURVEY_EFFECT * (x - 0.5), 3)
    return answer_items(rng, classes, n_items, x), classes


def panel(rng, n, n_items, k):
    """Simulate two waves, in which half keep their class. Return the data and the true classes."""
    x, people, wave = rng.integers(2, size=n).repeat(2), np.arange(n).repeat(2), np.tile([0, 1], n)
    classes = draw_classes(rng, 1 / k - 0.13 + EFFECT * x + 2 * CHANGE * wave, k)
    stayers = 2 * np.flatnonzero(rng.random(n) < 0.5)
    classes[stayers + 1] = classes[stayers]
    data = answer_items(rng, classes, n_items, x)
    sampling = Sampling(clusters=people, columns={"wave": "wave"})
    groups = data.groups.assign(wave=wave + 1)
    return replace(data, subjects=list(map(str, people)), groups=groups, sampling=sampling), classes


def with_waves_mixed(data):
    """Swap the two waves of a random half of the subjects, so that the waves do not differ."""
    is_swapped = (np.random.default_rng(0).random(len(data.subjects) // 2) < 0.5).repeat(2)
    waves = np.where(is_swapped, 3 - data.groups.wave, data.groups.wave)
    return replace(data, groups=data.groups.assign(wave=waves))


def figures(data, fit, name):
    """Yield each relation, its estimate over the truth, if it is covered, and a true null's p."""

    def covers(row, true):
        return row.low <= true <= row.high

    true = EFFECT if data.has_waves else SURVEY_EFFECT
    found = wgom.regress(data, fit, ["x", "noise"])
    row = found.coefficients.set_index(["class", "term"]).loc[name, "x"]
    yield "Predictor", row.estimate / true, covers(row, true), found.tests.p[1]
    means = wgom.class_means(data, fit, "y").table
    difference = means.estimate[name] - means.estimate.drop(name).mean()
    p = wgom.class_means(data, fit, "noise").p_value
    yield "Outcome", difference / OUTCOME, covers(means.loc[name], OUTCOME), p
    if data.has_waves:
        row = wgom.change(data, fit).changes.set_index("class").loc[name]
        p = wgom.change(with_waves_mixed(data), fit).p_value
        yield "Change", row.estimate / CHANGE, covers(row, CHANGE), p


def trial(design, data, classes):
    """Fit one data set, and yield a row for each relation, without and with the correction."""
    fit = wgom.fit(data, classes.shape[1], "lca")
    name = fit.class_names[match_classes(classes, fit.memberships.to_numpy())[0][0]]
    refits = overfitting.bootstrap_log_likelihoods(FirstStep(data, fit))  # all relations' own
    with patch.object(overfitting, "_AMPLE_SUBJECTS_PER_PARAMETER", 0):
        plain = list(figures(data, fit, name))
    with patch.object(overfitting, "refitted_log_likelihoods", return_value=refits):
        corrected = list(figures(data, fit, name))
    for (relation, *before), (_, *after) in zip(plain, corrected, strict=True):
        yield design, relation, *before, *after


def trials(first_seed, n_panels):
    """Yield the rows of the panels, and of half as many surveys of each length."""
    for seed in range(first_seed, first_seed + n_panels):
        rng = np.random.default_rng(seed)
        n, n_items = rng.integers(500, 1001), rng.integers(12, 41)
        yield from trial("Panels", *panel(rng, n, n_items, 2 + seed % 3))
        n_items = 20 if seed % 2 else 40
        yield from trial(f"{n_items} items", *survey(rng, n_items))


def summarise(labels, rows):
    """Make a line of the table: the estimate, coverage and false alarms, plain and corrected."""
    return [
        *labels,
        len(rows),
        f"{rows.plain.mean():.2f} → {rows.ratio.mean():.2f} ({rows.ratio.sem():.2f})",
        f"{rows.plain_covers.mean():.0%} → {rows.covers.mean():.0%}",
        f"{(rows.plain_p < 0.05).mean():.0%} → {(rows.p < 0.05).mean():.0%}",
    ]


def main():
    first_seed, n_panels = map(int, sys.argv[1:] or (FRESH_SEED, N_PANELS))
    names = ["design", "relation", "plain", "plain_covers", "plain_p"]
    with (  # these are slow, and give no figure here
        patch("wgom_desktop.core.relations.change._profile_correlations", return_value=[]),
        patch("wgom_desktop.core.relations.change.check_waves"),
        patch("wgom_desktop.core.relations.regression.check_predictors"),
    ):
        found = pd.DataFrame(trials(first_seed, n_panels), columns=[*names, "ratio", "covers", "p"])
    headings = [
        "Design",
        "Relation",
        "Data sets",
        "Estimate over truth",
        "Coverage",
        "False alarms",
    ]
    lines = [summarise(*group) for group in found.groupby(["design", "relation"])]
    print_table("Plain → corrected", headings, lines)


if __name__ == "__main__":
    main()
