"""Public files, each against its documented reading."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom


def series(prefix, last):
    return [f"{prefix}{n}" for n in range(1, last + 1)]


@pytest.fixture
def read(real_data):
    return lambda name, **options: wgom.read(real_data / name, **options)


def told(data):
    return " ".join(data.notices)


def test_tmas(read):
    data = read("paper/tmas/data.csv")
    assert data.items == series("Q", 50)
    assert list(data.groups) == ["score", "gender", "age"]
    assert "The value 0 stands apart" in data.warnings[0]
    assert data.value_range == (0, 2)


@pytest.mark.parametrize(
    ("name", "shape", "n_responses", "value_range"),
    [
        ("paper/advogato/out.advogato", (5775, 6085), 51_127, (0.6, 1)),
        ("paper/bitcoinalpha/out.soc-sign-bitcoinalpha", (3286, 3754), 24_186, (-10, 10)),
        ("paper/filmtrust/ratings.txt", (1508, 2071), 35_494, (0.5, 4)),
        ("paper/dutch-college/out.moreno_vdb_vdb", (31, 32), 710, (-1, 3)),
        ("files/moreno_crime/out.moreno_crime_crime", (829, 551), 1476, (1, 1)),
        ("files/moreno_seventh/out.moreno_seventh_seventh", (29, 29), 376, (1, 3)),
        ("files/karate.mtx", (34, 34), 156, (1, 1)),
    ],
)
def test_lists(read, name, shape, n_responses, value_range):
    data = read(name)
    assert (data.answered_shape, data.n_responses, data.value_range) == (
        shape,
        n_responses,
        value_range,
    )
    assert data.warnings == []


def test_the_last_repeat_counts(read, real_data):
    for name, order in (
        ("paper/filmtrust/ratings.txt", None),
        ("paper/dutch-college/out.moreno_vdb_vdb", 3),
    ):
        rows = pd.read_csv(real_data / name, sep=r"\s+", header=None, comment="%")
        rows = rows.sort_values(order, kind="stable") if order else rows
        expected = rows.drop_duplicates([0, 1], keep="last").pivot(index=0, columns=1, values=2)
        np.testing.assert_array_equal(read(name).to_frame(), expected)
    assert "3 pairs of subject and item repeated" in told(read("paper/filmtrust/ratings.txt"))


def test_elections(read):
    data = read("paper/elections/wikipedia_edges.csv")
    assert (data.answered_shape, data.value_range) == ((6129, 2384), (-1, 1))


def test_an_archive_reads_like_its_content(read):
    packed = read("paper/bitcoinalpha/download.tsv.soc-sign-bitcoinalpha.tar.bz2")
    loose = read("paper/bitcoinalpha/out.soc-sign-bitcoinalpha")
    assert packed.subjects == loose.subjects
    assert (packed.responses != loose.responses).nnz == 0


def test_jester(read):
    assert "The value 99 stands apart" in read("paper/jester/jester-data-1.zip").warnings[0]
    data = read("paper/jester/jester-data-1.zip", missing=[99])
    assert data.responses.shape == (24_983, 100)
    assert -10 <= data.value_range[0] < 0 < data.value_range[1] <= 10
    np.testing.assert_array_equal(data.groups.iloc[:, 0], data.responses_per_subject)


def test_house_votes(read):
    data = read("files/house-votes-84.data")
    assert (data.responses.shape, data.n_responses, data.answered_shape[0]) == (
        (435, 16),
        6568,
        434,
    )
    analysis = wgom.analyse(data)
    fit, party = analysis.fit(), data.groups.iloc[:, 0]
    agreement = ((party == "democrat") == (fit.main_class == 0))[fit.placed].mean()
    assert analysis.best_k == 2
    assert 0.86 <= max(agreement, 1 - agreement) <= 0.89


def test_bfi(read):
    data = read("files/bfi.csv")
    assert data.items == [item for trait in "ACENO" for item in series(trait, 5)]
    assert data.n_responses == 69_492
    assert list(data.groups) == ["gender", "education", "age"]


def test_cfcs(read):
    assert read("files/cfcs.csv").items == series("Q", 12)


def test_divorce(read):
    text, book = read("files/divorce.csv"), read("files/divorce.xlsx")
    for data in (text, book):
        assert (data.items, data.value_range, list(data.groups)) == (
            series("Atr", 54),
            (0, 4),
            ["Class"],
        )
    assert text.warnings == []
    assert book.n_responses == text.n_responses - 1
    assert "“;” in row" in book.warnings[0]
    assert "Atr23" in book.warnings[0]


def test_star_wars(read):
    data = read("files/StarWars.csv")
    assert (len(data.subjects), len(data.items), data.items[6]) == (1186, 23, "Han Solo")
    assert data.codebook.are(wgom.ItemKind.TICK).sum() == 6
    assert "very different scales" in " ".join(data.warnings)
    labels = data.value_labels["Yoda"]
    assert (labels[1], labels[5], len(labels)) == ("Very unfavorably", "Very favorably", 5)
    assert "“Unfamiliar (N/A)” = missing" in told(data)


def test_flying_etiquette(read):
    data = read("files/flying-etiquette.csv")
    rude = next(item for item in data.items if "rude to bring a baby" in item)
    assert list(data.value_labels[rude].values()) == [
        "No, not at all rude",
        "Yes, somewhat rude",
        "Yes, very rude",
    ]
    assert any("window shade" in name for name in data.groups)
    assert {"Gender", "Age", "Location (Census Region)"} <= set(data.groups)


@pytest.mark.parametrize("headers", [2, 3])
def test_qualtrics(read, headers):
    data = read(f"files/qualtrics-{headers}-headers.csv")
    assert len(data.subjects) == 15
    assert data.items
    assert all(item.startswith("Q") and item in data.item_labels for item in data.items)


def test_saq(read):
    data = read("files/SAQ.sav")
    assert data.responses.shape == (2571, 23)
    assert len(data.item_labels) == 23
    assert len(data.value_labels[data.items[0]]) == 5


@pytest.mark.parametrize("name", ["pisa.zsav", "gss_large.dta"])
def test_wide_files_of_mixed_scales(read, name):
    data = read(f"files/{name}")
    assert len(data.items) > 10
    assert data.item_labels and data.value_labels
    assert not {"year", "id", "idstud", "age"} & set(data.items)


def test_declared_missing_codes(read):
    data = read("files/sample_missing.sav", items=["mynum", "mylabl", "myord"])
    assert np.isnan(data.responses[5:]).all()
    assert "declares or labels as missing" in told(data)
    stata = read("files/missing_test.dta", items=["var1:var9"])
    assert stata.n_responses == 1
    labelled = read("files/testdata.sav", items=["factor_n_coded_miss", "numeric"])
    assert labelled.value_range == (1, 5)


def test_attribute_files_become_groups(read):
    seventh = read("files/moreno_seventh/out.moreno_seventh_seventh")
    assert set(seventh.groups["gender"]) == {"male", "female"}
    assert read("files/moreno_crime/out.moreno_crime_crime").groups["sex"].notna().sum() == 829


def test_symmetric_counts(read):
    data = read("files/sociopatterns-infectious/out.sociopatterns-infectious")
    assert data.responses.shape == (410, 410)
    assert (data.responses != data.responses.T).nnz == 0
    assert data.responses.sum() == 2 * 17_298
