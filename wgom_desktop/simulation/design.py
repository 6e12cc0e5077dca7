"""The recipe for one simulated data set, and drawing from it."""

from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.core.problem import require_whole
from wgom_desktop.dataset import Dataset, Floats, numbered
from wgom_desktop.errors import InputError
from wgom_desktop.phrasing import count, number, percent
from wgom_desktop.progress import Progress, silent
from wgom_desktop.simulation.distributions import Binomial, Distribution

MAX_CELLS = 100_000_000
MAX_SCALE = 1e9
_BLOCK_CELLS = 1_000_000


@dataclass(frozen=True)
class Design:
    """What to simulate.

    Attributes:
        scale: The paper's rho: no item parameter is larger in size.
        response_rate: The paper's p: the chance that a response is observed.
        pure_share: The share of subjects who are pure. The others have 1/K in each class.
    """

    distribution: Distribution = field(default_factory=Binomial)
    n_subjects: int = 800
    n_items: int = 400
    k: int = 3
    scale: float = 1.0
    response_rate: float = 1.0
    pure_share: float = 0.75
    seed: int = 0

    def __post_init__(self) -> None:
        require_whole(self.k, "The number of classes", least=1)
        least, given_k = max(self.k, 2), f"For {count(self.k, 'class', 'classes')}"
        require_whole(self.n_subjects, f"{given_k}, the number of subjects", least)
        require_whole(self.n_items, f"{given_k}, the number of items", least)
        require_whole(self.seed, "The seed", least=0)
        if self.n_subjects * self.n_items > MAX_CELLS:
            raise InputError(
                f"At most {MAX_CELLS:,} cells can be simulated. Use fewer subjects or items."
            )
        for value, most, what in (
            (
                self.scale,
                min(self.distribution.largest_scale, MAX_SCALE),
                f"For {self.distribution.title} responses, the scale",
            ),
            (self.response_rate, 1, "The response rate"),
            (self.pure_share, 1, "The share of pure subjects"),
        ):
            if not 0 < value <= most:
                raise InputError(
                    f"{what} must be above 0 and at most {number(most)}, not {number(value)}."
                )

    def describe(self) -> str:
        return (
            f"Simulated data: {self.distribution.title} responses from "
            f"{count(self.k, 'class', 'classes')}, scale {number(self.scale)}, response rate "
            f"{percent(self.response_rate)}, seed {self.seed}."
        )


@dataclass(frozen=True, eq=False)
class Truth:
    """The Pi (N x K) and Theta (J x K) that the responses were drawn from."""

    design: Design
    memberships: Floats
    item_parameters: Floats


def simulate(design: Design, progress: Progress = silent) -> tuple[Dataset, Truth]:
    # Separate streams, so that a change of response rate hides cells of the very same data.
    for_items, for_responses, for_gaps = np.random.default_rng(design.seed).spawn(3)
    uniform = for_items.random((design.n_items, design.k))
    theta = design.distribution.item_parameters(uniform, design.scale)
    pi = _memberships(design)
    responses = np.empty((design.n_subjects, design.n_items))
    step = max(_BLOCK_CELLS // design.n_items, 1)
    for start in range(0, design.n_subjects, step):
        progress(start / design.n_subjects, "Simulating responses")
        block = design.distribution.draw(pi[start : start + step] @ theta.T, for_responses)
        if design.response_rate < 1:
            block[for_gaps.random(block.shape) >= design.response_rate] = np.nan
        responses[start : start + step] = block
    data = Dataset(
        responses,
        numbered(design.n_subjects),
        numbered(design.n_items, "Item "),
        name=f"Simulated data ({design.distribution.title})",
        notices=[design.describe()],
    )
    return data, Truth(design, pi, theta)


def _memberships(design: Design) -> Floats:
    k = design.k
    per_class = max(int(design.pure_share * design.n_subjects / k + 1e-9), 1)
    pi = np.full((design.n_subjects, k), 1 / k)
    pi[: per_class * k] = np.repeat(np.eye(k), per_class, axis=0)
    return pi
