"""The rows of U and the chosen corners: the geometry from which memberships are read."""

from itertools import combinations

import numpy as np

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.fit import Fit
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    INK,
    MUTED,
    Figure,
    Line,
    Points,
    Targets,
    Text,
    message_figure,
    segments,
)
from wgom_desktop.figures.simplex import describe_subject, point_cloud, sample_rows
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

TITLE = "Subjects on the leading singular vectors"


def spectral_view(analysis: Analysis, fit: Fit, styles: ClassStyles) -> Figure:
    """Plot the subjects' rows of U, with the corners ringed. Target n is subject n."""
    if fit.k == 1:
        return message_figure(TITLE, "With one class, there is no simplex.")
    if not fit.corners:
        return message_figure(TITLE, "This method takes no subjects as corners.")
    problem = analysis.problem
    try:
        u = problem.svd(silent).top(fit.k).u
    except InputError as error:
        return message_figure(TITLE, str(error))
    corners = np.array([np.flatnonzero(problem.rows == corner)[0] for corner in fit.corners])
    basis, labels = _plane(u[corners])
    x, y = np.full((2, len(fit.absence)), np.nan)
    x[problem.rows], y[problem.rows] = (u @ basis).T
    ends = np.column_stack([x[list(fit.corners)], y[list(fit.corners)]])
    edges = np.array([[*a, *b] for a, b in combinations(ends, 2)])
    drawn, sample_note = sample_rows(np.flatnonzero(fit.placed))
    return Figure(
        TITLE,
        axes.spanning(x, labels[0], 0.14, grid=False),
        axes.spanning(y, labels[1], 0.14, grid=False),
        [
            Line(*segments(*edges.T), MUTED),
            point_cloud(x[drawn], y[drawn], styles.colours, fit.main_class[drawn]),
            Points(ends[:, 0], ends[:, 1], [INK], size=14, hollow=True),
            *(
                Text(at[0], at[1], name, (0.5, 1), bold=True, roams=True)
                for at, name in zip(ends, styles.names, strict=True)
            ),
        ],
        "Each point is a subject's row of U, the leading singular vectors. Rings mark the corners. "
        f"Without noise, all points lie between them.{sample_note}",
        legend=styles.legend,
        targets=Targets(x, y, lambda subject: describe_subject(fit, subject), drawn),
    )


def _plane(corners: Floats) -> tuple[Floats, tuple[str, str]]:
    """Return a K x 2 basis in which the K x K corners are well apart, and its axis titles.

    For K > 2 these are the corners' first two principal components.
    """
    if len(corners) == 2:
        basis, labels = np.eye(2), ("First column of U", "Second column of U")
    else:
        basis = np.linalg.svd(corners - corners.mean(axis=0))[2][:2].T
        labels = ("Widest direction among the corners", "Second widest direction")
    return basis * np.where(corners[0] @ basis < 0, -1, 1), labels
