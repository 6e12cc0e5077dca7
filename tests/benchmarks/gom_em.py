"""Fits by `gom.em` of the R package sirt, which must be installed where Rscript finds it."""

import hashlib
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

# Five levels of membership are what the examples of sirt's manual use. All else is the default.
SCRIPT = """
options <- commandArgs(trailingOnly = TRUE)
setwd(options[3])
responses <- read.csv("responses.csv", header = FALSE, na.strings = "nan")
time <- system.time(fit <- sirt::gom.em(
    responses, K = as.integer(options[1]), problevels = seq(0, 1, length.out = 5),
    newton_raphson = as.logical(options[2]), progress = FALSE
))
results <- list(
    memberships = fit$EAP, item_parameters = fit$lambda, seconds = sum(time[1:2]),
    pure_share = sum(fit$pi.k[apply(fit$theta.k, 1, max) >= 0.9])
)
for (name in names(results)) {
    write.table(results[[name]], paste0(name, ".txt"), row.names = FALSE, col.names = FALSE)
}
"""


@cache
def is_installed():
    """Tell whether Rscript runs and finds sirt, in R's own libraries or those of R_LIBS."""
    if not shutil.which("Rscript"):
        return False
    command = ["Rscript", "-e", "loadNamespace('sirt')"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def fit(responses, k, newton_raphson, cache_folder=None):
    """Fit binary responses (N, J), with NaN for a gap. Return None if sirt is needed and absent.

    The result maps `memberships` (N, K), `item_parameters` (J, K), the population's `pure_share`
    and the CPU `seconds` to arrays. It is kept in any `cache_folder`, under a hash of the input.
    """
    call = f"{SCRIPT} {responses.shape} {k} {newton_raphson}".encode()
    key = hashlib.sha256(call + np.nan_to_num(responses, nan=-1).tobytes()).hexdigest()[:24]
    cached = cache_folder and cache_folder / f"{key}.npz"
    if cached and cached.exists():
        with np.load(cached) as stored:
            return dict(stored)
    if not is_installed():
        return None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "responses.csv", responses, "%g", ",")
        (folder / "fit.R").write_text(SCRIPT)
        command = ["Rscript", folder / "fit.R", str(k), str(newton_raphson).upper(), folder]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        results = {path.stem: np.loadtxt(path) for path in folder.glob("*.txt")}
    if cached:
        cache_folder.mkdir(parents=True, exist_ok=True)
        np.savez(cached, **results)
    return results
