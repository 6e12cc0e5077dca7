from wgom_desktop.core.evidence.classification import (
    classification_accuracy as classification_accuracy,
)  # SHIM
from wgom_desktop.core.evidence.likelihood_ratio import RATIO_REPLICATES as RATIO_REPLICATES
from wgom_desktop.core.evidence.likelihood_ratio import (
    likelihood_ratio_test as likelihood_ratio_test,
)
from wgom_desktop.core.evidence.likelihood_ratio import ratio_tests as ratio_tests
from wgom_desktop.core.evidence.local_dependence import bivariate_residuals as bivariate_residuals
