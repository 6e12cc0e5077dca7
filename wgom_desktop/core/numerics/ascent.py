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
class Evaluation(Generic[S]):
    """The value and derivatives of an objective function at one vector of P parameters.

    Attributes:
        parameters, gradient: Shape (P,).
        curvature: A positive semidefinite approximation of minus the Hessian. Shape (P, P).
        state: Intermediate results, which warm-start an evaluation nearby.
    """

    parameters: Floats
    value: float
    gradient: Floats
    curvature: Floats
    state: S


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
        # Pairs (s, y): a step, and the decrease of the gradient over it.
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_HISTORY_LENGTH)
        self._previous_gain = np.inf
        self.current = objective(start, None)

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
        gradient make this exceed 1, but by at most `_MAX_HESSIAN_SCALING`.
        """
        direction, coefficients = self.current.gradient.copy(), []
        for s, y in reversed(self._history):
            coefficients.append(s @ direction / (s @ y))
            direction -= coefficients[-1] * y

        curvature = self.current.curvature
        damped = curvature + _DIAGONAL_DAMPING * np.diag(np.diag(curvature))
        s, y = self._history[-1] if self._history else (direction, direction)
        direction, solved_y = np.linalg.solve(damped, np.column_stack([direction, y])).T
        if self._history:
            direction *= np.clip(s @ y / (y @ solved_y), 1, _MAX_HESSIAN_SCALING)

        for (s, y), coefficient in zip(self._history, reversed(coefficients), strict=True):
            direction += (coefficient - y @ direction / (s @ y)) * s
        return direction
