"""A figure with its title, controls, legend and note."""

import html

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QLabel, QSizePolicy, QWidget

from wgom_desktop.figures.layout.legend import legend_lines
from wgom_desktop.figures.parts.marks import Figure
from wgom_desktop.gui.plots.canvas import MIN_HEIGHT, Canvas
from wgom_desktop.gui.plots.lettering import measuring_font
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.boxes import column, row, scroll_area
from wgom_desktop.gui.widgets.controls import label, menu_button

_LEGEND_LINES = 3


class FigureCard(QFrame):
    """A framed figure with its title, legend and note, and a menu to save or copy it."""

    save_requested = Signal(Figure)
    copy_requested = Signal(Figure)

    def __init__(self, *controls: QWidget, explorable: bool = False, compact: bool = False) -> None:
        """Create the card. A `compact` one has no legend, since several share one outside them."""
        super().__init__()
        self.setProperty("role", "card")
        self.canvas = Canvas(explorable)
        self._compact = compact
        self._title = label(role="heading")
        self._note = label(role="muted")
        self._legend = Legend()
        self._area = area = scroll_area(self.canvas)
        area.setMinimumHeight(MIN_HEIGHT)
        self.share = menu_button("Figure")
        self.share.menu().addAction(
            "Save as PNG, SVG or PDF…", lambda: self.save_requested.emit(self.figure)
        )
        self.share.menu().addAction("Copy", lambda: self.copy_requested.emit(self.figure))
        top = row((self._title, 1), *controls, self.share, spacing=2)
        self.setLayout(column(top, (area, 1), self._legend, self._note, margin=10, spacing=4))

    @property
    def figure(self) -> Figure | None:
        return self.canvas.figure

    def show_figure(self, figure: Figure | None) -> None:
        self.canvas.show_figure(figure)
        # While hidden, a scroll area is not told that its content has become shorter.
        QApplication.sendEvent(self._area, QEvent(QEvent.Type.LayoutRequest))
        self.share.setVisible(bool(figure and not figure.is_blank))
        self._title.setText(figure.title if figure else "")
        self._note.setText(figure.note if figure else "")
        self._note.setVisible(bool(self._note.text()))
        self._legend.show_figure(None if self._compact else figure)


class Legend(QLabel):
    """Shows a figure's legend and colour scale, wrapped to the width that it is given."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        self._figure: Figure | None = None
        appearance().changed.connect(self._write)

    def show_figure(self, figure: Figure | None) -> None:
        self._figure = figure
        self._write()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._write()

    def _write(self) -> None:
        figure, theme = self._figure, appearance().theme
        legend = figure.needed_legend if figure else ()
        lines = [
            " &nbsp;".join(
                f'<span style="color: {theme.colour(colour).name()}">●</span> {html.escape(text)}'
                for text, colour in line
            )
            for line in legend_lines(
                legend, self.width(), _LEGEND_LINES, measuring_font(self.font())
            )
        ]
        if figure and (scale := figure.scale):
            cells = (f'<span style="background: {c}">&nbsp;&nbsp;</span>' for c in scale.colours)
            lines.append(f"{html.escape(scale.label)}: {scale.low} {''.join(cells)} {scale.high}")
        self.setText("<br>".join(lines))
        self.setVisible(bool(lines))
