"""The verdict on classes or a continuum, in words."""

from wgom_desktop.core.evidence.diagnostics.shape import (
    CLASSES,
    CONTINUUM,
    MAX_MISSING_SHARE,
    MIN_SUBJECTS,
    ShapeFinding,
    ShapeReason,
)
from wgom_desktop.core.evidence.diagnostics.verdict import BAD, GOOD, NEUTRAL, Verdict

_WHY_NOT_TESTED: dict[str, str] = {
    ShapeReason.FEW_SUBJECTS: f"The test takes at least {MIN_SUBJECTS} subjects.",
    ShapeReason.NETWORK: (
        "These data are a network, and the test needs independent subjects who answer items."
    ),
    ShapeReason.NO_VARIATION: (
        "These data tell only who responded to what, and the test needs responses that vary."
    ),
    ShapeReason.MOSTLY_MISSING: (
        f"Over {MAX_MISSING_SHARE:.0%} of the cells are empty, so the test would mostly reflect "
        "who responded to what."
    ),
}
_WHY_UNCLEAR: dict[str, str] = {
    ShapeReason.CLASSES_FIT: (
        "The subjects spread out smoothly, but data simulated from a few latent classes look the "
        "same. That is common with short questionnaires."
    ),
    ShapeReason.ONE_DIMENSION: (
        "The test rests on one component, along which graded membership in ordered classes would "
        "look the same as a continuum."
    ),
}
_GRADED_CLASSES_ON_A_CONTINUUM = (
    "The classes are extreme profiles, and a subject's memberships say how near they are to "
    "each. Report the profiles, and use the memberships as continuous scores rather than counting "
    "subjects by their main class."
)
_LATENT_CLASSES_ON_A_CONTINUUM = (
    "The classes divide the continuum into regions of subjects who answer alike. Report them as "
    "levels or patterns of response rather than as natural types: their number and sizes depend on "
    "where the model draws the boundaries."
)


def shape_verdict(
    finding: ShapeFinding, has_patterns: bool, k: int, gives_probabilities: bool | None
) -> Verdict:
    """Say whether the data show classes or a continuum, and what the fit's `k` classes then mean.

    Only distinct classes are good. A continuum, an unclear shape and a test that could not be made
    are neutral. If parallel analysis retains no component, the grade is bad, or neutral at K = 1.

    Args:
        gives_probabilities: Whether the memberships are posterior probabilities, or None if that
            is not known.
    """
    if not has_patterns:
        detail = (
            "No component exceeds the parallel-analysis threshold, and any method splits even "
            "noise."
        )
        return Verdict("shape", BAD if k > 1 else NEUTRAL, "No sign of classes", detail)
    if why := _WHY_NOT_TESTED.get(finding.reason):
        return Verdict("shape", NEUTRAL, "Classes or a continuum: not tested", why)
    if finding.shape == CLASSES:
        detail = "The subjects gather toward a few profiles more than they would on a continuum."
        return Verdict("shape", GOOD, "Distinct classes", detail)
    if finding.shape == CONTINUUM:
        sentences = ["They spread out smoothly, as on most questionnaires."]
        if k > 1 and gives_probabilities:
            sentences.append(_LATENT_CLASSES_ON_A_CONTINUUM)
        elif k > 1 and gives_probabilities is not None:
            sentences.append(_GRADED_CLASSES_ON_A_CONTINUUM)
        title = "Subjects differ by degrees, on a continuum"
        return Verdict("shape", NEUTRAL, title, " ".join(sentences))
    sentences = [_WHY_UNCLEAR.get(finding.reason, "These data cannot tell the two apart.")]
    if k > 1:
        sentences.append("Report the classes as a description, without claiming distinct types.")
    return Verdict("shape", NEUTRAL, "Classes or a continuum: unclear", " ".join(sentences))


def describe_shape_test(finding: ShapeFinding, k: int, gives_probabilities: bool) -> str:
    """Write the methods paragraph's sentences on the test, and on how the classes are read.

    The text is empty where an unclear shape has no recorded reason.
    """
    if why := _WHY_NOT_TESTED.get(finding.reason):
        return f"We did not test whether the subjects form classes or a continuum. {why}"
    compared = (
        "We compared the skewness and kurtosis of the leading principal components with those of "
        "a Gaussian copula of the same answers"
    )
    if finding.shape == CLASSES:
        return f"{compared}, which pointed to distinct classes."
    if finding.shape == CONTINUUM:
        sentences = [f"{compared}, which pointed to a continuum."]
        if finding.reason == ShapeReason.CLASSES_REJECTED:
            sentences.append(
                "A parametric bootstrap showed more local dependence than a few latent classes "
                "would leave."
            )
        if k > 1 and gives_probabilities:
            sentences.append(
                "We therefore interpret the classes as regions of that continuum, and not as "
                "natural types."
            )
        elif k > 1:
            sentences.append(
                "We therefore interpret the classes as extreme profiles, and the memberships as "
                "continuous positions between them."
            )
        return " ".join(sentences)
    if finding.reason == ShapeReason.CLASSES_FIT:
        return (
            f"{compared}, and ran a parametric bootstrap from a latent class model. The data were "
            "compatible with both a continuum and a few classes."
        )
    if finding.reason:
        return f"{compared}, which could not tell classes from a continuum."
    return ""
