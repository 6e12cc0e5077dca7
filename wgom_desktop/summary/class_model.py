"""The classic latent class model in sentences and tables."""

from collections.abc import Iterator

import pandas as pd

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.model_comparison import ModelComparison
from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods import LCA, REFINED
from wgom_desktop.core.methods.lca.model import LatentClassModel
from wgom_desktop.project.project import Project
from wgom_desktop.summary.profiles import describe_boundary_estimates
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
    return table
