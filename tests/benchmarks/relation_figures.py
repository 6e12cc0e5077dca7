"""One replicate of the relations benchmark: every test of a true null, and every interval."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.stats import binom

import wgom_desktop as wgom
from tests.benchmarks import relation_designs as designs
from wgom_desktop.core.numerics.matching import match_classes
from wgom_desktop.core.relations.change import estimate_change
from wgom_desktop.core.relations.invariance import estimate_invariance
from wgom_desktop.core.relations.outcomes import estimate_class_means
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.core.relations.regression import estimate_regression
from wgom_desktop.support.progress import silent

FALSE_ALARMS, COVERAGE, FAILURES = "false alarms", "coverage", "failures"
COLUMNS = ["measure", "quantity", "figure", "hit", "error", "se"]
LEVEL = 0.05


@dataclass(frozen=True)
class Replicate:
    """A fitted panel. `names` has the fit's name for each of the design's classes."""

    design: designs.Design
    data: wgom.Dataset
    fit: wgom.Fit
    refits: tuple
    names: list[str]

    @property
    def truth(self):
        return designs.population_truth(self.design)

    @cached_property
    def regression(self):
        """The regression on all predictors, which holds their tests of invariance too."""
        predictors = dict.fromkeys(["treated", *designs.NULL_PREDICTORS])
        return estimate_regression(self.data, self.fit, predictors, self.refits)


def run_replicate(design, seed, topics):
    """Simulate and fit one panel, and return a row of `COLUMNS` for each figure of the `topics`.

    A topic that raises gets a row that holds the error, so that a long run goes on.
    """
    rng = np.random.default_rng([seed, *f"{design.method} {design.condition}".encode()])
    data, memberships = designs.simulate(design, rng)
    fit = wgom.fit(data, design.k, design.method, seed=seed)
    order, _ = match_classes(memberships, fit.memberships.to_numpy())
    needs_refits = design.method == "refined" and set(topics) - {"invariance", "parameters"}
    refits = refit_models(data, fit, seed, silent) if needs_refits else ()
    replicate = Replicate(design, data, fit, refits, [fit.class_names[at] for at in order])
    rows = []
    for topic in topics:
        try:
            rows.extend(TOPICS[topic](replicate))
        except Exception as error:
            rows.append((FAILURES, topic, repr(error), 1, np.nan, np.nan))
    return pd.DataFrame(rows, columns=COLUMNS)


def _test(quantity, figure, p):
    return FALSE_ALARMS, quantity, figure, np.nan if np.isnan(p) else int(p < LEVEL), np.nan, np.nan


def _interval(quantity, figure, row, true):
    hit = np.nan if np.isnan(row.low + row.high) else int(row.low <= true <= row.high)
    return COVERAGE, quantity, figure, hit, row.estimate - true, row.se


def _predictors(replicate):
    found = replicate.regression
    tests = found.tests.set_index("predictor")
    for name in designs.NULL_PREDICTORS:
        yield _test("Predictors", name, tests.p[name])
    untreated, treated = replicate.truth.means_by_treatment
    effects = found.coefficients.set_index(["class", "term"])
    for k, name in enumerate(replicate.names):
        true = treated[k] - untreated[k]
        yield _interval("Predictors", f"treated on class {k}", effects.loc[name, "treated"], true)
        yield _interval("Predictors", f"group on class {k}", effects.loc[name, "group"], 0)
    if replicate.design.method != "lca":
        return
    log_ratios = pd.Series(np.log(treated / untreated), replicate.names)
    reference = replicate.fit.class_names[0]
    for _, row in found.odds_ratios.query("term in ['treated', 'group']").iterrows():
        true = log_ratios[row["class"]] - log_ratios[reference] if row.term == "treated" else 0
        logs = np.log(row[["odds_ratio", "low", "high"]].astype(float))
        logs["estimate"], logs["se"] = logs.odds_ratio, (logs.high - logs.low) / (2 * 1.96)
        yield _interval("Odds ratios", row.term, logs, true)


def _outcomes(replicate):
    yield from _class_means(replicate, "Outcomes", "", 0)


def _adjusted_outcomes(replicate):
    offset = designs.COVARIATE_SLOPE * replicate.truth.covariate_mean
    yield from _class_means(replicate, "Adjusted outcomes", "confounded_", offset, ["covariate"])


def _class_means(replicate, quantity, prefix, offset, adjust_for=()):
    unrelated = estimate_class_means(
        replicate.data, replicate.fit, "age", replicate.refits, adjust_for
    )
    yield _test(quantity, "age", unrelated.p_value)
    for outcome, effect in (("score", designs.OUTCOME_EFFECT), ("noise", 0)):
        found = estimate_class_means(
            replicate.data, replicate.fit, prefix + outcome, replicate.refits, adjust_for
        )
        if not effect:
            yield _test(quantity, outcome, found.p_value)
        true = offset + effect * np.eye(replicate.design.k)[0]
        for k, name in enumerate(replicate.names):
            yield _interval(quantity, f"{outcome} in class {k}", found.table.loc[name], true[k])
        differences = found.differences.set_index(["first", "second"])
        for a, b in combinations(range(replicate.design.k), 2):
            pair = replicate.names[a], replicate.names[b]
            if pair in differences.index:
                row = differences.loc[pair]
            else:
                row = _negated(differences.loc[pair[::-1]])
            yield _interval(quantity, f"{outcome}, class {a} less {b}", row, true[a] - true[b])


def _negated(row):
    return pd.Series({"estimate": -row.estimate, "se": row.se, "low": -row.high, "high": -row.low})


def _estimate_change(data, replicate):
    """Estimate change without fitting each wave alone, which is slow and gives no figure here."""
    with patch("wgom_desktop.core.relations.change._profile_correlations", return_value=[]):
        return estimate_change(data, replicate.fit, replicate.refits, 0)


def _change(replicate):
    data, truth = replicate.data, replicate.truth
    found = _estimate_change(data, replicate)
    waves = list(found.means.wave.unique())
    means, changes = (each.set_index(["wave", "class"]) for each in (found.means, found.changes))
    for k, name in enumerate(replicate.names):
        for at, wave in enumerate(waves):
            figure, true = f"class {k} in wave {wave}", truth.wave_means[at, k]
            yield _interval("Wave means", figure, means.loc[wave, name], true)
            if at:
                difference = true - truth.wave_means[0, k]
                yield _interval("Change", figure, changes.loc[wave, name], difference)
        yield _test("Change", f"class {k} in wave 2", changes.p[waves[1], name])
    # Without wave 3, the test of all waves has a true null too.
    early = replace(data, groups=data.groups.assign(wave=data.groups.wave.where(lambda w: w < 3)))
    null = _estimate_change(early, replicate)
    yield _test("Change", "all classes in wave 2", null.p_value)
    if replicate.design.method != "lca":
        return
    for _, row in found.transitions.iterrows():
        step = waves.index(row.wave) - 1
        start, end = replicate.names.index(row["from"]), replicate.names.index(row["to"])
        figure = f"{start} to {end} in wave {row.wave}"
        yield _interval("Transitions", figure, row, truth.transitions[step, start, end])


def _invariance(replicate):
    of_wave = estimate_invariance(replicate.data, replicate.fit, "wave")
    for column, found in {**replicate.regression.invariance, "wave": of_wave}.items():
        yield _test("Invariance, any item", column, found.table.p.min())
        yield _test("Invariance, joint test", column, found.joint_test.p)


def _parameters(replicate):
    design = replicate.design
    if design.method != "lca":
        return
    found = wgom.standard_errors(replicate.fit)
    for _, row in found.class_shares.iterrows():
        k = replicate.names.index(row["class"])
        yield _interval("Shares", f"class {k}", row, replicate.truth.shares[k])
    item_means = pd.DataFrame(design.item_means, replicate.names, replicate.data.items)
    for _, row in found.answer_probabilities.iterrows():
        true = binom.pmf(
            int(row["answer"]), design.n_steps, item_means.at[row["class"], row["item"]]
        )
        yield _interval("Probabilities", "under 0.05" if true < 0.05 else "others", row, true)


TOPICS = {
    "predictors": _predictors,
    "outcomes": _outcomes,
    "adjusted": _adjusted_outcomes,
    "change": _change,
    "invariance": _invariance,
    "parameters": _parameters,
}
