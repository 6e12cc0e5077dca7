"""Simulated panels of three waves, each with true nulls and known effects side by side.

A subject keeps their memberships from one wave to the next, or draws new ones. The population is
the same in waves 1 and 2, and the first class grows in wave 3. The columns are:

- `treated`, which raises membership in the first class, and has no direct effect on any item;
- `group`, `form`, `site` and `age`, which are unrelated to the memberships;
- the outcomes `score`, which the first class raises, and `noise`, which no class does;
- `confounded_score` and `confounded_noise`, which add a multiple of `covariate` to such outcomes.
  The first class raises the covariate too.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

import wgom_desktop as wgom
from wgom_desktop.data.cases import Sampling

METHODS = ("lca", "refined")
CONDITIONS = {
    "complete": "Complete data",
    "gaps": "Gaps by group",
    "dropout": "Dropout",
    "survey": "Weights, clusters",
    "binary": "Binary items",
    "unequal": "Unequal classes",
}
NULL_PREDICTORS = ("group", "form", "site", "age")
N_SUBJECTS = 500
N_WAVES = 3
SUBJECTS_PER_CLUSTER = 10
POPULATION_SIZE = 200_000  # true values are then within a twentieth of a sample's standard error
KEEP_PROBABILITY = 0.6  # of a subject's memberships, from one wave to the next
TREATMENT_EFFECT = 0.2  # on the first class, in wave 1
LATE_SHIFT = 0.2  # of the first class, among those who draw anew in wave 3
CLUSTER_SHIFT = 0.12  # of the first class, up or down, in each cluster and wave
OUTCOME_EFFECT = 1.0  # in standard deviations of the outcome's error
COVARIATE_SLOPE = 0.7
DIRICHLET_ALPHA = 0.35  # the mean over the classes, for graded memberships


@dataclass(frozen=True)
class Design:
    """A method, one of `CONDITIONS`, and K. Subjects are pure for LCA, and graded for Refined."""

    method: str
    condition: str
    k: int

    @property
    def shares(self):
        """The mean memberships (K,) in waves 1 and 2."""
        if self.condition == "unequal":
            return np.array({2: [0.2, 0.8], 3: [0.25, 0.6, 0.15]}[self.k])
        return np.full(self.k, 1 / self.k)

    @property
    def n_steps(self):
        """The highest response. The lowest is 0."""
        return 1 if self.condition == "binary" else 4

    @property
    def item_means(self):
        """Each class's expected response to each item (K, J), as a share of the highest."""
        n_items, distance = {
            ("lca", 4): (8, 0.3),
            ("lca", 1): (8, 0.55),
            ("refined", 4): (12, 0.65),
            ("refined", 1): (18, 0.75),
        }[self.method, self.n_steps]
        patterns = [each for each in product((-0.5, 0.5), repeat=self.k) if len(set(each)) > 1]
        if self.k == 2:  # most items point the same way, so that gaps shift a sum score
            patterns.append(patterns[0])
        signs = np.array([patterns[item % len(patterns)] for item in range(n_items)]).T
        return 0.5 + distance * signs + 0.04 * np.cos(np.arange(n_items))


@dataclass(frozen=True)
class Truth:
    """The population's values, with the classes in the design's order.

    Attributes:
        wave_means: The mean memberships of all subjects, dropouts too. Shape (waves, K).
        transitions: For pure subjects. Shape (waves - 1, K, K).
        shares, covariate_mean: Means over the rows that are observed.
        means_by_treatment: Mean memberships of observed rows, untreated and treated. Shape (2, K).
    """

    wave_means: np.ndarray
    transitions: np.ndarray
    shares: np.ndarray
    covariate_mean: float
    means_by_treatment: np.ndarray


def simulate(design, rng):
    """Draw one panel. Return its Dataset, and the true memberships of its rows (rows, K)."""
    is_survey = design.condition == "survey"
    n = 2 * N_SUBJECTS if is_survey else N_SUBJECTS
    clusters = np.arange(n) // (2 * SUBJECTS_PER_CLUSTER) if is_survey else np.arange(n)
    treated, memberships = _draw_memberships(design, clusters, rng)
    responses = rng.binomial(design.n_steps, memberships @ design.item_means).astype(float)
    columns = _draw_columns(treated, memberships, clusters, rng)
    if design.condition == "gaps":
        responses[columns["group"] == 1, :3] = np.nan
        responses[columns["treated"] == 1, 3] = np.nan
        responses[columns["form"] == 1, 4] = np.nan
        responses[:, 1, -1] = np.nan
    is_observed = _draw_retention(design, responses, rng)
    if is_survey:
        inclusion = _inclusion_probabilities(memberships, columns)
        is_observed &= (rng.random(n) < inclusion)[:, None]
    people = np.nonzero(is_observed)[0]
    data = replace(
        wgom.Dataset.from_matrix(responses[is_observed]),
        subjects=list(map(str, people)),
        groups=pd.DataFrame({name: values[is_observed] for name, values in columns.items()}),
        weights=1 / inclusion[people] if is_survey else None,
        sampling=Sampling(clusters=pd.factorize(clusters[people])[0], columns={"wave": "wave"}),
    )
    return data, memberships[is_observed]


