"""What each class is like, in the answers' own words."""

from collections.abc import Iterator

import numpy as np

from wgom_desktop.core.evidence.contrasts import Contrast, contrasts
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.summary.advice import off_the_scale
from wgom_desktop.support.markup import Markup, joined, table, tag
from wgom_desktop.support.phrasing import alike, percent, shorten

_NEARLY_COMPLETE = 0.8


def portraits(data: Dataset, fit: Fit, styles: ClassStyles) -> Markup:
    parts = [tag("p", beyond)] if (beyond := off_the_scale(data, fit)) else []
    wording = 43 if data.item_labels or max(map(len, data.items)) > 20 else 22
    for name, colour, share, found in zip(
        styles.names, styles.colours, fit.class_shares, contrasts(data, fit), strict=True
    ):
        dot = tag("span", "● ", style=f"color: {colour}")
        parts.append(tag("h3", dot, f"{name} ({percent(share)} of subjects)"))
        rows = [
            (
                shorten(data.wording(each.item), 160),
                "▲ higher" if each.own > each.others else "▼ lower",
                *_estimates(data, fit, each),
            )
            for each in found
        ]
        header = ("Sets it apart most", "", "This class", "The other classes")
        parts.append(
            table(header, rows, (wording, 11, 23, 66 - wording))
            if rows
            else tag("p", "No item sets it apart.")
        )
    return joined(parts)


def in_words(data: Dataset, item: int, response: float) -> str:
    label = data.codebook[item].value_labels.get(response)
    return f"{shorten(label)} ({response:.6g})" if label else f"{response:.6g}"


def _estimates(data: Dataset, fit: Fit, contrast: Contrast) -> Iterator[str]:
    """Both numbers, each with the label of the answer that is near it."""
    labels = data.codebook[contrast.item].value_labels
    answered = data.responses_per_item[contrast.item] / data.answered_shape[0]
    if not fit.skips_missing and answered < _NEARLY_COMPLETE:
        labels = {}  # with so many gaps read as 0, the parameters are no longer on the scale
    write = alike(max(abs(contrast.own), abs(contrast.others)))
    for value in (contrast.own, contrast.others):
        on_scale = np.clip(value, *data.value_range)
        near = [code for code in labels if abs(code - on_scale) <= 0.5]
        label = labels[near[np.argmin(np.abs(np.subtract(near, on_scale)))]] if near else ""
        yield f"{shorten(label)} ({write(value)})" if label else write(value)
