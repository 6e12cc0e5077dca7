"""A fitted latent class model."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

from wgom_desktop.core.methods.lca.features import Features
from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.data.codebook import Codebook, ItemKind
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.blocks import spans
from wgom_desktop.support.codecs import record
from wgom_desktop.support.progress import Progress

LEAST_VARIANCE = (
    0.01  # of the item's; a class on a single value would have no end to its likelihood
)
_TINY = 1e-12
_BLOCK_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class ClassModel:
    """`totals` has a column for each class: the sum of each feature over its expected members.

    All parameters follow from those. The columns of several starts can stand side by side.
    """

    features: Features
    totals: Floats

    @property
    def shares(self) -> Floats:
        return self.totals[-1] / self.totals[-1].sum()

    @property
    def chances(self) -> Floats:
        """Of each categorical feature, within its variable."""
        features = self.features
        counts = np.maximum(self.totals[: features.n_categorical], _TINY)
        if not len(counts):
            return counts
        return counts / np.add.reduceat(counts, features.starts)[features.variables]

    @property
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the variance of each normal item, standardised."""
        counts, sums, squares = self.features.normal_parts(self.totals)
        counts = np.maximum(counts, _TINY)
        means = sums / counts
        return means, np.maximum(squares / counts - means**2, LEAST_VARIANCE)

    def coefficients(self, k: int) -> Floats:
        """Features times these are the log of a class's share times the answers' density in it."""
        means, variances = self.moments
        constant = (
            -(np.log(2 * np.pi * variances) + means**2 / variances) / 2
            - np.log(self.features.scale)[:, None]
        )
        sizes = np.maximum(self.totals[-1], _TINY).reshape(-1, k)
        shares = (sizes / sizes.sum(axis=1, keepdims=True)).reshape(1, -1)
        return np.vstack(
            [np.log(self.chances), constant, means / variances, -0.5 / variances, np.log(shares)]
        )

    def log_joint_by_block(self, responses: Matrix, progress: Progress) -> Iterator[Floats]:
        """Yield log P(class) + log P(answers | class) for blocks of subjects, each (block, K)."""
        n, coefficients = responses.shape[0], self.coefficients(self.totals.shape[1])
        for rows in spans(n, _BLOCK_ROWS):
            progress(rows.start / n, "Placing the subjects")
            yield self.features.matrix(responses[rows]) @ coefficients

    def place(self, responses: Matrix, progress: Progress) -> Placement:
        """Compute each subject's posterior probability of each class, by Bayes' rule."""
        blocks = self.log_joint_by_block(responses, progress)
        posteriors = np.empty((responses.shape[0], self.totals.shape[1]))
        for rows, log_joint in zip(spans(len(posteriors), _BLOCK_ROWS), blocks, strict=True):
            posteriors[rows] = softmax(log_joint, axis=1)
        return Placement(posteriors, np.zeros(len(posteriors), bool))

    def expected_responses(self, codebook: Codebook) -> Floats:
        features, is_option = self.features, codebook.are(ItemKind.OPTION)
        origin = np.where(is_option, codebook.ranges[:, 0], 0)
        expected = np.tile(origin[:, None], (1, self.totals.shape[1]))
        np.add.at(
            expected,
            features.items,
            self.chances * (features.values - origin[features.items])[:, None],
        )
        expected[features.normal] = (
            self.moments[0] * features.scale[:, None] + features.centre[:, None]
        )
        return expected

    def draw_like(self, matrix: Floats, rng: Generator) -> Floats:
        """New subjects' features, with the gaps of these."""
        features, drawn = self.features, matrix.copy()
        classes = rng.choice(len(self.shares), len(matrix), p=self.shares)
        n_steps = features.n_categorical
        for own in np.split(np.arange(n_steps), features.starts[1:]) if n_steps else ():
            passed = rng.random((len(matrix), 1)) > self.chances[own[:-1]].cumsum(axis=0).T[classes]
            drawn[:, own] = np.eye(len(own))[passed.sum(axis=1)] * matrix[:, own].sum(
                axis=1, keepdims=True
            )
        (means, variances), mask = self.moments, features.normal_parts(matrix.T)[0].T
        values = rng.normal(means.T[classes], np.sqrt(variances.T[classes])) * mask
        drawn[:, n_steps:-1] = np.hstack([mask, values, values**2])
        return drawn


_FEATURES = record(
    Features,
    items="items",
    values="values",
    variables="variables",
    normal="normal",
    centre="centre",
    scale="scale",
)
STORAGE = record(ClassModel, features=("features", _FEATURES), totals="totals")
