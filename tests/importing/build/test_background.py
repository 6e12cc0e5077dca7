"""Levels, missing codes, merged categories and combined tick boxes, on invented data."""

import runpy
import warnings

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import wgom_desktop as wgom
from tests.released.common import run
from tests.samples import opened, reopened
from wgom_desktop.data.background import background_variable
from wgom_desktop.exporting.original import join_to_original
from wgom_desktop.figures.structure import structure_plot
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.relations import cross_table

N = 120
ITEMS = ["Q1:Q6"]
WRITE_INS = [f"written in {letter}" for letter in "abcdefg"]


@pytest.fixture
def survey(write):
    def survey(**columns):
        rng = np.random.default_rng(0)
        high = (np.arange(N)[:, None] + np.arange(6) // 3) % 2
        answers = 1 + 2 * high + rng.integers(0, 3, (N, 6))
        frame = pd.DataFrame(answers, columns=[f"Q{at}" for at in range(1, 7)])
        frame.insert(0, "id", [f"s{at}" for at in range(N)])
        for name, cells in columns.items():
            frame[name] = np.resize(np.array(cells, dtype=object), N)
        return write(frame.to_csv(index=False))

    return survey


def distinct(data, name):
    values = data.covariate(name)
    is_numeric = values.dtype.kind == "f"
    return sorted(values.dropna().unique()) if is_numeric else list(values.cat.categories)


@pytest.mark.parametrize("role", ["group", "ignored"])
@pytest.mark.parametrize(
    ("cells", "code", "left"),
    [
        (["man", "woman", -99], -99, ["man", "woman"]),
        ([1, 2, -99], -99, [1, 2]),
        ([1, 2, 3, 9], 9, [1, 2, 3]),
        ([20, 85, 999], 999, [20, 85]),
        ([20, 85, "skip"], "skip", [20, 85]),
        ([20, 21, 99], 99, [20, 21, 99]),
        ([0, 1, 2], 0, [0, 1, 2]),
        ([-1, 0, 1], -1, [-1, 0, 1]),
        ([7, 8, 9, 10], 9, [7, 8, 9, 10]),
        (["cat", "dog", "neither"], "neither", ["cat", "dog", "neither"]),
    ],
)
def test_the_files_missing_codes_apply_where_they_cannot_be_values(survey, role, cells, code, left):
    data = wgom.read(survey(x=cells), ITEMS, [code], roles={"x": role})
    assert distinct(data, "x") == left


def test_a_variables_own_missing_code_always_applies(survey):
    path, roles = survey(age=[20, 21, 99]), {"age": "group"}
    assert any("“age”, “99” may be" in each for each in wgom.read(path, ITEMS, [99]).notices)
    data = wgom.read(path, ITEMS, [99], item_missing={"age": [99]}, roles=roles)
    assert distinct(data, "age") == [20, 21]


def test_labels_count_once_an_unlabelled_missing_code_is_gone(survey, tmp_path):
    frame = pd.read_csv(survey(sex=[1, 2, 9, -99]))
    labels = {"sex": {1: "man", 2: "woman", 9: "diverse"}}
    pyreadstat.write_sav(frame, tmp_path / "s.sav", variable_value_labels=labels)
    options = {"path": tmp_path / "s.sav", "items": ITEMS, "missing": [9, -99]}
    assert distinct(wgom.read(**options), "sex") == ["man", "woman", "diverse"]
    assert distinct(wgom.read(**options, numeric="sex"), "sex") == [1, 2, 9]
    merged = wgom.read(**options, merge={"sex": {"not man": [2, "Diverse"]}})
    assert distinct(merged, "sex") == ["man", "not man"]


def test_options_reach_joined_columns_long_lists_and_waves(survey, write):
    more = write(
        "id,zone\n" + "".join(f"s{at},{(1, 2, -99)[at % 3]}\n" for at in range(N)), "m.csv"
    )
    data = wgom.read(survey(), missing=[-99], join=[more], categorical=["zone"])
    assert distinct(data, "zone") == ["1", "2"]
    rows = (
        f"u{u},i{i},{1 + (u + i) % 5},{('m', 'f', -99)[u]}\n" for u in range(3) for i in range(4)
    )
    path = write("user,item,rating,sex\n" + "".join(rows), "long.csv")
    data = wgom.read(path, missing=[-99], roles={"sex": "group"}, merge={"sex": {"w": "f"}})
    assert data.groups.sex.astype(object).fillna("").tolist() == ["m", "w", ""]
    waves = {"a": ["Q1:Q3"], "b": ["Q4:Q6"]}
    data = wgom.read(survey(race=[1, 2, 3]), waves=waves, ordered=["race", "Q4"])
    assert data.groups.race.tolist()[:4] == ["1", "1", "2", "2"]
    assert background_variable(data, "Q4").level == "ordered"


def test_default_and_declared_levels(survey):
    path = survey(
        race=[1, 2, 3], band=["25-34", "18-24", "35-44"], site=["s1", "s2", "s3"], age=[30, 41, "x"]
    )

    def levels(**options):
        data = wgom.read(path, ITEMS, **options)
        return [background_variable(data, name).level for name in ("race", "band", "site", "age")]

    assert levels() == ["numeric", "ordered", "categorical", "categorical"]
    assert levels(categorical="race:site", ordered="site") == [
        *("categorical", "categorical", "ordered", "categorical")
    ]


def test_a_numeric_variable_loses_stray_text_under_a_warning(survey):
    data = wgom.read(survey(age=[*range(20, 60), "twenty"]), ITEMS, numeric=["age"])
    assert distinct(data, "age") == list(range(20, 60))
    assert any("“twenty”" in warning for warning in data.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"categorical": ["nobody"]}, "no variable “nobody”"),
        ({"categorical": ["race"], "numeric": ["race"]}, "both categorical and numeric"),
        ({"numeric": ["pet"]}, "holds words"),
        ({"merge": {"pet": {"x": ["cow"]}}}, "no value “cow”"),
        ({"merge": {"pet": {"x": ["cat"], "y": ["cat"]}}}, "both “x” and “y”"),
        ({"merge": {"pet": ["cat", "dog"]}}, "give each new category a name"),
        ({"merge": {"race": {"x": [1]}}, "numeric": ["race"]}, "numeric and have merged"),
        ({"combine": {"x": ["Q1:Q2"]}}, "“Q1” is no tick box"),
        ({"combine": {"pet": ["Q1:Q2"]}}, "cannot be called “pet”"),
    ],
)
def test_choices_that_do_not_fit_are_refused(survey, options, cause):
    with pytest.raises(wgom.InputError, match=cause):
        wgom.read(survey(race=[1, 2, 3], pet=["cat", "dog"]), ITEMS, **options)


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ([1, 0, 1, 0], [0, 1, 1, 0], ["r_1", "r_2"]),
        (["Asian", "", "Asian", ""], ["", "Black", "Black", ""], ["Asian", "Black"]),
        (["Yes", "No", "Yes", "No"], ["No", "Yes", "Yes", "No"], ["r_1", "r_2"]),
    ],
)
def test_tick_boxes_become_one_variable(survey, first, second, names):
    data = wgom.read(survey(r_1=first, r_2=second, r_3=[""]), ITEMS, combine={"race": "r_1:r_3"})
    assert data.groups.race.astype(object).fillna("").tolist()[:4] == [*names, "More than one", ""]


