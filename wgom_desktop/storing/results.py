"""The fit and the evidence about it, as plain values."""

from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import Analysis
from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.comparison import MethodResult
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.parallel import Suggestion
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit, Scorer, Status, Thresholds, by_class
from wgom_desktop.core.methods import METHODS
from wgom_desktop.core.methods.protocol import Model
from wgom_desktop.core.methods.refined.items import Items
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.population import Prior
from wgom_desktop.core.methods.scgoma import Projection
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.core.problem import Problem
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.project.input_data import InputData
from wgom_desktop.project.project import Project
from wgom_desktop.project.settings import Settings
from wgom_desktop.simulation.records import study_from, study_record
from wgom_desktop.simulation.study import StudyResults, Trial
from wgom_desktop.storing.fields import Record, built, record_of, require
from wgom_desktop.support.arrays import Floats

_REFINED_PARTS = {"scaling": Scaling, "items": Items, "prior": Prior}


def results_record(project: Project) -> Record:
    analysis, suggestion, held_out = project.analysis, project.suggestion, project.held_out
    return {
        "settings": record_of(project.settings),
        "modularity": analysis.modularity.to_numpy(),
        "failures": analysis.failures,
        "fit": _fit_record(project.fit),
        "looks": [
            record_of(looks, method=method) for (method, _), looks in project.custom_looks.items()
        ],
        "group": project.group,
        "comparison": list(map(record_of, project.comparison)),
        "suggestion": suggestion
        and record_of(suggestion, eigenvalues=suggestion.eigenvalues.to_numpy()),
        "held_out": held_out and record_of(held_out, rmse=held_out.rmse.to_numpy()),
        "residuals": project.residuals and record_of(project.residuals),
        "uncertainty": project.uncertainty and record_of(project.uncertainty),
        "studies": [
            {"study": study_record(each.study), "trials": list(map(record_of, each.trials))}
            for each in project.studies
        ],
    }


def project_from(input_data: InputData, record: Record) -> Project:
    data, settings = input_data.data, Settings(**record["settings"])
    curve, fit = _from_one(record["modularity"], "k", "modularity"), _fit(record["fit"], data)
    require(
        settings.method == fit.method in METHODS and curve.notna().any(),
        "the analysis is incomplete",
    )
    looks = {
        (each["method"], len(each["names"])): ClassStyles(
            tuple(each["names"]), tuple(each["colours"])
        )
        for each in record["looks"]
    }
    problem = Problem(data, len(curve), settings.seed, settings.exact)
    project = Project(
        input_data,
        settings,
        Analysis(settings.method, curve, record["failures"], problem),
        fit,
        looks,
        record["group"],
        tuple(MethodResult(**each) for each in record["comparison"]),
        studies=tuple(
            StudyResults(
                study_from(each["study"]), tuple(Trial(**trial) for trial in each["trials"])
            )
            for each in record["studies"]
        ),
        **_evidence(record, fit),
    )
    return project.restyled(looks, fit.thresholds)


def _evidence(record: Record, fit: Fit) -> dict[str, Any]:
    evidence: dict[str, Any] = {}
    if found := record["suggestion"]:
        evidence["suggestion"] = built(
            Suggestion, found, eigenvalues=_from_one(found["eigenvalues"], "pattern")
        )
    if found := record["held_out"]:
        evidence["held_out"] = built(HeldOut, found, rmse=_from_one(found["rmse"], "k", "rmse"))
    if found := record["residuals"]:
        sizes = len(found["by_subject"]), len(found["by_item"])
        require(
            sizes == (len(fit.memberships), len(fit.item_parameters)),
            "the residuals are of another fit",
        )
        evidence["residuals"] = Residuals(**found)
    if found := record["uncertainty"]:
        require(
            found["item_parameters"].shape[:2] == fit.item_parameters.shape,
            "the bounds are of another fit",
        )
        evidence["uncertainty"] = Uncertainty(**found)
    return evidence


def _from_one(values: Floats, index: str, name: str | None = None) -> "pd.Series[float]":
    return pd.Series(values, pd.RangeIndex(1, len(values) + 1, name=index), float, name)


def _fit_record(fit: Fit) -> Record:
    return record_of(
        fit,
        memberships=fit.memberships.to_numpy(),
        item_parameters=fit.item_parameters.to_numpy(),
        scorer=fit.scorer and record_of(fit.scorer, model=_model_record(fit.scorer.model)),
        thresholds=record_of(fit.thresholds),
    )


def _fit(record: Record, data: Dataset) -> Fit:
    pi, theta, absence, scorer = (
        record[name] for name in ("memberships", "item_parameters", "absence", "scorer")
    )
    require(
        absence.shape == (len(data.subjects),) and pi.shape[1] == theta.shape[1],
        "the fit is of other data",
    )
    require(
        np.isin(absence, list(Status)).all()
        and np.array_equal(absence > 0, np.isnan(pi).any(axis=1)),
        "memberships are missing",
    )
    require(all(corner in range(len(pi)) for corner in record["corners"]), "a corner is no subject")
    return Fit(
        record["method"],
        by_class(pi, data.subject_index),
        by_class(theta, data.item_index),
        absence,
        tuple(record["corners"]),
        tuple(record["warnings"]),
        built(Scorer, scorer, model=_model(scorer["model"])) if scorer else None,
        Thresholds(**record["thresholds"]),
    )


def _model_record(model: Model) -> Record:
    if isinstance(model, Projection):
        return {"projection": record_of(model)}
    parts = {name: record_of(getattr(model, name)) for name in _REFINED_PARTS}
    return {"refined": record_of(model, **parts)}


def _model(record: Record) -> Model:
    if "projection" in record:
        return Projection(**record["projection"])
    parts = {name: kind(**record["refined"][name]) for name, kind in _REFINED_PARTS.items()}
    return built(RefinedModel, record["refined"], **parts)
