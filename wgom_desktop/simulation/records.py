"""Designs and studies as plain values, for study.json and the project file."""

from typing import Any

from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import DISTRIBUTIONS, Distribution
from wgom_desktop.simulation.study import Study, StudyResults, Trial
from wgom_desktop.support.codecs import Codec, Record, record, sequence

# For each distribution that has parameters: the attribute, and its key.
_PARAMETERS: dict[str, dict[str, Any]] = {
    "binomial": {"trials": "trials"},
    "normal": {"noise_variance": "noise_variance"},
    "finite-set": {"values": ("values", sequence()), "singled_out": "singled_out"},
}


def _codec_of(name: str) -> Codec[Distribution]:
    return record(DISTRIBUTIONS[name], **_PARAMETERS.get(name, {}))


def _write_distribution(distribution: Distribution) -> Record:
    name = next(name for name, kind in DISTRIBUTIONS.items() if kind is type(distribution))
    return {**_codec_of(name).write(distribution), "name": name}


def _read_distribution(stored: Record) -> Distribution:
    parameters = dict(stored)
    return _codec_of(parameters.pop("name")).read(parameters)


DESIGN = record(
    Design,
    distribution=("distribution", Codec(_write_distribution, _read_distribution)),
    n_subjects="n_subjects",
    n_items="n_items",
    k="k",
    scale="scale",
    response_rate="response_rate",
    pure_share="pure_share",
    concentration="concentration",
    balance="balance",
    noiseless="noiseless",
    seed="seed",
)
STUDY = record(
    Study,
    name="name",
    design=("design", DESIGN),
    factor="factor",
    values=("values", sequence()),
    methods=("methods", sequence()),
    replicates="replicates",
    proportional="proportional",
    k_max="k_max",
)
_TRIAL = record(
    Trial,
    value="value",
    replicate="replicate",
    method="method",
    true_k="true_k",
    chosen_k="chosen_k",
    hamming_error="hamming_error",
    relative_error="relative_error",
    seconds="seconds",
    failure="failure",
)
STUDY_RESULTS = record(StudyResults, study=("study", STUDY), trials=("trials", sequence(_TRIAL)))
