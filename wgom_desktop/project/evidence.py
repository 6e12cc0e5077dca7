"""Evidence, kept with what it is evidence about."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.diagnostics.checks import Checks
from wgom_desktop.core.evidence.diagnostics.recommendation import KRecommendation
from wgom_desktop.core.evidence.diagnostics.replication_by_k import ReplicationByK
from wgom_desktop.core.evidence.holdout import HeldOut
from wgom_desktop.core.evidence.method_comparison import MethodResult
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.evidence.parallel_analysis import Suggestion
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.method_options import MethodOptions
from wgom_desktop.core.methods import METHODS

_SAME_FIT_TOLERANCE = 1e-7  # a rule of thumb: above rounding error, and far below any digit shown


@dataclass(frozen=True, eq=False)
class DataEvidence:
    """The evidence on the data under one seed, which holds whichever fit is shown.

    Attributes:
        k_recommendations, replications_by_k: By method.
        ratio_tests: For LCA, the p-value of each K against one fewer.
    """

    comparison: tuple[MethodResult, ...] = ()
    parallel_analysis: Suggestion | None = None
    held_out: HeldOut | None = None
    k_recommendations: Mapping[str, KRecommendation] = field(default_factory=dict)
    replications_by_k: Mapping[str, ReplicationByK] = field(default_factory=dict)
    ratio_tests: Mapping[int, float] = field(default_factory=dict)
    models: ModelComparison | None = None

    def under_other_options(self) -> Self:
        """Keep the evidence that holds whatever the `MethodOptions` are."""
        kept = {name for name, method in METHODS.items() if not method.uses_options}
        return type(self)(
            comparison=tuple(each for each in self.comparison if each.method in kept),
            parallel_analysis=self.parallel_analysis,
            held_out=self.held_out if self.held_out and self.held_out.method in kept else None,
            k_recommendations={m: v for m, v in self.k_recommendations.items() if m in kept},
            replications_by_k={m: v for m, v in self.replications_by_k.items() if m in kept},
        )


@dataclass(frozen=True, eq=False)
class FitWithEvidence:
    """A fit, the seeds that are known to give it, and the evidence on it.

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

    def is_of_model(self, method: str, k: int, options: MethodOptions) -> bool:
        """Return whether the fit has this method and K, and these options if it uses any."""
        wanted = (method, k, METHODS[method].own_options(options))
        return (self.fit.method, self.fit.k, self.fit.options) == wanted

    def is_same_fit(self, other: "FitWithEvidence") -> bool:
        """Return whether both have the same method, K and options, and a seed in common."""
        is_alike = self.is_of_model(other.fit.method, other.fit.k, other.fit.options)
        return is_alike and not self.seeds.isdisjoint(other.seeds)

    def has_estimates_of(self, fit: Fit) -> bool:
        """Return whether `fit` has the same estimates, as it often has under another seed."""
        return self.is_of_model(fit.method, fit.k, fit.options) and all(
            np.allclose(
                own.to_numpy(),
                other.to_numpy(),
                _SAME_FIT_TOLERANCE,
                _SAME_FIT_TOLERANCE,
                equal_nan=True,
            )
            for own, other in (
                (self.fit.item_parameters, fit.item_parameters),
                (self.fit.memberships, fit.memberships),
            )
        )
