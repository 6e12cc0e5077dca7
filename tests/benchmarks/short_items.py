"""Refined on short questionnaires, beside `gom.em` of R's sirt, as Markdown for docs/accuracy.md.

python -m tests.benchmarks.short_items FOLDER_OF_THE_PUBLIC_DATA [PART ...]
    [--seeds FIRST COUNT] [--cache FOLDER] [--resamples N]

The parts are design, binary, steps, nltcs and coverage; the last runs only if it is named. The
method was developed on seeds under 10,000. Except for coverage, a tenth of the answers is hidden
from every fit. Without sirt, its rows are left out.
"""

import argparse
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import wgom_desktop as wgom
from tests.benchmarks import gom_em
from tests.benchmarks.designs import BINARY, BINOMIAL_STEPS, CLASS_STEPS, ITEM_KINDS, Questionnaire
from tests.benchmarks.printing import print_table
from wgom_desktop.core.numerics.matching import match_classes

ITEMS = (5, 10, 20, 40)
SUBJECTS = (300, 1000, 3000)
CONCENTRATIONS = (0.3, 1)
HIDDEN_SHARE = 0.1
LEAST_PROBABILITY = 0.001  # for every program alike, so that one surprise costs a finite loss
HIGHLY_PURE = 0.9
SIRT_VARIANTS = {"sirt": True, "sirt, EM only": False}  # whether Newton-Raphson steps follow EM
FORMATS = {
    "Hamming error": "{:.3f}",
    "Item error": "{:.3f}",
    "Log loss": "{:.4f}",
    "RMSE": "{:.3f}",
    "Pure share's error": "{:.1f}",
    "Seconds": "{:.1f}",
}


def fit_refined(responses, k):
    began = time.process_time()
    fit = wgom.fit(responses, k, "refined")
    return {
        "seconds": time.process_time() - began,
        "memberships": fit.memberships.fillna(1 / k).to_numpy(),
        "item_parameters": fit.item_parameters.to_numpy(),
        "pure_share": fit.statistics.get("population_pure_share", fit.pure_share),
    }


def prediction_error(found, responses, is_hidden):
    """Score the hidden answers by log loss if they are binary, and else by RMSE."""
    expected = (found["memberships"] @ found["item_parameters"].T)[is_hidden]
    answers = responses[is_hidden]
    if responses.max() > 1:
        return {"RMSE": np.sqrt(np.mean((answers - expected) ** 2))}
    probabilities = np.where(answers == 1, expected, 1 - expected)
    return {"Log loss": -np.log(probabilities.clip(LEAST_PROBABILITY)).mean()}


def recovery_errors(found, memberships, item_parameters, top):
    """Compare with the truth. Item errors are shares of the range, and pure shares are points."""
    order, _ = match_classes(found["memberships"], memberships)
    true_pure_share = np.mean(memberships.max(axis=1) >= HIGHLY_PURE)
    return {
        "Hamming error": np.abs(found["memberships"] - memberships[:, order]).sum(axis=1).mean(),
        "Item error": np.abs(found["item_parameters"] - item_parameters[:, order]).mean() / top,
        "Pure share's error": 100 * abs(found["pure_share"] - true_pure_share),
    }


def measure(responses, k, seed, cache, truth=None):
    """Yield each program's figures on one data set, with the same answers hidden from all."""
    is_hidden = np.random.default_rng(seed).random(responses.shape) < HIDDEN_SHARE
    shown = np.where(is_hidden, np.nan, responses)
    fits = {"Refined": fit_refined(shown, k)}
    if responses.max() == 1:
        fits |= {name: gom_em.fit(shown, k, flag, cache) for name, flag in SIRT_VARIANTS.items()}
    for program, found in fits.items():
        if found is not None:
            figures = {"program": program, "Seconds": float(found["seconds"])}
            figures |= prediction_error(found, responses, is_hidden)
            yield figures | (recovery_errors(found, *truth) if truth else {})


def measure_designs(designs, flags):
    rows = []
    for design, seed in product(designs, flags.seeds):
        responses, *truth = design.draw(seed)
        size = {"Items": design.n_items, "Subjects": design.n_subjects}
        results = measure(responses, design.k, seed, flags.cache, (*truth, design.top))
        rows += [size | figures for figures in results]
    return pd.DataFrame(rows)


