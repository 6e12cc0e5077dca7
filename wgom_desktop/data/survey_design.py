"""The survey design: weights, frequencies, strata and clusters, and inference that honours them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import sparse

from wgom_desktop.data.cases import Sampling
from wgom_desktop.support.arrays import Floats, Ints, Mask
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.errors import InputError

_BLOCK_CELLS = 2_000_000  # 16 MB of scores


@dataclass(frozen=True, eq=False)
class SamplingUnits:
    """The primary sampling units of some rows: their clusters, or else the rows themselves.

    Attributes:
        of_rows: The unit of each row, numbered from 0. Shape (rows,).
        strata: The stratum of each unit, numbered from 0. Shape (units,).
        n_joined_strata: How many strata had a single unit, and were joined with others.
    """

    of_rows: Ints
    strata: Ints
    n_joined_strata: int = 0

    def by_stratum(self) -> list[Ints]:
        """List the units of each stratum."""
        ends = np.bincount(self.strata).cumsum()[:-1]
        return np.split(np.argsort(self.strata, kind="stable"), ends)


@dataclass(frozen=True, eq=False)
class Domain:
    """A subpopulation for design-based inference, as made by `SurveyDesign.domain`.

    Attributes:
        units: The unit of each of the domain's rows, and the strata of the whole sample's units.
        multiplicities: How many units each one stands for. Where the units are subjects, one with
            a frequency is that many units. Shape (units,).
    """

    units: SamplingUnits
    multiplicities: Floats

    @cached_property
    def degrees_of_freedom(self) -> float:
        """The number of units less the number of strata that hold the domain, and at least 1."""
        in_use = np.unique(self.units.of_rows)
        n_strata = len(np.unique(self.units.strata[in_use]))
        return max(self.multiplicities[in_use].sum() - n_strata, 1)

    def covariance(self, scores: Floats) -> Floats:
        """Estimate the covariance (P, P) of the column totals of `scores` (rows, P).

        This is the linearisation, or sandwich, estimator for units drawn with replacement:

            sum over strata h of  n_h / (n_h - 1) * sum over its units i of  d_hi d_hi',

        where d_hi is the total score of unit i less the mean of those totals in its stratum. A row
        of `scores` is that row's weighted contribution to each of the P estimates.
        """
        strata = self.units.strata
        n_units = np.bincount(strata, self.multiplicities)
        totals = np.array([np.bincount(self.units.of_rows, each, len(strata)) for each in scores.T])
        means = np.array([np.bincount(strata, each) for each in totals]) / n_units
        deviations = totals / self.multiplicities - means[:, strata]
        factors = (n_units / np.maximum(n_units - 1, 1))[strata] * self.multiplicities
        return deviations * factors @ deviations.T

    def covariance_in_blocks(self, scores_of: Callable[[Ints], Floats], size: int) -> Floats:
        """Estimate the same `covariance` (P, P) without holding all rows' or all units' scores.

        `scores_of` gives the scores (n, P) of some of the domain's rows, where P is `size`. It is
        asked for each row once.
        """
        strata, order = self.units.strata, np.argsort(self.units.of_rows, kind="stable")
        n_units = np.bincount(strata, self.multiplicities)
        factors = n_units / np.maximum(n_units - 1, 1)
        products, by_stratum = np.zeros((size, size)), np.zeros((len(n_units), size))
        sorted_units, carried = np.append(self.units.of_rows[order], -1), np.zeros(size)
        for block in block_slices(len(order), _BLOCK_CELLS // max(size, 1)):
            units, of_rows = np.unique(sorted_units[block], return_inverse=True)
            totals = _totals_by(of_rows, len(units), scores_of(order[block]))
            totals[0] += carried
            carried = np.zeros(size)
            if units[-1] == sorted_units[block.stop]:  # that unit goes on in the next block
                units, totals, carried = units[:-1], totals[:-1], totals[-1]
            by_stratum += _totals_by(strata[units], len(n_units), totals)
            scaled = totals * np.sqrt(factors[strata[units]] / self.multiplicities[units])[:, None]
            products += scaled.T @ scaled
        return products - by_stratum.T * (factors / n_units) @ by_stratum

    @property
    def has_several_units(self) -> bool:
        """Whether the domain's subjects are in more than one unit, as any variance needs."""
        return bool(self.multiplicities[np.unique(self.units.of_rows)].sum() > 1)


@dataclass(frozen=True, eq=False)
class Resample:
    """One bootstrap sample, as made by `SurveyDesign.resample`.

    Attributes:
        rows: The rows that were drawn.
        frequencies, weights: How many subjects each of them now stands for, and its weight times
            that. Both are None where a row appears in `rows` as often as it was drawn.
    """

    rows: Ints
    frequencies: Ints | None = None
    weights: Floats | None = None


