"""The methods paragraph, filled with a project's settings, and the works that it cites."""

from wgom_desktop import __version__
from wgom_desktop.core.methods import METHODS
from wgom_desktop.project.project import Project
from wgom_desktop.support.phrasing import count, percent

_PAPER = "Qing, H. Mixed membership estimation for categorical data with weighted responses."
_HORN = (
    "Horn, J. L. (1965). A rationale and test for the number of factors in factor analysis. "
    "Psychometrika, 30, 179–185."
)
_SOURCES = {  # for the methods that are not the paper's: whom to name, and the work
    "refined": ("the program's own estimator", ""),
    "gom-srsc": ("Qing", "Qing, H. arXiv:2312.01565."),
    "geonmf": (
        "Mao, Sarkar and Chakrabarti",
        "Mao, X., Sarkar, P. and Chakrabarti, D. (2017). On mixed memberships and symmetric "
        "nonnegative matrix factorizations.",
    ),
    "svm-cone": (
        "Mao, Sarkar and Chakrabarti",
        "Mao, X., Sarkar, P. and Chakrabarti, D. (2018). Overlapping clustering models, and one "
        "(class) SVM to bind them all.",
    ),
    "mixed-score": (
        "Jin, Ke and Luo",
        "Jin, J., Ke, Z. T. and Luo, S. (2024). Mixed membership estimation for social networks.",
    ),
    "chen-gu": (
        "Chen and Gu",
        "Chen, L. and Gu, Y. A spectral method for identifiable grade of membership analysis with "
        "binary responses. doi:10.1007/s11336-024-09951-y.",
    ),
}


def methods_paragraph(project: Project) -> str:
    data, fit, analysis = project.data, project.fit, project.analysis
    n_subjects, n_items = data.answered_shape
    authors, _ = _source(fit.method)
    by = f" ({authors})" if authors else ""
    missing = "left out of the fit" if fit.skips_missing else "read as 0"
    sentences = [
        f"We fitted the Weighted Grade of Membership model (Qing) to the responses of "
        f"{count(n_subjects, 'subject')} to {count(n_items, 'item')} with "
        f"{METHODS[fit.method].title}{by}, in WGoM Desktop {__version__} with seed "
        f"{project.settings.seed}.",
        f"Missing responses ({percent(data.sparsity)}) were {missing}." * (data.sparsity > 0),
        f"Among K = 1 to {analysis.problem.k_max} classes, fuzzy weighted modularity was highest "
        f"at K = {analysis.best_k} (Q = {analysis.modularity[analysis.best_k]:.4f}).",
        "It was estimated from a random sample of the pairs of subjects." * analysis.is_estimate,
    ]
    if project.suggestion:
        sentences.append(f"Parallel analysis (Horn, 1965) suggested K = {project.suggestion.k}.")
    if project.held_out:
        sentences.append(
            f"The error on held-out responses levelled off at K = {project.held_out.k}."
        )
    sentences.append(
        f"We report K = {fit.k}. Subjects with a largest membership of at least "
        f"{fit.thresholds.pure:g} count as highly pure, and of at most {fit.thresholds.mixed:g} as "
        "highly mixed."
    )
    if fit.n_unplaced:
        unplaced = count(fit.n_unplaced, "subject")
        sentences.append(
            f"Class sizes and item parameters leave out {unplaced} who could not be placed."
        )
    if project.uncertainty:
        resamples = count(project.uncertainty.replicates, "bootstrap resample")
        sentences.append(f"Stability was assessed with {resamples} of the subjects.")
    return " ".join(filter(None, sentences))


def references(project: Project) -> list[str]:
    program = f"WGoM Desktop, version {__version__} [computer software]."
    works = [_PAPER, program, _source(project.fit.method)[1], _HORN if project.suggestion else ""]
    return sorted(filter(None, works))


def _source(method: str) -> tuple[str, str]:
    return _SOURCES.get(method.removesuffix("-kmeans"), ("", ""))
