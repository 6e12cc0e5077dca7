"""What scripts written for version 0.1.0 rely on. Add to it, but change and remove nothing.

New names, optional arguments and keys may appear, and new columns after the released ones.
"""

import inspect
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import sparse

import wgom_desktop as wgom
from wgom_desktop.cli import main

REQUIRED = inspect.Parameter.empty
NAN = np.nan
ITEMS = ["Q1", "Q2", "Q3", "Q4", "Q5", "Q6"]
CLASSES = ["Class 1", "Class 2"]
N = 40

# The arguments that can be given by position, in order, then those given only by name.
SIGNATURES = {
    "read": ({"path": REQUIRED, "items": None, "missing": ()}, {"like": None}),
    "analyse": ({"data": REQUIRED, "method": "scgoma", "k_max": 15, "seed": 0}, {"exact": False}),
    "fit": ({"data": REQUIRED, "k": REQUIRED, "method": "scgoma", "seed": 0}, {}),
    "suggest_k": ({"data": REQUIRED, "seed": 0}, {"k_max": 15}),
    "held_out_error": ({"data": REQUIRED, "method": "refined", "k_max": 15, "seed": 0}, {}),
    "residuals": ({"data": REQUIRED, "fit": REQUIRED}, {}),
    "bootstrap": ({"data": REQUIRED, "fit": REQUIRED, "replicates": 50, "seed": 0}, {}),
    "join_groups": ({"data": REQUIRED, "path": REQUIRED, "id_column": None}, {}),
    "compare_groups": ({"data": REQUIRED, "fit": REQUIRED, "column": REQUIRED, "seed": 0}, {}),
    "score": ({"fit": REQUIRED, "data": REQUIRED}, {}),
    "Dataset.from_matrix": ({"x": REQUIRED}, {}),
    "Dataset.to_frame": ({"self": REQUIRED}, {}),
    "Analysis.fit": ({"self": REQUIRED, "k": None}, {}),
}
METHODS = (
    "scgoma refined rmsp gom-srsc geonmf svm-cone svm-cone-kmeans mixed-score "
    "mixed-score-kmeans chen-gu"
)
TABLES = {
    "memberships.csv": "subject,Class 1,Class 2,main_class,status,reason,residual,gender,age",
    "items.csv": "item,Class 1,Class 2,residual",
    "modularity.csv": "k,modularity,note",
    "classes.csv": "class,size,share",
    "groups.csv": "column,group,class,n,mean,low,high,effect_size,p_value,"
    "correlation,correlation_low,correlation_high",
}
STUDY_TABLES = {
    "trials.csv": "study,factor,value,replicate,method,true_k,chosen_k,hamming_error,"
    "relative_error,seconds,failure",
    "averages.csv": "study,factor,value,method,measure,mean,standard_error,replicates",
}
SUMMARY_KEYS = (
    "data method seed n_subjects n_items n_subjects_read n_items_read n_responses sparsity k "
    "best_k modularity modularity_is_estimate suggested_k variance_explained class_sizes balance "
    "pure_share mixed_share n_unplaced notices cautions"
)
STUDY = {
    "name": "Tiny",
    "design": {
        "distribution": {"name": "uniform"},
        "n_subjects": 60,
        "n_items": 20,
        "k": 3,
        "scale": 1.0,
        "response_rate": 1.0,
        "pure_share": 0.75,
        "concentration": None,
        "balance": 1.0,
        "noiseless": False,
        "seed": 0,
    },
    "factor": "response_rate",
    "values": [0.9, 1.0],
    "methods": ["scgoma"],
    "replicates": 1,
    "proportional": False,
    "k_max": 4,
}


def run(*arguments):
    """The exit status, whether it is returned or raised."""
    try:
        return main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code


def analysed(path, out, *flags):
    assert run("analyse", path, "--out", out, *flags) == 0
    return json.loads((out / "summary.json").read_bytes())


