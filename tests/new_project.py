"""A small, invented panel study that uses all that came with project format 2."""

from dataclasses import replace

import numpy as np
import pandas as pd

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.core.status import Thresholds
from wgom_desktop.importing.group_file import load_joined_file
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.project.background_checks import with_background_checks, with_each_k_evaluated
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.project.relation_variables import RelationVariables
from wgom_desktop.project.settings import Settings
from wgom_desktop.support.progress import silent

HOSTILE = "'\"\"\")\\'; __import__('os').mkdir('broken'); #"
NAMES = (HOSTILE, "Zürich \u202e")
OPTIONS = ReadOptions(
    waves={"spring": ["Q1_t1:Q6_t1"], "autumn": ["Q1_t2:Q6_t2"]},
    roles={"w": "weight", "region": "stratum", "school": "cluster"},
    select={"age": (20, None), HOSTILE: ["north", "south"]},
    least_answers=2,
    exclude=["s5"],
    excluded_rows={"careless": (20, 21)},
    reverse=["Q2"],
    ranges={"Q3": (1, 6)},
    recode={"Q4": {"1": 2}},
    wording={"Q1": "I like <b>tea</b>"},
    labels={"Q1": {"1": "Never", "5": "Always"}},
)


def new_project(folder):
    """Its analyses are by Refined, and by LCA, which is on show."""
    n, rng = 70, np.random.default_rng(0)
    panel = survey(n, 6, 2).add_suffix("_t1").join(survey(n, 6, 2, seed=1).add_suffix("_t2"))
    panel = panel.assign(
        w=rng.uniform(0.5, 2, n).round(2),
        region=np.arange(n) % 2,
        school=np.arange(n) % 14,
        age=rng.integers(18, 70, n),
    )
    path, towns = folder / "panel.csv", folder / "towns.csv"
    panel.to_csv(path)
    pd.DataFrame({HOSTILE: rng.choice(["north", "south"], n)}, panel.index).to_csv(towns)
    joined = replace(load_joined_file(towns, silent, by="id"), key="id")
    read = InputData.read(path, replace(OPTIONS, joins=(joined,)), silent)
    data = read.data
    project = Project.start(read, Settings("refined", None, 3, 2, replicating=True), silent)
    project = with_each_k_evaluated(with_background_checks(project, silent), silent)
    asked = RelationVariables({"age": None, HOSTILE: "south"}, "age")
    project = project.with_analysis_inserted(
        replace(project.current_analysis, name="Classic", relation_variables=asked), 1
    )
    project = project.with_settings(Settings("lca", 2, 3, 2), silent)
    project = project.with_styles(ClassStyles(NAMES, ("#aa0000", "#0000aa")), Thresholds(0.7, 0.95))
    project = with_each_k_evaluated(with_background_checks(project, silent), silent)
    return project.with_fit_evidence(
        uncertainty=wgom.bootstrap(data, project.fit, 5, 2),
        refits=(project.fit.scorer,),  # older projects hold refits of LCA too
    ).with_data_evidence(models=wgom.compare_models(data, 2, 2))
