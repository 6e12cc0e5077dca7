"""Inference that allows for how the subjects were drawn."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.special import fdtrc

from wgom_desktop.data.cases import Sampling
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError


def resample(data: Dataset, rows: Ints, rng: Generator, may_weigh: bool) -> tuple[Ints, Dataset]:
    """The rows that are drawn again, and their data.

    With strata or clusters, each stratum gives one unit fewer than it has, and its weights make
    up for that (Rao and Wu, 1988).
    """
    sampling = data.sampling
    if not sampling.has_design and sampling.frequencies is None:
        drawn = rng.choice(rows, len(rows))
        return drawn, data.take(drawn)
    counts = data.frequencies[rows].astype(np.int64)
    if sampling.clusters is None and sampling.frequencies is not None:
        times, factors = _subjects_again(sampling, rows, counts, rng), np.ones(len(rows))
    else:
        times, factors = _units_again(sampling, rows, rng)
        times = times * counts
    if not may_weigh:
        drawn = np.repeat(rows, times)
        return drawn, data.take(drawn)
    kept = times > 0
    taken = data.take(rows[kept])
    singly = 1 if taken.weights is None else taken.weights / taken.frequencies
    weights = singly * (times * factors)[kept]
    return rows[kept], replace(taken, weights=weights, sampling=Sampling(times[kept]))


class Linearised:
    """The variance of weighted totals over some rows, for units drawn with replacement.

    The other rows of the data count as 0, so a subgroup keeps the whole sample's design.
    """

    def __init__(self, data: Dataset, rows: Ints) -> None:
        everybody = np.flatnonzero(data.frequencies > 0)
        units, self._strata = data.sampling.units(everybody)
        self._units = np.zeros(len(data.subjects), int)
        self._units[everybody] = units
        self._units = self._units[rows]
        # Without clusters, a row with a frequency is that many units.
        self._copies = np.ones(len(self._strata))
        if data.sampling.clusters is None:
            self._copies = data.frequencies[everybody].astype(float)
        self._sizes = np.bincount(self._strata, self._copies)
        in_use = np.unique(self._units)
        self.freedom = max(self._copies[in_use].sum() - len(np.unique(self._strata[in_use])), 1)

    def covariance(self, scores: Floats) -> Floats:
        """`scores` has a row for each row: its weighted part in each of the estimates."""
        totals = np.array([np.bincount(self._units, each, len(self._strata)) for each in scores.T])
        means = np.array([np.bincount(self._strata, each) for each in totals]) / self._sizes
        apart = totals / self._copies - means[:, self._strata]
        factors = (self._sizes / np.maximum(self._sizes - 1, 1))[self._strata] * self._copies
        return apart * factors @ apart.T

    def p_value(self, scores: Floats) -> float:
        """Of the test that these totals are all 0, with Satterthwaite's correction.

        Unlike Wald's test, it holds where there are few clusters for many totals.
        """
        covariance = self.covariance(scores)
        if not (trace := np.trace(covariance)) > 0:
            return np.nan
        shape = trace**2 / np.square(covariance).sum()
        return float(
            fdtrc(shape, shape * self.freedom, np.square(scores.sum(axis=0)).sum() / trace)
        )


def _subjects_again(sampling: Sampling, rows: Ints, counts: Ints, rng: Generator) -> Ints:
    times, strata = np.zeros(len(rows), np.int64), sampling.units(rows)[1]
    for members in _by_stratum(strata):
        if total := counts[members].sum():
            times[members] = rng.multinomial(total, counts[members] / total)
    return times


def _units_again(sampling: Sampling, rows: Ints, rng: Generator) -> tuple[Ints, Floats]:
    units, strata = sampling.units(rows)
    if len(strata) < 2:
        raise InputError("All subjects are in one cluster, so there is nothing to resample.")
    drawn = [rng.choice(members, len(members) - 1) for members in _by_stratum(strata)]
    sizes = np.bincount(strata)[strata]
    return np.bincount(np.concatenate(drawn), minlength=len(strata))[units], (sizes / (sizes - 1))[
        units
    ]


def _by_stratum(strata: Ints) -> list[Ints]:
    return np.split(np.argsort(strata, kind="stable"), np.bincount(strata).cumsum()[:-1])
