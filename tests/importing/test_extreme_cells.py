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
