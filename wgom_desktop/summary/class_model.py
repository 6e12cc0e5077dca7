"""The classic latent class model in sentences and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.evidence.standard_errors import has_standard_errors, standard_errors
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import LCA, REFINED
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.project.project import Project
from wgom_desktop.summary.column_styles import SMALLEST_P_SHOWN, format_p_value
from wgom_desktop.summary.profiles import describe_boundary_estimates
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import count, listing

FIT_STATISTICS = (
    "log_likelihood",
    "n_parameters",
    "aic",
    "bic",
    "adjusted_bic",
    "entropy",
    "smallest_class",
    "lr_test_p",
    "replication",
)
FIT_TESTS = ("vlmr_p", "g_squared", "g_squared_df", "g_squared_p")


def has_item_pairs(fit: Fit) -> bool:
    """Tell whether the fit's model gives bivariate residuals for pairs of items."""
    return _has_class_model(fit)


def _has_class_model(fit: Fit) -> bool:
    return fit.scorer is not None and isinstance(fit.scorer.model, LatentClassModel)


def describe_estimation(fit: Fit) -> Iterator[str]:
    """Yield sentences on the log-likelihood and the random starts, if the fit has them."""
    if "n_starts" not in fit.statistics or fit.k == 1:
        return
    found = fit.statistics
    yield (
        f"At K = {fit.k}, the log-likelihood was {found['log_likelihood']:,.2f} with "
        f"{count(int(found['n_parameters']), 'parameter')}, and the entropy "
        f"{found['entropy']:.2f}. "
        f"Of {found['n_starts']:.0f} random starts, at least the better half were run to the end, "
        f"and {found['n_best']:.0f} reached that likelihood."
    )
    yield from describe_boundary_estimates(fit)


def describe_intervals(fit: Fit) -> str:
    """Say how a latent class model's standard errors were found, or why it has none."""
    if not has_standard_errors(fit):
        return ""
    found = standard_errors(fit)
    if found.item_parameters.low.isna().all():
        return found.warning
    how = (
        "Standard errors are sandwich estimates from the observed information. Intervals of "
        "proportions are symmetric on the logit scale, except near 0 and 1."
    )
    return f"{how} {found.warning}".strip()


def describe_design_effect(project: Project) -> str:
    """Say how far the fit statistics allow for the design, or return "" if there is no need."""
    by_k = project.analysis.statistics
    if "design_effect" not in by_k:
        if project.has_waves and "bic" in by_k:
            statistics = "The information criteria" + (" and G²" if "g_squared" in by_k else "")
            return f"{statistics} treated a subject's waves as independent."
        return ""
    statistics = "The information criteria and the bivariate residuals"
    if "g_squared" in by_k:
        statistics = "The information criteria, G² and the bivariate residuals"
    return (
        f"{statistics} were adjusted for a mean design effect of {by_k.design_effect.max():.2f}; "
        "the log-likelihood was not."
    )


def describe_fit_tests(project: Project) -> Iterator[str]:
    """Yield sentences on G-squared and on the Vuong-Lo-Mendell-Rubin tests around the shown K."""
    found = project.fit.statistics
    if found.get("g_squared_df", 0) > 0:
        p = found["g_squared_p"]
        verdict = "; the table was too sparse for a p-value" if np.isnan(p) else f", {_state_p(p)}"
        yield (
            f"Against the saturated model, G²({found['g_squared_df']:,.0f}) = "
            f"{found['g_squared']:,.2f}{verdict}."
        )
    if tests := reported_vlmr_tests(project):
        p_values = listing(f"{_state_p(p)} at K = {k}" for k, p in tests.items())
        yield (
            "The Vuong-Lo-Mendell-Rubin test against one class fewer (Lo, Mendell and Rubin, 2001) "
            f"gave {p_values}."
        )


def reported_vlmr_tests(project: Project) -> dict[int, float]:
    """Collect the known Vuong-Lo-Mendell-Rubin p-values of the shown K and the next."""
    by_k, k = project.analysis.statistics, project.fit.k
    if "vlmr_p" not in by_k:
        return {}
    return {each: p for each in (k, k + 1) if not np.isnan(p := by_k.vlmr_p.get(each, np.nan))}


def _state_p(p: float) -> str:
    return f"p {format_p_value(p)}" if p < SMALLEST_P_SHOWN else f"p = {format_p_value(p)}"


def describe_ratio_tests(project: Project) -> str:
    """Report the bootstrap likelihood ratio tests in a sentence, or return "" without any."""
    tests = project.current_analysis.evidence.ratio_tests if project.fit.method == LCA else {}
    if not tests:
        return ""
    p_values = listing((f"p = {p:.2f} at K = {k}" for k, p in tests.items()), most=len(tests))
    return f"Bootstrap likelihood ratio tests against one class fewer gave {p_values}."


def describe_model_comparison(found: ModelComparison) -> str:
    """Say whether pure classes or graded membership predicted held-out answers better."""
    pure, graded = (
        f"{found.errors[method].min():.3f} at K = {found.errors[method].idxmin()}"
        for method in (LCA, REFINED)
    )
    start = {
        "graded": "Graded membership predicted held-out answers clearly better than pure classes",
        "pure": "Pure classes predicted held-out answers clearly better than graded membership",
        "even": "Pure classes and graded membership predicted held-out answers about equally well",
    }[found.verdict]
    return (
        f"{start}: the standardised squared error was {graded} for Refined and {pure} for LCA "
        f"(standard error of the difference {found.standard_error:.3f}; K up to "
        f"{len(found.errors)})."
    )


def response_probability_table(fit: Fit, uncertainty: Uncertainty | None) -> pd.DataFrame:
    """Tabulate the item-response probabilities, with a row for each item, answer and class."""
    probabilities = answer_probabilities(fit)
    table = probabilities.index.repeat(fit.k).to_frame(index=False)
    table["class"] = fit.class_names * len(probabilities)
    table["probability"] = probabilities.to_numpy().ravel()
    if uncertainty and uncertainty.answer_probabilities is not None:
        table[["probability_low", "probability_high"]] = uncertainty.answer_probabilities.reshape(
            -1, 2
        )
    if has_standard_errors(fit):
        table = table.assign(
            **interval_frame_columns(standard_errors(fit).answer_probabilities, "probability")
        )
    return table


def interval_frame_columns(intervals: pd.DataFrame, estimate: str) -> dict[str, Floats]:
    """Name the standard errors and limits of a `StandardErrors` table after their `estimate`."""
    endings = {"se": "se", "low": "low_95", "high": "high_95"}
    return {f"{estimate}_{ending}": intervals[name].to_numpy() for name, ending in endings.items()}
