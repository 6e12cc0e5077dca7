"""The estimators. A new one is a module here and an entry in `METHODS`."""

from wgom_desktop.core.methods import chen_gu, geonmf, gom_srsc, mixed_score, rmsp, scgoma, svm_cone
from wgom_desktop.core.methods.lca import estimator as lca
from wgom_desktop.core.methods.protocol import Method
from wgom_desktop.core.methods.refined import estimator as refined
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.parallel import work_serially_when
from wgom_desktop.support.phrasing import did_you_mean

DEFAULT_METHOD = "scgoma"
REFINED = "refined"
LCA = "lca"

METHODS = {
    "scgoma": scgoma.METHOD,
    REFINED: refined.METHOD,
    LCA: lca.METHOD,
    "rmsp": rmsp.METHOD,
    "gom-srsc": gom_srsc.METHOD,
    "geonmf": geonmf.METHOD,
    "svm-cone": svm_cone.METHOD,
    "svm-cone-kmeans": svm_cone.BY_KMEANS,
    "mixed-score": mixed_score.METHOD,
    "mixed-score-kmeans": mixed_score.BY_KMEANS,
    "chen-gu": chen_gu.METHOD,
}
_BUILT_IN = dict(METHODS)
work_serially_when(lambda: METHODS != _BUILT_IN)  # worker processes know only the built-in ones


def find_method(name: str) -> Method:
    """Look up a method by its name in `METHODS`, or raise InputError listing the valid names."""
    if name not in METHODS:
        raise InputError(
            f"There is no method {name!r}.{did_you_mean(name, METHODS)} Choose one of: "
            f"{', '.join(METHODS)}."
        )
    return METHODS[name]