def studied(study, out, *flags, workers=1):
    assert run("study", study, "--out", out, "--workers", workers, *flags) == 0
    return json.loads((out / "study.json").read_bytes()), pd.read_csv(out / "trials.csv")


def assert_starts_with(found, released):
    assert list(found)[: len(released)] == list(released)


def assert_holds(found, released):
    for key, value in released.items():
        if isinstance(value, dict):
            assert_holds(found[key], value)
        else:
            assert found[key] == value, key


@pytest.fixture(scope="module")
def frame():
    responses = np.random.default_rng(0).integers(1, 4, (N, len(ITEMS)))
    responses[: N // 2, :3] += 2
    responses[N // 2 :, 3:] += 2
    subjects = pd.Index([f"s{at}" for at in range(N)], name="id")
    return pd.DataFrame(responses, subjects, ITEMS).assign(
        gender=["f"] * (N // 2) + ["m"] * (N // 2), age=20 + np.arange(N) % 13
    )


@pytest.fixture(scope="module")
def survey(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("survey") / "survey.csv"
    frame.to_csv(path)
    return path


@pytest.fixture(scope="module")
def data(survey):
    return wgom.read(survey)


@pytest.fixture(scope="module")
def fit(data):
    return wgom.fit(data, 2)


# The library


def test_names():
    assert {name.split(".")[0] for name in SIGNATURES} | {"Fit", "InputError"} <= set(wgom.__all__)
    assert issubclass(wgom.InputError, ValueError)
    assert isinstance(wgom.__version__, str)


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments(name):
    call = wgom
    for part in name.split("."):
        call = getattr(call, part)
    found = inspect.signature(call).parameters
    by_position, by_name = SIGNATURES[name]
    released = by_position | by_name
    assert_starts_with(
        (n for n, p in found.items() if p.kind is p.POSITIONAL_OR_KEYWORD), by_position
    )
    assert {n: found[n].default for n in released} == released
    for added in (p for n, p in found.items() if n not in released):
        assert added.default is not REQUIRED or added.kind is added.VAR_KEYWORD


def test_dataset(data, frame):
    assert isinstance(data, wgom.Dataset)
    assert (data.subjects, data.items) == (list(frame.index), ITEMS)
    assert data.groups.to_dict("list") == frame[["gender", "age"]].to_dict("list")
    assert data.n_responses == N * len(ITEMS)
    assert any("gender" in notice for notice in data.notices)
    assert data.to_frame().to_dict() == frame[ITEMS].to_dict()


@pytest.mark.parametrize(
    "form", [np.array, pd.DataFrame, lambda x: sparse.csr_array(np.nan_to_num(x))]
)
def test_from_matrix(form):
    matrix = [[1, NAN, 2], [3, 4, NAN], [5, 1, 2]]
    np.testing.assert_array_equal(wgom.Dataset.from_matrix(form(matrix)).to_frame(), matrix)


def test_analysis(data):
    analysis = wgom.analyse(data, "scgoma", 3, 0)
    assert isinstance(analysis, wgom.Analysis)
    assert list(analysis.modularity.index) == [1, 2, 3]
    assert analysis.best_k == analysis.modularity.idxmax() == 2
    assert not analysis.is_estimate
    assert analysis.failures == {}
    assert list(analysis.fit().memberships) == CLASSES
    assert analysis.fit(3).memberships.shape == (N, 3)


@pytest.mark.parametrize("method", METHODS.split())
def test_fit_by_each_method(data, method):
    fit = wgom.fit(data, 2, method, 0)
    assert isinstance(fit, wgom.Fit)
    assert list(fit.memberships) == list(fit.item_parameters) == CLASSES
    assert list(fit.memberships.index) == data.subjects
    assert list(fit.item_parameters.index) == ITEMS
    np.testing.assert_allclose(fit.class_sizes, fit.memberships.sum())
    assert fit.balance == pytest.approx(min(fit.class_sizes) / max(fit.class_sizes))
    assert 0 <= fit.pure_share <= fit.pure_share + fit.mixed_share <= 1
    assert all(isinstance(warning, str) for warning in fit.warnings)


def test_evidence_for_k(data):
    suggestion = wgom.suggest_k(data, 0)
    assert suggestion.k == 2
    assert suggestion.eigenvalues.iloc[0] > suggestion.threshold > 0
    held_out = wgom.held_out_error(data, "refined", 3, 0)
    assert list(held_out.rmse.index) == [1, 2, 3]
    assert held_out.rmse[held_out.k] < held_out.baseline


def test_residuals(data, fit):
    found = wgom.residuals(data, fit)
    assert 0 < found.variance_explained < 1
    assert (found.by_subject.shape, found.by_item.shape) == ((N,), (len(ITEMS),))


def test_bootstrap(data, fit):
    found = wgom.bootstrap(data, fit, 20, 0)
    assert found.stability.shape == (2,)
    assert found.class_shares.shape == (2, 2)
    assert found.item_parameters.shape == (len(ITEMS), 2, 2)
    assert found.are_intervals in (True, False)
    assert found.memberships is None or found.memberships.shape == (N, 2, 2)


def test_groups(data, fit, tmp_path):
    path = tmp_path / "more.csv"
    path.write_text("town,who\n" + "".join(f"t{at % 2},s{at}\n" for at in reversed(range(N))))
    joined = wgom.join_groups(data, path, "who")
    assert list(joined.groups["town"]) == ["t0", "t1"] * (N // 2)
    found = wgom.compare_groups(joined, fit, "gender", 0)
    assert_starts_with(found.means, ["group", "class", "n", "mean", "low", "high"])
    assert found.correlations is None
    assert found.p_value < 0.05 < found.effect_size
    correlations = wgom.compare_groups(joined, fit, "age").correlations
    assert_starts_with(correlations, ["class", "n", "correlation", "low", "high"])


def test_scoring_a_file_read_like_another(survey, frame, tmp_path):
    data = wgom.read(survey, reverse=["Q1"])
    frame.rename(columns={"Q6": "Q7"}).to_csv(tmp_path / "new.csv")
    new = wgom.read(tmp_path / "new.csv", like=data)
    assert list(new.to_frame()["Q1"]) == list(6 - frame["Q1"])
    scored = wgom.score(wgom.fit(data, 2), new)
    assert isinstance(scored, wgom.Fit)
    assert scored.memberships.shape == (N, 2)
    assert all(item in " ".join(scored.warnings) for item in ("Q6", "Q7"))


def test_progress_is_reported_and_cancels_by_raising(survey, data, fit):
    class CancelledError(Exception):
        pass

    def cancel(fraction, step):
        assert 0 <= fraction <= 1
        assert isinstance(step, str)
        raise CancelledError

    for call, *arguments in [
        (wgom.read, survey),
        (wgom.analyse, data),
        (wgom.fit, data, 2),
        (wgom.suggest_k, data),
        (wgom.held_out_error, data),
        (wgom.residuals, data, fit),
        (wgom.bootstrap, data, fit),
        (wgom.join_groups, data, survey),
        (wgom.compare_groups, data, fit, "gender"),
    ]:
        with pytest.raises(CancelledError):
            call(*arguments, progress=cancel)
    wgom.score(fit, data, progress=lambda fraction, step: None)  # too quick here to report


def test_what_the_user_can_fix_is_an_input_error(data, tmp_path):
    with pytest.raises(wgom.InputError):
        wgom.read(tmp_path / "absent.csv")
    with pytest.raises(wgom.InputError):
        wgom.fit(data, 2, "no such method")


# Reading options, each with its flag

WIDE = "id,Q1,Q2,Q3\na,1,2,3\nb,2,3,1\nc,3,1,2\nd,2,1,3\n"
CODED = "id,Q1,Q2,Q3\na,99,2,3\nb,2,99,1\nc,3,1,2\nd,1,1,3\n"
LONG = "user,item,rating\na,Q1,1\na,Q2,2\nb,Q1,3\nb,Q2,1\nc,Q1,2\nc,Q2,3\na,Q1,5\na,Q1,3\n"
SMALLER = "id,Q1,Q2\na,5,2\nb,4,3\nc,1,1\n"


def archive(path):
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr("first.csv", WIDE)
        packed.writestr("second.csv", SMALLER)


def workbook(path):
    book = openpyxl.Workbook()
    for name, text in (("Wave 1", WIDE), ("Wave 2", SMALLER)):
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save(path)


# The file, the options, the same as flags, then an item and the responses that it must have.
READINGS = [
    (archive, {"member": "second.csv"}, ["--member", "second.csv"], "Q1", [5, 4, 1]),
    (workbook, {"sheet": "Wave 2"}, ["--sheet", "Wave 2"], "Q1", [5, 4, 1]),
    (
        WIDE.replace("Q1", "Ж1").encode("koi8-r"),
        {"encoding": "koi8-r"},
        ["--encoding", "koi8-r"],
        "Ж1",
        [1, 2, 3, 2],
    ),
    (WIDE.replace(",", "!"), {"separator": "!"}, ["--separator", "!"], "Q1", [1, 2, 3, 2]),
    (
        "id;Q1;Q2\na;1.500;2\nb;2;3\nc;3;1\n",
        {"decimal": ","},
        ["--decimal", ","],
        "Q1",
        [1500, 2, 3],
    ),
    ("id,A1,A2,A3\nx,1,1,1\n" + WIDE, {"skip_rows": 2}, ["--skip-rows", 2], "Q1", [1, 2, 3, 2]),
    (WIDE, {"header_rows": 2}, ["--header-rows", 2], "Q1", [2, 3, 2]),
    (
        "x,y,z\n1,7,1\n1,8,2\n2,7,3\n3,8,1\n",
        {"layout": "long"},
        ["--layout", "long"],
        "7",
        [1, 3, NAN],
    ),
    (
        "user,item,rating\na,1,1\na,2,2\nb,1,3\nb,2,1\n",
        {"layout": "wide", "items": ["item", "rating"]},
        ["--layout", "wide", "--items", "item,rating"],
        "item",
        [1, 2, 1, 2],
    ),
    (WIDE, {"transpose": True}, ["--transpose"], "b", [2, 3, 1]),
    (WIDE.replace("Q2", "age"), {"items": ["Q1:Q3"]}, ["--items", "Q1:Q3"], "age", [2, 3, 1, 1]),
    (
        WIDE.replace("Q3", "pet"),
        {"roles": {"pet": "indicators"}},
        ["--role", "pet=indicators"],
        "pet: 3",
        [1, 0, 0, 1],
    ),
    (CODED, {"missing": [99]}, ["--missing", 99], "Q2", [2, NAN, 1, 1]),
    (CODED, {"keep": [99]}, ["--keep", 99], "Q2", [2, 99, 1, 1]),
    (WIDE, {"item_missing": {"Q1:Q2": [3]}}, ["--item-missing", "Q1:Q2=3"], "Q1", [1, 2, NAN, 2]),
    (
        "id,Q1,Q2\na,nie,oft\nb,oft,nie\nc,egal,oft\nd,nie,nie\n",
        {"answers": [{"nie": 1, "oft": 2, "egal": None}]},
        ["--answers", "nie=1;oft=2;egal="],
        "Q1",
        [1, 2, NAN, 1],
    ),
    (LONG.replace("rating", "count"), {"repeats": "last"}, ["--repeats", "last"], "Q1", [3, 3, 2]),
    (LONG, {"repeats": "sum"}, ["--repeats", "sum"], "Q1", [9, 3, 2]),
    (LONG + "a,Q1,7\n", {"repeats": "mean"}, ["--repeats", "mean"], "Q1", [4, 3, 2]),
    (WIDE, {"reverse": ["Q2"]}, ["--reverse", "Q2"], "Q2", [2, 1, 3, 3]),
    ("id,Q1,Q2\na,0,1\nb,5,0\nc,10,1\n", {"rescale": True}, ["--rescale"], "Q2", [10, 0, 10]),
]


def outcome(path, **options):
    try:
        data = wgom.read(path, **options)
    except wgom.InputError:
        return None
    return data.to_frame().to_csv(), [notice for notice in data.notices if "99" in notice]


@pytest.mark.parametrize(
    ("content", "options", "flags", "item", "responses"),
    READINGS,
    ids=[" ".join(map(str, flags)) for _, _, flags, _, _ in READINGS],
)
def test_reading_option_and_flag(tmp_path, content, options, flags, item, responses):
    path, out = tmp_path / "data", tmp_path / "out"
    if callable(content):
        content(path)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    data = wgom.read(path, **options)
    np.testing.assert_array_equal(data.to_frame()[item], responses)
    assert outcome(path, **options) != outcome(path)
    summary = analysed(path, out, "--k", 1, "--k-max", 1, *flags)
    assert (summary["n_responses"], summary["notices"]) == (data.n_responses, list(data.notices))
    items = pd.read_csv(out / "items.csv", dtype={"item": str})
    assert list(items["item"]) == data.items
    np.testing.assert_allclose(items["Class 1"], wgom.fit(data, 1).item_parameters["Class 1"])


@pytest.mark.parametrize(
    ("name", "mark"),
    [("comma", ","), ("semicolon", ";"), ("tab", "\t"), ("bar", "|"), ("spaces", " ")],
)
def test_separators_by_name(tmp_path, name, mark):
    path = tmp_path / "data.txt"
    path.write_text(WIDE.replace(",", mark))
    assert analysed(path, tmp_path / "out", "--k-max", 1, "--separator", name)["n_items"] == 3


def test_roles_by_name(survey, tmp_path):
    data = wgom.read(survey, roles={"Q1": "group", "Q2": "ignored", "age": "item", "id": "id"})
    assert (data.items, list(data.groups)) == ([*ITEMS[2:], "age"], ["Q1", "gender"])
    path = tmp_path / "list.csv"
    path.write_text("w,x,y,z\n2,5,Q1,a\n1,4,Q1,a\n1,3,Q2,a\n1,2,Q1,b\n1,1,Q2,b\n")
    data = wgom.read(path, roles={"w": "time", "x": "response", "y": "item", "z": "id"})
    assert data.to_frame().to_dict() == {"Q1": {"a": 5, "b": 2}, "Q2": {"a": 3, "b": 1}}


# wgom analyse


def test_written_files(survey, fit, tmp_path):
    summary = analysed(survey, tmp_path)
    assert set(SUMMARY_KEYS.split()) <= set(summary)
    assert_holds(summary, {"data": "survey.csv", "method": "scgoma", "seed": 0, "k": 2})
    for name, columns in TABLES.items():
        assert_starts_with(pd.read_csv(tmp_path / name), columns.split(","))
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "memberships.csv")[CLASSES], fit.memberships, atol=1e-9
    )
    assert not (tmp_path / "report.html").exists()
    assert not (tmp_path / "analysis.wgom").exists()


def test_summary_counts_with_and_without_responses(frame, tmp_path):
    frame.assign(Q7=NAN).reindex([*frame.index, "silent"]).to_csv(tmp_path / "gaps.csv")
    summary = analysed(tmp_path / "gaps.csv", tmp_path / "out", "--k-max", 2)
    counts = {"n_subjects": N, "n_subjects_read": N + 1, "n_items": 6, "n_items_read": 7}
    assert_holds(summary, counts)


def test_analysis_flags(survey, tmp_path):
    summary = analysed(survey, tmp_path, "--k", 3, "--k-max", 4, "--method", "rmsp", "--seed", 7)
    assert_holds(summary, {"k": 3, "method": "rmsp", "seed": 7})
    assert list(pd.read_csv(tmp_path / "modularity.csv")["k"]) == [1, 2, 3, 4]


def test_exact(tmp_path):
    """Only signed data with over 50,000 subjects get an estimate."""
    path = tmp_path / "signed.csv"
    rows = (f"s{at},q{at % 499},{(-1) ** at}\n" for at in range(50_001))  # sparse, to be quick
    path.write_text("user,item,rating\n" + "".join(rows))
    flags = ("--k-max", 1)
    assert analysed(path, tmp_path / "quick", *flags)["modularity_is_estimate"]
    assert not analysed(path, tmp_path / "exact", *flags, "--exact")["modularity_is_estimate"]
    assert not wgom.analyse(wgom.read(path), k_max=1, exact=True).is_estimate


def test_decimal_comma(survey, fit, tmp_path):
    analysed(survey, tmp_path, "--k-max", 2, "--decimal-comma")
    classes = pd.read_csv(tmp_path / "classes.csv", sep=";", decimal=",")
    np.testing.assert_allclose(classes["size"], fit.class_sizes)


def test_report_and_project(survey, tmp_path):
    summary = analysed(survey, tmp_path, "--k-max", 3, "--seed", 7, "--report", "--project")
    assert b"<html" in (tmp_path / "report.html").read_bytes()
    assert analysed(tmp_path / "analysis.wgom", tmp_path / "again") == summary
    refitted = analysed(tmp_path / "analysis.wgom", tmp_path / "other", "--k", 3)
    assert_holds(refitted, {"k": 3, "seed": 7})


@pytest.mark.parametrize("command", ["analyse", "study"])
def test_a_fault_is_one_message_and_status_2(command, tmp_path, capsys):
    assert run(command, tmp_path / "absent", "--out", tmp_path / "out") == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert run(command, "--no-such-flag") == 2


# wgom study


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "tiny.json"
    path.write_text(json.dumps(STUDY))
    return path


def test_study_files_and_going_on(study, tmp_path):
    out = tmp_path / "out"
    written, first = studied(study, out)
    assert_holds(written, STUDY)
    for name, columns in STUDY_TABLES.items():
        assert_starts_with(pd.read_csv(out / name), columns.split(","))
    _, more = studied(study, out, "--replicates", 2, workers=2)
    assert (len(first), len(more)) == (2, 4)
    assert set(first["seconds"]) <= set(more["seconds"])


def test_study_flags_on_an_experiment(tmp_path):
    flags = "--replicates 1 --methods scgoma rmsp --vary n_items --values 20 30 --k-max 3 --seed 7"
    written, trials = studied("2d", tmp_path, *flags.split())
    changed = {"replicates": 1, "methods": ["scgoma", "rmsp"], "factor": "n_items", "k_max": 3}
    assert_holds(written, changed | {"values": [20, 30], "design": {"seed": 7}})
    assert (len(trials), set(trials["value"]), trials["method"].nunique()) == (4, {20, 30}, 2)
    assert trials["chosen_k"].max() <= 3


@pytest.mark.parametrize(
    "experiment", ["1a", "1b", "1c", *(n + part for n in "234" for part in "abcd")]
)
def test_experiments_are_known(experiment, tmp_path, capsys):
    """Getting as far as the refusal of 0 workers shows it without running the study."""
    assert run("study", experiment, "--out", tmp_path, "--workers", 0) == 2
    assert "--workers" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("factor", "value"),
    [("scale", 2), ("n_subjects", 80), ("n_items", 30), ("k", 2), ("response_rate", 0.5)],
)
def test_factors_are_known(study, factor, value, tmp_path, capsys):
    flags = ("--vary", factor, "--values", value, "--workers", 0)
    assert run("study", study, "--out", tmp_path / "out", *flags) == 2
    assert capsys.readouterr().err.startswith("wgom: --workers")
