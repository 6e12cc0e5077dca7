"""Axes that fit their data, with round numbers on them."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from wgom_desktop.figures.parts.marks import Axis

_MOST_INTEGER_TICKS = 16  # rule of thumb: more numbers crowd the axis


def spanning(values: ArrayLike, label: str, margin: float = 0.08, grid: bool = True) -> Axis:
    """Make an axis that spans the finite values, with a margin as a share of their range."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 1)
    room = margin * ((high - low) or abs(high) or 1)
    return Axis(float(low - room), float(high + room), label, grid=grid)


def integer_axis(last: int, label: str) -> Axis:
    """Make an axis of the whole numbers from 1 to `last`."""
    step = math.ceil(last / _MOST_INTEGER_TICKS)
    return Axis(0.4, last + 0.6, label, [(n, str(n)) for n in range(1, last + 1, step)])


def category_axis(names: Sequence[str]) -> Axis:
    """Make a vertical axis with a name at 0, 1, 2 and so on, the first on top."""
    return Axis(len(names) - 0.5, -0.5, ticks=list(enumerate(names)), has_names=True)


def round_ticks(low: float, high: float, most: int = 7) -> list[tuple[float, str]]:
    """Choose ticks at a step of 1, 2 or 5 times a power of ten, with at most `most` steps."""
    low, high = sorted((low, high))
    least_step = (high - low) / most
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least_step)
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [(n * step, with_minus_sign(f"{n * step:,.10g}")) for n in multiples]


def with_minus_sign(number: str) -> str:
    """Replace the hyphen before a negative number by a typographic minus sign."""
    return f"−{number[1:]}" if number.startswith("-") else number
