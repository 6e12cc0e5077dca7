"""The recipe for one simulated data set, and drawing from it."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from wgom_desktop.core.problem import require_whole
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.simulation.distributions import Binomial, Distribution
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.names import numbered_names
from wgom_desktop.support.phrasing import count, number, percent
from wgom_desktop.support.progress import Progress, silent

MAX_CELLS = 100_000_000  # 800 MB of responses
MAX_SCALE = 1e9  # an arbitrary bound, far below where squares would overflow
_BLOCK_CELLS = 1_000_000
_MAX_CONCENTRATION = 1000  # rule of thumb: by then all memberships are nearly the same


@dataclass(frozen=True)
class Design:
    """The parameters of one simulated data set.

    Attributes:
        scale: The paper's rho: no item parameter is larger in size.
        response_rate: The paper's p: the probability that a response is observed.
        pure_share: In the paper's design, the share of pure subjects. The rest have 1/K throughout.
        concentration: If given, memberships are Dirichlet instead, with one pure subject a class.
        balance: The weight of the last class over that of the first; those between fall evenly.
        noiseless: Whether each response is exactly its mean.
    """

    distribution: Distribution = field(default_factory=Binomial)
    n_subjects: int = 800
    n_items: int = 400
    k: int = 3
    scale: float = 1.0
    response_rate: float = 1.0
    pure_share: float = 0.75
    concentration: float | None = None
    balance: float = 1.0
    noiseless: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        require_whole(self.k, "The number of classes", least=1)
        require_whole(self.seed, "The seed", least=0)
        for size, what in ((self.n_subjects, "subjects"), (self.n_items, "items")):
            require_whole(size, f"For K = {self.k}, the number of {what}", least=max(self.k, 2))
        if self.n_subjects * self.n_items > MAX_CELLS:
            raise InputError(
                f"At most {MAX_CELLS:,} cells can be simulated. Use fewer subjects or items."
            )
        largest_scale = min(self.distribution.largest_scale, MAX_SCALE)
        _require_up_to(
            self.scale, largest_scale, f"For {self.distribution.title} responses, the scale"
        )
        _require_up_to(self.response_rate, 1, "The response rate")
        _require_up_to(self.pure_share, 1, "The share of pure subjects")
        _require_up_to(self.balance, 1, "The balance")
        if self.concentration is not None:
            _require_up_to(self.concentration, _MAX_CONCENTRATION, "The Dirichlet concentration")

    def describe(self) -> str:
        memberships = f"{percent(self.pure_share)} pure subjects"
        if self.concentration is not None:
            memberships = f"Dirichlet({number(self.concentration)}) memberships"
        own = "".join(
            f", {name.replace('_', ' ')} {value}" for name, value in vars(self.distribution).items()
        )
        kind = f"{self.distribution.title} responses{own}"
        if self.noiseless:
            kind = f"noiseless {kind}"
        return (
            f"Simulated data: {kind}, {count(self.k, 'class', 'classes')}, {memberships}, balance "
            f"{number(self.balance)}, scale {number(self.scale)}, response rate "
            f"{percent(self.response_rate)}, seed {self.seed}."
        )


@dataclass(frozen=True, eq=False)
class Truth:
    """The Pi (N x K) and Theta (J x K) that the responses were drawn from.

    Attributes:
        largest_variance, largest_deviation: Of any cell from its mean, with missing read as 0.
    """

    design: Design
    memberships: Floats
    item_parameters: Floats
    largest_variance: float
    largest_deviation: float


def simulate(design: Design, progress: Progress = silent) -> tuple[Dataset, Truth]:
    """Draw N x J responses with the mean Pi Theta', and return them with their truth.

    Each response is then kept with the probability `response_rate`.
    """
    require_memory(8 * design.n_subjects * design.n_items, "Simulating this")
    # Separate streams, so that a change of response rate hides cells of the very same data.
    for_items, for_responses, for_gaps, for_subjects = np.random.default_rng(design.seed).spawn(4)
    distribution, rate = design.distribution, design.response_rate
    theta = distribution.item_parameters(for_items.random((design.n_items, design.k)), design.scale)
    pi = _draw_memberships(design, for_subjects)
    responses = np.empty((design.n_subjects, design.n_items))
    variance = deviation = 0.0
    for rows in block_slices(design.n_subjects, _BLOCK_CELLS // design.n_items):
        progress(rows.start / design.n_subjects, "Simulating responses")
        means, block = pi[rows] @ theta.T, responses[rows]
        block[:] = means if design.noiseless else distribution.draw(means, for_responses)
        if rate < 1:
            block[for_gaps.random(block.shape) >= rate] = np.nan
        noise = 0 if design.noiseless else distribution.variance(means)
        variance = max(variance, float((rate * (noise + (1 - rate) * means**2)).max()))
        deviation = max(deviation, float(np.abs(np.nan_to_num(block) - rate * means).max()))
    data = Dataset(
        responses,
        numbered_names(design.n_subjects),
        numbered_names(design.n_items, "Item "),
        name=f"Simulated data ({distribution.title})",
        notices=[design.describe()],
    )
    return data, Truth(design, pi, theta, variance, deviation)


def _draw_memberships(design: Design, rng: Generator) -> Floats:
    """Make the N x K memberships Pi, with each class's pure subjects in the first rows."""
    n, k = design.n_subjects, design.k
    weights = np.linspace(1, design.balance, k)
    weights /= weights.sum()
    if design.concentration is None:
        pi = np.full((n, k), 1 / k)
        # Every class keeps one pure subject, however small its share.
        n_pure = 1 + (max(design.pure_share * n - k, 0) * weights + 1e-9).astype(int)
    else:
        pi = rng.dirichlet(design.concentration * k * weights, n)
        n_pure = np.ones(k, dtype=int)
    pi[: n_pure.sum()] = np.repeat(np.eye(k), n_pure, axis=0)
    return pi


def _require_up_to(value: float, most: float, what: str) -> None:
    if not 0 < value <= most:
        raise InputError(f"{what} must be above 0 and at most {number(most)}, not {number(value)}.")
