"""Evidence as plain values."""

from typing import Any

import pandas as pd

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.diagnostics.artefact_search import ArtefactSearch, Outcome
from wgom_desktop.core.evidence.diagnostics.artefacts import Artefact
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.k_choice import KChoice
from wgom_desktop.core.evidence.diagnostics.network import ModularityTest
from wgom_desktop.core.evidence.diagnostics.placement import Placement
from wgom_desktop.core.evidence.diagnostics.recommendation import KRecommendation
from wgom_desktop.core.evidence.diagnostics.replication_by_k import KResult, ReplicationByK
from wgom_desktop.core.evidence.diagnostics.split_half import Replication
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.project.evidence import DataEvidence
from wgom_desktop.support.codecs import Codec, mapping, optional, record, sequence


def _series_from_one(index: str, name: str | None = None) -> Codec[Any]:
    """Create the codec for a Series whose index counts from 1."""
    return Codec(
        lambda series: series.to_numpy(),
        lambda values: pd.Series(
            values, pd.RangeIndex(1, len(values) + 1, name=index), float, name
        ),
    )


BY_K: Codec[pd.DataFrame] = Codec(
    lambda table: {name: column.to_numpy() for name, column in table.items()},
    lambda stored: pd.DataFrame(
        {name: _series_from_one("k").read(each) for name, each in stored.items()}
    ),
)
RESIDUALS = record(
    Residuals, variance_explained="variance_explained", by_subject="by_subject", by_item="by_item"
)
UNCERTAINTY = record(
    Uncertainty,
    replicates="replicates",
    stability="stability",
    class_shares="class_shares",
    item_parameters="item_parameters",
    memberships="memberships",
    are_intervals="are_intervals",
    seed="seed",
    answer_probabilities="answer_probabilities",
    n_drawn="n_drawn",
)
_METHOD_RESULT = record(
    MethodResult,
    method="method",
    modularity="modularity",
    statistics="figures",
    main_class="main_class",
    failure="failure",
    is_estimate="is_estimate",
)
_SUGGESTION = record(
    Suggestion,
    eigenvalues=("eigenvalues", _series_from_one("pattern")),
    threshold="threshold",
    n_subjects="n_subjects",
)
_HELD_OUT = record(
    HeldOut,
    method="method",
    rmse=("rmse", _series_from_one("k", "rmse")),
    baseline="baseline",
    k="k",
)
_REPLICATION = record(Replication, splits="splits")
_K_RESULT = record(
    KResult,
    memberships="memberships",
    item_parameters="item_parameters",
    class_shares="shares",
    variance_explained="variance_explained",
    replication=("replication", _REPLICATION),
)
_REPLICATION_BY_K = record(
    ReplicationByK,
    method="method",
    k_max="top",
    results=("rungs", sequence(_K_RESULT)),
    reference_rows="rows",
    n_subjects="n_subjects",
)
_K_RECOMMENDATION = record(
    KRecommendation,
    method="method",
    k="k",
    reasons=("reasons", sequence()),
    rivals=("rivals", sequence()),
    replication_by_k=("ladder", _REPLICATION_BY_K),
    searched_elbows="searched_elbows",
)
_K_CHOICE = record(
    KChoice,
    rule="rule",
    k="k",
    rivals=("rivals", sequence()),
    in_halves=("in_halves", sequence()),
    is_last_tried="is_last_tried",
)
_ARTEFACT = record(Artefact, position="position", cause="cause", detail="detail", source="source")
_PLACEMENT = record(
    Placement,
    n_rows="n_rows",
    unplaced="unplaced",
    n_people="n_people",
    n_people_in_halves="n_people_in_halves",
    zero_label="zero_label",
)
_MODULARITY_TEST = record(ModularityTest, observed="observed", shuffled="shuffled")
_ARTEFACT_SEARCH = record(
    ArtefactSearch,
    outcomes=("outcomes", sequence(record(Outcome, check="check", status="status", note="note"))),
    variables=("variables", sequence()),
    associations=("associations", sequence(_ARTEFACT)),
    placement=("placement", _PLACEMENT),
    modularity_test=("modularity_test", optional(_MODULARITY_TEST)),
)
CHECKS = record(
    Checks,
    class_names=("class_names", sequence()),
    halves=("halves", _REPLICATION),
    choice=("choice", _K_CHOICE),
    shape="shape",
    shape_reason="shape_reason",
    gives_probabilities="gives_probabilities",
    has_patterns="has_patterns",
    artefacts=("artefacts", sequence(_ARTEFACT)),
    duplicates=("duplicates", sequence(sequence())),
    n_subjects="n_subjects",
    search=("search", optional(_ARTEFACT_SEARCH)),
)
_MODELS = record(
    ModelComparison,
    errors=("errors", BY_K),
    difference="difference",
    standard_error="standard_error",
)
DATA_EVIDENCE = record(
    DataEvidence,
    comparison=("comparison", sequence(_METHOD_RESULT)),
    parallel_analysis=("suggestion", optional(_SUGGESTION)),
    held_out=("held_out", optional(_HELD_OUT)),
    k_recommendations=("advice", mapping(_K_RECOMMENDATION)),
    replications_by_k=("ladders", mapping(_REPLICATION_BY_K)),
    ratio_tests="ratio_tests",
    models=("models", optional(_MODELS)),
)
