"""The paper's 15 experiments: a table as Markdown, and a figure. A second run resumes the first.

python -m tests.benchmarks.experiments FOLDER_FOR_THE_RESULTS
"""

import os
import sys
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QGuiApplication, QImage, QPainter

from tests.benchmarks.printing import print_table
from wgom_desktop.cli import main as wgom
from wgom_desktop.core.methods import METHODS
from wgom_desktop.exporting.study_folder import DEFINITION, read_study, resume_study
from wgom_desktop.figures.methods import study_figures
from wgom_desktop.figures.parts.marks import message_figure
from wgom_desktop.printing.figures import Sheet, to_image
from wgom_desktop.simulation.experiments import EXPERIMENTS, PAPER_METHODS

PANEL = Sheet(7.5, 5.6, 130)


def run(folder, name):
    replicates = "3" if name.endswith("b") else "10"
    assert wgom(["study", name, "--out", str(folder / name), "--replicates", replicates]) == 0
    return resume_study(folder / name, read_study(folder / name / DEFINITION))


def table_row(name, results):
    trials = results.table().query("true_k > 1").assign(right=lambda t: t.chosen_k == t.true_k)
    means = trials.groupby("method")[["hamming_error", "relative_error", "right"]].mean()
    return [name, *("{:.2f}, {:.2f}, {:.0%}".format(*means.loc[m]) for m in PAPER_METHODS)]


def draw(everything, path):
    width, height = PANEL.pixels
    sheet = QImage(4 * width, 4 * height, QImage.Format.Format_RGB32)
    with QPainter(sheet) as painter:
        for name, results in everything.items():
            figure = study_figures(results)[0]
            title = f"{name[0]}({name[1]}) {results.study.design.distribution.title}"
            panel = to_image(replace(figure, title=title, legend=()), PANEL)
            painter.drawImage(width * "abcd".index(name[1]), height * (int(name[0]) - 1), panel)
        painter.drawImage(
            3 * width, 0, to_image(replace(message_figure("", ""), legend=figure.legend), PANEL)
        )
    sheet.save(str(path))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    everything = {name: run(folder, name) for name in EXPERIMENTS}
    header = ["", *(METHODS[method].title for method in PAPER_METHODS)]
    rows = [table_row(*each) for each in everything.items()]
    print_table(
        "Hamming error, relative error and right K, over all values with K > 1", header, rows
    )
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QGuiApplication([])
    draw(everything, folder / "experiments.png")
