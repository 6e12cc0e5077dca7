"""The verdict on classes or a continuum, in words."""

from wgom_desktop.core.evidence.diagnostics.verdict import BAD, DOUBTFUL, GOOD, NEUTRAL, Verdict

_SHAPE_VERDICTS = {
    "classes": (
        GOOD,
        "Distinct classes",
        "The subjects gather toward corners more than on a continuum.",
    ),
    "continuum": (
        DOUBTFUL,
        "A continuum, not types",
        "The subjects spread out smoothly. The classes are the extremes of that continuum, which "
        "can still be a useful description of it.",
    ),
    "unclear": (
        NEUTRAL,
        "Classes or a continuum: unclear",
        "These data cannot tell the two apart.",
    ),
}


def shape_verdict(shape: str, has_patterns: bool, k: int) -> Verdict:
    """Say whether the data show classes, a continuum, or no structure beyond noise.

    Classes are good, a continuum is doubtful, and an unclear shape is neutral. If parallel
    analysis retains no component, the grade is bad, or neutral at K = 1.
    """
    if has_patterns:
        return Verdict("shape", *_SHAPE_VERDICTS[shape])
    detail = "No pattern is stronger than in shuffled responses, and any method splits even noise."
    return Verdict("shape", BAD if k > 1 else NEUTRAL, "No sign of classes", detail)
