import numpy as np
import pytest

import wgom_desktop as wgom
from wgom_desktop.simulation.accuracy import measure_accuracy
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.simulation.distributions import (
    DISTRIBUTIONS,
    Bernoulli,
    Binomial,
    FiniteSet,
    Normal,
    Signed,
)
from wgom_desktop.simulation.records import DESIGN
from wgom_desktop.simulation.theory import theoretical_rates

ALL = [
    *(kind() for kind in DISTRIBUTIONS.values()),
    FiniteSet((-2, 1), 1),
    *(FiniteSet((-3, 0.5, 1, 7), value) for value in (-3, 0.5, 1, 7)),
]


@pytest.mark.parametrize("distribution", ALL, ids=repr)
def test_the_mean_is_pi_theta_and_the_variance_as_stated(distribution):
    design = Design(distribution, n_subjects=80_000, n_items=4, scale=0.9)
    data, truth = simulate(design)
    groups = data.responses.reshape(4, 20_000, 4)  # three pure classes, then the mixed subjects
    means = (truth.memberships @ truth.item_parameters.T)[::20_000]
    variances = distribution.variance(means)
    assert (np.abs(groups.mean(axis=1) - means) < 4.5 * np.sqrt(variances / 20_000)).all()
    np.testing.assert_allclose(groups.var(axis=1), variances, rtol=0.15, atol=0.01)
    assert DESIGN.read(DESIGN.write(design)) == design


def test_a_finite_set_gives_only_its_values():
    data, _ = simulate(Design(FiniteSet((-2, 1, 1.5), 1.5), 40, 20))
    assert list(np.unique(data.responses)) == [-2, 1, 1.5]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Design(Bernoulli(), scale=1.1), "Bernoulli responses, the scale .* at most 1,"),
        (lambda: Design(Binomial(3), scale=4), "at most 3,"),
        (lambda: Design(Signed(), scale=2), "at most 1,"),
        (lambda: Design(scale=0), "above 0"),
        (lambda: Design(response_rate=1.5), "response rate"),
        (lambda: Design(n_items=2), "number of items"),
        (lambda: Normal(0), "variance"),
        (lambda: FiniteSet((1, 1), 1), "two different"),
        (lambda: FiniteSet((1, 2, 3), 2), "average of the other"),
        (lambda: FiniteSet((1, 2, 3), 4), "Single out one"),
    ],
)
def test_ranges_are_enforced(make, cause):
    with pytest.raises(wgom.InputError, match=cause):
        make()


def test_the_papers_memberships():
    pi = simulate(Design())[1].memberships
    assert list((pi == 1).sum(axis=0)) == [200, 200, 200]
    assert (pi[600:] == 1 / 3).all()


@pytest.mark.parametrize("concentration", [None, 0.5])
def test_unbalanced_classes(concentration):
    design = Design(
        n_subjects=9000, n_items=3, pure_share=1, concentration=concentration, balance=0.2
    )
    pi = simulate(design)[1].memberships
    np.testing.assert_allclose(pi.mean(axis=0), np.array([1, 0.6, 0.2]) / 1.8, atol=0.01)
    assert (pi == 1).any(axis=0).all()


def test_the_response_rate_hides_cells_of_the_same_data():
    whole, part = (simulate(Design(response_rate=rate))[0] for rate in (1, 0.3))
    seen = ~np.isnan(part.responses)
    assert seen.mean() == pytest.approx(0.3, abs=0.005)
    np.testing.assert_array_equal(part.responses[seen], whole.responses[seen])


def test_noiseless_data_have_no_error():
    data, truth = simulate(Design(concentration=1, noiseless=True))
    errors = measure_accuracy(wgom.fit(data, 3), truth)
    assert max(errors.hamming_error, errors.relative_error) < 1e-10


def test_the_rates_are_the_papers_for_normal_responses():
    _, truth = simulate(Design(Normal(4), scale=2))
    rates, rho, log = theoretical_rates(truth), np.abs(truth.item_parameters).max(), np.log(1200)
    assert rates.membership_rate == pytest.approx(np.sqrt(4 * log / (rho**2 * 400)))
    assert rates.item_rate == pytest.approx(np.sqrt(4 * 800 * log / (rho**2 * 800 * 400)))
    assert rates.assumption_holds
    assert not theoretical_rates(
        simulate(Design(Bernoulli(), 40, 20, scale=0.02))[1]
    ).assumption_holds
