"""Designs and studies as plain values, for JSON."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import DISTRIBUTIONS
from wgom_desktop.simulation.study import Study

_NAMES = {kind: name for name, kind in DISTRIBUTIONS.items()}


def design_record(design: Design) -> dict[str, Any]:
    record = asdict(design)
    record["distribution"]["name"] = _NAMES[type(design.distribution)]
    return record


def design_from(record: Mapping[str, Any]) -> Design:
    parameters = dict(record["distribution"])
    distribution = DISTRIBUTIONS[parameters.pop("name")](**parameters)
    return Design(**{**record, "distribution": distribution})


def study_record(study: Study) -> dict[str, Any]:
    return {**asdict(study), "design": design_record(study.design)}


def study_from(record: Mapping[str, Any]) -> Study:
    lists: dict[str, Any] = {name: tuple(record[name]) for name in ("values", "methods")}
    return Study(**{**record, **lists, "design": design_from(record["design"])})
