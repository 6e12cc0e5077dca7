"""The observed information and the design effect of a fit by latent class analysis."""

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.design_effect import has_design_effect, mean_design_effect
from wgom_desktop.core.methods.lca.information import Information
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.core.methods.lca.parameters import reorder_model
from wgom_desktop.data.dataset import Dataset


def information_of(data: Dataset, fit: Fit) -> Information:
    """Set up the information of a fit by `lca`, in the fit's order of rows, items and classes.

    `data` are those that were fitted. A row without memberships has a weight of 0.
    """
    scorer = fit.scorer
    assert scorer is not None
    assert isinstance(scorer.model, LatentClassModel)
    model = reorder_model(scorer.model, scorer.items, scorer.classes)
    return Information(model, data.responses, np.where(fit.placed, data.design.case_weights, 0))


def design_effect_of(data: Dataset, fit: Fit) -> float:
    """Return the mean design effect of a fit by `lca`, which older projects did not store."""
    if "design_effect" in fit.statistics:
        return fit.statistics["design_effect"]
    if not has_design_effect(data):
        return 1.0
    rows, features = np.flatnonzero(fit.placed), information_of(data, fit).model.features
    return mean_design_effect(data, rows, data.responses[rows], features)
