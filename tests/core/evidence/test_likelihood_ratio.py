"""The counting and the guards of the bootstrap likelihood ratio test, with scripted likelihoods."""

from itertools import cycle
from types import SimpleNamespace

import numpy as np
import pytest

from tests.core.evidence.constructed import dataset
from wgom_desktop.core.evidence import likelihood_ratio as module
from wgom_desktop.core.evidence.likelihood_ratio import likelihood_ratio_test
from wgom_desktop.core.problem import Problem
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.progress import silent

PATTERNS = [[0, 0], [0, 1], [1, 0], [1, 1]]
DATA = dataset(PATTERNS, frequencies=[2, 3, 4, 5])


def script_gains(monkeypatch, gains):
    """Make a third class gain 5 in the data and `gains` in simulations, which are recorded."""
    gains, simulated = cycle(gains), []

    def fit(problem, k, progress):
        model = SimpleNamespace(simulate_features=lambda subjects, rng: subjects)
        return SimpleNamespace(log_likelihood={2: -30, 3: -25}[k], model=model if k == 2 else None)

    def refit(patterns, k, n_starts, rng, progress):
        simulated.append(patterns)
        return SimpleNamespace(log_likelihood=-40 + next(gains) if k == 3 else {2: -40}[k])

    monkeypatch.setattr(module, "maximum_likelihood_fit", fit)
    monkeypatch.setattr(module, "run_multistart_em", refit)
    return simulated


@pytest.mark.parametrize(
    ("gains", "replicates", "p"),
    [
        ([1], 1, 1 / 2),
        ([4.9], 9, 1 / 10),
        ([4.99, 1, 1], 9, 4 / 10),
        ([6, 1], 18, 10 / 19),
        ([6, 1, 1], 40, 10 / 28),
    ],
)
def test_the_p_value_counts_gains_as_large_and_stops_at_ten(monkeypatch, gains, replicates, p):
    script_gains(monkeypatch, gains)
    assert likelihood_ratio_test(DATA, 3, replicates) == pytest.approx(p)


def test_a_simulated_data_set_has_every_subject_and_each_pattern_once(monkeypatch):
    simulated = script_gains(monkeypatch, [1])
    likelihood_ratio_test(DATA, 3, 1)
    assert sorted(simulated[0].counts) == [2, 3, 4, 5]
    assert len(np.unique(simulated[0].matrix, axis=0)) == 4


@pytest.mark.parametrize(
    ("data", "k", "replicates", "message"),
    [
        (DATA, 1, 9, "^The number of classes must .* at least 2"),
        (DATA, 2, 0, "^The number of data sets must .* at least 1"),
        (
            dataset(PATTERNS, weights=[1, 2, 1, 2]),
            2,
            9,
            r"or clusters\. Go by the BIC or the Vuong",
        ),
        (dataset(PATTERNS, clusters=np.arange(4) // 2), 2, 9, "^The .* weights or clusters"),
    ],
)
def test_what_cannot_be_tested_is_refused(data, k, replicates, message):
    with pytest.raises(InputError, match=message):
        likelihood_ratio_test(data, k, replicates)


def test_the_size_limit_counts_subjects_times_features(monkeypatch):
    script_gains(monkeypatch, [1])
    monkeypatch.setattr(module, "_MOST_SIMULATED_CELLS", 14 * 5)
    assert likelihood_ratio_test(DATA, 3, 1) == 0.5
    monkeypatch.setattr(module, "_MOST_SIMULATED_CELLS", 14 * 5 - 1)
    with pytest.raises(InputError, match=r"^These data are too large"):
        likelihood_ratio_test(DATA, 3, 1)


@pytest.mark.parametrize(("most", "last"), [(2, 2), (3, 3), (9, 4)])
def test_the_sequence_ends_at_the_first_k_that_is_not_significant(monkeypatch, most, last):
    p_values = {2: 0.01, 3: 0.05, 4: 0.06, 5: 0.01}
    monkeypatch.setattr(module, "_bootstrap_p_value", lambda problem, k, *_: p_values[k])
    found = dict(module.run_likelihood_ratio_tests(Problem(DATA, most, 0), most, silent))
    assert found == {k: p for k, p in p_values.items() if k <= last}
