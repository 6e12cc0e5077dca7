"""The methods paragraph's sentence on how a Refined fit was estimated."""

from wgom_desktop.core.fit import Fit
from wgom_desktop.core.methods.refined.answers import AnswerCoding
from wgom_desktop.core.methods.refined.model import RefinedModel
from wgom_desktop.support.phrasing import listing


def finished_coding(fit: Fit) -> AnswerCoding | None:
    """Return the coding of the answers under which a Refined fit was finished, if it was."""
    model = fit.scorer.model if fit.scorer else None
    return model.discrete.coding if isinstance(model, RefinedModel) and model.discrete else None


def describe_refined_estimation(fit: Fit) -> str:
    """Name the likelihood that a Refined fit rests on. Other fits, and one class, give ""."""
    if not (fit.scorer and isinstance(fit.scorer.model, RefinedModel)):
        return ""
    likelihood = "under a normal likelihood"
    if coding := finished_coding(fit):
        likelihood = (
            f"first {likelihood} and then under that of the answers themselves "
            f"({listing(_distribution_names(coding))})"
        )
    return (
        "The item parameters and the distribution of the memberships were estimated by empirical "
        f"Bayes, {likelihood}, with outlying subjects downweighted. "
        "Memberships are posterior means."
    )


def _distribution_names(coding: AnswerCoding) -> list[str]:
    """List the kinds of distribution that the coding gives the answers."""
    has_steps = coding.is_inner_step.any(axis=0)
    columns_by_name = {
        "Bernoulli": ~coding.is_category & ~has_steps,
        "categorical": coding.is_category,
        "an exponential family on each item's ordered steps": has_steps,
    }
    return [name for name, columns in columns_by_name.items() if columns.any()]
