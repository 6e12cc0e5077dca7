"""Random steps give the same outcome whether or not the user waits for the workers."""

import os
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.samples import survey
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

SEEDS = range(int(os.environ.get("WGOM_SEEDS", "2")))
FRAME = survey(30, 6, k=2).assign(sex=[1, 2] * 15, wt=np.linspace(0.5, 2, 30).round(2))
EDITS = [
    {"roles": {"wt": "weight"}},  # which RMSP refuses
    {"roles": {"wt": "group"}},
    {"select": {"sex": [1]}},
    {"select": {"sex": [1, 2]}},
    {"wording": {"Q1": "Calm"}},
    {"reverse": ["Q2"]},
]
STEPS = [
    *["edit"] * 5,
    *["undo"] * 4,
    *["redo", "switch", "method", "duplicate", "save", "export"] * 2,
    *["k", "exclude", "delete", "save_as", "tab"],
]


class Steps:
    """Takes steps whose arguments depend on the seed and the choices, but never on the results."""

    def __init__(self, user, folder, seed):
        self.user, self.document, self.folder = user, user.document, folder
        self.rng = np.random.default_rng(seed)

    def take(self, name, number):
        self.user.will_pick(self.folder / f"{number} {name}")
        if name in vars(Steps):
            getattr(self, name)()
        else:
            self.user.window.menus.actions[name].trigger()  # does nothing if it is disabled

    def edit(self):
        self.document.merge_options("Edit", self.rng.choice(EDITS))

    def exclude(self):
        self.document.select(self.rng.choice(len(FRAME), 2))
        self.user.window.menus.actions["exclude"].trigger()

    def method(self):
        self._pick(self.user.side.method, self.rng.choice(["SCGoMA", "RMSP"]))

    def k(self):
        self._pick(self.user.side.k, self.rng.choice(["2", "3"]))

    def switch(self):
        box = self.user.side.analysis
        self._pick(box, box.itemText(self.rng.integers(box.count())))

    def tab(self):
        self.user.window.workbench.tabs.setCurrentIndex(self.rng.integers(3))

    def _pick(self, box, text):
        assert box.isEnabled()
        box.setCurrentIndex(box.findText(text))
        box.activated.emit(box.currentIndex())


def describe(project):
    """The choices of each analysis, and their memberships unless they are refused."""
    memberships = {}
    for position, each in enumerate(project.analyses):
        with suppress(InputError):
            fit = replace(project, position=position).settled(silent).fit
            memberships[each.name] = fit.memberships.round(6).to_csv()
    return project.position, project.all_choices, memberships


def contents(path):
    if path.suffix == ".wgom":
        return describe(open_project(path, silent))
    return pd.read_csv(path).round(6).to_csv() if path.suffix == ".csv" else None


def outcome(user, source, folder, seed, pause):
    folder.mkdir()
    user.open(source)
    user.type(user.side.k_max, "3")
    steps, trail = Steps(user, folder, seed), []
    actions = user.window.menus.actions
    for number, name in enumerate(steps.rng.permutation(STEPS)):
        steps.take(name, number)
        project = user.project
        trail.append((name, project.position, project.all_choices, actions["undo"].text()))
        pause()
    user.wait()
    path = user.window.workbench.saving.path
    return {
        "trail": trail,
        "project": describe(user.project),
        "pending": [each.is_pending for each in user.project.analyses],
        "notice": user.notice,
        "path": path.name,
        "modified": user.window.isWindowModified(),
        **{str(p.relative_to(folder)): contents(p) for p in folder.rglob("*") if p.is_file()},
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_hurried_steps_give_what_patient_ones_do(user, write, tmp_path, seed):
    source, timing = write(FRAME.to_csv()), np.random.default_rng(seed)

    def hurry():
        if timing.random() < 0.5:  # so that results also arrive between the steps
            user.qtbot.wait(int(timing.integers(1, 40)))

    patient = outcome(user, source, tmp_path / "patient", seed, user.wait)
    hurried = outcome(user, source, tmp_path / "hurried", seed, hurry)
    assert hurried.keys() == patient.keys()
    for name, expected in patient.items():
        assert hurried[name] == expected, name
