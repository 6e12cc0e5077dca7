"""What is known of each item beyond its responses."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np

from wgom_desktop.support.arrays import Floats, Mask, Matrix, column_extremes, stored_values

MOST_STEPS = 11  # the longest usual answer scale runs from 0 to 10
_SAMPLED_CELLS = 200_000  # enough to tell whether an item's responses are whole numbers
_MOSTLY_GAPS = 0.5  # a fuller list is a questionnaire, whose items have scales of their own
_LEAST_OPTION_WEIGHT = 0.01  # an answer that everybody chose must not drop out altogether
# Survey programs word a grid's rows as "long stem - row" or "long stem [row]".
_STEM = re.compile(r"(.{40,})(?: - | \[)(.+)", re.DOTALL)


class ItemKind(StrEnum):
    """The kind of response that an item takes."""

    ORDERED = "ordered"  # a few steps, such as never to always, or no and yes
    CONTINUOUS = "continuous"
    TICK = "tick"  # a box that is ticked (1) or not (0)
    OPTION = "option"  # one answer of an unordered question: chosen (1) or not (0)


class Treatment(StrEnum):
    """How a latent class model treats an item's responses."""

    AUTOMATIC = "automatic"  # by the number of different values
    CATEGORICAL = "categorical"
    CONTINUOUS = "continuous"


@dataclass(frozen=True)
class Item:
    """One entry of the codebook.

    Attributes:
        low, high: The ends of the scale, which nobody need have chosen. NaN if unknown.
        wording: The question in full, or "".
        value_labels: The words behind each number.
        question: For an `OPTION`, the name of the question whose answer it is.
        treatment: Whether the user has declared the item categorical or continuous.
    """

    kind: ItemKind
    low: float
    high: float
    wording: str = ""
    value_labels: Mapping[float, str] = field(default_factory=dict)
    question: str = ""
    treatment: Treatment = Treatment.AUTOMATIC

    @property
    def is_indicator(self) -> bool:
        """Whether the item only tells if something was ticked or chosen."""
        return self.kind in (ItemKind.TICK, ItemKind.OPTION)

    def transformed(self, slope: float, offset: float) -> Self:
        """Return the entry for responses that were transformed to `slope * response + offset`."""
        low, high = np.sort(
            linear_transform(np.array([self.low, self.high]), slope, offset)
        ).tolist()
        moved = linear_transform(np.array(list(self.value_labels), float), slope, offset).tolist()
        labels = dict(zip(moved, self.value_labels.values(), strict=True))
        kind = self.kind
        if kind is ItemKind.OPTION and slope < 0:  # "not this one" is no answer of the question
            kind = ItemKind.TICK
        return replace(self, kind=kind, low=low, high=high, value_labels=labels)


