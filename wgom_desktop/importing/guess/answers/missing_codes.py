"""Numbers that look like codes for "missing". They are pointed out, and kept until accepted."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.importing.guess.answers.doubtful_zero import is_zero_doubtful
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names
from wgom_desktop.importing.notes import Remedy
from wgom_desktop.importing.options import Code
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.phrasing import count, number, quoted_list

_CODE = re.compile(r"-?(9+[5-9]|6{2,}|7{2,}|8{2,}|[789])(\.9+)?|-[1-6]|-100+")
# All are rules of thumb, which trade needless questions against codes that go unnoticed.
_MOST_CODES = 5  # at one end of a scale
_FEW_VALUES = 120  # results are cached for sets of values up to this size
_ENOUGH_ROWS = 100  # with fewer, a gap in one column's values may be chance
_LARGEST_RATING = 20  # a code beyond it is suspect even if only one column shows the gap
_NEAR_SHARE = 0.1  # of a code's size; an ordinary value so near to it makes it ordinary too
_SHORT_SCALE = 8  # steps; beside so few, a gap of one step sets a code apart
_MOST_NAMED = 3  # columns that a warning names


@dataclass(frozen=True)
class SuspectCode:
    """A number that may stand for "no answer".

    Attributes:
        columns: All that hold the code, of each scale from which it stands apart.
    """

    code: float
    columns: tuple[str, ...]
    n_cells: int

    @property
    def warning(self) -> str:
        """The sentences that ask the user about the code."""
        is_few = len(self.columns) <= _MOST_NAMED
        where = quoted_list(self.columns) if is_few else count(len(self.columns), "item")
        return (
            f"The value {number(self.code)} stands apart from the other responses "
            f"({count(self.n_cells, 'time')} in {where}) and may mean “no answer”. It is kept as "
            "a response until you declare it missing."
        )

    def remedies(self, item_missing: Mapping[str, Sequence[Code]]) -> tuple[Remedy, Remedy]:
        """Return the two decisions. On another scale the same number may be an answer."""
        own = {name: [*item_missing.get(name, ()), self.code] for name in self.columns}
        accept = Remedy("Treat as missing", {"item_missing": own})
        return accept, Remedy("Keep", {"keep": [self.code]})


def find_suspects(scales: Sequence[Sequence[Variable]], keep: Sequence[float]) -> list[SuspectCode]:
    """Find the suspect codes of some sets of columns, each of which is judged by itself.

    A code in `keep`, or one that the user's recode gives, is not suspect.
    """
    found: dict[float, list[Variable]] = defaultdict(list)
    for members in scales:
        numeric = [member for member in members if member.kind is Kind.NUMBERS]
        for code in _codes_of_scale(numeric).difference(keep):
            for member in numeric:
                if _count_code(member, code) and code not in member.recode.values():
                    found[code].append(member)
    return [
        SuspectCode(
            code,
            tuple(holder.name for holder in holders),
            sum(_count_code(holder, code) for holder in holders),
        )
        for code, holders in sorted(found.items())
    ]


def outlying_codes(values: Floats) -> list[float]:
    """Return the ends of distinct, rising `values` that look like codes and lie past a gap."""
    high = _high_codes(values)
    rest = values[: len(values) - len(high)]
    low = [-code for code in _high_codes(-rest[::-1]) if code > 0]
    return [*(low or _negative_codes(rest)), *high]


@cached_on_first_argument
def scale_values(variable: Variable) -> Floats:
    """Return the column's distinct numbers without those that look like codes."""
    values, codes = variable.values, _own_codes(variable)
    return _without(values, codes)


def pool_single_columns(items: Sequence[Variable]) -> list[list[Variable]]:
    """Group the columns outside the blocks that may share a scale, by their names and values."""
    pools: dict[str, list[Variable]] = defaultdict(list)
    for item in items:
        shared = item.column.question or column_names.numbering_pattern(item.name) or ""
        if len(item.column.codes) >= _ENOUGH_ROWS:
            values = scale_values(item)
            is_short = 0 < len(values) <= MOST_STEPS
            shared += f" up to {values[-1] if is_short else 'any'}"
        pools[shared].append(item)
    return list(pools.values())


@cached_on_first_argument
def _own_codes(variable: Variable) -> list[float]:
    values = variable.values
    return _codes_among(values.tobytes()) if len(values) <= _FEW_VALUES else outlying_codes(values)


@lru_cache(maxsize=256)
def _codes_among(values: bytes) -> list[float]:
    """Cache `outlying_codes`, since the many columns of a wide file have few sets of values."""
    return outlying_codes(np.frombuffer(values))


@cached_on_first_argument
def _count_code(variable: Variable, code: float) -> int:
    return variable.n_cells(variable.present & (variable.numbers == code))


def _without(values: Floats, codes: Collection[float]) -> Floats:
    for code in codes:  # there are so few that this is quicker than `np.isin`
        values = values[values != code]
    return values


def _codes_of_scale(members: Sequence[Variable]) -> set[float]:
    if not members:
        return set()
    values = np.unique(np.concatenate([member.values for member in members]))
    codes = set(outlying_codes(values))
    # One item on a wider scale must not hide the codes of the others.
    large = {code for member in members for code in _own_codes(member)}
    codes |= {code for code in large if abs(code) > _LARGEST_RATING and _is_alone(code, values)}
    if is_zero_doubtful(members, _without(values, codes)):
        codes.add(0.0)
    return codes


def _high_codes(values: Floats) -> list[float]:
    """Return the longest run of code-like values at the top that lies past a gap."""
    if not len(values) or not _is_code(float(values[-1])):
        return []
    for n_codes in range(min(_MOST_CODES, len(values) - 2), 0, -1):
        rest, codes = values[:-n_codes], values[-n_codes:]
        gap, span = codes[0] - rest[-1], rest[-1] - rest[0]
        is_short_scale = max(len(rest), span) <= _SHORT_SCALE and not (rest % 1).any()
        if (gap >= 2 if is_short_scale else gap > span / 2) and all(map(_is_code, codes)):
            return [float(code) for code in codes]
    return []


def _negative_codes(values: Floats) -> list[float]:
    """Return the negative codes under a scale that does not reach as far below 0 as above."""
    if not len(values) or values[0] >= 0:
        return []
    negative, rest = values[values < 0], values[values >= 0]
    if not 0 < len(negative) <= _MOST_CODES or len(rest) < 2 or not all(map(_is_code, negative)):
        return []
    may_lack_a_step = len(rest) > 3 and len(negative) > 1
    reaches_as_far = len(negative) >= np.count_nonzero(rest) - may_lack_a_step
    is_two_sided = reaches_as_far and np.isin(-negative, rest).all()
    return [] if is_two_sided else [float(code) for code in negative]


@lru_cache(maxsize=4096)
def _is_code(value: float) -> bool:
    return bool(_CODE.fullmatch(number(value)))


def _is_alone(code: float, values: Floats) -> bool:
    near = values[np.abs(values - code) <= _NEAR_SHARE * abs(code)]
    return all(map(_is_code, near)) or len(values) > MOST_STEPS
