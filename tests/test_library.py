import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.gui.examples import EXAMPLES

FUNCTIONS = [f for name in wgom.__all__ if inspect.isfunction(f := getattr(wgom, name))]


@pytest.mark.parametrize("function", [*FUNCTIONS, wgom.Dataset.from_matrix, wgom.Dataset.take])
def test_it_is_documented_with_an_example_that_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(function)
    assert "\nReturns\n-------\n" in text
    for name in inspect.signature(function).parameters.keys() - {"self"}:
        assert f"\n{name} : " in text or f"\n**{name}\n" in text
    known = {"wgom": wgom, "Path": Path, "survey": wgom.read(EXAMPLES[0].path)}
    example = doctest.DocTestParser().get_doctest(text, known, function.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("table", [survey(), survey().to_numpy()], ids=["frame", "array"])
def test_a_table_serves_as_data_and_results_print_briefly(table):
    data = wgom.Dataset.from_matrix(table)
    fit = wgom.fit(table, 3)
    assert fit.memberships.equals(wgom.fit(data, 3).memberships)
    assert (fit.converged, fit.statistics) == (True, {})
    for result in (
        wgom.analyse(table),
        wgom.suggest_k(table),
        wgom.held_out_error(table, "scgoma", 2),
        wgom.residuals(table, fit),
        wgom.bootstrap(table, fit, 5),
        wgom.score(fit, table),
    ):
        assert getattr(wgom, type(result).__name__) is type(result)
        assert len(repr(result)) < 80


@pytest.mark.parametrize(
    ("call", "hint"),
    [
        (lambda: wgom.read("a.csv", mising=[9]), "Did you mean 'missing'"),
        (lambda: wgom.read("a.csv", seperator=";"), "Did you mean 'separator'"),
        (lambda: wgom.analyse(np.eye(3), kmax=2), "Did you mean 'k_max'"),
        (lambda: wgom.fit(np.eye(3), 2, "Refined"), "Did you mean 'refined'"),
        (lambda: wgom.analyse("a.csv"), r"Open it with read\(\)"),
    ],
)
def test_a_slip_gets_a_hint(call, hint):
    with pytest.raises(wgom.InputError, match=hint):
        call()


def test_type_checkers_are_told_of_the_annotations():
    assert Path(wgom.__file__).with_name("py.typed").is_file()
