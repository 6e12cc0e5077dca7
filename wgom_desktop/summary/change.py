"""Change over waves, as sentences and tables."""

import numpy as np

from wgom_desktop.core.evidence.diagnostics.split_half import REPLICATION_THRESHOLD
from wgom_desktop.core.relations.change import Change
from wgom_desktop.summary.column_styles import (
    NO_TEST,
    coefficient,
    table_from_frame,
)
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.estimates import in_percentage_points, p_clause
from wgom_desktop.support.phrasing import percent


def describe_change(found: Change) -> str:
    """Report the test of change, the share who moved, and whether the waves' classes agree."""
    correlations = found.by_wave.profile_correlation
    is_same = bool((correlations >= REPLICATION_THRESHOLD).all())
    sentences = [f"The test that no wave differs gives {p_clause(found.p_value)}."]
    if np.isnan(found.p_value):
        sentences = [f"For the change {NO_TEST}: no answer changed, or there are too few clusters."]
    if not np.isnan(found.share_moved):
        sentences.append(
            f"{percent(found.share_moved)} changed their main class between waves; by error of "
            f"measurement alone, {percent(found.share_by_error)} would seem to."
        )
    sentences.append(
        f"Fitted apart, the waves give {'the same' if is_same else 'partly other'} classes "
        f"(the lowest correlation with a common profile is {correlations.min():z.2f})"
        + ("." if is_same else ", so take the change with caution.")
        if correlations.notna().all()
        else "Some wave on its own does not hold these classes."
    )
    return " ".join(sentences)


def change_tables(found: Change) -> list[DisplayTable]:
    """Tabulate the changes and means by wave, the transitions, and the fits of single waves."""
    alone = coefficient("Profile correlation", "Of a fit to that wave alone with the common one.")
    return [
        in_percentage_points(f"Change in mean {found.noun} since the first wave", found.changes),
        in_percentage_points(f"Mean {found.noun} by wave", found.means),
        table_from_frame(
            "Moves between main classes",
            found.moves,
            "Shares are of the earlier class. Error of measurement inflates the moves.",
        ),
        table_from_frame(
            "The classes of each wave", found.by_wave, styles={"profile_correlation": alone}
        ),
    ]
