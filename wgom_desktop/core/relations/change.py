"""Change over waves, in classes that are common to all of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wgom_desktop.core.analysis import solve
from wgom_desktop.core.evidence.fit_comparison import compare_fits
from wgom_desktop.core.fit import Fit, Scorer
from wgom_desktop.core.numerics.inference import FTest, critical_t
from wgom_desktop.core.problem import Problem
from wgom_desktop.core.relations.dropout import compare_stayers_and_leavers
from wgom_desktop.core.relations.graded_change import estimate_graded_means
from wgom_desktop.core.relations.invariance import Invariance, check_waves
from wgom_desktop.core.relations.measurement import require_correctable
from wgom_desktop.core.relations.modal_moves import (
    count_moves,
    misclassified_move_rate,
    simulated_move_rate,
)
from wgom_desktop.core.relations.overfitting import is_overfitted, needs_bias_correction
from wgom_desktop.core.relations.panel import Panel, build_panel
from wgom_desktop.core.relations.refits import CorrectedEstimates, needs_refits, required_refits
from wgom_desktop.core.relations.transitions import LatentTransitions, estimate_transitions
from wgom_desktop.data.dataset import DataLike, Dataset, as_dataset
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.options import checks_options
from wgom_desktop.support.progress import Progress, silent

_ROUNDING_ERROR = 1e-12  # of a membership
_LEAST_AT_RISK = 1  # expected subjects in a class, for it to have transition probabilities


@dataclass(frozen=True, eq=False, repr=False)
class Change:
    """How memberships change over waves, as `change` gives it. Tables have the waves in order.

    Attributes:
        means: By wave and class: the corrected mean membership of all subjects, including those
            who missed the wave, with se, and low and high of a 95% interval.
        changes: The same for each later wave's difference from the first, with p.
        moves: Between neighbouring waves, by main class and not corrected: n, and the share of the
            earlier class.
        p_value: The p-value of `test`. NaN if no test is possible.
        share_moved, share_by_error: The share who changed their main class, and the share who
            would seem to by measurement error alone.
        by_wave: By wave and class: how its profile in a fit to that wave alone correlates with
            the common one. This is no test of measurement invariance.
        noun: What the figures are of: membership, or with LCA the class's share of subjects.
        test: The F test that the means are the same in all waves.
        transitions: For LCA, the probability of the class `to` in a `wave`, given the class `from`
            in the wave before: estimate, se, low and high. They are NaN if nobody of the earlier
            class is in both waves. None for Refined.
        markov_model: For LCA, "first-order", "mover-stayer" or "second-order". None for Refined.
        dropout: By wave and class: the numbers n_stayed and n_left who are and are not in the next
            wave, their mean posterior memberships `stayed` and `left`, and the `estimate` of left
            less stayed, with se, low, high and p. A wave that nobody or everybody left has no rows.
        dropout_test: The F test that those who leave do not differ from those who stay.
        n_subjects, n_incomplete: All subjects, and those of them who missed a wave.
        invariance: The tests of the wave's direct effects on the items, or None if not tested.
        is_bias_corrected: Whether LCA's estimates had the bootstrap correction for overfitting.
        is_overfitted: Whether LCA has so many parameters that change may be understated.
    """

    means: pd.DataFrame
    changes: pd.DataFrame
    moves: pd.DataFrame
    p_value: float
    share_moved: float
    share_by_error: float
    by_wave: pd.DataFrame
    noun: str
    test: FTest
    transitions: pd.DataFrame | None
    markov_model: str | None
    dropout: pd.DataFrame
    dropout_test: FTest
    n_subjects: int
    n_incomplete: int
    invariance: Invariance | None
    is_bias_corrected: bool
    is_overfitted: bool

    def __repr__(self) -> str:
        return f"<Change over {self.means.wave.nunique()} waves: p = {self.p_value:.3f}>"


@checks_options
def change(data: DataLike, fit: Fit, seed: int = 0, *, progress: Progress = silent) -> Change:
    """Describe how memberships change from wave to wave.

    Subjects who miss a wave stay in. Their missed waves are assumed to be missing at random, given
    their earlier answers. A row is left out if it has no memberships, no wave or a weight of 0.
    Raises InputError unless there are 2 to 30 waves.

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
        The `means` by wave, their `changes` from the first wave, and for LCA the `transitions`
        between classes, all corrected for measurement error and for dropout.

    References
    ----------
    docs/change.md.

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
    build_panel(data, fit)  # raises any InputError before the slow refits
    refits = required_refits(data, fit, seed, progress)
    progress(1, "Estimating the change")
    return estimate_change(data, fit, refits, seed)


