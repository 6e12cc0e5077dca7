"""Who is selected, and what is drawn together. All data are invented."""

import numpy as np
import pandas as pd
import pytest

import wgom_desktop as wgom
from tests.inference.invented import FIRST_WAVE, NOISY, REFERENCE, SEPARATED, read_and_fit


@pytest.mark.parametrize("ends", [(30, 50), (None, 50), (30, None), (50, 50)])
def test_a_selected_range_includes_both_ends(write, ends):
    assert {30, 50} <= set(FIRST_WAVE.age)
    data = wgom.read(write(FIRST_WAVE.to_csv(index=False)), NOISY, select={"age": ends})
    expected = FIRST_WAVE.id[FIRST_WAVE.age.between(ends[0] or 0, ends[1] or 100)]
    assert data.subjects == expected.tolist()


def test_halves_keep_clusters_together(write):
    """Pure noise seems to replicate if both halves hold copies of the same few answer patterns."""
    clusters = np.arange(24).repeat(30)
    noise = np.random.default_rng(0).integers(1, 6, (24, 12))[clusters]
    frame = pd.DataFrame(noise).add_prefix("Q").assign(school=clusters)
    path = write(frame.to_csv(index=False))

    def replication(**design):
        data = wgom.read(path, ["Q0:Q11"], **design)
        return wgom.diagnose(data, wgom.fit(data, 2)).replication

    assert replication().min() > 0.85
    assert replication(cluster="school").max() < 0.6


def test_the_bootstrap_agrees_with_the_linearised_standard_errors(tmp_path):
    expected = REFERENCE["separated"]["full"]
    data, _ = read_and_fit(tmp_path, FIRST_WAVE, SEPARATED, expected["options"])
    low, high = wgom.bootstrap(data, wgom.fit(data, 3), replicates=200).class_shares.T
    # A standard error from 200 resamples is itself uncertain by 5%.
    np.testing.assert_allclose((high - low) / (2 * 1.645), expected["shares_se"], rtol=0.15)


def test_one_cluster_gives_no_standard_errors(tmp_path):
    study = read_and_fit(tmp_path, FIRST_WAVE.assign(cluster=1), SEPARATED, {"cluster": "cluster"})
    with pytest.raises(wgom.InputError, match="one cluster"):
        wgom.regress(*study, ["age"])
