"""Change over waves, as sentences, tables and files."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wgom_desktop.core.relations.change import Change
from wgom_desktop.summary.column_styles import (
    NO_TEST,
    STYLES,
    Style,
    coefficient,
    table_from_frame,
    tenths,
)
from wgom_desktop.summary.columns import TextColumn
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import (
    BIAS_CORRECTION,
    f_clause,
    in_percentage_points,
    overfitting_warning,
)
from wgom_desktop.support.phrasing import count, listing, percent, quote

MISSING_AT_RANDOM = "missing at random given earlier answers"
TABLE_TOPICS = ("Transitions", "Changes", "Means", "Dropout", "Observed moves", "Each wave")
_SIGNIFICANCE_LEVEL = 0.05


def describe_change(found: Change) -> str:
    """Report the test of change, how many subjects moved, and what is assumed about dropout."""
    if not np.isnan(found.p_value):
        sentences = [f"The test that no wave differs gives {f_clause(found.test)}."]
    else:
        sentences = [f"For the change {NO_TEST}: no answer changed, or there are too few clusters."]
    if np.isnan(found.share_moved):
        sentences.append("No subject is in two successive waves, so no transitions are estimated.")
    elif found.transitions is None:
        sentences.append(
            f"{percent(found.share_moved)} changed their main class between waves; by measurement "
            f"error alone, {percent(found.share_by_error)} would seem to."
        )
    else:
        sentences.append(
            f"An estimated {percent(_share_changing_class(found))} change class from one wave to "
            "the next."
        )
    if found.invariance is None:
        sentences.append("Measurement invariance over the waves was not tested.")
    return " ".join([*sentences, *_describe_dropout(found)])


def change_warnings(found: Change) -> list[str]:
    """List the warning on overfitting, if it applies."""
    return [overfitting_warning("the change in the classes' shares")] if found.is_overfitted else []


def change_tables(found: Change) -> list[DisplayTable]:
    """List the tables of a report on change, the most important first."""
    return [table for table in change_tables_by_topic(found) if table is not None]


def change_tables_by_topic(found: Change) -> list[DisplayTable | None]:
    """Make a table for each of `TABLE_TOPICS`, with None where it does not apply."""
    correlation = coefficient("Profile correlation", "Of that wave's own fit with the common one.")
    remarks = [f"Missed waves are taken as {MISSING_AT_RANDOM}."] if found.n_incomplete else []
    changes_title = f"Change in mean {found.noun} since the first wave"
    return [
        _transition_matrix(found),
        in_percentage_points(changes_title, found.changes, *remarks),
        in_percentage_points(f"Mean {found.noun} by wave", found.means, *remarks),
        _dropout_table(found),
        table_from_frame(
            "Observed moves between main classes",
            found.moves,
            "Shares are of the earlier class. They are not corrected, and measurement error "
            "inflates the moves.",
        ),
        table_from_frame(
            "Each wave fitted alone",
            found.by_wave,
            "A high correlation does not establish measurement invariance.",
            {"profile_correlation": correlation},
        ),
    ]


def change_frames(found: Change) -> dict[str, pd.DataFrame]:
    """Map file names to the DataFrames on change."""
    frames = {
        "wave_means": found.means,
        "wave_changes": found.changes,
        "wave_moves": found.moves,
        "wave_fits": found.by_wave,
    }
    if found.transitions is not None:
        frames["wave_transitions"] = found.transitions
    if len(found.dropout):
        frames["wave_dropout"] = found.dropout
    return frames


def change_methods(found: Change) -> str:
    """Write the methods paragraph's sentences on how change was estimated."""
    if found.markov_model is None:
        sentences = [
            "Mean memberships by wave were estimated by equations that allow for measurement "
            "error, with each wave regressed on the subjects' earlier waves."
        ]
    else:
        sentences = [
            "Class shares by wave and transition probabilities were estimated by the two-step "
            f"method, in a {found.markov_model} latent Markov model with the item parameters "
            "held fixed."
        ]
        if found.means.wave.nunique() > 2:
            sentences.append(
                "The model was chosen by AIC among first-order, mover-stayer and second-order "
                "chains, as far as the sample size allowed."
            )
    if found.is_bias_corrected:
        sentences.append(BIAS_CORRECTION)
    if found.n_incomplete:
        sentences.append(
            f"Subjects who missed a wave ({found.n_incomplete:,} of {found.n_subjects:,}) were "
            f"kept, and those waves were assumed to be {MISSING_AT_RANDOM}."
        )
    return " ".join(sentences)


