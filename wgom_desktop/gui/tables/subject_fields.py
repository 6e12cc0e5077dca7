"""Subjects as the columns of a table: all of them, and one in detail."""

from weakref import WeakKeyDictionary

import numpy as np

from wgom_desktop.core.evidence.bootstrap import Uncertainty
from wgom_desktop.core.evidence.residuals import Residuals
from wgom_desktop.core.fit import Fit
from wgom_desktop.core.status import Status
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.gui.tables.fields import Field, Numbers, Words, evidence_fields, field_of
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.portraits import in_words
from wgom_desktop.summary.tables import reasons
from wgom_desktop.support.phrasing import count, listing, shorten

FIRST_CLASS_COLUMN = 2
# Sorting a million names is slow, and their order outlasts a change of K.
_NAMES: WeakKeyDictionary[Dataset, Words] = WeakKeyDictionary()


def membership_fields(
    data: Dataset,
    fit: Fit,
    styles: ClassStyles,
    residuals: Residuals | None,
    found: Uncertainty | None,
) -> list[Field]:
    shares = zip(styles.names, fit.memberships.to_numpy().T, styles.colours, strict=True)
    words, hints = fit.status_words, [status.reason.capitalize() for status in Status]
    bounds = found.memberships if found else None
    unknown = np.full(len(data.subjects), np.nan)
    return [
        _NAMES.setdefault(data, Words("Subject", data.subjects, most_width=180)),
        # Before the classes, to be in sight at any K; blank until known, so that no column moves.
        *evidence_fields(residuals.by_subject if residuals else unknown, None, ()),
        *(
            Numbers(name, values, "{:.3f}".format, bar=colour, hint=f"{name}: {fit.noun}")
            for name, values, colour in shares
        ),
        Words("Main class", styles.names, fit.main_class, ordered=True),
        Words("Status", words, fit.status, hints, ordered=True),
        *(field_of(str(name), group) for name, group in data.groups.items()),
        *evidence_fields(None, bounds, styles.names),
    ]


def one_subject(data: Dataset, fit: Fit, subject: int) -> tuple[str, list[Field]]:
    """A sentence, and the subject's responses beside those that the fit expects."""
    responses, memberships = data.row(subject), fit.memberships.iloc[subject]
    items = np.flatnonzero(~np.isnan(responses))
    expected = fit.item_parameters.to_numpy()[items] @ memberships.to_numpy()
    name = f"Subject {shorten(data.subjects[subject])}"
    if fit.placed[subject]:
        shares = (
            f"{share:.0%} {each}"
            for each, share in memberships.nlargest(3).items()
            if share >= 0.005
        )
        verb = "has these chances of belonging:" if fit.gives_probabilities else "is"
        sentence = f"{name} {verb} {listing(shares)}, from {count(len(items), 'response')}."
    else:
        texts, codes = reasons(fit)
        sentence = f"{name} has no memberships: {texts[codes[subject]]}."
    return sentence, [
        Words("Item", [data.wording(item) for item in items.tolist()], most_width=170),
        Words(
            "Response",
            [in_words(data, item, responses[item]) for item in items.tolist()],
            most_width=130,
        ),
        Numbers("Expected", expected),
        Numbers("Difference", responses[items] - expected),
    ]