def test_write_ins_and_missing_codes_are_in_no_comparison_table_figure_or_report(survey, tmp_path):
    rest = np.resize(["man", "woman", "woman", "man", "man", "woman", "-99"], N - 7)
    path = survey(gender=[*WRITE_INS, *rest])
    data = wgom.read(path, ITEMS, [-99])
    fit = wgom.fit(data, 2)
    found = wgom.compare_groups(data, fit, "gender")
    two = wgom.read(path, ITEMS, item_missing={"gender": [-99, *WRITE_INS]})
    assert found.p_value == wgom.compare_groups(two, fit, "gender").p_value
    assert list(found.means.group.unique()) == ["man", "woman"]
    assert list(cross_table(data, fit, "gender").index) == ["man", "woman"]
    figure = structure_plot(data, fit, ClassStyles.default(2), "gender")
    assert np.isnan(figure.targets.x[:7]).all()
    flags = ["--missing=-99", "--k=2", "--method=lca", "--k-max=2", "--predictor=gender"]
    assert run("analyse", path, "--out", tmp_path / "out", *flags, "--report") == 0
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "7 categories" in report
    assert "written in" not in report
    assert set(pd.read_csv(tmp_path / "out" / "groups.csv").group) == {"man", "woman"}
    merged = wgom.read(path, ITEMS, [-99], merge={"gender": {"other": WRITE_INS}})
    assert cross_table(merged, fit, "gender").sum(axis=1)["other"] == 7


