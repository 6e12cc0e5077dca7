"""Climbing a likelihood whose curvature is roughly known at each point.

This is L-BFGS with that curvature as its first guess at the Hessian, which SciPy's does not take.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from wgom_desktop.support.arrays import Floats

S = TypeVar("S")
_MEMORY = 20
_MOST_STRETCH = 10  # where the last step showed the curvature to be overstated
_LONGEST_STEP = 0.8  # in any one coordinate
_MOST_RETREATS = 5


@dataclass(frozen=True, eq=False)
class Point(Generic[S]):
    """With a `state` from which the function is quicker to work out at a place nearby."""

    place: Floats
    value: float
    gradient: Floats
    curvature: Floats
    state: S


class Ascent(Generic[S]):
    def __init__(self, function: Callable[[Floats, S | None], Point[S]], start: Floats) -> None:
        self._function = function
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
        self._gain = np.inf
        self.point = function(start, None)

    def step(self) -> float:
        """Return about how much the last two steps gained, or promised to."""
        here, change = self.point, self._direction()
        promise = float(change @ here.gradient) / 2
        change *= min(1, _LONGEST_STEP / max(np.abs(change).max(), 1e-300))
        for retreat in range(_MOST_RETREATS):
            there = self._function(here.place + change, here.state)
            bend = float(change @ (here.gradient - there.gradient))
            # The values are approximate, so a slope that still rises is trusted too.
            if there.value >= here.value or (
                change @ there.gradient > 0 and there.value > here.value - promise
            ):
                if bend > 0:
                    self._history.append((change, here.gradient - there.gradient))
                self.point, gain = there, max(promise * 0.3**retreat, 0)
                break
            change = 0.3 * change
        else:
            self._history.clear()
            self.point, gain = self._function(here.place, here.state), 0
        recent, self._gain = max(gain, self._gain), gain
        return recent

    def _direction(self) -> Floats:
        direction, weights = self.point.gradient.copy(), []
        for moved, bent in reversed(self._history):
            weights.append(moved @ direction / (moved @ bent))
            direction -= weights[-1] * bent
        curvature = self.point.curvature
        moved, bent = self._history[-1] if self._history else (direction, direction)
        damped = curvature + 1e-4 * np.diag(np.diag(curvature))
        direction, unbent = np.linalg.solve(damped, np.column_stack([direction, bent])).T
        if self._history:
            direction *= np.clip(moved @ bent / (bent @ unbent), 1, _MOST_STRETCH)
        for (moved, bent), weight in zip(self._history, reversed(weights), strict=True):
            direction += (weight - bent @ direction / (moved @ bent)) * moved
        return direction
