"""Placing new subjects in the classes of an existing fit."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import Placement
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Ints, Matrix
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.phrasing import count, listing, quoted_list
from wgom_desktop.support.progress import Progress, silent


@checks_options
def score(fit: Fit, data: DataLike, *, progress: Progress = silent) -> Fit:
    """Place new subjects in the classes of an existing fit.

    Items are matched by name, ignoring case and spacing if need be, and extra ones are ignored. A
    fitted item that the new data lack counts as missing: Refined and LCA leave it out, and SCGoMA
    reads it as 0, which distorts the memberships. Raises InputError if no item matches, or if the
    method keeps no model.

    Parameters
    ----------
    fit : Fit
        By a method that keeps a model, such as SCGoMA or Refined.
    data : Dataset, DataFrame, array or sparse matrix
        The new subjects. Items are matched by name. Read a file with `read(path, like=data)`,
        so that its answers are coded as the fitted ones were.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Fit
        The same classes and item parameters, with the new subjects' `memberships` (N x K). A row is
        NaN if the subject is excluded, answered no fitted item or cannot be placed. Its `warnings`
        name the items that differ, and `corners` is empty.

    References
    ----------
    docs/views.md, under Evidence.

    Examples
    --------
    >>> wgom.score(wgom.fit(survey, 3), survey.take([0, 1])).memberships.shape
    (2, 3)
    """
    data = as_dataset(data)
    responses, sources = _match_items(fit, data)
    placed = _place(fit, responses, progress)
    if isinstance(responses, np.ndarray):
        answered, nonzero = ~np.isnan(responses).all(axis=1), (np.abs(responses) > 0).any(axis=1)
    else:
        answered, nonzero = np.diff(responses.indptr) > 0, abs(responses).sum(axis=1) > 0
    absence = np.select(
        [~answered, placed.unseen & ~nonzero, placed.unseen, np.isnan(placed.memberships[:, 0])],
        [Status.NO_RESPONSES, Status.ALL_ZERO, Status.UNSEEN, Status.OPPOSED],
    ).astype(np.int8)
    absence[data.excluded] = Status.EXCLUDED
    cells = np.where(absence[:, None] == 0, placed.memberships, np.nan)
    memberships = pd.DataFrame(cells, data.subject_index, fit.class_names)
    return replace(
        fit,
        memberships=memberships,
        absence=absence,
        corners=(),
        data=data,
        warnings=_item_warnings(fit, data, sources),
    )


def place(fit: Fit, data: Dataset, progress: Progress) -> Placement:
    """Compute the memberships (N, K) of `data` under the fit's model, matching items by name.

    Raises InputError if the fit has no model, or no item matches. The `Placement` has the classes
    in the fit's order, and posterior variances (N, K) if the method gives them. Unlike in `score`,
    a subject without answers gets whatever the model gives, which need not be NaN.
    """
    return _place(fit, _match_items(fit, data)[0], progress)


def require_scorer(fit: Fit) -> Scorer:
    """Return the fit's `Scorer`, or raise InputError if it has no model to place new subjects."""
    if fit.scorer is None:
        able = listing(method.title for method in METHODS.values() if method.storage)
        raise InputError(
            f"A fit by {METHODS[fit.method].title} cannot place new subjects. These methods can: "
            f"{able}."
        )
    return fit.scorer


def _place(fit: Fit, responses: Matrix, progress: Progress) -> Placement:
    """Place responses (N, the model's items), and put the classes in the fit's order."""
    scorer = require_scorer(fit)
    placed = scorer.model.place(responses, progress)
    variances = None if placed.variances is None else placed.variances[:, scorer.classes]
    return Placement(placed.memberships[:, scorer.classes], placed.unseen, variances)


def _match_items(fit: Fit, data: Dataset) -> tuple[Matrix, Ints]:
    """Find the model's J items in `data` by name, ignoring case and spacing if need be.

    Raises InputError if none of them is found.

    Returns:
        The responses (N, J), missing for an item that `data` lack, and the column of `data` that
        each item came from, or -1.
    """
    names = fit.item_parameters.index
    exact = {name: position for position, name in enumerate(data.items)}
    loose = {_normalised_name(name): at for name, at in exact.items() if name not in names}
    wanted = names[require_scorer(fit).items]
    sources = np.array([exact.get(name, loose.get(_normalised_name(name), -1)) for name in wanted])
    found = np.flatnonzero(sources >= 0)
    if not len(found):
        raise InputError(
            f"None of the fitted items ({quoted_list(names, 3)}) is in the new data, whose items "
            f"are {quoted_list(data.items, 3)}. Give the items the same names in both files."
        )
    if isinstance(data.responses, np.ndarray):
        responses = data.responses[:, sources]
        responses[:, sources < 0] = np.nan
        return responses, sources
    kept = data.responses[:, sources[found]]
    shape = (len(data.subjects), len(sources))
    return sparse.csr_array((kept.data, found[kept.indices], kept.indptr), shape=shape), sources


def _normalised_name(name: str) -> str:
    """Put an item's name in lower case with single spaces, for a lenient match."""
    return " ".join(name.casefold().split())


def _item_warnings(fit: Fit, data: Dataset, sources: Ints) -> tuple[str, ...]:
    """Write the warnings about fitted items that the new data lack, and about their extra items.

    `sources` gives the column of `data` for each of the model's items, or -1. An extra item without
    responses is not mentioned.
    """
    names, warnings = fit.item_parameters.index, []
    if lacking := [names[at] for at in np.sort(require_scorer(fit).items[sources < 0])]:
        effect = (
            "The memberships rest on the others."
            if fit.skips_missing
            else "This method reads them as 0, which distorts the memberships; Refined does not."
        )
        warnings.append(
            f"The new data lack {count(len(lacking), 'fitted item')}: {quoted_list(lacking)}. "
            f"{effect}"
        )
    unused = np.setdiff1d(np.flatnonzero(data.responses_per_item), sources)
    if extra := [data.items[at] for at in unused]:
        warnings.append(f"Left out, as the fit does not know them: {quoted_list(extra)}.")
    return tuple(warnings)
