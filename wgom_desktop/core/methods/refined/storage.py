"""How a fitted Refined model is stored in a project file. The keys never change."""

from typing import Any

from wgom_desktop.core.methods.refined.items import ItemPosterior
from wgom_desktop.core.methods.refined.memberships import MembershipPrior
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.scgoma import PROJECTION_STORAGE, Projection
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.support.codecs import Codec, record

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
        ),
    ),
    corners="corners",
    prior=("prior", record(MembershipPrior, mixing_proportions="shares", alpha="alpha")),
)
# With one class there is nothing to fit, and a projection places everybody in it.
STORAGE: Codec[Any] = Codec(
    lambda model: (
        PROJECTION_STORAGE.write(model) if isinstance(model, Projection) else _MODEL.write(model)
    ),
    lambda stored: PROJECTION_STORAGE.read(stored) if "basis" in stored else _MODEL.read(stored),
)