def _share_changing_class(found: Change) -> float:
    """Average the latent share who change class over the pairs of waves that have transitions."""
    assert found.transitions is not None
    stays = found.transitions[found.transitions["from"] == found.transitions["to"]].estimate
    shares = found.means.estimate[: len(stays)].to_numpy()
    is_known = stays.notna().to_numpy()
    if not shares[is_known].any():
        return np.nan
    return float(np.average(1 - stays[is_known], weights=shares[is_known]))


def _describe_dropout(found: Change) -> list[str]:
    """Say how many subjects missed a wave, whether they differ, and what is assumed of them."""
    if not found.n_incomplete:
        return []
    sentences = [f"{found.n_incomplete:,} of {count(found.n_subjects, 'subject')} missed a wave."]
    test = found.dropout_test
    if not np.isnan(test.p):
        verb = "differ" if test.p < _SIGNIFICANCE_LEVEL else "do not differ significantly"
        sentences.append(
            f"In the wave before, those who left {verb} from those who stayed, {f_clause(test)}."
        )
    sentences.append(
        f"The estimates assume that missed waves are {MISSING_AT_RANDOM}, which the data cannot "
        "confirm."
    )
    return sentences


def _transition_matrix(found: Change) -> DisplayTable | None:
    """Lay out the transition probabilities with a row for each earlier class and pair of waves."""
    table = found.transitions
    if table is None or table.estimate.isna().all():
        return None
    names, waves = table["to"].unique().tolist(), found.means.wave.unique().tolist()
    cells = [
        "" if np.isnan(estimate) else f"{estimate:.2f} [{low:.2f}, {high:.2f}]"
        for estimate, low, high in table[["estimate", "low", "high"]].to_numpy()
    ]
    k = len(names)
    columns = [TextColumn("From", names * (len(waves) - 1), is_ordered=True)]
    columns += [
        TextColumn(f"To {name}", cells[at::k], is_right_aligned=True)
        for at, name in enumerate(names)
    ]
    title = "Transition probabilities"
    if len(waves) == 2:
        title += f" from wave {quote(waves[0])} to {quote(waves[1])}"
    else:
        steps = [f"{waves[at]} to {waves[at + 1]}" for at in range(len(waves) - 1) for _ in names]
        columns.insert(0, TextColumn("Waves", steps, is_ordered=True))
    note = (
        "A cell is the probability of the later class given the earlier one, with its 95% "
        "confidence interval. It is corrected for measurement error. Each row adds up to 1."
    )
    return DisplayTable(title, columns, note)


def _dropout_table(found: Change) -> DisplayTable | None:
    """Tabulate how those who miss the next wave differ from those who stay."""
    if not len(found.dropout):
        return None
    styles = {
        "stayed": Style("Stayed", tenths),
        "left": Style("Left", tenths),
        "estimate": Style("Difference", tenths),
        "low": replace(STYLES["low"], number_format=tenths),
        "high": replace(STYLES["high"], number_format=tenths),
    }
    scaled = found.dropout.assign(**{name: 100 * found.dropout[name] for name in styles})
    leavers = [
        f"{row.n_left:,} of {row.n_stayed + row.n_left:,} after wave {quote(row.wave)}"
        for _, row in found.dropout.drop_duplicates("wave").iterrows()
    ]
    return table_from_frame(
        "Those who stayed for the next wave, and those who left",
        scaled.drop(columns=["n_stayed", "n_left", "se"]),
        "Figures are mean posterior memberships in percent, and are not corrected for measurement "
        f"error. Those who left were {listing(leavers)}.",
        styles,
    )
