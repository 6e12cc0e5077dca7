"""Selection rules and design columns, on both sides of each guard."""

import numpy as np
import pytest

import wgom_desktop as wgom

FILE = """id,q1,q2,q3,age,town,w,n,stratum,psu
a,1,2,3,17,Ely,1,1,1,1
b,2,,,18,ely,1,2,1,2
c,3,1,,30,Rye,0,3,2,1
d,1,3,2,65,,4,1,2,2
e,2,2,1,,Hull,0.5,2,2,2
"""
ITEMS = ["q1", "q2", "q3"]


@pytest.fixture
def read(write):
    return lambda text=FILE, **options: wgom.read(write(text), ITEMS, **options)


@pytest.mark.parametrize(
    ("select", "kept", "rule"),
    [
        ({"age": (18, 30)}, "bc", "from 18 to 30"),
        ({"age": (18, None)}, "bcd", "at least 18"),
        ({"age": (None, 18)}, "ab", "at most 18"),
        ({"age": (None, None)}, "abcd", "a number"),
        ({"age": ["18.0", "65"]}, "bd", "“18.0” or “65”"),
        ({"town": ["Ely", ""]}, "ad", "“Ely” or blank"),
        ({"town": ["ELY", "Rye", "Hull"]}, "abce", "one of “ELY”, “Rye”"),
    ],
)
def test_a_rule_keeps_its_subjects_and_is_put_into_words(read, select, kept, rule):
    data = read(select=select, keep_excluded=True)
    assert "".join(np.array(data.subjects)[~data.excluded]) == kept
    assert f"is {rule}" in data.exclusions.reasons[0]


def test_a_subject_is_excluded_for_the_first_reason_that_applies(read):
    data = read(
        select={"age": (18, None)}, least_answers=2, exclude=list("abd"), keep_excluded=True
    )
    assert list(data.exclusions.steps) == [1, 2, 0, 3, 1]
    with pytest.raises(wgom.InputError, match="no subject “z” to exclude"):
        read(exclude=["a", "z"])


def test_weights_multiply_frequencies_and_fractions_are_no_frequencies(read):
    both = read(weight="w", frequency="n")
    assert list(both.weights) == [1, 2, 0, 4, 1] and list(both.design.frequencies) == [
        1,
        2,
        3,
        1,
        2,
    ]
    assert any("as often as “n”" in notice for notice in both.notices)
    assert not any("precision" in notice for notice in both.notices)
    fractional = read(frequency="w")
    assert list(fractional.weights) == [1, 1, 0, 4, 0.5] and not fractional.design.has_frequencies
    assert any("holds fractions" in warning for warning in fractional.warnings)


def test_the_effective_size_is_that_of_the_subjects_who_are_kept(read):
    notices = read(weight="w", exclude=["a", "b", "e"]).notices
    assert any("about 1 unweighted subject" in notice for notice in notices)


def test_clusters_are_numbered_anew_in_each_stratum(read):
    sampling = read(stratum="stratum", cluster="psu").sampling
    assert len(set(sampling.clusters[:4])) == 4 and sampling.clusters[3] == sampling.clusters[4]
    assert len(set(read(cluster="psu").sampling.clusters)) == 2


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("-0.5", "1", r"negative in row 1 below the header \(“-0.5”\)\. "),
        ("", "-1", "missing in row 1 below the header, and unusable in 1 more row"),
        ("1", "heavy", r"no number in row 2 below the header \(“heavy”\)\. "),
    ],
)
def test_the_first_bad_weight_is_quoted_and_the_others_are_counted(read, first, second, message):
    text = FILE.replace("Ely,1", f"Ely,{first}").replace("ely,1", f"ely,{second}")
    with pytest.raises(wgom.InputError, match=message):
        read(text, weight="w")


def test_only_a_respondent_needs_a_weight_or_a_stratum(read):
    data = read(FILE + "f,,,,40,Rye,,1,,1\n", weight="w", stratum="stratum")
    assert list(data.weights) == [1, 1, 0, 4, 0.5, 0]
    with pytest.raises(wgom.InputError, match="stratum “town” is missing in row 4"):
        read(stratum="town")


def test_a_subject_has_one_row_in_each_wave_and_is_a_cluster(read):
    panel = "id,t,site,q1,q2,q3\na,1,x,1,2,3\nb,1,x,2,1,3\na,2,x,3,1,1\nb,2,x,1,1,2\n"
    options = {"wave": "t", "roles": {"id": "id"}}
    assert list(read(panel, **options).sampling.clusters) == [0, 1, 0, 1]
    assert len(set(read(panel, cluster="site", **options).sampling.clusters)) == 1
    with pytest.raises(wgom.InputError, match="“b” has two rows in one wave"):
        read(panel + "b,2,y,2,2,2\n", **options)
    assert len(read(panel + "b,2,y,2,2,2\n", select={"site": ["x"]}, **options).subjects) == 4
    with pytest.raises(wgom.InputError, match="subject ID"):
        read("t,q1,q2,q3\n1,1,2,3\n2,2,1,3\n1,3,3,1\n", wave="t")


def test_a_list_has_one_weight_for_each_subject_and_names_their_first_row(write):
    listed = "subject,item,response,w\nb,x,1,2\nb,y,2,2\na,x,3,{}\na,y,1,{}\n"
    data = wgom.read(write(listed.format(5, 5)), weight="w")
    assert dict(zip(data.subjects, data.weights, strict=True)) == {"a": 5, "b": 2}
    for weights, message in [((5, 6), "varies within a subject"), ((-1, -1), "negative in row 3 ")]:
        with pytest.raises(wgom.InputError, match=message):
            wgom.read(write(listed.format(*weights)), weight="w")


def test_a_design_column_cannot_describe_transposed_rows(write):
    with pytest.raises(wgom.InputError, match="which are now the items"):
        wgom.read(write("id,q1,q2,w\na,1,2,1\nb,2,1,3\n"), weight="w", transpose=True)


def test_a_joined_column_selects_like_one_of_the_file(read, write):
    joined = [write("id,score,club\ne,9,u\nd,2,\nc,7,v\nb,1,u\na,8,v\n", "more.csv")]
    assert read(join=joined, select={"score": (7, None)}).subjects == list("ace")
    assert read(join=joined, select={"club": ["u"]}).subjects == list("be")
