"""What a loaded file keeps between edits never shows in a reading."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest

from wgom_desktop.importing.options import FileOptions, ReadOptions
from wgom_desktop.importing.reader import interpret, load
from wgom_desktop.importing.source import from_text
from wgom_desktop.support.progress import silent

EDITS = [
    ReadOptions(),
    ReadOptions(reverse=["q2"]),
    ReadOptions(roles={"q1": "group", "visits": "item"}),
    ReadOptions(items=["q1:q4"], wording={"q1": "First"}),
    ReadOptions(missing=[-99]),
    ReadOptions(missing=[777]),
    ReadOptions(missing=[40, "Often"]),
    ReadOptions(item_missing={"q3": [5]}),
    ReadOptions(item_missing={"q3": [4]}),
    ReadOptions(recode={"q1": {"1": 2, "5": None}}),
    ReadOptions(answers=[{"never": 3, "sometimes": 2, "often": 1}]),
    ReadOptions(decimal=","),
    ReadOptions(transpose=True),
]


def loaded_survey():
    rng = np.random.default_rng(0)
    columns = {"id": [f"s{row}" for row in range(60)]}
    columns |= {f"q{n}": rng.choice([1, 2, 3, 4, 5, 5, -99], 60) for n in range(1, 7)}
    columns |= {f"use_{n}": rng.choice(["Never", "Sometimes", "Often"], 60) for n in range(1, 4)}
    columns |= {f"pet_{pet}": rng.choice([pet, ""], 60) for pet in ("cat", "dog", "eel")}
    columns["visits"] = rng.choice([1, 2, 3, 4, 5, 40], 60)
    columns["income"] = rng.choice(["1.250", "2.500", "3.125"], 60)
    rows = [columns, *zip(*columns.values(), strict=True)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    return load(from_text(text), FileOptions(), silent)


def summary(loaded, options):
    reading = interpret(loaded, options, silent)
    data = reading.outcome
    if isinstance(data, Exception):
        return str(data)
    described = data.items, list(data.codebook), data.coding, reading.notes
    return repr(described), data.responses.tobytes(), data.groups.to_csv()


@pytest.fixture(scope="module")
def afresh():
    return [summary(loaded_survey(), options) for options in EDITS]


def test_an_edit_reads_as_afresh_whichever_came_before(afresh):
    assert len(set(afresh)) == len(EDITS)
    loaded = loaded_survey()
    for pair in permutations(range(len(EDITS)), 2):
        if sum(pair) % 2:
            assert [summary(loaded, EDITS[at]) for at in pair] == [afresh[at] for at in pair]


def test_threads_can_share_a_loaded_file(afresh):
    loaded = loaded_survey()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda options: summary(loaded, options), EDITS * 2)) == afresh * 2


def test_changing_the_data_in_place_leaves_the_loaded_file_alone(afresh):
    loaded = loaded_survey()
    interpret(loaded, EDITS[0], silent).outcome.responses[:] = 0
    assert summary(loaded, EDITS[0]) == afresh[0]


def test_an_edit_parses_only_the_column_that_it_changes():
    loaded = loaded_survey()
    before, after = (
        interpret(loaded, options, silent).plan.variables
        for options in (ReadOptions(), ReadOptions(item_missing={"q3": [5]}))
    )
    assert [new.name for old, new in zip(before, after, strict=True) if new is not old] == ["q3"]
