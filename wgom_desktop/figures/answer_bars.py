"""The item-response probabilities of each class, as stacked bars."""

import numpy as np

from wgom_desktop.core.evidence.response_probabilities import answer_probabilities
from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    Axis,
    Bars,
    Figure,
    Heading,
    Mark,
    Targets,
    message_figure,
)
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.phrasing import percent

_TITLE = "Item-response probabilities"
_MOST_ITEMS = 45  # rule of thumb: more rows make the figure too long to read
_PANEL_WIDTH = 1.08  # a bar of length 1, and a gap
_BLUES = (
    "#d9e6f2",
    "#b5cde4",
    "#8fb3d6",
    "#6a98c6",
    "#4a7db2",
    "#31639a",
    "#1e4a7c",
    "#14355c",
    "#0c2340",
    "#07162a",
    "#020a14",
)


def answer_bars(data: Dataset, fit: Fit, styles: ClassStyles) -> Figure:
    """Plot each class's item-response probabilities as a stacked bar for each item."""
    probabilities = answer_probabilities(fit)
    if probabilities.empty:
        return message_figure(
            _TITLE, "These come with LCA, and with Refined for unordered questions."
        )
    items = {str(name): own for name, own in probabilities.groupby(level="item", sort=False)}
    spread = {name: float(own.to_numpy().std(axis=1).sum()) for name, own in items.items()}
    shown = set(sorted(spread, key=spread.__getitem__)[-_MOST_ITEMS:])
    names = [str(name) for name in items if name in shown]
    starts, marks = _PANEL_WIDTH * np.arange(fit.k), list[Mark]()
    x, y, texts = [], [], []
    for row, name in enumerate(names):
        values, answers = items[name].to_numpy(), items[name].index.get_level_values("answer")
        rights = starts + values.cumsum(axis=0)
        for answer, right, width, colour in zip(
            answers, rights, values, _shades(len(values)), strict=True
        ):
            marks.append(
                Bars(
                    right - width,
                    right,
                    np.full(fit.k, row - 0.38),
                    np.full(fit.k, row + 0.38),
                    colour,
                )
            )
            x += (right - width / 2).tolist()
            y += [row] * fit.k
            texts += [
                f"{name}\n{answer}: {percent(w)} in {c}"
                for w, c in zip(width, styles.names, strict=True)
            ]
    answer_sets = {tuple(items[name].index.get_level_values("answer")) for name in names}
    shared = answer_sets.pop() if len(answer_sets) == 1 else ()
    wordings = {name: data.wording(at, is_brief=True) for at, name in enumerate(data.items)}
    note = "Each bar runs from an item's first answer, in the lightest shade, to its last."
    if len(names) < len(items):
        note += f" These are the {_MOST_ITEMS} items that differ most."
    return Figure(
        _TITLE,
        Axis(-0.02, fit.k * _PANEL_WIDTH, "", [(start + 0.5, "50%") for start in starts]),
        axes.category_axis([wordings.get(name, name) for name in names]),
        marks,
        note,
        list(zip(shared, _shades(len(shared)), strict=True)),
        targets=Targets(np.array(x), np.array(y, float), texts.__getitem__),
        n_rows=len(names),
        headings=[
            Heading(s + 0.5, name, colour)
            for s, (name, colour) in zip(starts, styles.legend, strict=True)
        ],
    )


def _shades(n: int) -> list[str]:
    """Pick `n` colours from light to dark, using the darkest only for long scales."""
    return [_BLUES[round(at)] for at in np.linspace(0, min(max(n - 1, 6), len(_BLUES) - 1), n)]
