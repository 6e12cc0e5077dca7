"""A fit and the evidence about it, as plain values."""

from functools import partial
from typing import Any

import numpy as np

from wgom_desktop.core.assembly import by_class
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.method_options import MethodOptions
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.evidence import FitWithEvidence
from wgom_desktop.storing.evidence import CHECKS, RESIDUALS, UNCERTAINTY
from wgom_desktop.support.codecs import Codec, optional, record, require, sequence

_MEMBERSHIP_TOLERANCE = 1e-6  # allows for rounding error


def fit_with_evidence_codec(data: Dataset) -> Codec[FitWithEvidence]:
    """Create the codec for a fit of these data, with its evidence."""

    def codec(method: str) -> Codec[FitWithEvidence]:
        return record(
            FitWithEvidence,
            fit=("fit", _fit_codec(data, method)),
            seeds=("seeds", Codec[Any](sorted, frozenset)),
            residuals=("residuals", optional(RESIDUALS)),
            uncertainty=("uncertainty", optional(UNCERTAINTY)),
            checks=("checks", optional(CHECKS)),
            checked_with=("checked_with", sequence()),
            colours=("colours", sequence()),
            refits=("refits", sequence(_scorer_codec(method))),
            refitted_with="refitted_with",
        )

    return Codec(
        lambda result: codec(result.fit.method).write(result),
        lambda stored: _validated(codec(stored["fit"]["method"]).read(stored)),
    )


def _scorer_codec(method: str) -> Codec[Any]:
    if storage := METHODS[method].storage:
        return record(Scorer, model=("model", storage), items="items", classes="classes")
    return Codec(lambda _: None, lambda _: None)  # for a method that saves no model


def _fit_codec(data: Dataset, method: str) -> Codec[Fit]:
    by_subject, by_item = (
        Codec[Any](np.asarray, partial(by_class, index=index))
        for index in (data.subject_index, data.item_index)
    )
    return record(
        partial(Fit, data=data),
        method="method",
        memberships=("memberships", by_subject),
        item_parameters=("item_parameters", by_item),
        absence="absence",
        corners=("corners", sequence()),
        warnings=("warnings", sequence()),
        scorer=("scorer", optional(_scorer_codec(method))),
        statistics="statistics",
        converged="converged",
        enough_answers="enough_answers",
        options=("options", record(MethodOptions, variances="variances")),
    )


def _validated(result: FitWithEvidence) -> FitWithEvidence:
    """Return a fit that was read, or raise ValueError if its parts do not belong together."""
    fit, residuals, bounds = result.fit, result.residuals, result.uncertainty
    n, (n_items, k) = len(fit.memberships), fit.item_parameters.shape
    require(fit.absence.shape == (n,) and fit.k == k, "the fit is of other data")
    memberships = fit.memberships.to_numpy()
    is_outside = (memberships < -_MEMBERSHIP_TOLERANCE) | (memberships > 1 + _MEMBERSHIP_TOLERANCE)
    require(not is_outside.any(), "a membership is not between 0 and 1")
    require(
        np.isin(fit.absence, list(Status)).all()
        and np.array_equal(fit.absence > 0, np.isnan(memberships).any(axis=1)),
        "memberships are missing",
    )
    require(all(corner in range(n) for corner in fit.corners), "a corner is no subject")
    require(
        not residuals or (len(residuals.by_subject), len(residuals.by_item)) == (n, n_items),
        "the residuals are of another fit",
    )
    require(
        not bounds or bounds.item_parameters.shape[:2] == (n_items, k),
        "the bounds are of another fit",
    )
    require(
        not result.checks or result.checks.halves.splits.shape[1] == k,
        "the checks are of another fit",
    )
    return result
