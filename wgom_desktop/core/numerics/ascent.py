"""Maximisation by L-BFGS, for a function that supplies an approximation of its own Hessian.

That approximation serves as the initial Hessian of each step, which SciPy's L-BFGS does not allow.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from wgom_desktop.support.arrays import Floats

S = TypeVar("S")

# These are rules of thumb. They set the speed and safety of the search, and not its goal.
_HISTORY_LENGTH = 20  # past steps that correct the curvature
_MAX_HESSIAN_SCALING = 10  # of the inverse Hessian, where the curvature proves to be overstated
_MAX_STEP_LENGTH = 0.8  # in any one coordinate, for parameters whose scale is about 1
_MAX_LINE_SEARCH_TRIALS = 5  # each costs one evaluation of the function
_BACKTRACKING_FACTOR = 0.3  # by which a rejected step shrinks
_DIAGONAL_DAMPING = 1e-4  # as in Levenberg-Marquardt, keeps a singular curvature invertible


@dataclass(frozen=True, eq=False)
class Penalty:
    """The share of an evaluation's gradient (P,) and curvature (P, P) that comes from a penalty.

    Its curvature is taken as known, and is not learned from past steps. Those would mislead where a
    penalty sets in abruptly.
    """

    gradient: Floats
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Evaluation(Generic[S]):
    """The value and derivatives of an objective function at one vector of P parameters.

    Attributes:
        parameters, gradient: Shape (P,).
        curvature: A positive semidefinite approximation of minus the Hessian. Shape (P, P).
        state: Intermediate results, which warm-start an evaluation nearby.
        penalty: The part of `gradient` and `curvature` that a penalty contributes, if any.
    """

    parameters: Floats
    value: float
    gradient: Floats
    curvature: Floats
    state: S
    penalty: Penalty | None = None


class LbfgsMaximiser(Generic[S]):
    """An L-BFGS maximisation that the caller advances a step at a time.

    Attributes:
        current: The evaluation at the latest accepted parameters.
    """

    def __init__(
        self, objective: Callable[[Floats, S | None], Evaluation[S]], start: Floats
    ) -> None:
        """Evaluate the objective at the parameters `start` (P,), without taking a step.

        `objective` takes parameters and the `state` of a nearby evaluation, at first None.
        """
        self._objective = objective
        # Pairs (s, y): a step, and the decrease over it of the gradient without the penalty's.
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_HISTORY_LENGTH)
        self._previous_gain = np.inf
        self.current = objective(start, None)

    def continued_on(
        self, objective: Callable[[Floats, S | None], Evaluation[S]], size_ratio: float
    ) -> "LbfgsMaximiser[S]":
        """Go on from the current parameters with the same objective on `size_ratio` times the data.

        What the steps so far have shown of the curvature is kept, and scaled by that ratio.
        """
        maximiser = LbfgsMaximiser(objective, self.current.parameters)
        maximiser._history.extend((s, size_ratio * y) for s, y in self._history)
        return maximiser

    def step(self) -> float:
        """Take one step with a backtracking line search, and update `current`.

        No parameter moves by more than `_MAX_STEP_LENGTH`. A fall in value that is smaller than the
        predicted gain is accepted if the objective still increases along the step at the new point.
        If all `_MAX_LINE_SEARCH_TRIALS` lengths fail, the parameters stay and the history is
        cleared.

        Returns:
            The larger of this step's and the previous step's predicted gain, to test convergence
            with. It is infinite after the first step. The gain is g'd / 2 for gradient g and search
            direction d, times the share of d that backtracking left, and 0 for a failed step.
        """
        current, step = self.current, self._search_direction()
        predicted_gain = float(step @ current.gradient) / 2
        step *= min(1, _MAX_STEP_LENGTH / max(np.abs(step).max(), 1e-300))
        for n_backtracks in range(_MAX_LINE_SEARCH_TRIALS):
            trial = self._objective(current.parameters + step, current.state)
            # The values are approximate, so a small loss is accepted where the slope still rises.
            is_rising = step @ trial.gradient > 0 and trial.value > current.value - predicted_gain
            if trial.value >= current.value or is_rising:
                gradient_decrease = current.gradient - trial.gradient
                if current.penalty and trial.penalty:
                    gradient_decrease -= current.penalty.gradient - trial.penalty.gradient
                if step @ gradient_decrease > 0:  # the curvature condition of BFGS
                    self._history.append((step, gradient_decrease))
                self.current = trial
                gain = max(predicted_gain * _BACKTRACKING_FACTOR**n_backtracks, 0)
                break
            step = _BACKTRACKING_FACTOR * step
        else:
            self._history.clear()
            self.current = self._objective(current.parameters, current.state)
            gain = 0
        recent_gain = max(gain, self._previous_gain)
        self._previous_gain = gain
        return recent_gain

    def _search_direction(self) -> Floats:
        """Compute the quasi-Newton direction (P,): the gradient times the inverse of -Hessian.

        This is the two-loop recursion (Nocedal and Wright, Numerical Optimization, algorithm 7.4).
        Its initial matrix is the inverse of the current curvature B, damped by `_DIAGONAL_DAMPING`.
        That is scaled up by s'y / y'B^-1 y, where the last step s and its decrease y of the
        gradient make this exceed 1, but by at most `_MAX_HESSIAN_SCALING`. With a penalty, each y
        gains the penalty's current curvature times s (a structured secant update).
        """
        history = list(self._history)
        if penalty := self.current.penalty:
            history = [(s, y + penalty.curvature @ s) for s, y in history]
        scaled_steps = [s / (s @ y) for s, y in history]

        direction, coefficients = self.current.gradient.copy(), []
        for (_, y), scaled in zip(history[::-1], scaled_steps[::-1], strict=True):
            coefficients.append(scaled @ direction)
            direction -= coefficients[-1] * y

        curvature = self.current.curvature
        damped = curvature + np.diag(_DIAGONAL_DAMPING * curvature.diagonal())
        s, y = history[-1] if history else (direction, direction)
        direction, solved_y = np.linalg.solve(damped, np.array([direction, y]).T).T
        if history:
            direction *= min(max(s @ y / (y @ solved_y), 1), _MAX_HESSIAN_SCALING)

        for (s, y), scaled, first in zip(history, scaled_steps, coefficients[::-1], strict=True):
            direction += first * s - (y @ direction) * scaled
        return direction
