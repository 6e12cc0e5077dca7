"""Standard errors and 95% intervals for the estimates of a latent class model."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from wgom_desktop.core.evidence.fit_information import design_effect_of, information_of
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods.lca.intervals import Intervals
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.data.codebook import ItemKind
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options

INTERVAL_COLUMNS = ["estimate", "se", "low", "high"]
# Of the log-likelihood. The recorded one precedes EM's last step, which gains far less than this.
_SAME_FIT_TOLERANCE = 1
_NOT_IDENTIFIED = (
    "There are no standard errors, because the data do not determine all of this model's "
    "parameters. Choose a smaller K."
)
_ONE_CLUSTER = "There are no standard errors, because all subjects are in one cluster."
_APPROXIMATE = (
    "The model is so large that the items' standard errors are approximate. They are right on "
    "average, but a single one may be too small if the classes are poorly separated."
)


@dataclass(frozen=True, eq=False, repr=False)
class StandardErrors:
    """What `standard_errors` found.

    Each table ends with the columns `estimate`, `se`, and the `low` and `high` ends of the 95%
    interval. An estimate on the boundary, such as a probability of 0, has an interval but no `se`.

    Attributes:
        class_shares: A row for each `class`.
        answer_probabilities: The item-response probabilities, by `item`, `answer` and `class`.
        item_parameters: The class means, by `item` and `class`.
        warning: Why there are no standard errors, or why they are approximate. Usually "".
    """

    class_shares: pd.DataFrame
    answer_probabilities: pd.DataFrame
    item_parameters: pd.DataFrame
    warning: str

    def __repr__(self) -> str:
        return f"<StandardErrors of {len(self.class_shares)} classes>"


@dataclass(frozen=True, eq=False)
class _Arrays:
    """The intervals (..., K, 4) without their names, and the responses from which they come."""

    responses: Matrix
    shares: Floats
    probabilities: Floats
    items: Floats
    warning: str


# Renaming the classes makes a new fit with the same scorer, and every table asks again.
_KNOWN: WeakKeyDictionary[Scorer, _Arrays] = WeakKeyDictionary()


def has_standard_errors(fit: Fit) -> bool:
    """Tell whether this is a fit of the latent class model that holds its data."""
    return bool(fit.data and fit.scorer and isinstance(fit.scorer.model, LatentClassModel))


@checks_options
def standard_errors(fit: Fit) -> StandardErrors:
    """Give standard errors and 95% intervals for the class shares and the items' estimates.

    They are sandwich estimates from the observed information, which allow for weights, strata,
    clusters and waves. A proportion's interval is symmetric on the logit scale, except near 0 or 1.
    Raises InputError for other methods than `lca`, and for the result of `score`.

    Parameters
    ----------
    fit : Fit
        By `lca`.

    Returns
    -------
    StandardErrors
        The tables `class_shares`, `answer_probabilities` and `item_parameters`.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> list(wgom.standard_errors(wgom.fit(survey, 2, "lca")).class_shares)
    ['class', 'estimate', 'se', 'low', 'high']
    """
    data, scorer = fit.data, fit.scorer
    if not (data and scorer and has_standard_errors(fit)):
        raise InputError("Standard errors need a fit by LCA. For other methods, use the bootstrap.")
    found = _KNOWN.get(scorer)
    if found is None or found.responses is not data.responses:
        found = _KNOWN[scorer] = _compute(data, fit)

    def table(labels: pd.Index, intervals: Floats) -> pd.DataFrame:
        frame = labels.repeat(fit.k).to_frame(index=False)
        frame["class"] = fit.class_names * len(labels)
        frame[INTERVAL_COLUMNS] = intervals.reshape(-1, len(INTERVAL_COLUMNS)).copy()
        return frame

    return StandardErrors(
        table(pd.Index([""], name="class"), found.shares),
        table(answer_probabilities(fit).index, found.probabilities),
        table(data.item_index.rename("item"), found.items),
        found.warning,
    )


def _compute(data: Dataset, fit: Fit) -> _Arrays:
    """Compute all intervals, in the order of the fit's own tables."""
    other_data = InputError("The fit is of other data. Use the fit, and not the scored subjects.")
    if data.items != list(fit.item_parameters.index):
        raise other_data
    information = information_of(data, fit)
    log_likelihood = information.weights @ logsumexp(information.log_joint, axis=1)
    if abs(log_likelihood - fit.statistics["log_likelihood"]) > _SAME_FIT_TOLERANCE:
        raise other_data
    domain = data.design.domain(np.flatnonzero(information.weights))
    estimates = (
        fit.class_shares,
        answer_probabilities(fit).to_numpy(),
        fit.item_parameters.to_numpy(),
    )
    shares, probabilities, items = (np.full((*each.shape, 4), np.nan) for each in estimates)
    if not domain.has_several_units:
        warning = _ONE_CLUSTER
    elif not fit.statistics["identified"] or (information.is_small and information.is_singular):
        warning = _NOT_IDENTIFIED
    else:
        intervals = Intervals(information, domain, design_effect_of(data, fit))
        shares = intervals.class_shares()
        probabilities, items = _item_intervals(data, intervals)
        warning = "" if intervals.is_exact else _APPROXIMATE
    shares[..., 0], probabilities[..., 0], items[..., 0] = estimates
    for each in (shares, probabilities, items):  # rounding can leave an estimate just outside
        each[..., 2] = np.minimum(each[..., 2], each[..., 0])
        each[..., 3] = np.maximum(each[..., 3], each[..., 0])
    return _Arrays(data.responses, shares, probabilities, items, warning)


def _item_intervals(data: Dataset, intervals: Intervals) -> tuple[Floats, Floats]:
    """Compute the intervals of the probabilities (categories, K, 4) and the means (J, K, 4)."""
    features, k = intervals.information.model.features, intervals.information.parameters.k
    probabilities = np.full((features.n_categories, k, 4), np.nan)
    items = np.full((len(data.items), k, 4), np.nan)
    items[features.normal_items] = intervals.normal_means()
    for categories in features.features_by_variable():
        if len(categories) == 1:
            continue
        own, values = features.items[categories], features.values[categories]
        codings = np.eye(len(categories))
        if data.codebook[own[0]].kind is ItemKind.OPTION:
            means = probabilities[categories] = intervals.categorical_means(categories, codings)
            lowest, highest = data.codebook.ranges[own].T[..., None, None]
        else:
            lowest, highest = values.min(), values.max()
            codings = np.vstack([codings, (values - lowest) / (highest - lowest)])
            found = intervals.categorical_means(categories, codings)
            probabilities[categories], means = found[:-1], found[-1]
        items[own] = means * (highest - lowest) + lowest * np.array([1, 0, 1, 1])
    return probabilities[np.argsort(features.items, kind="stable")], items