def print_by_program(title, results):
    means = results.groupby("program").mean()
    rows = [[name, *means[name].map(FORMATS[name].format)] for name in FORMATS if name in means]
    print_table(title, ["", *means.index], rows)


def print_by_size(title, results):
    """Print a row for each size, with the programs' figures side by side in each cell."""
    names = [name for name in FORMATS if name in results]
    rows = []
    for size, of_size in [*results.groupby(["Items", "Subjects"]), (("All", ""), results)]:
        means = of_size.groupby("program").mean()
        rows.append([*size, *(" / ".join(means[n].map(FORMATS[n].format)) for n in names)])
    programs = " / ".join(sorted(set(results.program)))
    print_table(f"{title}: {programs}", ["Items", "Subjects", *names], rows)


def main_design(flags):
    for concentration in CONCENTRATIONS:
        results = measure_designs([Questionnaire(concentration=concentration)], flags)
        title = f"1,500 subjects, 20 binary items, K = 3, Dirichlet({concentration:g})"
        print_by_program(title, results)


def size_grid(kind, flags):
    designs = [Questionnaire(kind, *size) for size in product(ITEMS, SUBJECTS)]
    print_by_size(kind, measure_designs(designs, flags))


def binary_grid(flags):
    size_grid(BINARY, flags)


def five_step_grids(flags):
    size_grid(BINOMIAL_STEPS, flags)
    size_grid(CLASS_STEPS, flags)


def nltcs(flags):
    everybody = pd.read_csv(flags.folder / "published" / "nltcs.csv").filter(regex=r"^D\d+$")
    rows = []
    for seed in flags.seeds:
        responses = everybody.sample(3000, random_state=seed).to_numpy(float)
        rows += measure(responses, 4, seed, flags.cache)
    print_by_program("3,000 rows of nltcs, K = 4", pd.DataFrame(rows))


def share_covered(bounds, true):
    return np.mean((bounds[..., 0] <= true) & (true <= bounds[..., 1]))


def measure_coverage(design, seed, n_resamples):
    responses, memberships, item_parameters = design.draw(seed)
    fit = wgom.fit(responses, design.k, "refined")
    found = wgom.bootstrap(responses, fit, n_resamples, seed)
    order, _ = match_classes(fit.memberships.to_numpy(), memberships)
    return {
        "kind": design.kind,
        "called": "Intervals" if found.are_intervals else "Ranges",
        "Item parameters": share_covered(found.item_parameters, item_parameters[:, order]),
        "Class shares": share_covered(found.class_shares, 1 / design.k),
        "Memberships": share_covered(found.memberships, memberships[:, order]),
    }


def coverage(flags):
    """Measure each kind of item at each length. The number of subjects rotates with the seed."""
    results = []
    cells = product(flags.seeds, ITEM_KINDS, enumerate(product(ITEMS, CONCENTRATIONS)))
    for seed, kind, (at, (n_items, concentration)) in cells:
        n_subjects = SUBJECTS[(seed + at) % len(SUBJECTS)]
        design = Questionnaire(kind, n_items, n_subjects, concentration=concentration)
        results.append(measure_coverage(design, seed, flags.resamples))
    names = ["Item parameters", "Class shares", "Memberships"]
    rows = [
        [*group, len(sets), *(f"{sets[name].mean():.0%}" for name in names)]
        for group, sets in pd.DataFrame(results).groupby(["called", "kind"])
    ]
    title = f"Coverage of nominal 90% bounds, from {flags.resamples} resamples"
    print_table(title, ["Called", "Items", "Data sets", *names], rows)


PARTS = {
    "design": main_design,
    "binary": binary_grid,
    "steps": five_step_grids,
    "nltcs": nltcs,
    "coverage": coverage,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="*", default=["design", "binary", "steps", "nltcs"])
    parser.add_argument("--seeds", nargs=2, type=int, default=[20_000, 3])
    parser.add_argument("--cache", type=Path, help="a folder that keeps sirt's results")
    parser.add_argument("--resamples", type=int, default=10)
    flags = parser.parse_intermixed_args()
    flags.seeds = range(flags.seeds[0], sum(flags.seeds))
    if not gom_em.is_installed():
        print("Rscript or its package sirt is absent, so only cached results of sirt are shown.")
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        wgom.fit(Questionnaire().draw(0)[0][:100], 2, "refined")  # loads the libraries
        for part in flags.parts:
            PARTS[part](flags)
