"""The paper's 15 experiments, by names from "1a" to "4d"."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import Binomial, Normal, Signed, Uniform
from wgom_desktop.simulation.study import FACTORS, Study

# The k-means corner searches are the ones that come closest to the paper's real-data figures.
PAPER_METHODS = ("scgoma", "rmsp", "gom-srsc", "geonmf", "svm-cone-kmeans", "mixed-score-kmeans")


def _steps(first: float, last: float, step: float) -> tuple[float, ...]:
    """List the values from `first` to `last`, both included, without rounding noise."""
    return tuple(np.arange(first, last + step / 2, step, dtype=float).round(6).tolist())


def _experiments() -> Iterator[tuple[str, Study]]:
    series = (  # the distribution, its scales in part (a), and its scale in part (b)
        (Binomial(5), _steps(0.5, 5, 0.5), 0.5),
        (Uniform(), _steps(10, 100, 10), 1.0),
        (Normal(1.0), _steps(0.5, 5, 0.5), 0.5),
        (Signed(), _steps(0.5, 1, 0.05), 0.6),
    )
    for number, (distribution, scales, scale_with_n) in enumerate(series, 1):
        usual = Design(distribution, n_subjects=800, n_items=400, k=3, scale=1.0)
        small = replace(usual, n_subjects=300, n_items=150, pure_share=0.8)
        parts = {
            "a": (usual, "scale", scales),
            "b": (replace(usual, scale=scale_with_n), "n_subjects", _steps(800, 6400, 800)),
            "c": (small, "k", _steps(1, 5, 1)),
            "d": (usual, "response_rate", _steps(0.1, 1, 0.1)),
        }
        for part, (design, factor, values) in parts.items():
            if (number, part) != (1, "d"):
                name = f"Experiment {number}({part}): {distribution.title}, {FACTORS[factor]}"
                study = Study(
                    name, design, factor, values, PAPER_METHODS, proportional=part in "bc"
                )
                yield f"{number}{part}", study


EXPERIMENTS = dict(_experiments())
