"""Data that can mislead Refined. Tests and benchmarks share them."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import wgom_desktop as wgom
from wgom_desktop.data.codebook import Codebook, Item, ItemKind


def ratings(seed, n=1500, n_items=24, noise=1.2):
    """Answers from 1 to 5 in three classes, and the true memberships."""
    rng = np.random.default_rng(seed)
    pi, theta = rng.dirichlet([0.5] * 3, n), rng.uniform(1, 5, (n_items, 3))
    return np.round(pi @ theta.T + noise * rng.standard_normal((n, n_items))).clip(1, 5), pi


def asked_twice(answers, seed):
    return np.column_stack([answers, answers[:, 0]])


def with_straight_liners(answers, seed, levels=(1, 2, 3, 4, 5)):
    """They are added at the end, and make up 5%."""
    chosen = np.random.default_rng(seed).choice(levels, round(len(answers) / 19))
    return np.vstack([answers, np.repeat(chosen[:, None], answers.shape[1], axis=1)])


def unordered(seed, n_answers, n=1000, n_questions=16, k=3):
    """Questions as indicators, and the true memberships."""
    rng = np.random.default_rng(seed)
    pi = rng.dirichlet([0.3] * k, n)
    chances = np.einsum("nk,qka->nqa", pi, rng.dirichlet([0.6] * n_answers, (n_questions, k)))
    chosen = (chances.cumsum(axis=2) < rng.random((n, n_questions, 1))).sum(axis=2)
    plain = wgom.Dataset.from_matrix(np.eye(n_answers)[chosen].reshape(n, -1))
    entries = (Item(ItemKind.OPTION, 0, 1, question=f"Q{q}") for q in range(n_questions))
    codebook = Codebook(entry for entry in entries for _ in range(n_answers))
    return wgom.Dataset(plain.responses, plain.subjects, plain.items, codebook=codebook), pi


KNOWN = {  # the file of the truth, its columns of memberships, and the known K
    "tissue": ("tissue", ["Liver", "Brain", "Lung"], [3]),
    "tissue_unselected": ("tissue", ["Liver", "Brain", "Lung"], [3]),
    "hapmap3_small": ("hapmap3", ["Q1", "Q2", "Q3"], [3]),
    "jasper": ("jasper", ["tree", "water", "dirt", "road"], [4]),
    "senate90": ("senate90", [], [2, 3]),
}


def with_known_answer(folder, name):
    """Real data, and their known memberships."""
    truth, columns, _ = KNOWN[name]
    data = wgom.read(folder / "truth" / f"{name}.csv")
    known = pd.read_csv(folder / "truth" / f"{truth}_truth.csv", index_col=0).rename(index=str)
    return data, known.loc[data.subjects, columns].to_numpy(float)


def fresh_replication(data, k, method, seed):
    """The lowest correlation between two halves' classes, by the public interface alone."""
    halves = np.array_split(np.random.default_rng(seed).permutation(len(data.subjects)), 2)
    first, second = (
        wgom.score(wgom.fit(data.take(h), k, method), data).memberships for h in halves
    )
    between = pd.concat([first, second], axis=1).corr().fillna(0).to_numpy()[:k, k:]
    return between[linear_sum_assignment(-between)].min()
