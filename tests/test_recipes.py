"""The recipes of docs/architecture.md, run as they are written."""

import re
from types import ModuleType

import numpy as np

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.core.methods import METHODS
from wgom_desktop.importing import reader
from wgom_desktop.support.locations import manual


def recipe(heading):
    section = manual("architecture.md").read_text("utf-8").partition(f"## {heading}")[2]
    module = ModuleType("recipe")
    exec(re.search(r"```python\n(.*?)```", section, re.S)[1], vars(module))
    return module


def test_adding_a_method(monkeypatch):
    monkeypatch.setitem(METHODS, "mine", recipe("Adding a method").METHOD)
    mine, papers = (wgom.analyse(survey(), method).fit() for method in ("mine", "scgoma"))
    np.testing.assert_allclose(mine.memberships, papers.memberships, atol=1e-9)


def test_adding_a_format(monkeypatch, write):
    monkeypatch.setattr(reader, "FORMATS", [recipe("Adding a format"), *reader.FORMATS])
    data = wgom.read(write("#by-column\nid a b c\nQ1 1 2 NA\nQ2 no yes no\n"))
    np.testing.assert_array_equal(data.responses, [[1, 0], [2, 1], [np.nan, 0]])
