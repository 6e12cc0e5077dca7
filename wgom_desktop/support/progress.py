"""The one callback through which long work reports and is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the fraction done and the current step in words. It cancels by raising `Cancelled`."""


def silent(fraction: float, step: str) -> None:
    """Report nowhere and never cancel."""


def portion(progress: Progress, start: float, end: float, subject: str = "") -> Progress:
    """Give one stage of a job its own 0..1 within `start`..`end` of the whole."""
    prefix = f"{subject}: " if subject else ""
    return lambda fraction, step: progress(start + fraction * (end - start), prefix + step)


def nth_portion(progress: Progress, n: int, n_stages: int, subject: str = "") -> Progress:
    """Give stage `n`, counted from 0, its portion of a job whose stages take equally long."""
    return portion(progress, n / n_stages, (n + 1) / n_stages, subject)
