import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QApplication, QToolTip

from tests.samples import dense, planted, project_of, survey
from wgom_desktop.figures.parts.shading import contrast_ratio
from wgom_desktop.gui.theme import DARK, LIGHT


def adopt(user, project):
    user.document.set_project(project)
    user.wait()


def test_clicking_a_corner_selects_that_subjects_row(analyst):
    view = analyst.tab("Memberships")
    corner = analyst.project.fit.corners[1]
    analyst.click_point(view.simplex.canvas, corner)
    assert list(view.table.selected_rows()) == [corner]


def test_clicking_a_corner_at_150_percent():
    test = f"{__file__}::{test_clicking_a_corner_selects_that_subjects_row.__name__}"
    scaled = {**os.environ, "QT_SCALE_FACTOR": "1.5"}
    subprocess.run([sys.executable, "-m", "pytest", "-q", "-n0", test], env=scaled, check=True)


def test_selection_follows_the_subject_through_sorting(analyst):
    table = analyst.tab("Memberships").table
    analyst.click_row(table, 9)
    analyst.click_header(table, 2)
    assert list(analyst.document.selection) == [9]
    assert table.selectionModel().selectedRows()[0].data() == "s10"


def test_dragging_selects_the_subjects_in_the_band(analyst):
    view = analyst.tab("Memberships")
    canvas, left = view.simplex.canvas, Qt.MouseButton.LeftButton
    start, end = canvas.pixel_of(-0.6, 1.1), canvas.pixel_of(0.6, 0.25)
    analyst.qtbot.mousePress(canvas.viewport(), left, pos=start)
    analyst.qtbot.mouseMove(canvas.viewport(), end)
    analyst.qtbot.mouseRelease(canvas.viewport(), left, pos=end)
    analyst.wait()
    mostly_first = np.flatnonzero(analyst.project.fit.memberships["Class 1"] >= 0.5)
    assert sorted(view.table.selected_rows()) == list(mostly_first)


def test_search_filter_and_natural_order(analyst):
    view = analyst.tab("Memberships")
    analyst.click_header(view.table, 0)
    analyst.type(view.search, "S1")
    assert analyst.cells(view.table, 0) == ["s1", *(f"s{n}" for n in range(10, 20))]
    view.search.clear()
    analyst.choose(view.filter, "Highly mixed")
    assert set(analyst.cells(view.table, 6)) == {"mixed"}


def test_100000_rows_sort_and_a_scattered_selection_shows(user):
    adopt(user, project_of(dense(planted(100_000, 6, noise=0.1)[0]), k=3, k_max=3))
    view = user.tab("Memberships")
    assert "sample of 3,000" in view.simplex.figure.note
    user.click_header(view.table, 2)
    user.click_header(view.table, 2)
    assert user.cells(view.table, 2, most=1) == ["1.000"]
    user.document.select(np.arange(0, 100_000, 3))
    user.wait()
    assert view.filter.currentText() == "Selected in the plot"
    assert len(view.table.selected_rows()) == view.table.model().rowCount() == 33_334


@pytest.mark.parametrize("k", [1, 2, 3, 5, 12])
def test_every_tab_shows_any_k(analyst, k):
    analyst.choose(analyst.side.k, str(k))
    for title in ("Overview", "Memberships", "Items"):
        assert not analyst.tab(title).grab().isNull()
    assert analyst.tab("Items").table.model().columnCount() >= k + 2
    assert analyst.window.minimumSizeHint().width() <= 1280


def test_any_three_classes_make_a_triangle(analyst):
    analyst.choose(analyst.side.k, "5")
    card = analyst.tab("Overview").simplex
    assert "projection" in card.figure.note
    card.menu.actions()[-1].trigger()
    analyst.wait()
    corners = {mark.text for mark in card.figure.marks if getattr(mark, "bold", False)}
    assert corners == {"Class 5", "Class 1", "Class 2"}


def test_markup_in_a_name_stays_text(user):
    frame = survey()
    project = project_of(dense(frame))
    corner = project.fit.corners[0]
    adopt(user, project_of(dense(frame.rename({frame.index[corner]: "<b>x</b>"}))))
    view = user.tab("Memberships")
    canvas = view.simplex.canvas
    user.qtbot.mouseMove(canvas.viewport(), canvas.pixel_of(0, 1))
    user.qtbot.waitUntil(lambda: bool(QToolTip.text()))
    for tip in (QToolTip.text(), view.table.model().index(corner, 0).data(Qt.ToolTipRole)):
        rendered = QTextDocument()
        rendered.setHtml(tip)
        assert "<b>x</b>" in rendered.toPlainText()


def test_plots_follow_the_system_into_the_dark(analyst):
    canvas = analyst.tab("Overview").curve.canvas
    for scheme, theme in ((Qt.ColorScheme.Dark, DARK), (Qt.ColorScheme.Light, LIGHT)):
        QApplication.styleHints().colorSchemeChanged.emit(scheme)
        assert canvas.grab().toImage().pixelColor(3, 3).name() == theme.paper
        title = canvas.arrangement.labels[0].box
        image = canvas.grab(QRectF(title.left, title.top, title.width, title.height).toRect())
        assert image.toImage().pixelColor(0, 0).name() == theme.paper
        shades = [image.toImage().pixelColor(*at) for at in np.ndindex(image.size().toTuple())]
        assert max(contrast_ratio(shade.name(), theme.paper) for shade in shades) > 7


def test_the_axis_shows_the_modularity_unscaled(analyst):
    canvas = analyst.tab("Overview").curve.canvas
    frame = canvas.arrangement.frame
    ticks = [label for label in canvas.arrangement.labels[1:] if label.box.right < frame.box.left]
    assert len(ticks) > 1
    for tick in ticks:
        at = canvas.pixel_of(1, float(tick.text.replace("−", "-")))
        assert at.y() == pytest.approx(tick.box.top + tick.box.height / 2, abs=1.5)
