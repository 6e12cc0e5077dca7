"""The estimators. A new one is a module here and an entry in `METHODS`."""

from functools import partial

from wgom_desktop.core.methods import chen_gu, geonmf, gom_srsc, mixed_score, rmsp, scgoma, svm_cone
from wgom_desktop.core.methods.protocol import Method
from wgom_desktop.core.methods.refined import estimator as refined
from wgom_desktop.support.errors import InputError

DEFAULT_METHOD = "scgoma"

METHODS = {
    "scgoma": Method(
        "SCGoMA",
        "The paper's method. Fast, and suits any ratings, signed ones too.",
        scgoma.estimate,
    ),
    "refined": Method(
        "Refined",
        "This program's own method. More accurate, and ignores skipped answers. Slower.",
        refined.estimate,
        skips_missing=True,
    ),
    "rmsp": Method(
        "RMSP",
        "Skips the step that removes noise. Suits only nearly noiseless, complete data.",
        rmsp.estimate,
    ),
    "gom-srsc": Method(
        "GoM-SRSC",
        "Evens out very active subjects. Suits ratings from 0 upward; weak on signed data.",
        gom_srsc.estimate,
    ),
    "geonmf": Method(
        "GeoNMF",
        "Suits data without negative values, in which every class has many pure members.",
        geonmf.estimate,
    ),
    "svm-cone": Method(
        "SVM-cone",
        "Allows for subjects who respond much more than others, if the noise is low.",
        svm_cone.estimate,
    ),
    "svm-cone-kmeans": Method(
        "SVM-cone (k-means)",
        "SVM-cone with typical members as corners, not extreme ones. Gives crisper classes.",
        partial(svm_cone.estimate, by_kmeans=True),
    ),
    "mixed-score": Method(
        "Mixed-SCORE",
        "Allows for subjects who respond much more than others. Suits connected, unsigned data.",
        mixed_score.estimate,
    ),
    "mixed-score-kmeans": Method(
        "Mixed-SCORE (k-means)",
        "Mixed-SCORE with cluster centres as corners. Gives crisper classes.",
        partial(mixed_score.estimate, by_kmeans=True),
    ),
    "chen-gu": Method(
        "Chen-Gu",
        "SCGoMA with outliers barred as corners. Suits questionnaires with a few odd respondents.",
        chen_gu.estimate,
    ),
}


def find_method(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[name]
