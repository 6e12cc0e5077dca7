"""A fitted latent class model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.data.codebook import Codebook, ItemKind
from wgom_desktop.support.arrays import Floats, Mask, Matrix
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.codecs import record
from wgom_desktop.support.progress import Progress

_MIN_RESPONSES = 0.01  # a rule of thumb: a class with fewer expected ones did not answer the item
_MIN_COUNT = 1e-12  # keeps logarithms and ratios finite
_BLOCK_ROWS = 50_000  # bounds the memory for the feature matrix


@dataclass(frozen=True, eq=False)
class LatentClassModel:
    """A latent class model, held as the expected sufficient statistics that give its parameters.

    Attributes:
        features: How responses are coded as F features.
        totals: The sum of each feature over the subjects, weighted by their posterior probability
            of each class (F, K). The last row holds the class sizes. During EM, the columns of
            several starts stand side by side.
    """

    features: FeatureCoding
    totals: Floats

    @property
    def shares(self) -> Floats:
        """The class proportions P(class), which sum to 1. Shape (K,)."""
        return self.totals[-1] / self.totals[-1].sum()

    @property
    def item_response_probabilities(self) -> Floats:
        """The item-response probabilities P(category | class). Shape (categories, K).

        Within a class, those of one categorical variable sum to 1.
        """
        features = self.features
        counts = np.maximum(self.totals[: features.n_categories], _MIN_COUNT)
        if not len(counts):
            return counts
        return counts / np.add.reduceat(counts, features.variable_starts)[features.variables]

    @property
    def floored_variances(self) -> Mask:
        """Whether each variance lies on the floor, as in an improper solution (normal items, K).

        That of an item which nobody in the class answered adds nothing to the likelihood, and does
        not count.
        """
        counts, _, _ = self.features.split_normal_features(self.totals)
        _, variances = self.normal_moments
        return (variances <= self.features.min_variance) & (counts >= _MIN_RESPONSES)

    @property
    def n_floored_variances(self) -> int:
        """The number of variance parameters on the floor. An equal variance counts once."""
        floored = self.floored_variances
        return int(floored.any(axis=1).sum() if self.features.equal_variances else floored.sum())

    @property
    def normal_moments(self) -> tuple[Floats, Floats]:
        """The class means and variances of the standardised normal items, each (normal items, K).

        No variance is below the floor. With equal variances, a row repeats its one value.
        """
        return self._normal_moments(self.totals.shape[1])

    def _normal_moments(self, k: int) -> tuple[Floats, Floats]:
        """Compute the means and variances (normal items, starts * k) of starts with `k` classes.

        A variance is the sum of squares about the class mean over the number of responses. With
        equal variances, both are first added up over the classes of each start.
        """
        counts, sums, squares = self.features.split_normal_features(self.totals)
        counts = np.maximum(counts, _MIN_COUNT)
        means = sums / counts
        variances = squares / counts - means**2
        if self.features.equal_variances:
            by_start = (len(counts), counts.shape[1] // k, k)
            pooled = np.average(variances.reshape(by_start), 2, counts.reshape(by_start))
            variances = pooled.repeat(k, axis=1)
        return means, np.maximum(variances, self.features.min_variance)

    def log_joint_coefficients(self, k: int) -> Floats:
        """Compute the matrix B for which features @ B = log P(class) + log P(answers | class).

        A category's coefficient is its log probability. Those of a normal item's indicator, value z
        and z^2 expand its log density, on the item's own scale. The constant's is log P(class). B
        has the shape of `totals`, (F, starts * k), and the class shares are normalised within each
        start's `k` columns.
        """
        means, variances = self._normal_moments(k)
        intercepts = (
            -(np.log(2 * np.pi * variances) + means**2 / variances) / 2
            - np.log(self.features.scale)[:, None]
        )
        sizes = np.maximum(self.totals[-1], _MIN_COUNT).reshape(-1, k)
        shares = (sizes / sizes.sum(axis=1, keepdims=True)).reshape(1, -1)
        return np.vstack(
            [
                np.log(self.item_response_probabilities),
                intercepts,
                means / variances,
                -0.5 / variances,
                np.log(shares),
            ]
        )

    def log_joint_by_block(self, responses: Matrix, progress: Progress) -> Iterator[Floats]:
        """Yield log P(class) + log P(answers | class) for blocks of subjects, each (block, K).

        The blocks are consecutive rows of `responses` (N, J). Missing responses, and categories
        that the fit never saw, are left out.
        """
        n, coefficients = responses.shape[0], self.log_joint_coefficients(self.totals.shape[1])
        for rows in block_slices(n, _BLOCK_ROWS):
            progress(rows.start / n, "Placing the subjects")
            yield self.features.encode(responses[rows]) @ coefficients

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Compute posterior class probabilities (N, K) from `responses` (N, J), by Bayes' rule.

        Missing responses, and categories that the fit never saw, are left out, so a subject with
        nothing else gets the class shares. Nobody is unplaced or flagged as `unseen`.
        """
        blocks = self.log_joint_by_block(responses, progress)
        posteriors = np.empty((responses.shape[0], self.totals.shape[1]))
        for rows, log_joint in zip(block_slices(len(posteriors), _BLOCK_ROWS), blocks, strict=True):
            posteriors[rows] = softmax(log_joint, axis=1)
        return Placement(posteriors, np.zeros(len(posteriors), bool))

    def expected_responses(self, codebook: Codebook) -> Floats:
        """Compute E[response | class] (J, K) for each item, on the item's own scale.

        For an option of an unordered question, that is its low value plus the probability of
        choosing it times its range. `codebook` describes the J items in the model's order.
        """
        features, is_option = self.features, codebook.are(ItemKind.OPTION)
        # An option of an unordered question has its low value whenever another one is chosen.
        baseline = np.where(is_option, codebook.ranges[:, 0], 0)
        expected = np.tile(baseline[:, None], (1, self.totals.shape[1]))
        above_baseline = features.values - baseline[features.items]
        np.add.at(
            expected, features.items, self.item_response_probabilities * above_baseline[:, None]
        )
        means, _ = self.normal_moments
        expected[features.normal_items] = means * features.scale[:, None] + features.centre[:, None]
        return expected

    def simulate_features(self, matrix: Floats, rng: Generator) -> Floats:
        """Simulate a feature matrix (N, F) from the model, with the missing responses of `matrix`.

        `matrix` (N, F) is a dense feature matrix, and is left unchanged. Each row draws a class
        from the class shares, and then its responses from that class.
        """
        features, simulated = self.features, matrix.copy()
        classes = rng.choice(len(self.shares), len(matrix), p=self.shares)
        for columns in features.features_by_variable():
            cumulative = self.item_response_probabilities[columns[:-1]].cumsum(axis=0).T[classes]
            categories = (rng.random((len(matrix), 1)) > cumulative).sum(axis=1)
            answered = matrix[:, columns].sum(axis=1, keepdims=True)
            simulated[:, columns] = np.eye(len(columns))[categories] * answered
        means, variances = self.normal_moments
        answered = features.split_normal_features(matrix.T)[0].T
        values = rng.normal(means.T[classes], np.sqrt(variances.T[classes])) * answered
        simulated[:, features.n_categories : -1] = np.hstack([answered, values, values**2])
        return simulated


_FEATURES = record(
    FeatureCoding,
    items="items",
    values="values",
    variables="variables",
    normal_items="normal",
    centre="centre",
    scale="scale",
    equal_variances="equal_variances",
    min_variance="min_variance",
)
STORAGE = record(LatentClassModel, features=("features", _FEATURES), totals="totals")
