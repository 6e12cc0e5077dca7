import io
import tarfile

import pytest

from wgom_desktop import read
from wgom_desktop.support.errors import InputError


@pytest.fixture
def network(write):
    return lambda text, **options: read(write(text, "out.net"), **options)


def edges(data):
    cells = data.to_frame().stack().dropna()
    return {f"{subject}>{item}": value for (subject, item), value in cells.items()}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("asym", {"1>2": 1, "3>3": 1}),
        ("bip", {"1>2": 1, "3>3": 1}),
        ("sym", {"1>2": 1, "2>1": 1, "3>3": 1}),
    ],
)
def test_only_undirected_edges_are_mirrored_and_a_loop_counts_once(network, kind, expected):
    assert edges(network(f"% {kind} unweighted\n% 2 3 3\n1 2\n3 3\n")) == expected


def test_comments_tabs_and_windows_line_ends(network):
    data = network("% asym signed\r\n%\r\n1\t2  .8 \r\n% a remark\r\n\r\n2 1\t+2\r\n2 3 -1e1\r\n")
    assert edges(data) == {"1>2": 0.8, "2>1": 2, "2>3": -10}


@pytest.mark.parametrize(
    ("weights", "expected"),
    [
        *((name, 9) for name in ("unweighted", "positive", "multiposweighted")),
        *((name, 4) for name in ("posweighted", "signed", "multisigned")),
        *((name, 4) for name in ("weighted", "multiweighted")),
    ],
)
def test_counts_add_up_and_the_latest_rating_stands(network, weights, expected):
    data = network(f"% bip {weights}\n1 1 2 50\n1 1 4 1000\n1 1 3 90\n2 2 1 5\n")
    assert edges(data) == {"1>1": expected, "2>2": 1}


def test_repeats_without_weights_are_counted_in_either_direction(network):
    assert edges(network("% sym positive\n1 2\n2 1\n1 2\n")) == {"1>2": 3, "2>1": 3}


def test_a_rating_of_zero_is_a_response(network):
    assert network("% bip weighted\n1 1 0\n2 2 3\n").n_responses == 2


def test_weight_and_time_are_optional_on_each_line(network):
    data = network("% asym posweighted\n1 2\n2 3 5 100\n3 1 2\n")
    assert edges(data) == {"1>2": 1, "2>3": 5, "3>1": 2}
    assert "1 edge without a weight got the weight 1." in data.warnings


def test_a_dynamic_network_keeps_the_edges_that_are_left_at_the_end(network):
    data = network("% sym dynamic\n2 1 -1 20\n1 2 +1 3\n1 3 -1 1\n1 3 +1 2\n3 4 +1 1\n3 4 +1 2\n")
    assert edges(data) == {"1>3": 1, "3>1": 1, "3>4": 1, "4>3": 1}


def test_a_huge_node_number_is_only_a_name(network):
    data = network(f"% sym unweighted\n% 2 {10**12} {10**12}\n1 {10**12}\n1 2\n")
    assert data.subjects == ["1", "2", str(10**12)]


@pytest.mark.parametrize("top", ["", "%\n", "% names\n%\n"])
def test_names_and_groups_stay_with_their_nodes(network, write, top):
    write(f"{top}Ann\n% Bo\nZoë\n", "ent.net.person.name")
    write("f\nm\nx\n", "ent.net.person.gender")
    data = network("% asym unweighted\n3 1\n1 2\n")
    assert edges(data) == {"Ann>% Bo": 1, "Zoë>Ann": 1}
    assert list(data.groups["gender"]) == ["f", "x"]


def test_a_table_of_attributes(network, write):
    write('%\n%\n% ent dat.name dat.kind\n2 "Mr B" "dog"\n1 "Al" "cat"\n', "ent.net")
    data = network("% sym unweighted\n1 2\n")
    assert data.subjects == ["Al", "Mr B"]
    assert list(data.groups["kind"]) == ["cat", "dog"]


@pytest.mark.parametrize("content", [b"Ann\nBo\n", b"\x01\0\0\x02\x03\0\x04"])
def test_a_short_or_broken_list_of_names_is_left_out(network, write, content):
    write(content, "ent.net.person.name")
    data = network("% asym unweighted\n1 3\n2 1\n")
    assert data.subjects == ["1", "2"]
    assert any("ent.net.person.name" in warning for warning in data.warnings)


def test_the_download_opens_with_names_on_the_right_sides(write):
    files = {
        "README.net": "About the network. " * 50,
        "meta.net": "entity-names: person, club\n",
        "ent.net.club.name": "Chess\nGolf\n",
        "ent.net.person.name": "Ann\nBo\n",
        "out.net": "% bip unweighted\n1 2\n2 1\n",
    }
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:bz2") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(f"net/{name}")
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    data = read(write(packed.getvalue(), "download.tsv.net.tar.bz2"))
    assert edges(data) == {"Ann>Golf": 1, "Bo>Chess": 1}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("", "no edges"),
        ("% 3 3 3\n1 2 1\n2 3 1\n", "announces 3 edges"),
        ("1 2 1\n2", "number of a node"),
        ("1 2 1\nx 3 1\n", "number of a node"),
        ("1 2 1\n2 3", "no weight"),
        ("1 2 1 100\n2 3 1", "no time"),
        ("1 2 1\n2 3 -", "where its weight belongs"),
        ("1 2 1\n2 3 1,500\n", "where its weight belongs"),
    ],
)
def test_damage_is_refused(network, body, cause):
    with pytest.raises(InputError, match=f"{cause}.*Download"):
        network(f"% asym signed\n{body}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("% asym signed\n1 2 10\n2 3 1", "no line end"),
        ("% asym signed\n% 1 3 3\n1 2 1\n2 3 1\n", "announces 1 edge"),
    ],
)
def test_a_doubtful_file_opens_with_a_warning(network, text, expected):
    assert any(expected in warning for warning in network(text).warnings)


def test_a_network_of_no_declared_kind_is_directed(write):
    data = read(write("1 2\n2 3\n", "out.friends"))
    assert edges(data) == {"1>2": 1, "2>3": 1}
    assert any("read as directed" in warning for warning in data.warnings)


@pytest.mark.parametrize(
    ("path", "shape", "groups"),
    [
        ("files/moreno_crime/out.moreno_crime_crime", (829, 551), ["sex"]),
        ("files/moreno_seventh/out.moreno_seventh_seventh", (29, 29), ["gender"]),
        ("files/sociopatterns-infectious/out.sociopatterns-infectious", (410, 410), []),
    ],
)
def test_public_networks(real_data, path, shape, groups):
    data = read(real_data / path)
    assert (data.responses.shape, list(data.groups)) == (shape, groups)