@dataclass(frozen=True, eq=False)
class SurveyDesign:
    """How the N rows of a data set were sampled. `Dataset.design` makes it.

    Every weight has a value for unweighted data too, so callers need no special case. They differ
    only in their scale:

    - `weights` are as the file gives them, for ratios in which the scale cancels.
    - `case_weights` add up to the number of subjects, for likelihoods and class sizes.
    - `proportions(rows)` add up to 1, for means and estimating equations.

    Attributes:
        given_weights: The sampling weight times the frequency, or None if there is neither.
        responded: Whether each row holds any response.
    """

    sampling: Sampling
    given_weights: Floats | None
    responded: Mask

    @property
    def is_weighted(self) -> bool:
        """Whether there are sampling weights or frequencies."""
        return self.given_weights is not None

    @cached_property
    def has_sampling_weights(self) -> bool:
        """Whether the weights are more than the frequencies."""
        return self.is_weighted and not np.array_equal(self.weights, self.frequencies)

    @property
    def has_frequencies(self) -> bool:
        return self.sampling.frequencies is not None

    @property
    def has_clusters(self) -> bool:
        return self.sampling.clusters is not None

    @property
    def units_are_subjects(self) -> bool:
        """Whether subjects were drawn singly, so that a cluster holds at most a subject's waves."""
        roles = self.sampling.columns
        return not self.has_clusters or ("wave" in roles and "cluster" not in roles)

    @property
    def has_strata_or_clusters(self) -> bool:
        return self.sampling.strata is not None or self.has_clusters

    @cached_property
    def frequencies(self) -> Ints:
        """How many subjects each row stands for. Shape (N,)."""
        if self.sampling.frequencies is None:
            return np.ones(len(self.responded), np.int8)
        return self.sampling.frequencies

    @cached_property
    def weights(self) -> Floats:
        """Each row's sampling weight times its frequency. Shape (N,)."""
        return np.ones(len(self.responded)) if self.given_weights is None else self.given_weights

    @cached_property
    def case_weights(self) -> Floats:
        """`weights`, scaled so that those of the respondents add up to their number. Shape (N,)."""
        if not self.is_weighted:
            return self.weights
        weights = np.where(self.responded, self.weights, 0)
        return weights * (self.count(self.responded) / (weights.sum() or 1))

    def proportions(self, rows: Ints) -> Floats:
        """Return the weights of these rows, scaled to add up to 1."""
        weights = self.weights[rows]
        return weights / weights.sum()

    def sampling_weights(self, rows: Ints) -> Floats:
        """Return the weight of one subject in each of these rows, whatever its frequency."""
        return self.weights[rows] / self.frequencies[rows]

    def count(self, rows: Ints | Mask) -> int:
        """Count the subjects in these rows. Frequencies enter, and sampling weights do not."""
        if rows.dtype.kind == "b" and not self.has_frequencies:
            return int(np.count_nonzero(rows))  # much faster than indexing by a long mask
        return int(self.frequencies[rows].sum())

    def expand_frequencies(self, rows: Ints, most: int) -> Ints:
        """Repeat each of these rows as often as its frequency says, leaving out those of weight 0.

        Where frequencies would give more than `most` rows, evenly spaced ones are kept.
        """
        if self.is_weighted:
            rows = rows[self.weights[rows] > 0]
        if not self.has_frequencies:
            return rows
        ends = self.frequencies[rows].cumsum()
        subjects = np.arange(0, ends[-1], max(ends[-1] / most, 1))
        return rows[np.searchsorted(ends, subjects, "right")]

    def clusters_of(self, rows: Ints) -> Ints | None:
        """Return these rows' clusters, or None if there are none or each stands for many units."""
        clusters = self.sampling.clusters
        if clusters is None or (self.has_frequencies and self.units_are_subjects):
            return None
        return clusters[rows]

    def sampling_units(self, rows: Ints) -> SamplingUnits:
        """Find the primary sampling units of these rows, and the strata of those units.

        A stratum with a single unit has no variance of its own. Such strata are joined into one,
        and if there is only one of them, it joins the first other stratum.
        """
        clusters, given_strata = self.sampling.clusters, self.sampling.strata
        units = np.arange(len(rows)) if clusters is None else _numbered_from_0(clusters[rows])
        strata = np.zeros(units.max(initial=-1) + 1, int)
        n_joined = 0
        if given_strata is not None:
            strata[units] = given_strata[rows]
            is_alone = np.bincount(strata)[strata] == 1
            joins_another = is_alone.sum() == 1 and len(strata) > 1
            n_joined = int(is_alone.sum()) if len(strata) > 1 else 0
            strata[is_alone] = strata[~is_alone][0] if joins_another else -1
        return SamplingUnits(units, _numbered_from_0(strata), n_joined)

    @cached_property
    def n_joined_strata(self) -> int:
        """How many strata of the whole sample have a single unit, and are joined with others."""
        if self.sampling.strata is None:
            return 0
        return self.domain(np.arange(0)).units.n_joined_strata

    def domain(self, rows: Ints) -> Domain:
        """Treat these rows as a subpopulation, whose variances rest on the whole sample's units.

        The other rows contribute scores of 0. Dropping them would treat the size of the
        subpopulation as fixed, and understate the variance.
        """
        whole, in_whole = self.sampling.whole, self.sampling.rows
        if whole is not None and in_whole is not None:
            n_rows = max(len(each) for each in whole.arrays if each is not None)
            return SurveyDesign(whole, None, np.ones(n_rows, bool)).domain(in_whole[rows])
        sampled = np.flatnonzero(self.frequencies > 0)
        units = self.sampling_units(sampled)
        unit_of_row = np.zeros(len(self.responded), int)
        unit_of_row[sampled] = units.of_rows
        multiplicities = np.ones(len(units.strata))
        if self.has_frequencies and self.units_are_subjects:
            multiplicities = _unit_frequencies(units, self.frequencies[sampled]).astype(float)
        return Domain(replace(units, of_rows=unit_of_row[rows]), multiplicities)

    def resample(self, rows: Ints, rng: Generator, as_weights: bool) -> Resample:
        """Draw a bootstrap sample of these rows in the way that the survey drew its own.

        With strata or clusters this is the rescaled bootstrap of Rao and Wu (1988): a stratum of
        n units gives n - 1 draws, and their weights grow by n / (n - 1).

        Args:
            as_weights: Whether the draws may become weights. Otherwise rows are repeated, for a
                method that takes no weights, and the rescaling is left out.
        """
        if not self.has_strata_or_clusters and not self.has_frequencies:
            return Resample(rng.choice(rows, len(rows)))
        frequencies = self.frequencies[rows].astype(np.int64)
        units = self.sampling_units(rows)
        if self.has_frequencies and self.units_are_subjects:
            times_drawn, rescaling = _draw_subjects(units, frequencies, rng), np.ones(len(rows))
        else:
            times_drawn, rescaling = _draw_units(units, rng)
            times_drawn = times_drawn * frequencies
        if not as_weights:
            return Resample(np.repeat(rows, times_drawn))
        is_drawn = times_drawn > 0
        weights = self.sampling_weights(rows[is_drawn]) * (times_drawn * rescaling)[is_drawn]
        return Resample(rows[is_drawn], times_drawn[is_drawn], weights)

    def split_in_halves(self, rng: Generator) -> list[Ints]:
        """Divide all rows at random into two halves.

        Two parts of a cluster are not independent, so clusters stay whole: in a random order, they
        are cut at the boundary nearest the middle. Only a sample of one cluster is cut within it.
        """
        order, clusters = rng.permutation(len(self.responded)), self.sampling.clusters
        if clusters is None or np.ptp(clusters) == 0:
            return np.array_split(order, 2)
        cluster_ranks = rng.permutation(clusters.max() + 1)
        order = order[np.argsort(cluster_ranks[clusters[order]], kind="stable")]
        boundaries = 1 + np.flatnonzero(np.diff(clusters[order]))
        return np.split(order, [boundaries[np.abs(boundaries - len(order) / 2).argmin()]])


