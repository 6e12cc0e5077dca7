import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.samples import dense, project_of, survey
from wgom_desktop.exporting.csv_file import write_csv
from wgom_desktop.exporting.folder import folder_writers
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.errors import Cancelled
from wgom_desktop.support.progress import silent


def written(table, **options):
    stream = io.BytesIO()
    write_csv(table, stream, **options)
    return stream.getvalue()


def test_accents_survive_in_excel():
    content = written(pd.DataFrame({"place": ["Zürich", "Łódź"]}))
    assert content == "\ufeffplace\r\nZürich\r\nŁódź\r\n".encode()


def test_text_stays_text_and_numbers_stay_numbers():
    names = ["=1+1", "@x", "+cmd", "-5", "<b>x</b>", 'a,"b"\nc']
    content = written(pd.DataFrame({"=name": names, "value": -1.5}))
    rows = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
    assert [row[0] for row in rows] == ["'=name", "'=1+1", "'@x", "'+cmd", *names[3:]]
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_the_folder_holds_the_chosen_k_and_every_row(tmp_path):
    frame = survey().astype(float)
    frame.iloc[4] = np.nan
    project = project_of(dense(frame), k=4)
    write_files(folder_writers(tmp_path, project, silent))
    table = pd.read_csv(tmp_path / "memberships.csv")
    assert list(table.subject) == list(frame.index)
    np.testing.assert_allclose(table.filter(like="Class "), project.fit.memberships)
    assert table.loc[4, ["status", "reason"]].tolist() == ["no responses", "they gave no responses"]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["k"], summary["best_k"], summary["n_subjects"]) == (4, 3, 89)
    assert summary["modularity"] == project.analysis.modularity[4]


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(28, "No space left"), wgom.InputError), (Cancelled(), Cancelled)]
)
def test_a_failed_write_leaves_all_earlier_files(tmp_path, write, fault, raised):
    first, second = write("old", "a.csv"), write("old", "b.csv")

    def fail(stream):
        stream.write(b"half")
        raise fault

    with pytest.raises(raised):
        write_files({first: lambda stream: stream.write(b"new"), second: fail})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "a.csv": "old",
        "b.csv": "old",
    }


def test_the_source_file_is_never_overwritten(write):
    source = write("data", "items.csv")
    with pytest.raises(wgom.InputError, match="came from"):
        write_files({source: lambda stream: stream.write(b"results")}, [source])
    assert source.read_text() == "data"
