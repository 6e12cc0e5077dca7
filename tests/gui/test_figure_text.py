"""Text is measured here by Qt, as it is drawn, and not by the layout that placed it."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QTextDocument, QTransform, QWheelEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QScrollArea

from tests.figures.awkward import KS, check_names, class_figures, faults, figures_at
from tests.samples import dense, project_of, survey
from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.exporting.svg import to_svg
from wgom_desktop.exporting.svg_page import DEFAULT_WIDTH, Page, default_height
from wgom_desktop.figures.methods import comparison_curves
from wgom_desktop.gui.plots.canvas import Canvas
from wgom_desktop.gui.plots.card import Legend
from wgom_desktop.gui.theme import appearance
from wgom_desktop.simulation.experiments import PAPER_METHODS


@pytest.fixture
def canvas(qtbot):
    canvas = Canvas(explorable=True)
    canvas.show()
    yield canvas
    canvas.hide()
    canvas.deleteLater()


def on_screen(canvas):
    for label in canvas.arrangement.labels:
        font = canvas.font()
        font.setBold(label.is_bold)
        metrics = QFontMetricsF(font)
        for line, x, y in label.lines():
            width, height = metrics.horizontalAdvance(line), metrics.height() - 0.1
            box = QRectF(-label.align * width, -height / 2, width, height)
            yield line, QTransform().translate(x, y).rotate(-90 * label.is_turned).mapRect(box)


def in_svg(svg):
    root = ElementTree.fromstring(svg)
    texts = root.findall(".//{*}text")
    for number, text in enumerate(texts):
        text.set("id", f"t{number}")
    for element in root.iter():
        element.tag = element.tag.partition("}")[2]
    renderer = QSvgRenderer(ElementTree.tostring(root))
    for text in texts:
        box = renderer.boundsOnElement(text.get("id"))
        assert not box.isEmpty()
        # Qt's box has blank room over and under the letters, more so in a Japanese font.
        across, down = (
            (0.15 * box.width(), 0) if text.get("transform") else (0, 0.15 * box.height())
        )
        yield text.text, box.adjusted(across, down, -across, -down)


@pytest.mark.parametrize("k", KS)
@pytest.mark.parametrize("size", [(220, 110), (330, 200), (560, 330), (1300, 800)])
def test_labels_on_screen_are_clear(canvas, k, size):
    for name, figure in figures_at(k).items():
        canvas.show_figure(figure)
        canvas.resize(*size)
        QApplication.processEvents()
        assert not faults(list(on_screen(canvas)), QRectF(canvas.rect())), name
        check_names(figure, canvas.arrangement, is_large=size[0] > 1000)
        if figure.n_rows:
            assert sum(each.align == 1 for each in canvas.arrangement.labels) == len(figure.y.ticks)


@pytest.mark.parametrize("k", KS)
@pytest.mark.parametrize("size", [(265, 189), None, (1300, 900)], ids=["least", "usual", "large"])
def test_labels_in_exports_are_clear(qapp, k, size):
    for name, figure in figures_at(k).items():
        sheet = size or (DEFAULT_WIDTH, default_height(figure))
        assert not faults(list(in_svg(to_svg(figure, *sheet))), QRectF(0, 0, *sheet)), name
        page = Page.of(figure, *sheet, titled=True)
        check_names(figure, page.plot, is_large=sheet[0] > 1000)
        entries = [each.text for each in page.labels[1:][: len(figure.needed_legend)]]
        assert len(set(entries)) == len(figure.needed_legend)


def test_the_axes_are_those_of_the_figure_on_show(canvas):
    for name in ("simplex", "rule"):
        canvas.show_figure(class_figures(3)[name])
        image = canvas.grab().toImage()
    box = canvas.arrangement.frame.box
    across = {image.pixelColor(round(box.left) + n, round(box.top) + 3).name() for n in (-1, 0, 1)}
    assert appearance().theme.border in across


def test_a_triangle_has_whole_names_and_all_its_numbers(canvas):
    figure = class_figures(3)["simplex"]
    canvas.resize(420, 300)
    canvas.show_figure(figure)
    for layout in (canvas.arrangement, Page.of(figure, 340, 300, titled=True).plot):
        check_names(figure, layout, is_large=True)
        assert [label.text for label in layout.labels[3:]] == ["0.2", "0.4", "0.6", "0.8"] * 3


@pytest.mark.parametrize("width", [230, 900])
def test_the_legend_fits_and_tells_its_names_apart(qtbot, width):
    qtbot.addWidget(legend := Legend())
    legend.show_figure(class_figures(10)["simplex"])
    legend.resize(width, 100)
    QApplication.processEvents()
    document = QTextDocument()
    document.setHtml(legend.text())
    assert len({name.strip() for name in document.toPlainText().split("●")[1:]}) == 10
    assert legend.sizeHint().width() <= width


@pytest.mark.parametrize("name", ["simplex", "spectral"])
def test_zooming_keeps_the_spot_under_the_pointer_and_the_labels_clear(canvas, qtbot, name):
    canvas.resize(600, 400)
    canvas.show_figure(class_figures(3)[name])
    before, at = canvas.arrangement.frame, canvas.pixel_of(0, 0)
    buttons = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    turn = QPoint(), QPoint(0, 480), *buttons, Qt.ScrollPhase.NoScrollPhase, False
    QApplication.sendEvent(canvas.viewport(), QWheelEvent(QPointF(at), QPointF(at), *turn))
    after = canvas.arrangement.frame
    assert after.x.end - after.x.start < 0.6 * (before.x.end - before.x.start)
    assert (canvas.pixel_of(0, 0) - at).manhattanLength() < 12
    assert not faults(list(on_screen(canvas)), QRectF(canvas.rect()))
    qtbot.mouseDClick(canvas.viewport(), Qt.MouseButton.LeftButton)
    assert canvas.arrangement.frame == before


@pytest.mark.parametrize("n_methods", [2, 6])
def test_methods_that_agree_are_all_seen(canvas, n_methods):
    values = np.array([0.0, 0.3, 0.4, 0.2])
    figure = comparison_curves([MethodResult(m, values) for m in PAPER_METHODS[:n_methods]], False)
    canvas.resize(700, 400)
    canvas.show_figure(figure)
    image = canvas.grab().toImage()
    between = (
        canvas.pixel_of(x, np.interp(x, [2, 3], values[1:3])) for x in np.arange(2.05, 2.95, 0.01)
    )
    seen = {image.pixelColor(at + QPoint(0, up)).name() for at in between for up in (-1, 0)}
    assert seen >= {colour for _, colour in figure.legend}


def test_a_short_heat_map_does_not_scroll_after_a_long_one(user):
    for n_items in (60, 10):
        user.document.set_project(project_of(dense(survey(90, n_items)), k=3, k_max=3))
        user.wait()
        view = user.tab("Items")
        view.pages.setCurrentWidget(view.heat_map)
        user.wait()
        bar = view.heat_map.findChild(QScrollArea).verticalScrollBar()
        assert (bar.maximum() > 0) == (n_items == 60)
        view.pages.setCurrentIndex(0)
        user.tab("Overview")
