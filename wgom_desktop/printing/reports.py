"""The report in whichever format its file's name asks for."""

import sys
from collections.abc import Collection
from typing import BinaryIO

from PySide6.QtWidgets import QApplication

from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.exporting.report.word import write_report_word
from wgom_desktop.printing.figures import png_for_print
from wgom_desktop.printing.pdf_report import write_report_pdf
from wgom_desktop.project.project import Project
from wgom_desktop.support.progress import Progress

REPORT_KINDS = {"Word": ".docx", "PDF": ".pdf", "Web page": ".html"}


def write_report(
    project: Project,
    suffix: str,
    sections: Collection[str] | None,
    stream: BinaryIO,
    progress: Progress,
) -> None:
    """Write the report as Word or PDF if the suffix says so, and otherwise as HTML."""
    if suffix == ".docx":
        write_report_word(project, sections, png_for_print, stream, progress)
    elif suffix == ".pdf":
        write_report_pdf(project, sections, stream, progress)
    else:
        stream.write(report_html(project, progress, sections).encode())


def start_without_window() -> None:
    """Start a Qt application if there is none, since Qt draws text only within one."""
    if not QApplication.instance():
        # Linux may have no screen. Elsewhere only the system's own platform finds the fonts.
        options = ["-platform", "offscreen"] if sys.platform == "linux" else []
        QApplication(["wgom", *options])
