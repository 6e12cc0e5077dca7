import io
import json
import subprocess
import sys
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.full_project import AWKWARD, CLASS_NAMES
from tests.samples import project_of
from wgom_desktop.cli import main
from wgom_desktop.core import analysis, problem
from wgom_desktop.exporting.original import join_to_original
from wgom_desktop.exporting.report.web_page import report_html
from wgom_desktop.importing.options import ReadOptions
from wgom_desktop.importing.reader import interpret
from wgom_desktop.importing.source import PROJECT_MANIFEST
from wgom_desktop.project.input_data import InputData
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.storing import container
from wgom_desktop.storing.project_file import open_project, write_project
from wgom_desktop.summary.result_frames import result_table_makers
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.progress import silent

VERSION_1 = Path(__file__).with_name("version-1.wgom")


def save(project, path):
    write_files({path: partial(write_project, project, progress=silent)})
    return path


def exports(project):
    tables = {name: make().to_csv() for name, make in result_table_makers(project).items()}
    return tables, join_to_original(project).table.to_csv(), report_html(project, silent)


@pytest.fixture(params=["full", "network", "simulated"])
def project(request, write):
    if request.param == "network":
        write("Ann\nBo\nCy\n", "ent.net.person.name")
        path = write("% asym signed\n1 2 1\n2 3 -1\n3 1 0\n3 2 2\n", "out.net")
        return project_of(InputData.read(path, ReadOptions(), silent))
    if request.param == "simulated":
        data, truth = simulate(Design(n_subjects=40, n_items=9, scale=5))
        return project_of(InputData(data, truth=truth), k=3)
    return request.getfixturevalue("full")


def test_it_opens_without_refitting_and_exports_the_same(project, tmp_path, monkeypatch):
    before, path = exports(project), save(project, tmp_path / "p.wgom")
    monkeypatch.delattr(analysis, "_estimate")
    opened = open_project(path, silent)
    assert exports(opened) == before
    np.testing.assert_allclose(
        wgom.score(opened.fit, opened.data).memberships, project.fit.memberships, atol=1e-9
    )
    if origin := opened.input.origin:
        again = interpret(origin.loaded, origin.options, silent).outcome
        pd.testing.assert_frame_equal(again.to_frame(), project.data.to_frame())


def test_version_1_opens_whole():
    project = open_project(VERSION_1, silent)
    assert (project.data.subjects[:6], project.data.n_responses) == (AWKWARD, 530)
    assert (tuple(project.fit.class_names), project.styles.colours[0]) == (CLASS_NAMES, "#aa0000")
    assert (project.settings.seed, project.fit.thresholds.pure, project.group) == (5, 0.8, "age")
    assert project.input.origin.options.missing == (99,)
    expected = json.loads(VERSION_1.with_suffix(".json").read_text())
    for name, sums in expected.items():
        stored = result_table_makers(project)[name]()[list(sums)]
        np.testing.assert_allclose(stored.astype(float).sum(), list(sums.values()))
    np.testing.assert_allclose(
        wgom.score(project.fit, project.data).memberships, project.fit.memberships, atol=1e-6
    )


def rewritten(tmp_path, change=lambda manifest: None, parts=None):
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(tmp_path / "p.wgom", "w") as new:
        manifest = json.loads(old.read(PROJECT_MANIFEST))
        change(manifest)
        for name in old.namelist():
            new.writestr(
                name,
                ({PROJECT_MANIFEST: json.dumps(manifest)} | (parts or {})).get(
                    name, old.read(name)
                ),
            )
    return tmp_path / "p.wgom"


def pickled():
    stream = io.BytesIO()
    np.save(stream, np.array([{}], dtype=object))
    return stream.getvalue()