def estimate_change(data: Dataset, fit: Fit, refits: Sequence[Scorer], seed: int) -> Change:
    """Do the work of `change`, with refits that have been made already.

    LCA needs none. Without them, Refined's intervals and test of change are NaN.
    """
    require_correctable(fit)
    panel, latent = build_panel(data, fit), None
    labels = pd.DataFrame(
        {"wave": np.repeat(panel.waves, fit.k), "class": fit.class_names * len(panel.waves)}
    )
    if needs_refits(fit):
        means = estimate_graded_means(data, fit, panel, refits)
        means_table = means.table().drop(columns="p").clip(0, 1)
        share_by_error = simulated_move_rate(data, fit, panel.used_rows, seed)
    else:
        latent = estimate_transitions(data, fit, panel)
        means = latent.shares
        sizes = [panel.effective_size(is_present) for is_present in panel.is_present.T]
        means_table = _probability_table(means, np.repeat(sizes, fit.k))
        share_by_error = misclassified_move_rate(fit)

    changes, test = _changes_from_first_wave(fit, panel, means, are_shares=latent is not None)
    moves, share_moved = count_moves(data, fit, panel)
    dropout, dropout_test = compare_stayers_and_leavers(data, fit, panel)
    rows_by_wave = {
        wave: np.sort(rows[rows >= 0]) for wave, rows in zip(panel.waves, panel.rows.T, strict=True)
    }
    return Change(
        means=labels.join(means_table),
        changes=labels[fit.k :].reset_index(drop=True).join(changes),
        moves=moves,
        p_value=test.p,
        share_moved=share_moved,
        share_by_error=share_by_error,
        by_wave=pd.DataFrame(
            _profile_correlations(data, fit, rows_by_wave, seed),
            columns=["wave", "class", "profile_correlation"],
        ),
        noun=fit.nouns.effect,
        test=test,
        transitions=_transition_table(fit, panel, latent) if latent else None,
        markov_model=latent.memory.value if latent else None,
        dropout=dropout,
        dropout_test=dropout_test,
        n_subjects=data.design.count(panel.first_rows),
        n_incomplete=data.design.count(panel.first_rows[~panel.is_present.all(axis=1)]),
        invariance=check_waves(data, fit),
        is_bias_corrected=needs_bias_correction(fit),
        is_overfitted=is_overfitted(fit),
    )


def _changes_from_first_wave(
    fit: Fit, panel: Panel, means: CorrectedEstimates, are_shares: bool
) -> tuple[pd.DataFrame, FTest]:
    """Tabulate each later wave's means less the first wave's, and test that all these are 0.

    If nobody is seen to move, a change in shares has no variance. So each gains that of one more
    subject moving into the class and one out of it, 2 / n^2.
    """
    k, n_later = fit.k, len(panel.waves) - 1
    contrasts = np.hstack([-np.tile(np.eye(k), (n_later, 1)), np.eye(n_later * k)])
    changes = means.transformed(contrasts @ means.estimates, contrasts)
    if are_shares:
        correlations = np.kron(np.eye(n_later), (k * np.eye(k) - 1) / (k - 1))
        added = 2 * correlations / panel.weights.sum() ** 2
        changes = replace(changes, sampling_covariance=changes.sampling_covariance + added)
    all_but_first_class = np.delete(np.eye(n_later * k), slice(None, None, k), axis=0)
    table, test = changes.table(), changes.test(all_but_first_class, n_later * (k - 1))
    table[["low", "high"]] = table[["low", "high"]].clip(-1, 1)
    memberships = panel.arrange(fit.memberships.to_numpy()[panel.used_rows])
    if np.ptp(memberships, axis=1).max() < _ROUNDING_ERROR:  # the waves are copies of each other
        return table.assign(p=np.nan), test._replace(statistic=np.nan, p=np.nan)
    return table, test


def _transition_table(fit: Fit, panel: Panel, latent: LatentTransitions) -> pd.DataFrame:
    """Make `Change.transitions`."""
    n_at_risk = latent.n_at_risk.repeat(fit.k)
    table = _probability_table(latent.probabilities, np.maximum(n_at_risk, _LEAST_AT_RISK))
    table[n_at_risk < _LEAST_AT_RISK] = np.nan
    labels = pd.MultiIndex.from_product(
        [panel.waves[1:], fit.class_names, fit.class_names], names=["wave", "from", "to"]
    )
    return labels.to_frame(index=False).join(table)


def _probability_table(found: CorrectedEstimates, n_subjects: Floats) -> pd.DataFrame:
    """Tabulate P probabilities, each of so many subjects (P,): estimate, se, low and high.

    The interval is Wilson's, widened by the variance that measurement and the design add to the
    binomial one. With the estimate e, it holds each p from 0 to 1 for which

        (e - p)^2 <= t^2 (se^2 + (p (1 - p) - e (1 - e)) / n).

    Unlike an interval on the logit scale, it has a length where the estimate is 0 or 1.
    """
    table = found.table().drop(columns="p")
    estimates, variances = found.estimates.clip(0, 1), np.square(table.se.to_numpy())
    # Strata, or a subject's other waves, can put the variance below the binomial one.
    n_subjects = np.maximum(n_subjects, estimates * (1 - estimates) / variances)
    t_squared = critical_t(found.degrees_of_freedom) ** 2
    pull = t_squared / n_subjects
    shift = pull * (1 / 2 - estimates) / (1 + pull)
    margin_of_error = np.sqrt(shift**2 + t_squared * variances / (1 + pull))
    return table.assign(
        estimate=estimates,
        low=(estimates + shift - margin_of_error).clip(0, estimates),
        high=(estimates + shift + margin_of_error).clip(estimates, 1),
    )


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
