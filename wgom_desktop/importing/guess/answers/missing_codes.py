"""Numbers that look like codes for "missing". They are pointed out, and kept until accepted."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Remedy
from wgom_desktop.importing.options import Code
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import count, number, quoted_list

_CODE = re.compile(r"-?(9+[5-9]|6{2,}|7{2,}|8{2,}|[789])(\.9+)?|-[1-6]|-100+")
_MOST_CODES, _FEW_VALUES = 5, 120
_ENOUGH_ROWS = 100  # with fewer, a gap in one column's values may be chance


@dataclass(frozen=True)
class SuspectCode:
    """A number that may stand for "no answer".

    Attributes:
        columns: Where the code stands apart from the scale.
        is_answer_elsewhere: Whether other items hold the same number within their scale.
    """

    code: float
    columns: tuple[str, ...]
    n_cells: int
    is_answer_elsewhere: bool

    @property
    def warning(self) -> str:
        return f"{self.describe()} It is kept as a response until you declare it missing."

    def remedies(self, item_missing: Mapping[str, Sequence[Code]]) -> tuple[Remedy, Remedy]:
        own = {name: [*item_missing.get(name, ()), self.code] for name in self.columns}
        accept = {"item_missing": own} if self.is_answer_elsewhere else {"missing": [self.code]}
        return Remedy("Treat as missing", accept), Remedy("Keep", {"keep": [self.code]})

    def describe(self) -> str:
        where = (
            quoted_list(self.columns) if len(self.columns) < 4 else count(len(self.columns), "item")
        )
        return (
            f"The value {number(self.code)} stands apart from the other responses "
            f"({count(self.n_cells, 'time')} in {where}) and may mean “no answer”."
        )


def find_suspects(items: Sequence[Variable], keep: Sequence[float]) -> list[SuspectCode]:
    numeric = [item for item in items if item.kind is Kind.NUMBERS]
    found: dict[float, list[Variable]] = defaultdict(list)
    for pool in _pools(numeric):
        values = np.unique(np.concatenate([item.values for item in pool]))
        codes = _pool_codes(pool, values)
        for item in pool:
            # One item on a wider scale must not hide the codes of the others.
            own = [c for c in outlying_codes(item.values) if abs(c) > 20 and _is_alone(c, values)]
            for code in {*codes, *own}:
                if code in item.values and code not in keep and not _is_labelled(item, code):
                    found[code].append(item)
    return [
        SuspectCode(
            code,
            tuple(item.name for item in holders),
            sum(item.n_cells(item.numbers == code) for item in holders),
            len(holders) < sum(code in item.values for item in numeric),
        )
        for code, holders in sorted(found.items())
    ]


def outlying_codes(values: Floats) -> list[float]:
    """The ends of distinct, rising `values` that are written like codes and lie past a gap."""
    high = _high_codes(values)
    rest = values[: len(values) - len(high)]
    low = [-code for code in _high_codes(-rest[::-1]) if code > 0]
    return [*(low or _negative_codes(rest)), *high]


def scale_values(variable: Variable) -> Floats:
    """The column's distinct numbers without those that look like codes."""
    values = variable.values
    codes = _codes_among(values.tobytes()) if len(values) <= _FEW_VALUES else outlying_codes(values)
    return values[~np.isin(values, codes)] if codes else values


@lru_cache(maxsize=256)
def _codes_among(values: bytes) -> list[float]:
    """The many columns of a wide file have few sets of values between them."""
    return outlying_codes(np.frombuffer(values))


def _pools(items: Sequence[Variable]) -> list[list[Variable]]:
    """Items that are taken to share a scale."""
    pools: dict[str, list[Variable]] = defaultdict(list)
    for item in items:
        shared = item.column.question or column_names.numbering_pattern(item.name) or ""
        if len(item.column.codes) >= _ENOUGH_ROWS:
            values = scale_values(item)
            is_short = 0 < len(values) <= 11
            shared += f" up to {values[-1] if is_short else 'any'}"
        pools[shared].append(item)
    return list(pools.values())


def _pool_codes(pool: Sequence[Variable], values: Floats) -> list[float]:
    codes = outlying_codes(values)
    scale = values[~np.isin(values, codes)]
    if 3 <= len(scale) <= 11 and np.array_equal(scale, np.arange(len(scale))):
        tally = [
            sum(item.n_cells(item.numeric & (item.numbers == value)) for item in pool)
            for value in scale
        ]
        # A real lowest answer is chosen about as often as its neighbour or the other end.
        if tally[0] < 0.05 * sum(tally) and 3 * tally[0] < min(tally[1], tally[-1]):
            codes.append(0.0)
    return codes


def _high_codes(values: Floats) -> list[float]:
    for n_codes in range(min(_MOST_CODES, len(values) - 2), 0, -1):
        rest, codes = values[:-n_codes], values[-n_codes:]
        gap, span = codes[0] - rest[-1], rest[-1] - rest[0]
        is_short_scale = len(rest) <= 8 and span <= 8 and not (rest % 1).any()
        if all(map(_is_code, codes)) and (gap >= 2 if is_short_scale else gap > span / 2):
            return [float(code) for code in codes]
    return []


def _negative_codes(values: Floats) -> list[float]:
    """A few negative codes under a scale that does not reach as far below 0 as above."""
    negative, rest = values[values < 0], values[values >= 0]
    if not 0 < len(negative) <= _MOST_CODES or len(rest) < 2 or not all(map(_is_code, negative)):
        return []
    may_lack_a_step = len(rest) > 3 and len(negative) > 1
    reaches_as_far = len(negative) >= np.count_nonzero(rest) - may_lack_a_step
    is_two_sided = reaches_as_far and np.isin(-negative, rest).all()
    return [] if is_two_sided else [float(code) for code in negative]


def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(number(value)))


def _is_alone(code: float, values: Floats) -> bool:
    near = values[np.abs(values - code) <= 0.1 * abs(code)]
    return all(map(_is_code, near)) or len(values) > 11


def _is_labelled(item: Variable, code: float) -> bool:
    """A 0 that has a label such as "never" is an answer."""
    return code == 0 and "0" in item.column.value_labels
