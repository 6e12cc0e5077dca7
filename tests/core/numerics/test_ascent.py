"""L-BFGS against the dense BFGS formula, and each outcome of its line search."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

from wgom_desktop.core.numerics.ascent import Evaluation, LbfgsMaximiser, Penalty

HESSIAN = np.array([[4.0, 1, 0, 1], [1, 3, 1, 0], [0, 1, 2, 0], [1, 0, 0, 5]])


def scripted(*outcomes):
    """Make an objective of curvature 1 that gives each (value, slope) in turn, and log calls."""
    calls = []

    def objective(parameters, state):
        value, slope = outcomes[len(calls)]
        calls.append((parameters[0], state))
        return Evaluation(parameters, value, np.array([float(slope)]), np.eye(1), len(calls))

    return LbfgsMaximiser(objective, np.zeros(1)), calls


@pytest.mark.parametrize("overstatement", [0.8, 1.5, 4, 50])
def test_steps_follow_the_dense_bfgs_update(overstatement):
    curvature = overstatement * np.diag(np.diag(HESSIAN))
    maximiser = LbfgsMaximiser(
        lambda x, _: Evaluation(x, -x @ HESSIAN @ x / 2, -HESSIAN @ x, curvature, None),
        np.array([0.3, -0.2, 0.1, 0.2]),
    )
    steps, gains = [], [np.inf]
    for _ in range(4):
        x, inverse = maximiser.current.parameters, np.linalg.inv(curvature * 1.0001)
        if steps:
            y = HESSIAN @ steps[-1]
            inverse *= np.clip(steps[-1] @ y / (y @ inverse @ y), 1, 10)
        for s in steps:
            y = HESSIAN @ s
            projection = np.eye(4) - np.outer(s, y) / (s @ y)
            inverse = projection @ inverse @ projection.T + np.outer(s, s) / (s @ y)
        steps.append(-inverse @ HESSIAN @ x)
        gains.append(-steps[-1] @ HESSIAN @ x / 2)
        assert maximiser.step() == pytest.approx(max(gains[-2:]))
        assert_allclose(maximiser.current.parameters - x, steps[-1], atol=1e-12)


def test_a_penalty_that_has_ceased_to_apply_does_not_shorten_later_steps():
    def objective(x, _):  # a parabola with its peak at 0.9, and a steep penalty below 0
        weight = 1000.0 if x[0] < 0 else 0
        penalty = Penalty(-weight * x, weight * np.eye(1))
        value = -((x[0] - 0.9) ** 2 + weight * x[0] ** 2) / 2
        gradient = 0.9 - x + penalty.gradient
        return Evaluation(x, value, gradient, np.eye(1) + penalty.curvature, None, penalty)

    maximiser = LbfgsMaximiser(objective, np.array([-0.5]))
    for _ in range(3):
        maximiser.step()
    assert_allclose(maximiser.current.parameters, 0.9)


def test_a_search_that_goes_on_with_more_data_keeps_the_curvature_that_it_learned():
    def parabola(size, peak):  # whose stated curvature is four times too large
        return lambda x, _: Evaluation(
            x, -size * (x[0] - peak) ** 2 / 2, size * (peak - x), 4 * size * np.eye(1), None
        )

    on_sample = LbfgsMaximiser(parabola(1, 0.4), np.zeros(1))
    on_sample.step()
    on_all = on_sample.continued_on(parabola(3, 0.5), 3)
    on_all.step()
    assert_allclose(on_all.current.parameters, 0.5)


def test_it_finds_the_optimum_of_rosenbrocks_function():
    def objective(x, _):
        jacobian = np.array([[-20 * x[0], 10], [-1, 0]])
        return Evaluation(x, -rosen(x), -rosen_der(x), 2 * jacobian.T @ jacobian, None)

    maximiser = LbfgsMaximiser(objective, np.array([-1.2, 1]))
    assert any(maximiser.step() < 1e-12 for _ in range(200))
    assert_allclose(maximiser.current.parameters, 1, atol=1e-4)


@pytest.mark.parametrize(("slope", "moved"), [(0.7, 0.7), (0.9, 0.8), (-50, -0.8), (0, 0)])
def test_a_long_step_is_shortened(slope, moved):
    maximiser, _ = scripted((0, slope), (1, 0))
    maximiser.step()
    assert_allclose(maximiser.current.parameters, moved, atol=1e-3)


@pytest.mark.parametrize(
    ("value", "slope", "is_accepted"),
    [(0, -1, True), (-0.01, -1, False), (-0.01, 0, False), (-0.12, 0.1, True), (-0.13, 0.1, False)],
)
def test_a_loss_is_accepted_only_below_the_predicted_gain_on_a_rising_slope(
    value, slope, is_accepted
):
    maximiser, _ = scripted((0, 0.5), (value, slope), (1, 0))  # the predicted gain is 0.125
    maximiser.step()
    assert_allclose(maximiser.current.parameters, 0.5 if is_accepted else 0.15, atol=1e-3)


def test_backtracking_lowers_the_reported_gain_and_keeps_the_warm_start():
    maximiser, calls = scripted((0, 0.5), (-9, -1), (-9, -1), (1, 0), (1, 0), (1, 0))
    gains = [maximiser.step() for _ in range(3)]
    assert gains == pytest.approx([np.inf, 0.125 * 0.3**2, 0], rel=1e-3)
    assert [state for _, state in calls] == [None, 1, 1, 1, 4, 5]


def test_a_failed_search_stays_put_and_forgets_its_history():
    failure = [*[(-9, -1)] * 5, (1, 0.4)]
    maximiser, calls = scripted((0, 0.5), (1, 0.4), *failure, *failure)
    maximiser.step()
    reached = maximiser.current.parameters[0]
    maximiser.step()
    assert maximiser.step() == 0
    assert (maximiser.current.parameters[0], maximiser.current.state) == (reached, 14)
    assert calls[2][0] - reached == pytest.approx(0.8)  # the secant's step, shortened
    assert calls[8][0] - reached == pytest.approx(0.4, abs=1e-3)  # Newton's step


@pytest.mark.parametrize("slope", [0.5, 0.6])
def test_a_step_over_which_the_slope_does_not_fall_is_not_learned_from(slope):
    maximiser, calls = scripted((0, 0.5), (1, slope), (2, 0))
    maximiser.step()
    maximiser.step()
    assert calls[2][0] - calls[1][0] == pytest.approx(slope, abs=1e-3)
