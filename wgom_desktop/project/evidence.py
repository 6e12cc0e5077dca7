"""Evidence, kept with what it is evidence about."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.comparison import MethodResult
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.parallel import Suggestion
from wgom_desktop.core.evidence.pure_or_graded import ModelComparison
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.evidence.trust.checks import Checks
from wgom_desktop.core.evidence.trust.ladder import Ladder
from wgom_desktop.core.evidence.trust.recommendation import Advice
from wgom_desktop.core.fit import Fit, Scorer

_ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class DataEvidence:
    """What was found of the data under one seed. It holds whichever fit is shown.

    Attributes:
        advice, ladders: By method.
        ratio_tests: For LCA, the p-value of each K against one fewer.
    """

    comparison: tuple[MethodResult, ...] = ()
    suggestion: Suggestion | None = None
    held_out: HeldOut | None = None
    advice: Mapping[str, Advice] = field(default_factory=dict)
    ladders: Mapping[str, Ladder] = field(default_factory=dict)
    ratio_tests: Mapping[int, float] = field(default_factory=dict)
    models: ModelComparison | None = None


@dataclass(frozen=True, eq=False)
class StudiedFit:
    """A fit, the seeds that are known to give it, and what was found of it.

    Attributes:
        checked_with: The seed and the largest K of the `checks`.
        refits: Models of resampled subjects, for the uncertainty of the item parameters.
        refitted_with: Their seed.
        colours: Taken over from the fit that was on show before this one first was.
    """

    fit: Fit
    seeds: frozenset[int] = frozenset()
    residuals: Residuals | None = None
    uncertainty: Uncertainty | None = None
    checks: Checks | None = None
    checked_with: tuple[int, ...] = ()
    colours: tuple[str, ...] = ()
    refits: tuple[Scorer, ...] = ()
    refitted_with: int | None = None

    def is_also(self, other: "StudiedFit") -> bool:
        is_alike = (self.fit.method, self.fit.k) == (other.fit.method, other.fit.k)
        return is_alike and not self.seeds.isdisjoint(other.seeds)

    def holds_for(self, fit: Fit) -> bool:
        """Whether that is the same fit, as it often is under another seed."""
        return (self.fit.method, self.fit.k) == (fit.method, fit.k) and all(
            np.allclose(own.to_numpy(), other.to_numpy(), _ROUNDING, _ROUNDING, equal_nan=True)
            for own, other in (
                (self.fit.item_parameters, fit.item_parameters),
                (self.fit.memberships, fit.memberships),
            )
        )
