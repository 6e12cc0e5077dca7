import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from wgom_desktop.cli import main


def two_scales(n, n_wide=10):
    rng = np.random.default_rng(n)
    tops = [7] * n_wide + [5] * (15 - n_wide)
    return pd.DataFrame({f"Q{at}": rng.permutation(n) % top + 1 for at, top in enumerate(tops, 1)})


@pytest.mark.parametrize(("n", "n_wide"), [(1000, 10), (1000, 14), (1000, 3), (40, 10)])
def test_each_item_is_reversed_and_rescaled_within_its_own_range(write, n, n_wide):
    frame = two_scales(n, n_wide)
    path = write(frame.to_csv(index=False))
    turned = wgom.read(path, reverse=["Q1", "Q15"]).to_frame()
    np.testing.assert_array_equal(turned[["Q1", "Q15"]], [8, 6] - frame[["Q1", "Q15"]])
    rescaled = wgom.read(path, rescale=True).to_frame()
    assert rescaled.min().nunique() == rescaled.max().nunique() == 1


def test_an_end_that_chance_left_empty_is_that_of_the_neighbours(write):
    frame = two_scales(1000)
    frame["Q2"], frame["Q13"] = (
        np.r_[[6] * 3, frame.Q2[3:].clip(upper=5)],
        np.r_[4, frame.Q13[1:] % 3 + 1],
    )
    ranges = wgom.read(write(frame.to_csv(index=False))).codebook.ranges
    assert ranges[[1, 12]].tolist() == [[1, 7], [1, 5]]


def test_the_user_can_state_a_range(write, tmp_path):
    frame = two_scales(100)
    path = write(frame.to_csv(index=False))
    data = wgom.read(path, ranges={"Q11:Q15": (0, 10)}, reverse="Q11")
    np.testing.assert_array_equal(data.to_frame().Q11, 10 - frame.Q11)
    with pytest.raises(wgom.InputError, match="“Q1” has responses from 1 to 7, outside"):
        wgom.read(path, ranges={"Q1": (1, 5)})
    flags = ["analyse", str(path), "--out", str(tmp_path / "out"), "--ranges"]
    assert [main([*flags, ends]) for ends in ("Q1=-1:9", "Q1=1:5", "Q1=7")] == [0, 2, 2]


@pytest.mark.parametrize("top", [3, 5, 6, 7, 11, 100])
def test_rescaled_ends_are_exact(write, top):
    frame = pd.DataFrame({"a": [0, 1, 1, 0], "b": [1, 0, 1, 0], "c": [1, top, 2, 1]})
    data = wgom.read(write(frame.to_csv(index=False)), items="a:c", rescale=True)
    assert data.value_range == (0, 1)
    assert data.codebook.ranges.tolist() == [[0, 1]] * 3


@pytest.mark.parametrize(
    "ordered",
    [
        ["$0 - $24,999", "$25,000 - $49,999", "$100,000 - $149,999", "150000", "Prefer not to say"],
        ["Under 18", "18-29", "30-60", "> 60"],
        ["None", "less than 25k", "25-50k", "50k to 100k", "100k+"],
        ["5'2\"", "5'11\"", "6'0\""],
        ["Never", "Sometimes", "Often", "Always"],
        [
            "Less than high school",
            "High school degree",
            "Some college",
            "Bachelor",
            "Graduate degree",
        ],
    ],
)
def test_bands_and_scales_of_a_group_are_in_their_order(write, ordered):
    frame = two_scales(60).assign(band=np.resize(np.roll(ordered[::-1], 2), 60))
    groups = wgom.read(write(frame.to_csv(index=False)), roles={"band": "group"}).groups
    assert list(groups.band.cat.categories) == ordered
    assert groups.band.tolist() == frame.band.tolist()


def test_the_reversal_of_a_column_that_is_no_item_waits(write):
    frame = two_scales(100)
    path = write(frame.to_csv(index=False))
    data = wgom.read(path, items="Q1:Q5", reverse=["Q1", "Q15"])
    np.testing.assert_array_equal(data.to_frame().Q1, 8 - frame.Q1)
    assert "Not among the items, and so not reverse-coded: “Q15”." in data.notices
    with pytest.raises(wgom.InputError, match="Q16"):
        wgom.read(path, items="Q1:Q5", reverse=["Q16"])


@pytest.mark.parametrize("code", [99, -99])
def test_a_stray_code_is_no_other_scale_until_it_is_kept(write, code):
    frame = two_scales(100, n_wide=15)
    frame.loc[3, "Q2"] = code
    path = write(frame.to_csv(index=False))
    (warning,) = wgom.read(path, items="Q1:Q15").warnings
    assert f"The value {code} stands apart" in warning
    (warning,) = wgom.read(path, items="Q1:Q15", keep=[code]).warnings
    assert "very different scales" in warning


def test_a_stray_code_hides_no_scale_that_does_differ(write):
    frame = two_scales(100, n_wide=15).assign(slider=np.arange(100) % 61)
    frame.loc[3, "Q2"] = 99
    data = wgom.read(write(frame.to_csv(index=False)), items="Q1:slider")
    assert "very different scales: “slider” runs from 0 to 60" in data.warnings[-1]
