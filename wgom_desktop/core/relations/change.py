"""Change over waves, in classes that are common to all of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.fit_comparison import compare_fits
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.new_subjects import place
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.relations.measurement import measure, require_correctable
from wgom_desktop.core.relations.refits import refit_models
from wgom_desktop.core.relations.regression import corrected_effects
from wgom_desktop.core.relations.terms import complete_cases, design_matrix, encode_predictor
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints, to_dense_with_nan
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

_SIMULATED_SUBJECTS = 3000  # gives a share to within a standard error of 1 percentage point
_ROUNDING_ERROR = 1e-10  # of a membership, far below the standard error of any real sample
_CONCENTRATION_RANGE = (0.1, 1e6)  # keeps the draws from a Dirichlet distribution finite


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """How memberships change over waves, as `change` gives it. Tables have the waves in order.

    Attributes:
        means: By wave and class: the corrected mean membership, with se, low and high.
        changes: The same for each later wave's difference from the first, with p.
        moves: Between neighbouring waves, by main class: n, and the share of the earlier class.
        p_value: The p-value of the test that no wave differs. NaN if no test is possible.
        share_moved, share_by_error: The share who changed their main class, and the share who
            would seem to by measurement error alone.
        by_wave: By wave and class: how its profile in a fit to that wave alone correlates with
            the common one.
        noun: What the figures are of: membership, or with LCA the class's share of subjects.
    """

    means: pd.DataFrame
    changes: pd.DataFrame
    moves: pd.DataFrame
    p_value: float
    share_moved: float
    share_by_error: float
    by_wave: pd.DataFrame
    noun: str

    def __repr__(self) -> str:
        return f"<Change over {self.means.wave.nunique()} waves: p = {self.p_value:.3f}>"


@checks_options
def change(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Change:
    """Describe how memberships change from wave to wave.

    A row is left out if it has no memberships, no wave or a weight of 0, and the subject's other
    rows still count. Raises InputError unless there are 2 to 30 waves.

    Parameters
    ----------
    data : Dataset
        Read with `wave=` or `waves=`, so that it has a row for each subject and wave.
    fit : Fit
        Of those data, by `refined` or `lca`, with 2 or more classes.
    seed : int, default 0
        The same seed gives the same result.
    progress : callable, optional
        Gets the fraction done and the step in words. It cancels by raising.

    Returns
    -------
    Change
        The `means` by wave and their `changes` from the first wave, both corrected for the
        memberships' error, and the uncorrected `moves` between main classes in successive waves.

    References
    ----------
    docs/relations.md.

    Examples
    --------
    >>> survey.to_frame().iloc[:100, :8].to_csv("panel.csv")
    >>> waves = {"spring": survey.items[:4], "autumn": survey.items[4:8]}
    >>> panel = wgom.read("panel.csv", waves=waves)
    >>> wgom.change(panel, wgom.fit(panel, 2, "lca")).means.wave.unique().tolist()
    ['spring', 'autumn']
    """
    data = as_dataset(data)
    fit.require_of(data)
    _wave_column(data)
    return estimate_change(data, fit, refit_models(data, fit, seed, progress), seed)


def estimate_change(data: Dataset, fit: Fit, refits: Sequence[Scorer], seed: int) -> Change:
    """Do the work of `change`, with refits that have been made already.

    The wave is a categorical predictor of the memberships, with the first wave as its reference.
    """
    require_correctable(fit)
    name, k = _wave_column(data), fit.k
    rows, _ = complete_cases(data, fit, [name])
    first_wave = pd.factorize(data.groups[name].iloc[rows], sort=True)[1][0]
    wave = encode_predictor(data, name, rows, first_wave)
    effects = corrected_effects(data, fit, refits, rows, design_matrix([wave]))
    n_waves = len(wave.levels)
    intercept_plus_effect = np.column_stack([np.ones(n_waves), np.eye(n_waves)[:, 1:]])
    means = effects.table(np.kron(intercept_plus_effect, np.eye(k))).drop(columns="p")
    labels = pd.DataFrame({"wave": np.repeat(wave.levels, k), "class": fit.class_names * n_waves})

    changes = labels.join(effects.table())[k:].reset_index(drop=True)
    p_value = effects.test(np.eye(n_waves * k)[k:], n_constraints=(n_waves - 1) * (k - 1)).p
    is_constant = changes.se < _ROUNDING_ERROR  # no answer changed, and noise over noise is no test
    changes.loc[is_constant, "p"] = np.nan

    is_in_wave = (~wave.columns.any(axis=1), *(wave.columns.T > 0))
    rows_by_wave = {level: rows[mask] for level, mask in zip(wave.levels, is_in_wave, strict=True)}
    moves = pd.concat(_transition_tables(data, fit, rows_by_wave), ignore_index=True)
    weights = moves.pop("weight")
    has_moved = moves.from_class != moves.to_class
    return Change(
        means=labels.join(means),
        changes=changes,
        moves=moves,
        p_value=np.nan if is_constant.all() else p_value,
        share_moved=float(weights[has_moved].sum() / weights.sum()) if weights.any() else np.nan,
        share_by_error=_spurious_transition_rate(data, fit, rows, seed),
        by_wave=pd.DataFrame(
            _profile_correlations(data, fit, rows_by_wave, seed),
            columns=["wave", "class", "profile_correlation"],
        ),
        noun=fit.nouns.effect,
    )


def _wave_column(data: Dataset) -> str:
    """Return the name of the group column that holds the wave, or raise InputError."""
    if not data.has_waves:
        raise InputError(
            "These data have no waves. Say which columns or rows belong to which wave."
        )
    return data.sampling.columns["wave"]


def _transition_tables(
    data: Dataset, fit: Fit, rows_by_wave: Mapping[str, Ints]
) -> Iterator[pd.DataFrame]:
    """Cross-tabulate the main classes of the subjects who are in both of two successive waves.

    Each table has K * K rows. A subject counts with their weight in the later wave. The columns are
    from_wave, to_wave, from_class, to_class, the count n, the total weight, and its share of the
    earlier class, which is NaN if that class is empty.
    """
    people, k = data.subject_codes, fit.k
    for (from_wave, before), (to_wave, after) in pairwise(rows_by_wave.items()):
        _, in_before, in_after = np.intersect1d(people[before], people[after], return_indices=True)
        earlier, later = before[in_before], after[in_after]
        cells = fit.main_class[earlier] * k + fit.main_class[later]
        weights = np.bincount(cells, data.design.weights[later], k * k)
        row_totals = weights.reshape(k, k).sum(axis=1).repeat(k)
        yield pd.DataFrame(
            {
                "from_wave": from_wave,
                "to_wave": to_wave,
                "from_class": np.repeat(fit.class_names, k),
                "to_class": fit.class_names * k,
                "n": np.bincount(cells, data.design.frequencies[later], k * k).astype(int),
                "share": weights / np.where(row_totals > 0, row_totals, np.nan),
                "weight": weights,
            }
        )


def _spurious_transition_rate(data: Dataset, fit: Fit, rows: Ints, seed: int) -> float:
    """Estimate how often two measurements of an unchanged subject differ in their main class.

    For pure classes with shares p and classification table C, this is 1 - sum of p_k C_kl^2. Graded
    memberships have no such table, so the rate is simulated. The simulation draws
    `_SIMULATED_SUBJECTS` subjects from `rows`, by their weights.
    """
    assert fit.scorer is not None
    table = measure(data, fit, fit.scorer, rows[:1]).classification_table
    if table is not None:
        return float(1 - fit.class_shares @ np.square(table).sum(axis=1))
    rng = np.random.default_rng(seed)
    drawn = rng.choice(rows, _SIMULATED_SUBJECTS, p=data.design.proportions(rows))
    return _simulated_disagreement(data.take(drawn), fit, rng)


def _simulated_disagreement(sample: Dataset, fit: Fit, rng: np.random.Generator) -> float:
    """Let each subject answer twice in simulation, and return the share whose main class differs.

    True memberships (n, K) are drawn from the Dirichlet distribution that has the subject's
    posterior mean and total variance. Answers (n, J) are their expected values plus normal noise of
    each item's residual variance, and are missing where the subject's own answers are. The share is
    unweighted.
    """
    placed, item_parameters = place(fit, sample, silent), fit.item_parameters.to_numpy()
    assert placed.variances is not None
    means = placed.memberships.clip(1e-9, 1)
    concentration = (means * (1 - means)).sum(axis=1) / (placed.variances.sum(axis=1) + 1e-12) - 1
    concentration = np.clip(concentration, *_CONCENTRATION_RANGE)
    gammas: Floats = rng.gamma(means * concentration[:, None]) + 1e-12 * means
    expected = gammas / gammas.sum(axis=1, keepdims=True) @ item_parameters.T
    responses, fitted = to_dense_with_nan(sample.responses), means @ item_parameters.T
    squares = np.square(responses - fitted) + np.square(expected - fitted)
    noise_sd = np.sqrt(np.nansum(squares, axis=0) / np.maximum(np.isfinite(squares).sum(axis=0), 1))

    def main_classes() -> Ints:
        answers = np.where(np.isnan(responses), np.nan, rng.normal(expected, noise_sd))
        return place(fit, replace(sample, responses=answers), silent).memberships.argmax(axis=1)

    return float(np.mean(main_classes() != main_classes()))


def _profile_correlations(
    data: Dataset, fit: Fit, rows_by_wave: Mapping[str, Ints], seed: int
) -> Iterator[tuple[str, str, float]]:
    """Fit each wave alone, and correlate each class's profile there with its common profile.

    Yields (wave, class name, correlation), with NaN for a wave that cannot be fitted with K
    classes.
    """
    for wave, rows in rows_by_wave.items():
        correlations = np.full(fit.k, np.nan)
        with suppress(InputError):  # the wave does not hold so many classes
            own_problem = Problem(data.take(rows), fit.k, seed, options=fit.options)
            own_fit = solve(own_problem, fit.method, fit.k, silent)
            correlations = compare_fits(fit, own_fit).table.profile_correlation.to_numpy()
        for name, correlation in zip(fit.class_names, correlations.tolist(), strict=True):
            yield wave, name, correlation
