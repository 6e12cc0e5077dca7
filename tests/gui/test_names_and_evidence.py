"""Whatever the user does, a name stays on its class and finished evidence stays with its fit."""

import numpy as np
import pytest
from PySide6.QtWidgets import QMenu

from tests.samples import survey
from wgom_desktop.gui.dialogs.classes import ClassesDialog

FRAME = survey(150, 12, k=4)


class Walk:
    def __init__(self, user, rng, folder):
        self.user, self.rng, self.path = user, rng, folder / "work.wgom"
        self.given = {}  # each name, with the memberships that it was given to
        self.history, self.undone = [], []  # of each step's named fit, or else None
        self.measured = {}  # the stability of each fit of this reading
        self.n_checked = [0, 0]

    @property
    def key(self):
        settings = self.user.project.settings
        return settings.method, self.user.project.fit.k, settings.seed

    def change_k(self):
        self._set(self.user.choose, self.user.side.k, str(self.rng.integers(3, 5)))

    def change_k_max(self):
        self._set(self.user.type, self.user.side.k_max, str(self.rng.integers(4, 6)))

    def change_seed(self):
        self._set(self.user.type, self.user.side.seed, str(self.rng.integers(2)))

    def change_method(self):
        self._set(
            self.user.choose, self.user.side.method, self.rng.choice(["SCGoMA", "Refined", "RMSP"])
        )

    def reverse_an_item(self):
        self.user.command("settings")
        draft = self.user.dialog.draft
        draft.change(reverse=[] if draft.options.reverse else ["Q2"])
        self.user.wait()
        self.user.click(self.user.dialog.ok)
        self.measured.clear()
        self.history.append(None)
        self.undone.clear()

    def name(self):
        self.user.command("classes")
        dialog, fit = self.user.modal(ClassesDialog), self.user.project.fit
        for box, column in zip(dialog.names, fit.memberships.to_numpy().T, strict=True):
            box.setText(f"Name {len(self.given)}")
            self.given[box.text()] = column
        self.user.click(dialog.ok)
        self.history.append(self.user.project.fit)
        self.undone.clear()

    def undo(self):
        if self.user.document.undo.canUndo() and self.history:
            self._travel("undo", self.history, self.undone)

    def redo(self):
        if self.user.document.undo.canRedo():
            self._travel("redo", self.undone, self.history)

    def _travel(self, command, source, target):
        options = self.user.document.options
        self.user.command(command)
        target.append(source.pop())
        if options != self.user.document.options:
            self.measured.clear()

    def _set(self, act, box, text):
        settings = self.user.document.settings
        act(box, text)
        if settings != self.user.document.settings:
            self.history.append(None)
            self.undone.clear()

    def measure(self):
        self.user.document.on_demand_evidence.bootstrap(5)
        self.user.wait()
        fit, found = self.user.project.fit, self.user.project.uncertainty
        self.measured = {
            key: (found.stability if same(fit, other) else stability, other)
            for key, (stability, other) in self.measured.items()
        } | {self.key: (found.stability, fit)}

    def save_and_reopen(self):
        self.user.will_pick(self.path)
        for command in ("save", "close", "open"):
            self.user.command(command)

    def check(self):
        project = self.user.project
        fit, memberships = project.fit, project.fit.memberships
        for name in set(fit.class_names) & self.given.keys():
            likeness = memberships.apply(lambda own, n=name: np.corrcoef(own, self.given[n])[0, 1])
            assert (likeness.idxmax(), likeness[name] >= 0.8) == (name, True)
            self.n_checked[0] += 1
        assert not any(set(fit.class_names) & set(each.class_names) for each in self.undone if each)
        if self.history and self.history[-1] and same(fit, self.history[-1]):
            assert fit.class_names == self.history[-1].class_names
        if self.key in self.measured:
            np.testing.assert_array_equal(project.uncertainty.stability, self.measured[self.key][0])
            self.n_checked[1] += 1
        elif project.uncertainty:
            assert any(same(fit, other) for _, other in self.measured.values())


def same(fit, other):
    return (fit.method, fit.k) == (other.method, other.k) and np.allclose(
        fit.memberships.to_numpy(), other.memberships.to_numpy(), atol=1e-7
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_random_walk(user, write, tmp_path, seed):
    user.open(write(FRAME.to_csv()))
    user.type(user.side.k_max, "4")
    walk = Walk(user, np.random.default_rng(seed), tmp_path)
    steps = [name for name in vars(Walk) if name[0] != "_" and name not in ("key", "check")]
    for step in ["name", "measure", *walk.rng.permutation(steps * 3)]:
        getattr(walk, step)()
        walk.check()
    assert min(walk.n_checked) > 3


def test_names_that_find_no_class_are_offered(analyst):
    Walk(analyst, None, analyst.project.input.path).name()
    analyst.choose(analyst.side.k, "2")
    overview = analyst.tab("Overview")
    assert "“Name 0”, “Name 1” and “Name 2”" in analyst.reads(overview)
    analyst.click(overview, "Use them…")
    dialog = analyst.modal(ClassesDialog)
    dialog.names[1].findChild(QMenu).actions()[2].trigger()
    analyst.click(dialog.ok)
    assert analyst.project.fit.class_names == ["Class 1", "Name 2"]
