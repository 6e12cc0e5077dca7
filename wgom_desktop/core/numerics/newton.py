"""Maximisation by Newton's method, for a few parameters with exact second derivatives."""

from collections.abc import Callable

import numpy as np

from wgom_desktop.support.arrays import Floats

# These are rules of thumb. They set the speed and safety of the search, and not its goal.
_MAX_STEPS = 200
_MAX_HALVINGS = 20
_MAX_STEP_LENGTH = 2  # for parameters whose scale is about 1; it grows with larger ones
_LEAST_CURVATURE = 1e-12  # as a share of the largest
_STEP_TOLERANCE = 1e-5  # convergence is quadratic, so the error after such a step is negligible
_GAIN_TOLERANCE = 1e-14  # of the value: near its rounding error


def maximise(evaluate: Callable[[Floats], tuple[float, Floats, Floats]], start: Floats) -> Floats:
    """Find a local maximum (Q,) by Newton's method with step halving, from `start` (Q,).

    `evaluate` gives the value, the gradient (Q,) and minus the Hessian (Q, Q). The eigenvalues of
    that are taken by their size, so every step goes uphill. If the supremum lies at infinity, the
    search ends where the value stops rising.
    """
    parameters, (value, gradient, information) = start, evaluate(start)
    for _ in range(_MAX_STEPS):
        eigenvalues, eigenvectors = np.linalg.eigh(information)
        curvatures = np.maximum(np.abs(eigenvalues), _LEAST_CURVATURE * np.abs(eigenvalues).max())
        lengths = gradient @ eigenvectors / np.maximum(curvatures, np.finfo(float).tiny)
        longest = max(_MAX_STEP_LENGTH, np.abs(parameters).max() / 2)
        step = eigenvectors @ lengths.clip(-longest, longest)
        least_gain = _GAIN_TOLERANCE * max(abs(value), 1)
        if np.abs(step).max() < _STEP_TOLERANCE or gradient @ step < least_gain:
            return parameters + step
        for _ in range(_MAX_HALVINGS):
            trial = evaluate(parameters + step)
            if trial[0] > value:
                break
            step /= 2
        else:
            break
        parameters, (value, gradient, information) = parameters + step, trial
    return parameters
