"""Latent classes and graded memberships under the Weighted Grade of Membership model.

The names here are the public interface. Everything else in the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wgom_desktop.core.analysis import Analysis, analyse, fit
    from wgom_desktop.core.evidence.bootstrap import Uncertainty, bootstrap
    from wgom_desktop.core.evidence.classification import classification_table
    from wgom_desktop.core.evidence.diagnostics.checks import Checks, diagnose
    from wgom_desktop.core.evidence.diagnostics.recommendation import Recommendation, recommend
    from wgom_desktop.core.evidence.diagnostics.verdict import Verdict
    from wgom_desktop.core.evidence.fit_comparison import FitComparison, compare_fits
    from wgom_desktop.core.evidence.groups import GroupComparison, compare_groups
    from wgom_desktop.core.evidence.holdout import HeldOut, held_out_error
    from wgom_desktop.core.evidence.likelihood_ratio import likelihood_ratio_test, vlmr_test
    from wgom_desktop.core.evidence.local_dependence import bivariate_residuals
    from wgom_desktop.core.evidence.model_comparison import ModelComparison, compare_models
    from wgom_desktop.core.evidence.parallel_analysis import Suggestion, suggest_k
    from wgom_desktop.core.evidence.residuals import Residuals, residuals
    from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
    from wgom_desktop.core.evidence.standard_errors import StandardErrors, standard_errors
    from wgom_desktop.core.fit import Fit
    from wgom_desktop.core.new_subjects import score
    from wgom_desktop.core.relations.change import Change, change
    from wgom_desktop.core.relations.invariance import Invariance, invariance
    from wgom_desktop.core.relations.outcomes import ClassMeans, class_means
    from wgom_desktop.core.relations.regression import Regression, regress
    from wgom_desktop.data.background import MeasurementLevelWarning
    from wgom_desktop.data.codebook import Codebook, Item, ItemKind
    from wgom_desktop.data.dataset import Dataset
    from wgom_desktop.exporting.all_tables import result_tables, write_tables
    from wgom_desktop.importing.group_file import join_groups
    from wgom_desktop.importing.list_blocks import Block, blocks
    from wgom_desktop.importing.read_file import read
    from wgom_desktop.support.errors import InputError

__version__ = "0.2.0"
__all__ = [
    "Analysis",
    "Block",
    "Change",
    "Checks",
    "ClassMeans",
    "Codebook",
    "Dataset",
    "Fit",
    "FitComparison",
    "GroupComparison",
    "HeldOut",
    "InputError",
    "Invariance",
    "Item",
    "ItemKind",
    "MeasurementLevelWarning",
    "ModelComparison",
    "Recommendation",
    "Regression",
    "Residuals",
    "StandardErrors",
    "Suggestion",
    "Uncertainty",
    "Verdict",
    "analyse",
    "answer_probabilities",
    "bivariate_residuals",
    "blocks",
    "bootstrap",
    "change",
    "class_means",
    "classification_table",
    "compare_fits",
    "compare_groups",
    "compare_models",
    "diagnose",
    "fit",
    "held_out_error",
    "invariance",
    "join_groups",
    "likelihood_ratio_test",
    "read",
    "recommend",
    "regress",
    "residuals",
    "result_tables",
    "score",
    "standard_errors",
    "suggest_k",
    "vlmr_test",
    "write_tables",
]

# Loaded on first use, so that the window can appear before pandas and SciPy do.
_HOMES = {
    "Analysis": "core.analysis",
    "Block": "importing.list_blocks",
    "Change": "core.relations.change",
    "Checks": "core.evidence.diagnostics.checks",
    "ClassMeans": "core.relations.outcomes",
    "Codebook": "data.codebook",
    "Dataset": "data.dataset",
    "Fit": "core.fit",
    "FitComparison": "core.evidence.fit_comparison",
    "GroupComparison": "core.evidence.groups",
    "HeldOut": "core.evidence.holdout",
    "InputError": "support.errors",
    "Invariance": "core.relations.invariance",
    "Item": "data.codebook",
    "ItemKind": "data.codebook",
    "MeasurementLevelWarning": "data.background",
    "ModelComparison": "core.evidence.model_comparison",
    "Recommendation": "core.evidence.diagnostics.recommendation",
    "Regression": "core.relations.regression",
    "Residuals": "core.evidence.residuals",
    "StandardErrors": "core.evidence.standard_errors",
    "Suggestion": "core.evidence.parallel_analysis",
    "Uncertainty": "core.evidence.bootstrap",
    "Verdict": "core.evidence.diagnostics.verdict",
    "analyse": "core.analysis",
    "answer_probabilities": "core.evidence.response_probabilities",
    "bivariate_residuals": "core.evidence.local_dependence",
    "blocks": "importing.list_blocks",
    "bootstrap": "core.evidence.bootstrap",
    "change": "core.relations.change",
    "class_means": "core.relations.outcomes",
    "classification_table": "core.evidence.classification",
    "compare_fits": "core.evidence.fit_comparison",
    "compare_groups": "core.evidence.groups",
    "compare_models": "core.evidence.model_comparison",
    "diagnose": "core.evidence.diagnostics.checks",
    "fit": "core.analysis",
    "held_out_error": "core.evidence.holdout",
    "invariance": "core.relations.invariance",
    "join_groups": "importing.group_file",
    "likelihood_ratio_test": "core.evidence.likelihood_ratio",
    "read": "importing.read_file",
    "recommend": "core.evidence.diagnostics.recommendation",
    "regress": "core.relations.regression",
    "residuals": "core.evidence.residuals",
    "result_tables": "exporting.all_tables",
    "score": "core.new_subjects",
    "standard_errors": "core.evidence.standard_errors",
    "suggest_k": "core.evidence.parallel_analysis",
    "vlmr_test": "core.evidence.likelihood_ratio",
    "write_tables": "exporting.all_tables",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
