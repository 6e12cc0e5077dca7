"""Cells that are far longer, or numbers that are far larger, than any in real data."""

import pytest

import wgom_desktop as wgom


def test_a_node_number_of_any_length_is_matched_with_its_name(write):
    node = "9" * 5000  # Python refuses to make an int of so many digits
    write(f"% ent dat.name\n1 Al\n{node} Bo\n", "ent.net.person")
    data = wgom.read(write(f"% bip unweighted\n1 2\n{node} 3\n1 3\n", "out.net"))
    assert data.n_responses == 3


def test_a_very_long_matrix_market_banner_is_refused(write):
    with pytest.raises(wgom.InputError, match="does not start with a matrix's kind and size"):
        wgom.read(write("%%MatrixMarket matrix array real " + "g" * 10**6 + "\n"))


def test_a_very_long_name_with_open_brackets_is_no_grid(write):
    data = wgom.read(write("a" + "[" * 200_000 + ",b\n1,2\n2,1\n1,1\n"))
    assert (len(data.items), data.codebook.questions) == (2, {})


def test_a_very_long_run_of_digits_before_a_letter_is_no_number(write):
    data = wgom.read(write(f"id,a,b\nx,1,2\n{'1' * 200_000}x,2,1\ny,1,1\n"))
    assert (len(data.subjects[1]), data.items) == (200_001, ["a", "b"])


@pytest.mark.parametrize("cell", ["inf", "1e308"])
def test_a_huge_response_is_refused_without_a_numerical_warning(write, cell):
    with pytest.raises(wgom.InputError, match=r"is infinite|too large to compute with"):
        wgom.read(write(f"a,b,c\n{cell},{cell},1\n{cell},-{cell},2\n1,2,3\n"), items=["a", "b"])


def test_an_unnamed_column_of_only_infinite_numbers_can_name_the_subjects(write):
    rows = "".join(f"{n}e999,{n % 2},{n % 3}\n" for n in range(1, 31))
    assert wgom.read(write(f",a,b\n{rows}")).items == ["a", "b"]


def test_a_column_of_blanks_and_one_infinite_number_is_no_tick_box(write):
    data = wgom.read(write("a,b,c\n1,2,1e999\n2,1,\n1,1,\n"), items=["a", "b"])
    assert data.n_responses == 6


@pytest.mark.parametrize("sign", ["-", ";"])
def test_a_very_long_run_of_one_sign_is_text(write, sign):
    rows = f"1,2,a;b\n2,1,{sign * 200_000}x\n1,1,b;c\n"
    assert wgom.read(write(f"a,b,why\n{rows}"), separator=",", layout="wide").items[:2] == [
        "a",
        "b",
    ]
