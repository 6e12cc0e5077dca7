"""LCA's part in the corrected estimates of predictors, outcomes and change."""

from wgom_desktop.core.methods.citations import Citation
from wgom_desktop.core.methods.correction import Correction

CORRECTION = Correction()
BCH_SOURCE = Citation(
    "Bolck, Croon and Hagenaars, 2004",
    "Bolck, A., Croon, M., & Hagenaars, J. (2004). Estimating latent structure models with "
    "categorical variables: One-step versus three-step estimators. Political Analysis, 12, "
    "3–27.",
)
TWO_STEP_SOURCE = Citation(
    "Bakk and Kuha, 2018",
    "Bakk, Z., & Kuha, J. (2018). Two-step estimation of models between latent classes and "
    "external variables. Psychometrika, 83, 871–892.",
)
