"""The quick routes for large files give what the plain route gives."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wgom_desktop as wgom
from wgom_desktop.importing.build import sparse_matrix
from wgom_desktop.importing.source import Source
from wgom_desktop.importing.text import parser, regular_rows, wide_rows
from wgom_desktop.support.progress import silent

POOLS = [
    ["1", "2", "5", ""],
    ["0", "7", "10", "123", "99"],
    ["100", "101", "102"],
    ["12345678", "99999999", "4"],
    ["7", "007", "700"],
    ["10:", "1/3", "120", "1P0", "1\x102"],
    ["1.5", "-0.25", " 3 ", "NA"],
    ["a", "Zürich", "exactly8", "a-much-longer-identifier", "ÖÖÖÖÖ"],
    ['"a"', "a", ' "b"', '""'],
    ['"a,b"', 'say "hi"', '"x""y"', "x" * 70],
]


def cells_of(text, separator, width, route):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parser, "_MANY_LINES", 0 if route == "long" else 10**9)
        patch.setattr(parser, "_MANY_COLUMNS", 0 if route == "wide" else 10**9)
        patch.setattr(wide_rows, "_BLOCK_CELLS", 128)
        patch.setattr(regular_rows, "_CHUNK_BYTES", 64)
        try:
            columns = parser.split_columns(text, 0, separator, width, None, silent)
        except wgom.InputError as error:
            return str(error)
    assert all(len(set(column.levels)) == len(column.levels) for column in columns)
    return [(column.texts[column.codes].tolist(), list(column.levels)) for column in columns]


@settings(max_examples=250)
@given(
    st.lists(st.sampled_from(POOLS), min_size=2, max_size=4),
    st.sampled_from(",;\t "),
    st.sampled_from(["", "", "", "\n", "1\n", "1,1,1,1,1,1\n"]),
    st.integers(0, 10**6),
)
def test_quick_splitting_is_plain_splitting(pools, separator, odd_line, seed):
    rng = np.random.default_rng(seed)
    lines = [separator.join(rng.choice(pool) for pool in pools) + "\n" for _ in range(60)]
    lines.insert(rng.integers(1, 60), odd_line)
    text = "".join(lines).encode()
    plain, wide, long = (
        cells_of(text, separator, len(pools), route) for route in ("plain", "wide", "long")
    )
    assert wide == plain
    # The route for long files puts the levels of whole numbers in ascending order.
    assert [column[0] for column in long] == [column[0] for column in plain]
    assert isinstance(plain, list) or long == plain


def test_regular_text_does_take_the_quick_route():
    columns = regular_rows.regular_columns(b'105 "a"\t\n 3 b\n' * 60, 0, " ", 2, (), silent)
    assert [list(column.levels) for column in columns.values()] == [["3", "105"], ["a", "b"]]
    columns = wide_rows.wide_columns(b'105,"a"\n3,a long word\n' * 60, 0, ",", 2, silent)
    assert [list(column.levels) for column in columns] == [["105", "3"], ["a", "a long word"]]


@pytest.mark.parametrize("key_bits", [63, 0])
@pytest.mark.parametrize("header", ["user,item,rating,time", "% bip multiweighted"])
def test_a_large_list_with_repeats_and_times(monkeypatch, key_bits, header):
    monkeypatch.setattr(sparse_matrix, "KEY_BITS", key_bits)
    monkeypatch.setattr(sparse_matrix, "_BLOCK", 1000)
    monkeypatch.setattr(sparse_matrix, "_SEARCH_BLOCK", 50)
    monkeypatch.setattr(parser, "LARGE_BYTES", 0)
    rng, n = np.random.default_rng(0), 30_000
    rows = pd.DataFrame(
        {"u": rng.integers(1, 300, n) * 3, "i": rng.integers(1, 200, n), "r": rng.integers(0, 6, n)}
    )
    rows["t"] = 1_600_000_000 + rng.permutation(n)
    body = rows.to_csv(index=False, header=False, sep="," if "," in header else " ")
    expected = rows.sort_values("t").groupby(["u", "i"]).r.last().unstack()
    data = wgom.read(Source("list", f"{header}\n{body}".encode()))
    assert data.subjects == list(map(str, expected.index))
    np.testing.assert_array_equal(data.to_frame(), expected)
