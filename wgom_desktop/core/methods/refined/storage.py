"""A learned model as plain values."""

from typing import Any

from wgom_desktop.core.methods.refined.items import Items
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.core.methods.refined.population import Prior
from wgom_desktop.core.methods.scgoma import PROJECTION, Projection
from wgom_desktop.core.numerics.observed import Scaling
from wgom_desktop.support.codecs import Codec, record

_MODEL = record(
    RefinedModel,
    scaling=("scaling", record(Scaling, centre="centre", scale="scale")),
    items=(
        "items",
        record(
            Items,
            mean="mean",
            covariance="covariance",
            variance="variance",
            spread="spread",
            votes="votes",
        ),
    ),
    corners="corners",
    prior=("prior", record(Prior, shares="shares", alpha="alpha")),
)
# With one class there is nothing to learn, and a projection places everybody in it.
STORAGE: Codec[Any] = Codec(
    lambda model: PROJECTION.write(model) if isinstance(model, Projection) else _MODEL.write(model),
    lambda stored: PROJECTION.read(stored) if "basis" in stored else _MODEL.read(stored),
)
