"""What each class answers to each item."""

from dataclasses import replace

import numpy as np

from wgom_desktop.core.fit import Fit
from wgom_desktop.data.dataset import Dataset
from wgom_desktop.figures.parts import axes
from wgom_desktop.figures.parts.marks import (
    Axis,
    Cells,
    ColourScale,
    Figure,
    Heading,
    Mark,
    QualifiedName,
    Targets,
    Text,
)
from wgom_desktop.figures.parts.shading import ColourMap, legible_on
from wgom_desktop.support.arrays import Floats, Ints
from wgom_desktop.support.phrasing import column_formatter, count, format_estimate

MOST_ITEMS = 60  # rule of thumb: more rows make a figure too long to read
# Relative to the largest value; a few thousand times the machine epsilon.
_ROUNDING_NOISE = 1e-12


def heat_map(data: Dataset, fit: Fit, most_items: int = MOST_ITEMS) -> Figure:
    """Plot each class's expected response to each item as a grid of coloured cells."""
    items, note = discriminating_items(fit, most_items)
    values = zero_rounding_noise(fit.item_parameters.to_numpy()[items])
    shades, scale, shading = _shades(data, items, values)
    rows, columns = (grid.ravel().tolist() for grid in np.indices(values.shape))
    write = column_formatter(np.abs(values).max())
    marks: list[Mark] = [Cells(shading.rgb(shades))]
    for row, column, value in zip(rows, columns, values.ravel(), strict=True):
        ink = legible_on(shading.colour(shades[row, column]))
        marks.append(Text(column, row, write(value), colour=ink, is_minor=True))

    def describe(cell: int) -> str:
        name, value = fit.class_names[columns[cell]], values.flat[cell]
        return f"{data.wording(items[rows[cell]])}\n{name}: {format_estimate(value)}"

    return Figure(
        "Expected response of each class",
        Axis(-0.5, fit.k - 0.5, ticks=()),
        item_axis(data, items),
        marks,
        f"What a pure member of the class is expected to answer.{note}",
        scale=scale,
        targets=Targets(np.array(columns, float), np.array(rows, float), describe),
        n_rows=len(items),
        headings=[Heading(column, name) for column, name in enumerate(fit.class_names)],
    )


def _shades(data: Dataset, items: Ints, values: Floats) -> tuple[Floats, ColourScale, ColourMap]:
    """Return the values to colour by, with their colour scale and the map to colours.

    Tick boxes beside ratings would all look pale on one scale, so where one range is at least twice
    another, each item is coloured within its own.
    """
    low, high = data.codebook.ranges[items].T[..., None]
    if 0 < 2 * (high - low).min() <= (high - low).max() and data.value_range[0] >= 0:
        shading = ColourMap(0, 1)
        scale = replace(shading.scale("On the item's own scale"), low="lowest", high="highest")
        return (values - low) / (high - low), scale, shading
    shading = item_shading(data, values)
    return values, shading.scale("Expected response", bool(values.min() < shading.low)), shading


def item_axis(data: Dataset, items: Ints) -> Axis:
    """Make the vertical axis that names the items.

    An indicator is named by its question and its answer, and the answer tells it apart.
    """
    names: list[str] = []
    for item in items:
        name, question = data.items[item], data.codebook[item].question
        if question and name.startswith(question):
            joint, _, answer = name.removeprefix(question).partition(" ")
            names.append(QualifiedName(question + joint, answer) if answer else name)
        else:
            names.append(data.wording(item, is_brief=True))
    return axes.category_axis(names)


def zero_rounding_noise(values: Floats) -> Floats:
    """Set to 0 what is 0 but for rounding, so that it is not written "-0.00" or "-3e-17"."""
    return np.where(np.abs(values) <= _ROUNDING_NOISE * np.abs(values).max(), 0.0, values)


def item_shading(data: Dataset, parameters: Floats) -> ColourMap:
    """Choose the colour map for item parameters, diverging only for signed data.

    Noise can push a parameter below 0, which must not make unsigned data look signed.
    """
    return ColourMap.of(parameters if data.value_range[0] < 0 else np.maximum(parameters, 0))


def discriminating_items(fit: Fit, most: int = MOST_ITEMS) -> tuple[Ints, str]:
    """Choose the items to show, and return them with a sentence for the caption.

    They are all answered items if those are few, else those on which the classes differ most.
    """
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