def effective_size(weights: Floats) -> float:
    """Compute Kish's effective sample size, (sum of w)^2 / sum of w^2, from weights (N,)."""
    return float(weights.sum() ** 2 / np.square(weights).sum())


def _unit_frequencies(units: SamplingUnits, frequencies: Ints) -> Ints:
    """Give each unit the frequency of its rows (rows,), or the least if they differ. (units,)."""
    least = np.full(len(units.strata), np.iinfo(np.int64).max)
    np.minimum.at(least, units.of_rows, frequencies)
    return least


def _draw_subjects(units: SamplingUnits, frequencies: Ints, rng: Generator) -> Ints:
    """Draw each stratum's subjects with replacement, and count the draws of each row (rows,).

    A subject's waves are drawn together.
    """
    counts, times_drawn = _unit_frequencies(units, frequencies), np.zeros(len(units.strata), int)
    for members in units.by_stratum():
        if n_subjects := counts[members].sum():
            times_drawn[members] = rng.multinomial(n_subjects, counts[members] / n_subjects)
    return times_drawn[units.of_rows] * frequencies // np.maximum(counts, 1)[units.of_rows]


def _draw_units(units: SamplingUnits, rng: Generator) -> tuple[Ints, Floats]:
    """Draw n - 1 of each stratum's n units with replacement.

    Returns:
        For each row, how often its unit was drawn, and its stratum's factor n / (n - 1).
    """
    strata = units.strata
    if len(strata) < 2:
        raise InputError("All subjects are in one cluster, so there is nothing to resample.")
    drawn = [rng.choice(members, len(members) - 1) for members in units.by_stratum()]
    times_drawn = np.bincount(np.concatenate(drawn), minlength=len(strata))
    n_units = np.bincount(strata)[strata]
    return times_drawn[units.of_rows], (n_units / (n_units - 1))[units.of_rows]


def _totals_by(groups: Ints, n_groups: int, values: Floats) -> Floats:
    """Add up the rows of `values` (n, P) within their `groups` (n,). Shape (n_groups, P)."""
    entries = np.ones(len(groups)), (groups, np.arange(len(groups)))
    return sparse.csr_array(entries, (n_groups, len(groups))) @ values


def _numbered_from_0(codes: Ints) -> Ints:
    return np.unique(codes, return_inverse=True)[1]
