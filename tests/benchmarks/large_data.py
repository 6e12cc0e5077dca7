"""Large simulated data, written once so that making them does not count toward any peak memory."""

import numpy as np
import pandas as pd
from scipy import sparse

import wgom_desktop as wgom
from wgom_desktop.simulation.design import Design, simulate
from wgom_desktop.simulation.distributions import Binomial, Signed


def ratings(n, n_items=50_000, each=20):
    """Ratings from 1 to 5 by three classes, who differ in what they rate and how."""
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(n, dtype=np.int32), each)
    shares = rng.dirichlet(np.full(3, 0.3), n).cumsum(axis=1)[rows]
    classes = (rng.random(len(rows))[:, None] > shares[:, :2]).sum(axis=1)
    # One item from each stretch of the list, so that no pair repeats.
    stretch = n_items // each
    own = rng.integers(stretch // 3, size=len(rows)) * 3 + classes
    items = np.where(rng.random(len(rows)) < 0.8, own, rng.integers(stretch, size=len(rows)))
    items = (items + np.tile(np.arange(each) * stretch, n)).astype(np.int32)
    values = 1.0 + rng.binomial(4, rng.uniform(0.2, 0.9, (n_items, 3))[items, classes])
    return sparse.csr_array((values, (rows, items)), shape=(n, n_items))


def table(n):
    return simulate(Design(Binomial(5), n, 50, scale=5, concentration=0.3))[0].responses


def centred(matrix):
    if not sparse.issparse(matrix):
        return matrix - 2
    return sparse.csr_array((matrix.data - 3.5, matrix.indices, matrix.indptr), matrix.shape)


MATRICES = {
    "dense signed": lambda folder: simulate(Design(Signed(), 6400, 3200, scale=0.6))[0].responses,
    "sparse": lambda folder: ratings(1_000_000),
    "signed sparse": lambda folder: centred(matrix(folder, "sparse")),
    "100,000 x 50": lambda folder: table(100_000),
    "1,000,000 x 50": lambda folder: table(1_000_000),
    "signed 1,000,000 x 50": lambda folder: centred(matrix(folder, "1,000,000 x 50")),
}


def matrix(folder, name):
    is_sparse = "sparse" in name
    path = folder / f"{name}.np{'z' if is_sparse else 'y'}"
    if not path.exists():
        made = MATRICES[name](folder)
        sparse.save_npz(path, made, compressed=False) if is_sparse else np.save(path, made)
    return sparse.load_npz(path) if is_sparse else np.load(path)


def dataset(folder, name):
    return wgom.Dataset.from_matrix(matrix(folder, name))


def text_file(folder, name):
    path = folder / f"{name}.csv"
    if not path.exists() and name == "edge list":
        stored = matrix(folder, "sparse").tocoo()
        edges = {"user": stored.row + 1, "item": stored.col + 1, "rating": stored.data.astype(int)}
        pd.DataFrame(edges).sample(frac=1, random_state=0).to_csv(path, index=False)
    elif not path.exists():
        frame = pd.DataFrame(matrix(folder, "1,000,000 x 50").astype(int), columns=range(1, 51))
        frame.add_prefix("Q").rename(index="s{}".format).to_csv(path, index_label="id")
    return path


def wide_questionnaire(folder):
    """Write 1,000 subjects' answers from 1 to 5 to 250 batteries of 20 items, as a CSV file.

    Of the cells, 3% are blank and 1% hold the missing code -99.
    """
    path = folder / "wide questionnaire.csv"
    if not path.exists():
        rng = np.random.default_rng(0)
        shares = rng.dirichlet(np.full(3, 0.3), 1000) @ rng.uniform(0.15, 0.85, (3, 5000))
        answers = np.array(list("12345"), object)[rng.binomial(4, shares)]
        draws = rng.random(answers.shape)
        answers[draws < 0.03] = ""
        answers[draws > 0.99] = "-99"
        names = [f"Q{battery}_{item}" for battery in range(1, 251) for item in range(1, 21)]
        rows = ([f"s{at}", *row] for at, row in enumerate(answers.tolist(), 1))
        path.write_text("".join(",".join(row) + "\n" for row in [["id", *names], *rows]))
    return path