@cache
def population_truth(design):
    """Find the true values: by formula, or from a very large panel where dropout selects rows."""
    shares, late = design.shares, _shifted(design.shares, LATE_SHIFT)
    kept = KEEP_PROBABILITY * np.eye(design.k)
    transitions = np.array([kept + (1 - KEEP_PROBABILITY) * each for each in (shares, late)])
    wave_means = np.array([shares, shares, shares @ transitions[1]])
    if design.condition == "dropout":
        rng = np.random.default_rng(0)
        treated, memberships = _draw_memberships(design, np.arange(POPULATION_SIZE), rng)
        responses = rng.binomial(design.n_steps, memberships @ design.item_means)
        is_observed = _draw_retention(design, responses, rng)
        by_treatment = [memberships[is_observed & (treated == x)[:, None]] for x in (0, 1)]
        means_by_treatment = np.array([each.mean(axis=0) for each in by_treatment])
        overall = memberships[is_observed].mean(axis=0)
    else:
        overall = wave_means.mean(axis=0)
        persistence = np.mean(KEEP_PROBABILITY ** np.arange(N_WAVES))
        half_effect = _shifted(shares, TREATMENT_EFFECT / 2) - shares
        means_by_treatment = overall + persistence * np.array([-half_effect, half_effect])
    return Truth(wave_means, transitions, overall, overall[0], means_by_treatment)


def _shifted(shares, shift):
    """Add `shift` (...) to the first of the shares (K,), and scale the others to make up for it."""
    first = shares[0] + np.asarray(shift)[..., None]
    return np.concatenate([first, shares[1:] * (1 - first) / (1 - shares[0])], axis=-1)


def _draw_memberships(design, clusters, rng):
    """Draw who is treated (n,), and the memberships (n, waves, K), which form a Markov chain."""
    n = len(clusters)
    treated = rng.integers(2, size=n)
    shifts = np.column_stack(
        [TREATMENT_EFFECT * (treated - 0.5), np.zeros(n), np.full(n, LATE_SHIFT)]
    )
    if design.condition == "survey":
        shifts += rng.choice([-CLUSTER_SHIFT, CLUSTER_SHIFT], (n, N_WAVES))[clusters]
    means = _shifted(design.shares, shifts)
    if design.method == "lca":
        memberships = rng.multinomial(1, means).astype(float)
    else:
        gammas = rng.gamma(DIRICHLET_ALPHA * design.k * means) + 1e-300
        memberships = gammas / gammas.sum(axis=2, keepdims=True)
    for wave in range(1, N_WAVES):
        keeps = rng.random(n) < KEEP_PROBABILITY
        memberships[keeps, wave] = memberships[keeps, wave - 1]
    return treated, memberships


def _draw_columns(treated, memberships, clusters, rng):
    """Draw the predictors and outcomes, each of shape (n, waves)."""
    n, first_class = len(treated), memberships[..., 0]

    def error():  # of variance 1, with parts for the cluster, the subject and the row
        shared = 0.1**0.5 * rng.normal(size=n)[clusters] + 0.3**0.5 * rng.normal(size=n)
        return shared[:, None] + 0.6**0.5 * rng.normal(size=(n, N_WAVES))

    constants = {
        "treated": treated,
        "group": rng.integers(2, size=n),
        "form": (rng.random(n) < 0.3).astype(int),
        "site": rng.integers(2, size=n)[clusters],
        "age": rng.normal(45, 12, n),
    }
    covariate = first_class + error()
    return {name: np.tile(values[:, None], N_WAVES) for name, values in constants.items()} | {
        "wave": np.tile(np.arange(1, N_WAVES + 1), (n, 1)),
        "covariate": covariate,
        "score": OUTCOME_EFFECT * first_class + error(),
        "noise": error(),
        "confounded_score": OUTCOME_EFFECT * first_class + COVARIATE_SLOPE * covariate + error(),
        "confounded_noise": COVARIATE_SLOPE * covariate + error(),
    }


def _draw_retention(design, responses, rng):
    """Draw which waves each subject takes part in (n, waves).

    Under dropout about a quarter leave after each wave, for good, and mostly those whose last
    answers were most like the first class's.
    """
    is_observed = np.ones(responses.shape[:2], bool)
    if design.condition == "dropout":
        means = design.item_means * design.n_steps
        direction = means[0] - means[1:].mean(axis=0)
        likeness = (responses - design.shares @ means) @ direction / (direction @ direction)
        stays = rng.random(likeness.shape) > expit(-1.4 + 2.5 * likeness)
        is_observed[:, 1:] = np.logical_and.accumulate(stays[:, :-1], axis=1)
    return is_observed


def _inclusion_probabilities(memberships, columns):
    """Give each subject's probability of being sampled (n,), from 0.2 to 0.8.

    Without the weights there would seem to be change, and `group` and `noise` would seem related
    to the first class.
    """
    first_class = memberships[:, 0, 0]
    is_favoured = (columns["group"][:, 0] + (columns["noise"][:, 0] > 0)) / 2
    return first_class * (0.4 + 0.4 * is_favoured) + (1 - first_class) * (0.6 - 0.4 * is_favoured)
