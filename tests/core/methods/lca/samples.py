"""A small invented latent class model with every kind of item, and its plain likelihood."""

import numpy as np
from scipy.stats import norm

from wgom_desktop.core.methods.lca.features import FeatureCoding
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.data.codebook import Codebook, Item, ItemKind

# An ordered item, a continuous one, and the two answers of an unordered question, coded 1 and 3.
CODEBOOK = Codebook(
    [Item(ItemKind.ORDERED, 1, 4), Item(ItemKind.CONTINUOUS, 0, 30)]
    + [Item(ItemKind.OPTION, 1, 3, question="Q")] * 2
)
CODING = FeatureCoding(
    items=np.array([0, 0, 0, 2, 3]),
    values=np.array([1.0, 2, 4, 3, 3]),
    variables=np.array([0, 0, 0, 1, 1]),
    normal_items=np.array([1]),
    centre=np.array([10.0]),
    scale=np.array([4.0]),
)
SHARES = np.array([0.3, 0.7])
PROBABILITIES = np.array([[0.6, 0.1], [0.3, 0.2], [0.1, 0.7], [0.8, 0.25], [0.2, 0.75]])
MEANS, SDS = np.array([6.0, 12]), np.array([2.0, 3])
_Z = (MEANS - 10) / 4
_NORMAL = 0.8 * np.array([np.ones(2), _Z, _Z**2 + (SDS / 4) ** 2])  # 80% answered the item
MODEL = LatentClassModel(CODING, 50 * SHARES * np.vstack([0.9 * PROBABILITIES, _NORMAL, [1, 1]]))
RESPONSES = np.array(
    [
        [1, 5.5, 3, 1],
        [4, 13.1, 1, 3],
        [2, np.nan, 1, 3],
        [np.nan, 8.2, 3, 1],
        [3, 10.7, np.nan, np.nan],  # 3 is a category that the model never saw
        [np.nan] * 4,
    ]
)


def joint_probabilities(responses):
    """Compute P(class) P(answers | class) under `MODEL`, one answer at a time. Shape (N, 2)."""
    joint = np.tile(SHARES, (len(responses), 1))
    for i, row in enumerate(responses):
        for item, value, probability in zip(
            CODING.items, CODING.values, PROBABILITIES, strict=True
        ):
            if row[item] == value:
                joint[i] *= probability
        if not np.isnan(row[1]):
            joint[i] *= norm.pdf(row[1], MEANS, SDS)
    return joint
