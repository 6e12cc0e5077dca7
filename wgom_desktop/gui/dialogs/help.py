"""The manual, from the same Markdown files as the docs."""

import re
from collections.abc import Iterator
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextBlock, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QListWidget, QTextBrowser, QWidget

from wgom_desktop.gui.dialogs.screen_bounded import ScreenBoundedDialog
from wgom_desktop.gui.theme import appearance
from wgom_desktop.gui.widgets.boxes import row
from wgom_desktop.support.locations import manual

PAGES = {
    "tutorial.md": "Tutorial",
    "importing.md": "Opening your data",
    "views.md": "Reading the results",
    "exporting.md": "Figures, tables, report",
    "glossary.md": "Glossary",
    "citing.md": "How to cite",
    "paper.md": "The paper, repeated",
    "number-of-classes.md": "The number of classes",
    "checks.md": "The checks",
    "continuum.md": "Classes or a continuum",
    "refined.md": "The Refined method",
    "accuracy.md": "Accuracy",
    "latent-classes.md": "Latent classes",
    "latent-profiles.md": "Latent profiles",
    "relations.md": "Relating classes to variables",
    "predictors.md": "Predictors of membership",
    "outcomes.md": "Outcomes by class",
    "change.md": "Change over waves",
    "invariance.md": "Measurement invariance",
    "overfitting.md": "Few subjects for each parameter",
    "relations-measured.md": "Relations, measured",
    "project-file.md": "The project file",
    "scripting.md": "Without the window",
    "speed.md": "Speed and limits",
    "installing.md": "Installing",
}
_IMAGE_WIDTH = 680


class HelpWindow(ScreenBoundedDialog):
    """Shows the manual's pages beside a table of contents."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Help")
        self.contents = QListWidget()
        self.contents.setAccessibleName("Contents")
        self.contents.addItems(list(PAGES.values()))
        self.contents.setSpacing(3)
        self.contents.setFixedWidth(self.contents.sizeHintForColumn(0) + 24)
        self.browser = _Browser(openLinks=False)
        self.setLayout(row(self.contents, (self.browser, 1), margin=8))
        self.browser.setFocus()
        self.resize(980, 700)
        self.contents.currentRowChanged.connect(self._turn_to)
        self.browser.anchorClicked.connect(lambda url: self.show_page(url.path(), url.fragment()))

    def show_page(self, page: str, heading: str = "") -> None:
        """Show a page of the manual, scrolled to a heading if one is given."""
        if not manual(page).is_file():  # a link out of the manual: there is no network to follow it
            return
        self.contents.setCurrentRow(list(PAGES).index(page) if page in PAGES else -1)
        self.show()  # first, since images are fitted to the width that it gets
        self.browser.setMarkdown(manual(page).read_text(encoding="utf-8"))
        _add_spacing(self.browser.document())
        self.raise_()
        if not self.contents.hasFocus():
            self.browser.setFocus()
        for block in _blocks(self.browser.document()):
            if (
                heading
                and block.blockFormat().headingLevel()
                and _slug(block.text()) == _slug(heading)
            ):
                top = self.browser.document().documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(int(top))

    def _turn_to(self, position: int) -> None:
        if position >= 0:
            self.show_page(list(PAGES)[position])


class _Browser(QTextBrowser):
    """A text browser that loads the manual's images and scales them to its width."""

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        image, pixel_ratio = QImage(str(manual(QUrl(name).path()))), self.devicePixelRatio()
        width = min(_IMAGE_WIDTH, self.viewport().width() - 50)
        if image.width() > width * pixel_ratio:
            image = image.scaledToWidth(
                round(width * pixel_ratio), Qt.TransformationMode.SmoothTransformation
            )
        image.setDevicePixelRatio(max(image.width() / width, 1))
        return image


def _add_spacing(document: QTextDocument) -> None:
    """Add margins and cell padding, since Qt sets Markdown very tightly."""
    document.setDocumentMargin(18)
    for block in _blocks(document):
        if block.blockFormat().headingLevel():
            spaced = block.blockFormat()
            spaced.setTopMargin(18)
            spaced.setBottomMargin(8)
            QTextCursor(block).setBlockFormat(spaced)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            roomy = frame.format()
            roomy.setCellPadding(5)
            roomy.setBorderBrush(appearance().theme.colour("border"))
            frame.setFormat(roomy)


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _slug(heading: str) -> str:
    return re.sub(r"\W+", "-", heading.casefold())
