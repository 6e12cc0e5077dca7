"""Curves over the number of classes."""

import numpy as np

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK
from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.core.methods.protocol import MODULARITY
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    ACCENT,
    INK,
    MUTED,
    Figure,
    Line,
    Mark,
    Points,
    Targets,
    Text,
)
from wgom_desktop.support.phrasing import capitalised, format_estimate

K_LABEL = "Number of classes (K)"


def rule_curve(analysis: Analysis, chosen_k: int) -> Figure:
    """Plot the criterion by which the method chooses K. Target n is K = n + 1."""
    ks, values = analysis.curve.index.to_numpy(float), np.asarray(analysis.curve, float)
    best, rule = analysis.best_k, analysis.rule
    name, is_estimate = capitalised(rule.title), analysis.is_estimate and rule is MODULARITY
    proper, is_improper = (
        np.asarray(analysis.proper_curve, float),
        np.isin(ks, analysis.improper_ks),
    )
    marks: list[Mark] = [
        Line(ks, proper, ACCENT, width=2),
        Points(ks, proper, [ACCENT], size=8),
        Points([chosen_k], values[[chosen_k - 1]], [INK], size=17, hollow=True),
    ]
    if not analysis.pending:
        marks.append(Text(best, values[best - 1], rule.best_word, anchor=(0.5, 1), roams=True))
    span = np.nanmax(values) - np.nanmin(values)
    note = f"{rule.meaning} The ring marks the K that is shown."
    if is_improper.any():
        marks.append(Points(ks[is_improper], values[is_improper], [MUTED], size=8, hollow=True))
        note += " A hollow point is an improper solution, and is never chosen."
    if analysis.pending:
        note += " Other K have not been fitted yet."
    elif analysis.failures:
        note += f" A gap is a K that cannot be fitted, first at {min(analysis.failures)}."
    return Figure(
        f"{name} by number of classes",
        axes.integer_axis(len(ks), K_LABEL),
        axes.spanning(
            [*values, np.nanmax(values) + 0.12 * span],
            f"{name} (estimate)" if is_estimate else name,
        ),
        marks,
        note,
        targets=Targets(
            ks, values, lambda at: f"K = {at + 1}: {rule.title} {format_estimate(values[at])}"
        ),
    )


def replication_curve(replication_by_k: ReplicationByK, chosen_k: int) -> Figure:
    """Plot the split-half replication of each K's least stable class. Target n is K = n + 1."""
    k_results = [k_result for k_result in replication_by_k.results if k_result.k > 1]
    ks, values = np.arange(1.0, replication_by_k.k_max + 1), np.full(replication_by_k.k_max, np.nan)
    holds = np.zeros(replication_by_k.k_max, bool)
    for k_result in k_results:
        values[k_result.k - 1] = max(k_result.replication.lowest, 0)
        holds[k_result.k - 1] = k_result.replication.holds
    fails = ~holds & ~np.isnan(values)
    marks: list[Mark] = [
        Line([0.5, len(ks) + 0.5], [REPLICATION_THRESHOLD] * 2, MUTED, width=1),
        Line(ks, values, ACCENT, width=2),
        Points(ks[holds], values[holds], [ACCENT], size=9),
        Points(ks[fails], values[fails], [MUTED], size=8, hollow=True),
    ]
    if chosen_k <= len(ks) and not np.isnan(values[chosen_k - 1]):
        marks.append(Points([chosen_k], values[[chosen_k - 1]], [INK], size=17, hollow=True))
    note = (
        f"At a filled point, every class reaches {REPLICATION_THRESHOLD} in at least three "
        "quarters of the random splits."
    )
    if np.isnan(values[1:]).any():
        note += " A K without a point was not fitted."
    return Figure(
        "Replication by number of classes",
        axes.integer_axis(len(ks), K_LABEL),
        axes.spanning([0, 1], "Least stable class"),
        marks,
        note,
        targets=Targets(ks, values, lambda at: f"K = {at + 1}: replication {values[at]:.2f}"),
    )
