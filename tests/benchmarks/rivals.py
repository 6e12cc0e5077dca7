"""Memberships from other programs. Those that take no gaps get each item's mean in them."""

import numpy as np

import wgom_desktop as wgom


def filled(data):
    return np.where(np.isnan(data.responses), np.nanmean(data.responses, axis=0), data.responses)


def refined(data, k):
    return wgom.fit(data, k, "refined").memberships.to_numpy()


def archetypes(data, k):
    from archetypes import AA

    return AA(k, init="furthest_sum", method="pgd", random_state=0).fit_transform(filled(data))


def nmf(data, k):
    from sklearn.decomposition import NMF

    responses = filled(data)
    model = NMF(k, init="nndsvda", max_iter=1000, random_state=0)
    weights = model.fit_transform(responses - min(responses.min(), 0))
    # NMF leaves each class's scale open. These scales make the rows sum most nearly to 1.
    weights = weights * np.abs(np.linalg.lstsq(weights, np.ones(len(weights)))[0]) + 1e-12
    return weights / weights.sum(axis=1, keepdims=True)


def stepmix(data, k):
    from stepmix import StepMix

    model = StepMix(k, measurement="continuous_nan", n_init=3, random_state=0, progress_bar=0)
    return model.fit(data.responses).predict_proba(data.responses)


ALL = {"Refined": refined, "archetypes": archetypes, "scikit-learn NMF": nmf, "StepMix": stepmix}
