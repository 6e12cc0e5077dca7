"""How a fitted Refined model is stored in a project file. The keys never change."""

from typing import Any

from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.discrete import DiscreteModel
from wgom_desktop.core.methods.refined.items import ItemPosterior
from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.population import Population
from wgom_desktop.core.methods.scgoma import PROJECTION_STORAGE, Projection
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.support.codecs import Codec, optional, record

_DISCRETE = record(
    DiscreteModel,
    coding=(
        "coding",
        record(
            AnswerCoding,
            items="items",
            variables="variables",
            origin="origin",
            width="width",
            steps="steps",
            log_baseline="log_baseline",
            weights="weights",
        ),
    ),
    means="means",
    population=("population", record(Population, mixing_proportions="shares", alpha="alpha")),
    resolution="resolution",
)
_MODEL = record(
    RefinedModel,
    scaling=("scaling", record(Scaling, centre="centre", scale="scale")),
    items=(
        "items",
        record(
            ItemPosterior,
            mean="mean",
            covariance="covariance",
            residual_variance="variance",
            prior_covariance="spread",
            item_weights="votes",
            subject_variances="subject_variances",
        ),
    ),
    corners="corners",
    prior=("prior", record(MembershipPrior, mixing_proportions="shares", alpha="alpha")),
    discrete=("discrete", optional(_DISCRETE)),
)


def _write(model: RefinedModel | Projection) -> Any:
    """Turn a model into plain values, with "discrete" and "subject_variances" only if used."""
    if isinstance(model, Projection):  # with one class, it places everybody in that
        return PROJECTION_STORAGE.write(model)
    stored = _MODEL.write(model)
    if model.discrete is None:
        del stored["discrete"]
    if not model.items.subject_variances:
        del stored["items"]["subject_variances"]
    return stored


STORAGE: Codec[Any] = Codec(
    _write,
    lambda stored: PROJECTION_STORAGE.read(stored) if "basis" in stored else _MODEL.read(stored),
)
