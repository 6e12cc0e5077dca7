"""The small invented files of the public data, each a copy of a fault seen in real ones."""

import pytest

import wgom_desktop as wgom

# The shape, the number of responses, the highest response, and a part of the first warning.
RIGHT = {
    "ticks-not-selected.csv": ((60, 5), 300, 1, None),
    "ticks-one-or-blank.csv": ((14, 5), 70, 1, None),
    "one-column-per-option.csv": ((12, 2), 24, 4, None),
    "ticks-in-one-cell-codes.csv": ((12, 6), 72, 5, "two ticked boxes"),
    "ticks-in-one-cell.csv": ((12, 5), 60, 5, None),
    "numbered-not-applicable.csv": ((16, 4), 54, 5, None),
    "labels-nap.dta": ((20, 3), 36, 3, None),
    "labels-alphabetical.dta": ((20, 3), 60, 5, None),
    "battery-one-odd-answer.csv": ((14, 7), 86, 5, "Near misses"),
    "battery-portuguese.csv": ((14, 6), 84, 5, None),
    "battery-german.csv": ((14, 7), 98, 5, None),
    "item-named-like-background.csv": ((20, 5), 100, 1, None),
    "subscale-means.csv": ((32, 8), 256, 5, None),
    "answer-position-time.csv": ((32, 4), 128, 5, None),
    "redcap-complete.csv": ((12, 4), 48, 1, None),
    "lime-code-and-text.csv": ((12, 3), 36, 5, None),
    "qualtrics-previews.csv": ((12, 3), 36, 5, "2 rows are previews and 1 row is spam"),
    "numbered-questions-header.csv": ((16, 6), 96, 5, None),
    "roll-calls-long.csv": ((6, 6), 36, 1, None),
    "ratings.arff": ((7, 6), 28, 5, None),
    "gbk-read-as-mac.csv": ((12, 3), 36, 5, None),
    "patterns-with-counts.csv": ((16, 4), 64, 2, "562 subjects"),
    "sampling-weight.csv": ((12, 3), 36, 5, "sampling weight"),
    "filtered-rows.xlsx": ((12, 3), 36, 5, "6 rows are hidden"),
    "error-cell.ods": ((12, 3), 35, 5, "1 cell with an error"),
}


@pytest.mark.parametrize("name", RIGHT)
def test_each_reads_right(real_data, name):
    shape, n_responses, highest, warning = RIGHT[name]
    data = wgom.read(real_data / "misread" / name)
    assert (data.responses.shape, data.n_responses, data.value_range[1]) == (
        shape,
        n_responses,
        highest,
    )
    assert warning in data.warnings[0] if warning else data.warnings == []


def test_their_words(real_data):
    def read(name):
        return wgom.read(real_data / "misread" / name)

    assert read("labels-alphabetical.dta").value_labels["v1"][1] == "Strongly disagree"
    assert "买票" in read("gbk-read-as-mac.csv").items[0]
    assert "1 to 3 are a Yea" in " ".join(read("roll-calls-long.csv").notices)
    assert [item.split(": ")[1] for item in read("ticks-in-one-cell.csv").items[2:]] == [
        "Beans",
        "Kale",
        "Leeks",
    ]
    with pytest.raises(wgom.InputError, match=r"Parquet file.*write.csv"):
        read("table.parquet")
