"""Latent class fits by poLCA and Mplus: each file, how to read it, and the log-likelihood by K."""

import numpy as np

import wgom_desktop as wgom


def _from(k, *values):
    return dict(enumerate(values, k))


FITS = {
    "carcinoma": ("published/polca_carcinoma.csv", {}, _from(2, -317.2568, -293.7050, -289.2858)),
    "cheating": ("published/polca_cheating.csv", {"items": "LIEEXAM:COPYEXAM"}, {2: -440.0271}),
    "election": (
        "published/polca_election.csv",
        {"items": "MORALG:INTELB", "least_answers": 12},
        _from(1, -18647.31, -17344.92, -16714.66),
    ),
    "lsay": (
        "published/mplus_lsay_distal.csv",
        {"items": "enjoym:scaredm"},
        _from(1, -8214.627, -7316.556, -7122.103, -7062.701, -7054.654, -7052.275),
    ),
    "els": (
        "published/mplus_els_weighted.csv",
        {"items": "bys87a:bys89u", "weight": "f3bytscwt"},
        _from(1, -62206.050, -48467.315, -47104.202, -45812.591),
    ),
    "bfi": (
        "files/bfi.csv",
        {},
        _from(2, -108185.126, -106248.568, -105340.165, -104458.027, -103920.765),
    ),
}


def read_published(folder, name, **more):
    path, options, _ = FITS[name]
    return wgom.read(folder / path, **options | more)


def simulated(rng, n, n_items, k, alpha):
    """Ratings of five steps, by pure subjects or by Dirichlet ones."""
    pi = np.eye(k)[rng.integers(k, size=n)] if alpha is None else rng.dirichlet([alpha] * k, n)
    return wgom.Dataset.from_matrix(rng.binomial(4, pi @ rng.uniform(0.05, 0.95, (k, n_items))))
