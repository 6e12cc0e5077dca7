"""The free parameters of a fitted latent class model, and the derivatives by them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import softmax

from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.support.arrays import Floats, Ints, Mask

# A rule of thumb. EM nears 0 slowly, so a category that fewer members of a class are expected
# to have chosen counts as lying on the boundary.
_BOUNDARY_COUNT = 0.25
_LEAST_COUNT = 1e-12  # keeps logarithms and ratios finite


def reorder_model(model: LatentClassModel, items: Ints, classes: Ints) -> LatentClassModel:
    """Express a model in a fit's order of items and classes, as its `Scorer` gives them.

    The result reads the data set's own response matrix. Its features keep their order.
    """
    features = model.features
    features = replace(
        features, items=items[features.items], normal_items=items[features.normal_items]
    )
    return LatentClassModel(features, model.totals[:, classes])


@dataclass(frozen=True, eq=False)
class FreeParameters:
    """The P parameters of a latent class model that are not on the boundary, as one vector.

    In order, they are the logits of the class shares, the logits of the item-response
    probabilities, the means of the standardised normal items, and their log variances. A logit is
    taken against the largest probability of its set. A probability of 0, a variance on its floor,
    and an item that nobody in a class answered are held fixed, and are not among the P.

    The `*_positions` give each estimate's place in the vector, or -1 for a reference category and
    for what is held fixed.
    """

    model: LatentClassModel

    @property
    def k(self) -> int:
        """The number of classes."""
        return self.model.totals.shape[1]

    @cached_property
    def share_positions(self) -> Ints:
        """The places of the class shares' logits, which come first. Shape (K,)."""
        sizes = self.model.totals[-1]
        return _number_from((sizes >= _BOUNDARY_COUNT) & (np.arange(self.k) != sizes.argmax()), 0)

    @property
    def n_shares(self) -> int:
        """How many of the parameters belong to the class shares: K - 1, unless a class is empty."""
        return int(self.share_positions.max()) + 1

    @cached_property
    def is_on_boundary(self) -> Mask:
        """Whether each item-response probability is held fixed at 0. Shape (categories, K)."""
        return self.model.totals[: self.model.features.n_categories] < _BOUNDARY_COUNT

    @cached_property
    def references(self) -> Ints:
        """The likeliest category of each category's variable in each class (categories, K)."""
        probabilities = self.model.item_response_probabilities
        references = np.zeros(probabilities.shape, int)
        for categories in self.model.features.features_by_variable():
            references[categories] = categories[probabilities[categories].argmax(axis=0)]
        return references

    @cached_property
    def category_positions(self) -> Ints:
        """The places of the item-response probabilities' logits. Shape (categories, K)."""
        is_reference = self.references == np.arange(len(self.references))[:, None]
        return _number_from(~is_reference & ~self.is_on_boundary, self.n_shares)

    @cached_property
    def mean_positions(self) -> Ints:
        """The places of the normal items' means. Shape (normal items, K)."""
        counts, _, _ = self.model.features.split_normal_features(self.model.totals)
        first = self.n_shares + np.count_nonzero(self.category_positions >= 0)
        return _number_from(counts >= _BOUNDARY_COUNT, int(first))

    @cached_property
    def variance_positions(self) -> Ints:
        """The places of the log variances (normal items, K). Equal variances share one place."""
        has_mean = self.mean_positions >= 0
        first = int(self.n_shares + (self.category_positions >= 0).sum() + has_mean.sum())
        is_free = self.model.normal_moments[1] > self.model.features.min_variance
        if self.model.features.equal_variances:
            return _number_from(is_free[:, :1], first).repeat(self.k, axis=1)
        return _number_from(is_free & has_mean, first)

    @cached_property
    def size(self) -> int:
        """The number of free parameters, P."""
        return 1 + max(int(each.max(initial=-1)) for each, _ in self._positions_and_estimates())

    @cached_property
    def values(self) -> Floats:
        """The estimates of the free parameters. Shape (P,)."""
        values = np.empty(self.size)
        for positions, estimates in self._positions_and_estimates():
            values[positions[positions >= 0]] = estimates[positions >= 0]
        return values

    def _positions_and_estimates(self) -> list[tuple[Ints, Floats]]:
        """Pair the places of each kind of parameter with its estimates, which have their shape."""
        log_sizes = np.log(np.maximum(self.model.totals[-1], _LEAST_COUNT))
        logs = np.log(self.model.item_response_probabilities)
        means, variances = self.model.normal_moments
        return [
            (self.share_positions, log_sizes - log_sizes.max()),
            (self.category_positions, logs - np.take_along_axis(logs, self.references, 0)),
            (self.mean_positions, means),
            (self.variance_positions, np.log(variances)),
        ]

    def model_at(self, values: Floats) -> LatentClassModel:
        """Build the model whose free parameters are `values` (P,), with the others as fitted."""
        padded = np.append(values, 0)
        share_logits, logits, means, log_variances = (
            np.where(positions >= 0, padded[positions], estimates)
            for positions, estimates in self._positions_and_estimates()
        )
        squares = np.exp(log_variances) + means**2
        rows = [np.exp(logits), np.ones_like(means), means, squares, np.ones(self.k)]
        sizes = softmax(share_logits) * self.model.totals[-1].sum()
        return LatentClassModel(self.model.features, np.vstack(rows) * sizes)

    @cached_property
    def same_variable(self) -> sparse.csr_array:
        """Whether two categories are of one variable, as 0 or 1. Shape (categories, categories)."""
        variables = self.model.features.variables
        shape = (len(variables), len(self.model.features.variable_starts))
        member = sparse.csr_array(
            (np.ones(len(variables)), (np.arange(len(variables)), variables)), shape
        )
        return member @ member.T

    @cached_property
    def jacobians(self) -> list[sparse.csr_array]:
        """For each class, the derivatives (F, P) of its `log_joint_coefficients`.

        `features @ jacobians[k]` is thus each subject's derivative of log P(class k) +
        log P(answers | class k). Without the first `n_shares` columns, it is that of the second
        term alone.
        """
        model, n_features = self.model, len(self.model.totals)
        pairs = self.same_variable.tocoo()
        answered, value, square = np.arange(model.features.n_categories, n_features - 1).reshape(
            3, -1
        )
        means, variances = model.normal_moments
        jacobians = []
        for k in range(self.k):
            probabilities = model.item_response_probabilities[pairs.col, k]
            mean, precision = means[:, k], 1 / variances[:, k]
            by_logit = np.where(pairs.row == pairs.col, 1 - probabilities, -probabilities)
            by_mean, by_variance = self.mean_positions[:, k], self.variance_positions[:, k]
            constant = np.full(self.k, n_features - 1)
            entries = [
                (constant, self.share_positions, np.eye(self.k)[k] - model.shares),
                (pairs.row, self.category_positions[pairs.col, k], by_logit),
                (answered, by_mean, -mean * precision),
                (value, by_mean, precision),
                (answered, by_variance, (mean**2 * precision - 1) / 2),
                (value, by_variance, -mean * precision),
                (square, by_variance, precision / 2),
            ]
            jacobians.append(_sparse_matrix(entries, (n_features, self.size)))
        return jacobians

    def complete_information(self, totals: Floats) -> sparse.csr_array:
        """Compute the information (P, P) that the data would hold if the classes were known.

        It is minus the Hessian of the complete-data log-likelihood, at the expected sufficient
        statistics `totals` (F, K). A set of logits with probabilities p has n (diag(p) - pp').
        """
        model, features, shares = self.model, self.model.features, self.model.shares
        pairs = self.same_variable.tocoo()
        probabilities = model.item_response_probabilities
        n_answers = self.same_variable @ totals[: features.n_categories]
        of_logits = (n_answers * probabilities)[pairs.row] * (
            (pairs.row == pairs.col)[:, None] - probabilities[pairs.col]
        )
        of_shares = totals[-1].sum() * (np.diag(shares) - np.outer(shares, shares))
        counts, sums, squares = features.split_normal_features(totals)
        means, variances = model.normal_moments
        deviations = (sums - counts * means) / variances
        squared_deviations = (squares - 2 * means * sums + counts * means**2) / variances
        share_rows, share_columns = np.meshgrid(self.share_positions, self.share_positions)
        entries = [
            (share_rows, share_columns, of_shares),
            (self.category_positions[pairs.row], self.category_positions[pairs.col], of_logits),
            (self.mean_positions, self.mean_positions, counts / variances),
            (self.mean_positions, self.variance_positions, deviations),
            (self.variance_positions, self.mean_positions, deviations),
            (self.variance_positions, self.variance_positions, squared_deviations / 2),
        ]
        return _sparse_matrix(entries, (self.size, self.size))


def _number_from(is_free: Mask, first: int) -> Ints:
    """Number the true cells of an array from `first`, row by row, and give the others -1."""
    return np.where(is_free, first + is_free.cumsum().reshape(is_free.shape) - 1, -1)


def _sparse_matrix(
    entries: list[tuple[Ints, Ints, Floats]], shape: tuple[int, int]
) -> sparse.csr_array:
    """Add up (rows, columns, values) into a matrix, leaving out those at a position of -1."""
    rows, columns, values = (
        np.concatenate([np.ravel(entry[part]) for entry in entries]) for part in range(3)
    )
    is_kept = (rows >= 0) & (columns >= 0)
    return sparse.csr_array((values[is_kept], (rows[is_kept], columns[is_kept])), shape)
