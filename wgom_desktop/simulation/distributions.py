"""Ways to draw a response whose mean is given. A new one is a class and a line in the table."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing, number


@dataclass(frozen=True)
class Distribution(ABC):
    """A family of response distributions, indexed by the mean. Its fields are its parameters."""

    title: ClassVar[str]
    gives: ClassVar[str]
    allows_negative_means: ClassVar[bool] = False

    @property
    def largest_scale(self) -> float:
        return math.inf

    def item_parameters(self, uniform: Floats, scale: float) -> Floats:
        """Make the J x K matrix Theta = rho B from draws that are uniform on 0..1."""
        return scale * (2 * uniform - 1 if self.allows_negative_means else uniform)

    @abstractmethod
    def draw(self, means: Floats, rng: Generator) -> Floats:
        """Draw one independent response for each mean, in an array of the same shape."""

    @abstractmethod
    def variance(self, means: Floats) -> Floats:
        """Return the variance of a response at each mean."""


@dataclass(frozen=True)
class Bernoulli(Distribution):
    """A response is 1 with a probability equal to its mean, and otherwise 0."""

    title = "Bernoulli"
    gives = "0 or 1, like no and yes."

    @property
    def largest_scale(self) -> float:
        return 1

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return (rng.random(means.shape) < means).astype(float)

    def variance(self, means: Floats) -> Floats:
        return means * (1 - means)


@dataclass(frozen=True)
class Binomial(Distribution):
    """A response counts the successes in `trials`, each with probability mean / trials."""

    title = "Binomial"
    gives = "Whole numbers from 0 to the number of trials, like a rating scale."
    trials: int = 5

    def __post_init__(self) -> None:
        if not 1 <= self.trials <= 10**6 or self.trials % 1:
            raise InputError("The number of trials must be a whole number from 1 to 1,000,000.")

    @property
    def largest_scale(self) -> float:
        return self.trials

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return rng.binomial(self.trials, np.clip(means / self.trials, 0, 1)).astype(float)

    def variance(self, means: Floats) -> Floats:
        return means * (1 - means / self.trials)


@dataclass(frozen=True)
class Uniform(Distribution):
    """A response is uniform between 0 and twice its mean."""

    title = "Uniform"
    gives = "Any number between 0 and twice the mean."

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return 2 * means * rng.random(means.shape)

    def variance(self, means: Floats) -> Floats:
        return means**2 / 3


@dataclass(frozen=True)
class Normal(Distribution):
    """A response is its mean plus normal noise of a fixed variance."""

    title = "Normal"
    gives = "Any number, positive or negative."
    allows_negative_means = True
    noise_variance: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.noise_variance < math.inf:
            raise InputError(f"The variance must be above 0, not {number(self.noise_variance)}.")

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return means + math.sqrt(self.noise_variance) * rng.standard_normal(means.shape)

    def variance(self, means: Floats) -> Floats:
        return np.full_like(means, self.noise_variance)


@dataclass(frozen=True)
class Signed(Distribution):
    """A response is +1 with probability (1 + mean) / 2, and otherwise -1."""

    title = "Signed"
    gives = "+1 or −1, like votes for and against."
    allows_negative_means = True

    @property
    def largest_scale(self) -> float:
        return 1

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return np.where(rng.random(means.shape) < (1 + means) / 2, 1.0, -1.0)

    def variance(self, means: Floats) -> Floats:
        return 1 - means**2


@dataclass(frozen=True)
class Poisson(Distribution):
    """A response is a Poisson count whose rate is its mean."""

    title = "Poisson"
    gives = "Counts from 0 upward."

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return rng.poisson(means).astype(float)

    def variance(self, means: Floats) -> Floats:
        return means


@dataclass(frozen=True)
class Exponential(Distribution):
    """A response is exponential with the rate 1 / mean."""

    title = "Exponential"
    gives = "Any positive number, like a waiting time."

    def draw(self, means: Floats, rng: Generator) -> Floats:
        return rng.exponential(means)

    def variance(self, means: Floats) -> Floats:
        return means**2


@dataclass(frozen=True)
class FiniteSet(Distribution):
    """A response is one of a finite set of values.

    Theorem 1: one value gets the probability that makes the mean right, the rest equal ones.

    The mean can then lie between that value and the average of the rest. The scale is the share
    of this range, around its middle, that the item parameters span.
    """

    title = "Finite set"
    gives = "Only the listed values. All but the singled-out one are equally likely."
    values: tuple[float, ...] = (-2.0, 1.0, 1.5)
    singled_out: float = -2.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(sorted(set(map(float, self.values)))))
        if len(self.values) < 2 or not all(abs(value) < 1e9 for value in self.values):
            raise InputError("List at least two different values, each under a billion in size.")
        if self.singled_out not in self.values:
            raise InputError(f"Single out one of the values: {listing(map(number, self.values))}.")
        if abs(self._mean_range) < 1e-9 * np.ptp(self.values):
            raise InputError(
                f"{number(self.singled_out)} is the average of the other values, so the mean "
                "could not vary. Single out another value."
            )

    @property
    def largest_scale(self) -> float:
        return 1

    def item_parameters(self, uniform: Floats, scale: float) -> Floats:
        return self._rest.mean() + self._mean_range * (0.5 + scale * (uniform - 0.5))

    def draw(self, means: Floats, rng: Generator) -> Floats:
        others = rng.choice(self._rest, means.shape)
        return np.where(
            rng.random(means.shape) < self._probability(means), self.singled_out, others
        )

    def variance(self, means: Floats) -> Floats:
        probability = self._probability(means)
        return (
            probability * self.singled_out**2
            + (1 - probability) * np.mean(self._rest**2)
            - means**2
        )

    @property
    def _rest(self) -> Floats:
        return np.array([value for value in self.values if value != self.singled_out])

    @property
    def _mean_range(self) -> float:
        return self.singled_out - float(self._rest.mean())

    def _probability(self, means: Floats) -> Floats:
        return (means - self._rest.mean()) / self._mean_range


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    "bernoulli": Bernoulli,
    "binomial": Binomial,
    "uniform": Uniform,
    "normal": Normal,
    "signed": Signed,
    "poisson": Poisson,
    "exponential": Exponential,
    "finite-set": FiniteSet,
}
