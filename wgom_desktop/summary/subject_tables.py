"""The tables of subjects that people read: everybody's memberships, and one subject's responses."""

from weakref import WeakKeyDictionary

import numpy as np

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.column_styles import bound_columns, class_bar_column, residual_column
from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn, column_from_series
from wgom_desktop.summary.display_table import DisplayTable
from wgom_desktop.summary.interpretation import membership_verb
from wgom_desktop.summary.portraits import labelled_response
from wgom_desktop.summary.result_frames import status_reasons
from wgom_desktop.support.phrasing import count, listing, shorten

FIRST_CLASS_COLUMN = 2
_MAX_CLASSES_NAMED = 3
_MIN_SHARE_NAMED = 0.005  # anything less would be written as 0%
# Sorting a million names is slow, and their order outlasts a change of K.
_NAME_COLUMNS: WeakKeyDictionary[Dataset, TextColumn] = WeakKeyDictionary()


def subject_memberships(
    data: Dataset,
    fit: Fit,
    styles: ClassStyles,
    residuals: Residuals | None,
    uncertainty: Uncertainty | None,
) -> DisplayTable:
    """Tabulate every subject's residual, memberships, main class, status and group variables."""
    by_class = zip(styles.names, fit.memberships.to_numpy().T, styles.colours, strict=True)
    reasons = [status.reason.capitalize() for status in Status]
    unknown = np.full(len(data.subjects), np.nan)
    columns: list[TableColumn] = [
        _NAME_COLUMNS.setdefault(data, TextColumn("Subject", data.subjects, max_width=180)),
        # Before the classes, to be in sight at any K; blank until known, so that no column moves.
        residual_column(residuals.by_subject if residuals else unknown),
        *(
            class_bar_column(name, values, colour, f"{name}: {fit.nouns.membership}")
            for name, values, colour in by_class
        ),
        TextColumn("Main class", styles.names, fit.main_class, is_ordered=True),
        TextColumn("Status", fit.status_words, fit.status, reasons, is_ordered=True),
        *(column_from_series(str(name), group) for name, group in data.groups.items()),
    ]
    if uncertainty:
        columns += bound_columns(uncertainty.memberships, styles.names, uncertainty.are_intervals)
    return DisplayTable("Memberships", columns, "A subject's figures for the classes add up to 1.")


def subject_responses(data: Dataset, fit: Fit, subject: int) -> tuple[str, DisplayTable]:
    """Describe one subject in a sentence, and tabulate their observed and expected responses."""
    responses, memberships = data.row(subject), fit.memberships.iloc[subject]
    items = np.flatnonzero(~np.isnan(responses))
    expected = fit.item_parameters.to_numpy()[items] @ memberships.to_numpy()
    name = f"Subject {shorten(data.subjects[subject])}"
    if fit.placed[subject]:
        shares = (
            f"{share:.0%} {each}"
            for each, share in memberships.nlargest(_MAX_CLASSES_NAMED).items()
            if share >= _MIN_SHARE_NAMED
        )
        verb = membership_verb(fit)
        sentence = f"{name} {verb} {listing(shares)}, from {count(len(items), 'response')}."
    else:
        texts, codes = status_reasons(fit)
        sentence = f"{name} has no memberships: {texts[codes[subject]]}."
    answers = [labelled_response(data, item, responses[item]) for item in items.tolist()]
    columns: list[TableColumn] = [
        TextColumn("Item", [data.wording(item) for item in items.tolist()], max_width=170),
        TextColumn("Response", answers, max_width=130),
        NumberColumn("Expected", expected),
        NumberColumn("Difference", responses[items] - expected),
    ]
    return sentence, DisplayTable("The subject's responses", columns)