@pytest.mark.parametrize(
    ("change", "parts", "cause"),
    [
        (lambda m: m.update(version=99, written_by="9.0"), None, r"newer WGoM Desktop \(9.0"),
        (lambda m: m["results"].pop("fit"), None, "damaged"),
        (lambda m: m["results"]["looks"][0].update(colours=['"><x'] * 3), None, "damaged"),
        (lambda m: m["material"]["data"].update(subjects=["one"]), None, "damaged"),
        (lambda m: None, {"parts/1.npy": pickled()}, "does not hold numbers"),
    ],
)
def test_a_newer_or_tampered_file_is_refused(tmp_path, change, parts, cause):
    with pytest.raises(wgom.InputError, match=cause):
        open_project(rewritten(tmp_path, change, parts), silent)


def test_an_oversized_file_is_refused(monkeypatch):
    monkeypatch.setattr(container, "MAX_BYTES", 1000)
    with pytest.raises(wgom.InputError, match="more than can be opened"):
        open_project(VERSION_1, silent)


def test_damage_is_never_misread(write):
    content, rng = VERSION_1.read_bytes(), np.random.default_rng(0)
    whole, n_opened = open_project(VERSION_1, silent).fit.memberships, 0
    for at in rng.integers(len(content), size=100):
        for damaged in (content[:at], content[:at] + bytes([content[at] ^ 16]) + content[at + 1 :]):
            with suppress(wgom.InputError):
                pd.testing.assert_frame_equal(
                    open_project(write(damaged, "p.wgom"), silent).fit.memberships, whole
                )
                n_opened += 1
    assert n_opened < 50


INTERRUPTED_SAVE = """
import os, sys
from pathlib import Path
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.progress import silent
from wgom_desktop.storing.project_file import open_project, write_project

path, how = Path(sys.argv[1]), sys.argv[2]
project = open_project(path, silent)
if how == "full disk":
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000))
halt = lambda fraction, step: how == "kill" and fraction > 0.5 and os._exit(9)
write_files({path: lambda stream: write_project(project, stream, halt)})
"""


@pytest.mark.parametrize("how", ["kill", *["full disk"] * (sys.platform != "win32")])
def test_an_interrupted_save_leaves_the_earlier_file(write, how):
    path = write(VERSION_1.read_bytes(), "p.wgom")
    ended = subprocess.run(
        [sys.executable, "-B", "-c", INTERRUPTED_SAVE, path, how], capture_output=True
    )
    assert ended.returncode == 9 if how == "kill" else b"cannot be written" in ended.stderr
    assert path.read_bytes() == VERSION_1.read_bytes()


def test_a_project_is_not_read_as_data():
    with pytest.raises(wgom.InputError, match="This is a project"):
        wgom.read(VERSION_1)


def test_the_command_writes_and_takes_projects(full, tmp_path):
    first, second, third = (tmp_path / name for name in "abc")
    assert (
        main(
            [
                "analyse",
                str(full.input.path),
                "--out",
                str(first),
                "--k",
                "4",
                "--report",
                "--project",
            ]
        )
        == 0
    )
    assert main(["analyse", str(first / "analysis.wgom"), "--out", str(second), "--report"]) == 0
    assert {path.name for path in second.iterdir()} >= {"report.html", "memberships.csv"}
    results = second.glob("[!.]*")  # the hidden record also lists the first folder's project
    assert all(path.read_bytes() == (first / path.name).read_bytes() for path in results)
    assert main(["analyse", str(VERSION_1), "--out", str(third), "--k", "2"]) == 0
    assert json.loads((third / "summary.json").read_text())["k"] == 2
    assert main(["analyse", str(VERSION_1), "--out", str(third), "--missing", "2"]) == 2


@pytest.mark.parametrize("step", [container, problem])
def test_too_little_memory_is_not_called_damage(monkeypatch, step):
    monkeypatch.setattr(step, "require_memory", lambda _, work: require_memory(2**70, work))
    with pytest.raises(wgom.InputError, match=r"^(Opening this project|This analysis) needs about"):
        open_project(Path(__file__).with_name("version-1.wgom"), silent)


def test_memory_that_runs_out_while_opening_is_explained(monkeypatch):
    monkeypatch.setattr(container, "_array", lambda _: np.empty(2**60, np.uint8))
    with pytest.raises(wgom.InputError, match=r"^There is not enough free memory to open"):
        open_project(Path(__file__).with_name("version-1.wgom"), silent)