def test_racethnic_has_one_level_in_every_analysis(real_data):
    def read(**options):
        path = real_data / "published" / "nhanes_diet.csv"
        return wgom.read(path, ["citrus:oth_starchy"], **options).take(range(300))

    data = read()
    fit = wgom.fit(data, 2, "lca")
    with pytest.warns(wgom.MeasurementLevelWarning, match="“racethnic”") as caught:
        assert "racethnic" in set(wgom.regress(data, fit, ["racethnic"]).coefficients.term)
    assert caught[0].filename == __file__
    with pytest.warns(wgom.MeasurementLevelWarning):
        by_default = wgom.compare_groups(data, fit, "racethnic")
    with warnings.catch_warnings(action="error", category=wgom.MeasurementLevelWarning):
        data = read(categorical=["racethnic"])
        assert "racethnic: 2" in set(wgom.regress(data, fit, ["racethnic"]).coefficients.term)
        assert "level" in wgom.class_means(data, fit, "racethnic").table
        assert wgom.compare_groups(data, fit, "racethnic").means.equals(by_default.means)
        data = read(numeric=["racethnic"])
        assert wgom.compare_groups(data, fit, "racethnic").correlations is not None
        with pytest.raises(wgom.InputError, match="no reference category"):
            wgom.regress(data, fit, ["racethnic"], {"racethnic": 1})


def test_flags_reach_the_project_the_script_and_the_exports(survey, tmp_path, capsys):
    path = survey(
        gender=["F", "female", "M"], educ=[1, 2, 3], kids=[0, 1, 2, 3], a=[1, 0, 1], b=[0, 1, 1]
    )
    flags = "--items=Q1:Q6 --ordered=educ --numeric=kids --merge=gender=woman=F,female"
    flags += " --combine=race=a,b --k=2 --k-max=2 --script"
    assert run("analyse", path, "--out", tmp_path / "out", *flags.split()) == 0
    assert "script" not in capsys.readouterr().err
    assert set(pd.read_csv(tmp_path / "out" / "memberships.csv").gender) == {"woman", "M"}
    options = {
        "items": ITEMS,
        "ordered": ["educ"],
        "numeric": ["kids"],
        "merge": {"gender": {"woman": ["F", "female"]}},
        "combine": {"race": ["a,b"]},
    }
    project = opened(path, **options)
    again = reopened(project, tmp_path)
    assert again.input_options == project.input_options
    for data in (again.data, runpy.run_path(str(tmp_path / "out" / "analysis.py"))["data"]):
        assert data.declared_numeric == {"kids"}
        for name in ("gender", "educ", "kids", "race"):
            pd.testing.assert_series_equal(data.covariate(name), project.data.covariate(name))
    measures = {field.name: field.stored.measure for field in join_to_original(again).fields}
    assert (measures["educ"], measures["kids"]) == ("ordinal", "scale")
