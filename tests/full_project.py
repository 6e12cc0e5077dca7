"""A small project in which every part is filled."""

from dataclasses import replace

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.core.evidence.method_comparison import compare_methods
from wgom_desktop.core.status import Thresholds
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.study import Study, StudyResults, run_replicate
from wgom_desktop.support.progress import silent

AWKWARD = ["=1+1", "@x", "<b>x</b>", "Łódź", "007", "<r>x</r>"]
CLASS_NAMES = ("=Tea & <i>cake</i>", "Zürich", "$array")


def full_project(folder):
    frame = survey(60, 9).astype(object)
    frame.index = frame.index.map(
        dict(zip(frame.index, AWKWARD + list(frame.index[6:]), strict=True))
    )
    frame["Q1"] = [["Never", "Rarely", "Sometimes", "Often", "Always"][n - 1] for n in frame.Q1]
    frame.iloc[7], frame.iloc[8, 3] = None, 99
    frame = frame.rename(columns={"Q9": "$pairs"}).assign(
        gender=["<u>f</u>", "m"] * 30, age=range(60)
    )
    frame.age = (frame.age * 7) % 41 + 20
    path = folder / "survey.csv"
    frame.to_csv(path)
    options = ReadOptions(items=["Q1:$pairs"], missing=[99], reverse=["Q2"])
    project = Project.start(
        InputData.read(path, options, silent), Settings("refined", 3, 4, 5), silent
    )
    data, styles = project.data, ClassStyles(CLASS_NAMES, ("#aa0000", "#00aa00", "#0000aa"))
    study = Study(
        "Mine", Design(n_subjects=30, n_items=10), "scale", (4.0,), ("scgoma",), 2, k_max=3
    )
    project = with_background_checks(project.with_styles(styles, Thresholds(0.5, 0.8)), silent)
    project = project.with_data_evidence(
        comparison=tuple(compare_methods(project.analysis.problem, ["scgoma", "rmsp"], silent)),
        held_out=wgom.held_out_error(data, "scgoma", 4),
    ).with_fit_evidence(uncertainty=wgom.bootstrap(data, project.fit, 5))
    trials = tuple(run_replicate(study, 4.0, 1, silent))
    return replace(project, group="age", studies=(StudyResults(study, trials),))
