"""A set of tick boxes as one categorical variable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.support.arrays import Mask
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import number, quote, quoted_list

SEVERAL = "More than one"
_NOT_TICKED = ("0", "no", "false")
_TICKED = ("yes", "true", "x")


def combine_tick_boxes(boxes: Sequence[Variable]) -> "pd.Series[Any]":
    """Give each row the option that it ticked as its category, or `SEVERAL`.

    A row without a tick is missing. Raises InputError if a column is no tick box.
    """
    if len(boxes) < 2:
        raise InputError("It takes at least two tick boxes to make a categorical variable.")
    ticked_levels = [_ticked_levels(box) for box in boxes]
    ticks = np.array(
        [levels[box.column.codes] for box, levels in zip(boxes, ticked_levels, strict=True)]
    )
    names = list(map(_option_name, boxes, ticked_levels))
    if len(set(names)) < len(names):
        names = [box.name for box in boxes]
    n_ticks = ticks.sum(axis=0)
    codes = np.select([n_ticks == 0, n_ticks == 1], [-1, ticks.argmax(axis=0)], len(boxes))
    categories = pd.Index(unique_names([*names, SEVERAL]), dtype=str)
    return pd.Series(pd.Categorical.from_codes(codes, categories))


def _ticked_levels(box: Variable) -> Mask:
    """Mark the cells that are a tick: any answer but 0 and the words for an empty box."""
    column = box.column
    words = [cells.normalise(column.value_labels.get(text, text)) for text in column.texts]
    is_empty = np.array([word in _NOT_TICKED or vocabulary.is_unticked(word) for word in words])
    ticked: Mask = box.present & ~is_empty & (box.numbers != 0)
    numbers = np.unique(box.numbers[ticked & box.numeric])
    if len(numbers) > 1:
        raise InputError(
            f"{quote(box.name)} is no tick box: it holds {quoted_list(map(number, numbers))}. "
            "Leave it out, or give the number 0 to the answers that are no tick."
        )
    return ticked


def _option_name(box: Variable, ticked: Mask) -> str:
    """Name a box by the text of its ticks, or else by the end of its wording, or by its name."""
    column = box.column
    texts = {column.value_labels.get(text, text) for text in column.texts[ticked]}
    if len(texts) == 1:
        (text,) = texts
        word = cells.normalise(text)
        if not (cells.is_number(word) or word in _TICKED or vocabulary.is_answer(word)):
            return str(text)
    return (column.label or box.name).rpartition(" - ")[2]