class Codebook(tuple[Item, ...]):
    """An `Item` for each column of a Dataset, in the same order."""

    @classmethod
    def inferred(cls, responses: Matrix) -> Self:
        """Infer each item's kind and range from the responses alone.

        The items of a ratings list share one scale, so all get the range of the whole matrix.
        """
        n, n_items = responses.shape
        if isinstance(responses, np.ndarray):
            sample = responses[:: n * n_items // _SAMPLED_CELLS + 1]
            is_whole = ~(np.abs(sample - np.round(np.nan_to_num(sample))) > 0).any(axis=0)
        else:
            values = responses.data[:: responses.nnz // _SAMPLED_CELLS + 1]
            is_whole = np.full(n_items, (values == values.round()).all())
        if is_ratings_list(responses):
            values = stored_values(responses)
            ends = (values.min(), values.max()) if len(values) else (math.nan, math.nan)
            return cls([_plain_item(ends[0], ends[1], bool(is_whole.all()))] * n_items)
        lows, highs = column_extremes(responses)
        columns = list(
            zip(lows.tolist(), highs.tolist(), np.asarray(is_whole).tolist(), strict=True)
        )
        # The many items of a questionnaire have few scales between them.
        items = {column: _plain_item(*column) for column in set(columns)}
        return cls(map(items.__getitem__, columns))

    @cached_property
    def ranges(self) -> Floats:
        """Each item's `low` and `high`. Shape (J, 2)."""
        lows, highs = [item.low for item in self], [item.high for item in self]
        return np.column_stack([lows, highs]).astype(float, copy=False)

    @cached_property
    def questions(self) -> dict[str, list[int]]:
        """For each unordered question, the positions of its answers."""
        found = defaultdict(list)
        for position, item in enumerate(self):
            if item.kind is ItemKind.OPTION:
                found[item.question].append(position)
        return dict(found)

    @cached_property
    def variables(self) -> list[list[int]]:
        """The columns of each variable: several for an unordered question, and else one."""
        found = defaultdict(list)
        for position, item in enumerate(self):
            found[item.question if item.kind is ItemKind.OPTION else position].append(position)
        return list(found.values())

    @cached_property
    def own_wordings(self) -> list[str]:
        """Each item's wording without a long stem that others share, or "" if it is not unique."""
        parts = [_STEM.fullmatch(item.wording) for item in self]
        stems = Counter(found[1] for found in parts if found)
        own = [
            found[2].removesuffix("]") if found and stems[found[1]] > 1 else item.wording
            for item, found in zip(self, parts, strict=True)
        ]
        uses = Counter(item.wording for item in self)
        return [
            text if uses[item.wording] == 1 else "" for item, text in zip(self, own, strict=True)
        ]

    def item_weights(self, means: Floats) -> Floats:
        """Weight standardised items so that an unordered question of m answers counts as m - 1.

        An answer that the share p of subjects chose gets 1 - p, as in multiple correspondence
        analysis, and any other item gets 1. Both `means` and the result have the shape (J,).
        """
        weights, (low, high) = np.ones(len(self)), self.ranges.T
        for answers in (block for block in self.variables if len(block) > 1):
            chosen = (means - low)[answers] / (high - low)[answers]
            weights[answers] = np.maximum(1 - chosen, _LEAST_OPTION_WEIGHT)
        return weights

    def are(self, *kinds: ItemKind) -> Mask:
        """Tell for each item whether it is of one of these kinds. Shape (J,)."""
        return np.array([item.kind in kinds for item in self], bool)

    def take(self, positions: Iterable[int]) -> "Codebook":
        """Keep the entries at these positions, in this order."""
        return Codebook(self[position] for position in positions)

    def __repr__(self) -> str:
        return f"<Codebook of {len(self)} items>"


def linear_transform(values: Floats, slope: Floats | float, offset: Floats | float) -> Floats:
    """Compute `slope * values + offset`, and make results that are whole but for rounding exact."""
    moved = values * slope + offset
    whole = moved.round() + 0.0  # adding 0.0 turns -0.0 into 0.0
    return np.where(np.abs(moved - whole) <= 1e-12 * (np.abs(offset) + np.abs(whole)), whole, moved)


def is_ratings_list(responses: Matrix) -> bool:
    """Tell whether the items are many things rated on one scale, and not questions.

    That is so of a sparse matrix in which most cells of the respondents' rows are empty.
    """
    if isinstance(responses, np.ndarray):
        return False
    n_answered = np.count_nonzero(np.diff(responses.indptr)), responses.shape[1]
    return bool(responses.nnz < (1 - _MOSTLY_GAPS) * math.prod(map(int, n_answered)))


def _plain_item(low: float, high: float, is_whole: bool) -> Item:
    """Make an unlabelled item: ordered if it has a few whole steps, and otherwise continuous."""
    has_steps = is_whole and float(high) - float(low) < MOST_STEPS
    return Item(ItemKind.ORDERED if has_steps else ItemKind.CONTINUOUS, float(low), float(high))
