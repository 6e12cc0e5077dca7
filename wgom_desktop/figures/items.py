"""What each class answers to each item."""

import textwrap
from dataclasses import replace

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures import axes
from wgom_desktop.figures.marks import Axis, Cells, Figure, Line, Mark, Points, Targets, Text
from wgom_desktop.figures.shading import Shading, legible_on
from wgom_desktop.project.class_styles import ClassStyles
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import alike, brief, count

MOST_ITEMS = 60
_LETTERS_ACROSS = 125
_MOST_NUMBERED_CLASSES = 8


def heat_map(data: Dataset, fit: Fit, most_items: int = MOST_ITEMS) -> Figure:
    items, note = telling_items(fit, most_items)
    values = fit.item_parameters.to_numpy()[items]
    shading = item_shading(data, values)
    rows, columns = (grid.ravel().tolist() for grid in np.indices(values.shape))
    write = alike(np.abs(values).max())
    marks: list[Mark] = [Cells(shading.rgb(values))]
    if fit.k <= _MOST_NUMBERED_CLASSES:
        for row, column, value in zip(rows, columns, values.ravel(), strict=True):
            marks.append(Text(column, row, write(value), colour=legible_on(shading.colour(value))))

    def describe(cell: int) -> str:
        name, value = fit.class_names[columns[cell]], values.flat[cell]
        return f"{data.wording(items[rows[cell]])}\n{name}: {brief(value)}"

    listed = axes.listed([data.wording(item) for item in items])
    letters = (_LETTERS_ACROSS - max(len(text) for _, text in listed.ticks or ())) // fit.k
    names = (
        fit.class_names
        if letters > 7
        else [name.removeprefix("Class ") for name in fit.class_names]
    )
    names = [textwrap.fill(name, max(letters, 3), max_lines=2, placeholder="…") for name in names]
    return Figure(
        "Expected response of each class",
        Axis(-0.5, fit.k - 0.5, ticks=list(enumerate(names))),
        listed,
        marks,
        f"What a pure member of the class is expected to answer.{note}",
        scale=shading.scale("Expected response", cuts_off=bool(values.min() < shading.low)),
        targets=Targets(np.array(columns, float), np.array(rows, float), describe),
        n_rows=len(items),
    )


def item_shading(data: Dataset, parameters: Floats) -> Shading:
    """Noise can push a parameter below 0, which must not make unsigned data look signed."""
    return Shading.of(parameters if data.value_range[0] < 0 else np.maximum(parameters, 0))


def telling_items(fit: Fit, most: int = MOST_ITEMS) -> tuple[Ints, str]:
    """All answered items if they are few, else those on which the classes differ most."""
    parameters = fit.item_parameters.to_numpy()
    answered = np.flatnonzero(~np.isnan(parameters[:, 0]))
    if len(answered) <= most:
        return answered, ""
    kept = parameters[answered]
    spread = np.ptp(kept, axis=1) if fit.k > 1 else np.abs(kept[:, 0])
    chosen = np.argsort(-spread, kind="stable")[:most]
    chosen = chosen[np.argsort(kept[chosen].argmax(axis=1), kind="stable")]
    why = "on which the classes differ most" if fit.k > 1 else "with the largest values"
    return answered[chosen], f" Shown are the {most} of {count(len(answered), 'item')} {why}."


def profiles(data: Dataset, fit: Fit, styles: ClassStyles) -> Figure:
    items, note = telling_items(fit)
    values, y = fit.item_parameters.to_numpy()[items], np.arange(len(items), dtype=float)
    marks: list[Mark] = []
    for column, colour in zip(values.T, styles.colours, strict=True):
        marks += [Line(column, y, colour, width=1.2), Points(column, y, [colour], size=8)]

    def describe(cell: int) -> str:
        row, column = divmod(cell, fit.k)
        return f"{data.wording(items[row])}\n{styles.names[column]}: {brief(values[row, column])}"

    return Figure(
        "Class profiles",
        axes.around(values, "Expected response"),
        replace(axes.listed([data.wording(item) for item in items]), grid=True),
        marks,
        f"What a pure member of each class is expected to answer.{note}",
        styles.legend,
        targets=Targets(values.ravel(), np.repeat(y, fit.k), describe),
        n_rows=len(items),
    )
