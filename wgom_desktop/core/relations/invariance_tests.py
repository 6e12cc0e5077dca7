"""Tests of direct effects from estimating equations, and the choice of the items to set free."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import block_diag, eigh

from wgom_desktop.core.numerics.inference import FTest, wald_test
from wgom_desktop.core.relations.invariance_design import (
    DirectEffectModel,
    Equations,
    InvarianceDesign,
)
from wgom_desktop.support.arrays import Floats, Ints

ALPHA = 0.05  # the conventional familywise level
SMALL_SIZE = 0.2  # standard deviations: Cohen's convention for a small difference
# A direct effect with less than this share of its information left cannot be told from an effect
# on the classes. The share is 0 but for rounding error where that holds exactly.
_LEAST_INFORMATION_SHARE = 1e-6


class Size(NamedTuple):
    """The clearest difference in an item between two points of the tested column.

    Attributes:
        size: In standard deviations of the item, and never negative.
        difference: In the item's own units, or for an option in probability.
        earlier, later: The points. The difference is the later less the earlier.
        column: The item's column in the data, which for a question is that of one option.
    """

    size: float
    difference: float
    earlier: int
    later: int
    column: int


class _Partialled(NamedTuple):
    """The equations of q direct effects at 0, given other parameters: (q,), (q, q) and (q, q)."""

    totals: Floats
    information: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class DirectEffectTests:
    """The tests that one set of solved equations gives.

    A direct effect that the equations hold at 0 gets a generalised score test, and one that they
    estimate gets Wald's. Any other set of free items is reached by one Newton step.

    Attributes:
        squared_weights: Each row's squared weight over its frequency. Shape (n,).
        degrees_of_freedom: Those of the survey design.
    """

    model: DirectEffectModel
    design: InvarianceDesign
    equations: Equations
    squared_weights: Floats
    degrees_of_freedom: float

    def refitted(self, free: Sequence[int]) -> Self:
        """Solve the equations again, with direct effects on the `free` items."""
        return replace(self, equations=self.model.solve(free))

    def test_item(self, item: int, free: Sequence[int]) -> FTest:
        """Test the direct effect on an item, given those on the other `free` items."""
        return self._test(item, self._partial_out([item], free))

    def _test(self, item: int, own: _Partialled) -> FTest:
        n_parameters = len(own.totals)
        if self._identified_directions([item], own).shape[1] < n_parameters:
            return FTest(np.nan, 0, np.nan)
        covariance = own.covariance + self._variance_shortfall(item, own)
        return wald_test(own.totals, covariance, self.degrees_of_freedom, n_parameters)

    def test_jointly(self, free: Sequence[int]) -> FTest:
        """Test the identified direct effects on all items but the `free` ones."""
        items = [item for item in range(len(self.design.items)) if item not in free]
        joint = self._partial_out(items, free)
        shortfalls = [self._variance_shortfall(*each) for each in self._by_item(items, joint)]
        directions = self._identified_directions(items, joint)
        covariance = directions.T @ (joint.covariance + block_diag(*shortfalls)) @ directions
        return wald_test(
            joint.totals @ directions, covariance, self.degrees_of_freedom, directions.shape[1]
        )

    def size(self, item: int, free: Sequence[int]) -> Size | None:
        """Estimate the direct effect on an item, given those on the other `free` items.

        Of all pairs of points and all options, it takes the difference that is largest beside its
        standard error, since the largest outright is mostly the noise of a small group. None means
        that the effect cannot be estimated.
        """
        own, each = self._partial_out([item], free), self.design.items[item]
        is_identified = self._identified_directions([item], own).shape[1] == each.n_parameters
        if not is_identified or np.linalg.eigvalsh(own.information)[0] <= 0:
            return None
        effect = np.linalg.solve(own.information, own.totals).reshape(each.shape)
        values = self.model.expected_values(item, each.terms_at_points @ effect.T)
        earlier, later = np.flatnonzero(each.has_point)[
            np.array(np.triu_indices(each.has_point.sum(), 1))
        ]
        differences = values[later] - values[earlier]
        # The terms are standardised, so this is proportional to a difference's standard error.
        errors = np.linalg.norm(each.terms_at_points[later] - each.terms_at_points[earlier], axis=1)
        sizes = np.abs(differences) / each.sds
        pair, option = np.unravel_index((sizes / errors[:, None]).argmax(), sizes.shape)
        return Size(
            float(sizes[pair, option]),
            float(differences[pair, option]),
            int(earlier[pair]),
            int(later[pair]),
            int(each.columns[option]),
        )

    def items_to_free(self) -> list[int]:
        """Choose the items whose direct effects are significant and at least of `SMALL_SIZE`.

        One such effect distorts the effect on the classes, and so makes sound items seem to have
        one too. Items are therefore freed one at a time, the most significant first, and the rest
        are tested again (purification). Over half of the items stay fixed, as anchors.
        """
        n_items = len(self.design.items)
        free: list[int] = []
        while 2 * (len(free) + 1) < n_items:
            candidates, significant = [i for i in range(n_items) if i not in free], []
            for item, own in self._by_item(candidates, self._partial_out(candidates, free)):
                test = self._test(item, own)
                if test.p * len(candidates) < ALPHA:
                    significant.append((test.p, -test.statistic, item))
            chosen = next((i for *_, i in sorted(significant) if self._is_sizeable(i, free)), None)
            if chosen is None:
                break
            free.append(chosen)
        # An item that was freed early may have owed its effect to those freed after it.
        for item in free[:-1]:
            is_significant = self.test_item(item, free).p * (n_items - len(free) + 1) < ALPHA
            if not (is_significant and self._is_sizeable(item, free)):
                free.remove(item)
        return sorted(free)

    def effect_errors(self, free: Sequence[int]) -> Floats:
        """Compute the sandwich standard errors (P - 1, K) of the effects on the classes."""
        equations, given = self.equations, self._estimated(free)
        inverse = np.linalg.pinv(equations.jacobian[np.ix_(given, given)], hermitian=True)
        bread = equations.effect_gradients @ inverse[: equations.n_structural]
        variances = (bread @ equations.covariance[np.ix_(given, given)] * bread).sum(axis=1)
        return np.sqrt(variances.clip(0)).reshape(equations.effects.shape)

    def _is_sizeable(self, item: int, free: Sequence[int]) -> bool:
        found = self.size(item, free)
        return found is not None and found.size >= SMALL_SIZE

    @cached_property
    def _item_positions(self) -> list[Ints]:
        return self.design.parameter_positions(self.equations.n_structural)

    def _positions(self, items: Sequence[int]) -> Ints:
        return np.concatenate([np.empty(0, int), *(self._item_positions[i] for i in items)])

    def _estimated(self, free: Sequence[int]) -> Ints:
        """List the positions of the structural parameters and of these items' direct effects."""
        return np.r_[np.arange(self.equations.n_structural), self._positions(free)]

    def _partial_out(self, items: Sequence[int], free: Sequence[int]) -> _Partialled:
        """Take out of the `items`' equations what the other estimated parameters explain.

        With t for the tested and g for the given parameters, the equations become U_t - A_tg
        A_gg^-1 U_g, as in Neyman's C(alpha) test. They are moved to t = 0 along the Jacobian A.
        """
        equations, tested = self.equations, self._positions(items)
        given = self._estimated([item for item in free if item not in items])
        both = np.r_[tested, given]
        jacobian, n = equations.jacobian[np.ix_(both, both)], len(tested)
        regression = np.linalg.lstsq(jacobian[n:, n:], jacobian[n:, :n], rcond=None)[0]
        partialling = np.hstack([np.eye(n), -regression.T])
        information = partialling @ jacobian[:, :n]
        return _Partialled(
            partialling @ equations.totals[both] + information @ equations.parameters[tested],
            information,
            partialling @ equations.covariance[np.ix_(both, both)] @ partialling.T,
        )

    def _by_item(
        self, items: Sequence[int], joint: _Partialled
    ) -> Iterator[tuple[int, _Partialled]]:
        """Cut the equations of several items, whose direct effects are all at 0, into their own."""
        own = slice(0)
        for item in items:
            own = slice(own.stop, own.stop + len(self._item_positions[item]))
            totals, information, covariance = joint
            yield item, _Partialled(totals[own], information[own, own], covariance[own, own])

    def _identified_directions(self, items: Sequence[int], own: _Partialled) -> Floats:
        """Find a basis (q, rank) of the direct effects that the other parameters cannot mimic."""
        tested = self._positions(items)
        scale = np.sqrt(np.abs(self.equations.jacobian[tested, tested])) + np.finfo(float).eps
        shares, directions = np.linalg.eigh(own.information / np.outer(scale, scale))
        return (directions / scale[:, None])[:, np.abs(shares) > _LEAST_INFORMATION_SHARE]

    @cached_property
    def _least_covariances(self) -> list[Floats]:
        """For each item, the covariance of its direct effect, were the memberships known."""
        covariances = []
        for position, item in enumerate(self.design.items):
            of_terms = item.terms.T * self.squared_weights @ item.terms
            of_terms /= self.design.weights[item.answered].sum() ** 2
            of_scores = np.linalg.pinv(self.model.information(position), hermitian=True)
            covariances.append(np.kron(of_scores, of_terms))
        return covariances

    def _variance_shortfall(self, item: int, own: _Partialled) -> Floats:
        """Compute by how much (q, q) the sandwich falls below the variance with known memberships.

        The sandwich is near 0 if a small group happens to agree, as on a rare answer, and that
        would be a false alarm. Adding the shortfall raises it in just those directions.
        """
        least = own.information @ self._least_covariances[item] @ own.information
        total = least + own.covariance
        try:
            shares, directions = eigh(least, total, check_finite=False)
        except np.linalg.LinAlgError:  # the effect is not identified, and has no test
            return np.zeros_like(least)
        back = total @ directions
        return back * np.maximum(2 * shares - 1, 0) @ back.T
