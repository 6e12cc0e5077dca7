"""Item-response probabilities: the probability of each answer in each class."""

import numpy as np
import pandas as pd

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.data.codebook import ItemKind
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import number


@checks_options
def answer_probabilities(fit: Fit) -> pd.DataFrame:
    """Give the probability of each answer in each class.

    Parameters
    ----------
    fit : Fit
        By `lca`, for its categorical items, or by `refined`, for its unordered questions.

    Returns
    -------
    DataFrame
        A row for each item and answer, and a column for each class. Empty for other methods, and
        for a fit without its data.

    References
    ----------
    docs/latent-classes.md.

    Examples
    --------
    >>> wgom.answer_probabilities(wgom.fit(survey, 2, "lca")).shape
    (120, 2)
    """
    data, rows, probabilities = fit.data, [], np.empty((0, fit.k))
    if data and fit.scorer and isinstance(model := fit.scorer.model, LatentClassModel):
        items = fit.scorer.items[model.features.items]
        order = np.argsort(items, kind="stable")
        rows = [_row_label(data, items[at], model.features.values[at]) for at in order]
        probabilities = model.item_response_probabilities[order][:, fit.scorer.classes]
    elif data and fit.skips_missing:
        options = [at for answers in data.codebook.questions.values() for at in answers]
        low, high = data.codebook.ranges[options].T[..., None]
        rows = [_row_label(data, at, data.codebook[at].high) for at in options]
        probabilities = (fit.item_parameters.to_numpy()[options] - low) / (high - low)
    index = pd.MultiIndex.from_tuples(rows, names=["item", "answer"])
    return pd.DataFrame(probabilities, index, fit.class_names)


def _row_label(data: Dataset, item: int, response: float) -> tuple[str, str]:
    """Name the question and the answer that a response to an item stands for.

    An option of an unordered question gives that question, and its own name without the question's
    prefix. Any other item, at position `item`, gives its name, and the code with any value label,
    such as "1 Agree".
    """
    entry, name = data.codebook[item], data.items[item]
    if entry.kind is ItemKind.OPTION:
        return entry.question, name.removeprefix(entry.question).lstrip(":_./- ") or name
    label = entry.value_labels.get(response)
    code = number(response)
    return name, label if label and label.split()[0] == code else f"{code} {label or ''}".strip()
