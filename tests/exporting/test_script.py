import ast
import io
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wgom_desktop as wgom
from tests.samples import dense, opened, project_of, reopened, survey
from wgom_desktop.cli import main
from wgom_desktop.core.evidence.likelihood_ratio import run_likelihood_ratio_tests
from wgom_desktop.exporting.python_source import literal
from wgom_desktop.exporting.script import write_script
from wgom_desktop.project.background_checks import with_background_checks
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.summary.result_frames import result_table_makers
from wgom_desktop.support.progress import silent

OF_THE_WHOLE_PROJECT = {"analyses", "study_trials", "study_averages"}


def script_of(project):
    stream = io.BytesIO()
    changes = write_script(project, stream, silent)
    return stream.getvalue().decode(), " ".join(changes.sentences())


def assert_repeats(project, folder):
    text, doubts = script_of(project)
    (folder / "analysis.py").write_text(text, "utf-8")
    found, wanted = runpy.run_path(folder / "analysis.py")["tables"], result_table_makers(project)
    assert (doubts, found.keys()) == ("", wanted.keys() - OF_THE_WHOLE_PROJECT)
    for name, table in found.items():
        ours, theirs = (t.drop(columns="seconds", errors="ignore") for t in (table, wanted[name]()))
        assert ours.to_csv() == theirs.to_csv(), name
    return text


def test_it_repeats_every_choice_and_no_name_becomes_code(panel_study, tmp_path):
    text = assert_repeats(reopened(panel_study, tmp_path), tmp_path)
    names = {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}
    assert names == {
        "SOURCE",
        "wgom",
        "data",
        "analysis",
        "fit",
        "tables",
        "sys",
        "len",
        "__name__",
    }
    assert len(text.splitlines()) < 70


def test_it_repeats_the_evidence_that_was_asked_for(full, write, tmp_path):
    seed = full.settings.seed
    asked = full.with_data_evidence(
        held_out=wgom.held_out_error(full.data, "refined", 2, seed)
    ).with_fit_evidence(uncertainty=wgom.bootstrap(full.data, full.fit, 5, seed))
    assert_repeats(asked, tmp_path)
    few = opened(write((survey(40, 4, 2) > 2).astype(int).to_csv()))
    lca = few.with_settings(replace(few.settings, method="lca", k_max=2), silent)
    tests = dict(run_likelihood_ratio_tests(lca.analysis.problem, 2, silent))
    assert_repeats(
        with_background_checks(lca, silent).with_data_evidence(ratio_tests=tests), tmp_path
    )


def test_the_commands_script_writes_the_same_files(write, tmp_path):
    path, out = write(survey().to_csv()), tmp_path / "out"
    assert main(["analyse", str(path), "--out", str(out), "--k-max", "4", "--script"]) == 0
    assert "items=['Q1:Q12']" in (out / "analysis.py").read_text("utf-8")
    subprocess.run([sys.executable, out / "analysis.py", tmp_path / "again"], check=True)
    tables = sorted(out.glob("*.csv"))
    assert len(tables) >= 5
    assert all(
        each.read_bytes() == (tmp_path / "again" / each.name).read_bytes() for each in tables
    )


def test_it_says_where_it_cannot_repeat(write):
    project = opened(path := write(survey().to_csv()))
    write(survey(seed=1).to_csv())
    assert "will not give the same tables" in script_of(project)[1]
    path.unlink()
    assert "Correct the path" in script_of(project)[1]
    with pytest.raises(wgom.InputError, match="pasted or simulated"):
        script_of(project_of(dense(survey())))


def test_a_project_of_format_1_is_read_alike_but_refined_has_moved_on(full):
    old = open_project(Path(__file__).parents[1] / "storing/version-1.wgom", silent)
    found = replace(old.input, origin=replace(old.input.origin, source=full.input.path))
    text, doubts = script_of(old.with_current_analysis(replace(old.current_analysis, input=found)))
    assert "recorded" not in text and doubts.startswith("An earlier version made this fit")


def test_tables_are_refused_for_a_fit_of_another_analysis():
    analysis = wgom.analyse(survey(), k_max=2)
    with pytest.raises(wgom.InputError, match="not of this analysis"):
        wgom.result_tables(analysis, wgom.fit(survey(), 2, "refined"))
    with pytest.raises(wgom.InputError, match="2 different names"):
        analysis.fit(2).renamed(["a", "a"])


texts = st.text(st.characters() | st.sampled_from("'\"\\\n\0 #,"), max_size=60)


@given(st.dictionaries(texts, st.lists(texts | st.floats(allow_nan=False, allow_infinity=False))))
def test_any_value_is_written_as_itself(value):
    assert ast.literal_eval(literal(value)) == value
