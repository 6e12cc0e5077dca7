"""What a file with typed cells states of a column, kept so that an export can give it back."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from typing import Self

import numpy as np

from wgom_desktop.support.arrays import Ints

Cell = float | str | bool | date | time | timedelta
Code = float | str
SPSS, STATA, SAS, WORKBOOK = "SPSS", "Stata", "SAS", "Workbook"

_DAY = timedelta(days=1)


class TimeKind(Enum):
    """The kind of value in a temporal column: a date, a time, or both."""

    DATE = auto()
    DATE_AND_TIME = auto()
    TIME = auto()


_TIMINGS = {
    SPSS: {
        TimeKind.DATE: r"([AEJS]?DATE|MOYR|QYR|WKYR)[\d.]*",
        TimeKind.DATE_AND_TIME: r"(DATETIME|YMDHMS)[\d.]*",
        TimeKind.TIME: r"[DM]?TIME[\d.]*",
    },
    STATA: {
        TimeKind.DATE: r"%-?t?d.*",
        TimeKind.TIME: r"%-?tc[Hh]{2}:MM(:SS)?(\.s+)?",
        TimeKind.DATE_AND_TIME: r"%-?t[cC].*",
    },
    SAS: {
        TimeKind.DATE: r"(DATE|WEEKDAT[EX]|WORDDAT[EX]|MONYY|(MMDDYY|DDMMYY|YYMMDD)[BCDNPS]?"
        r"|(IS|[BE])8601DA)[\d.]*",
        TimeKind.DATE_AND_TIME: r"(DATETIME|DATEAMPM|MDYAMPM|DTDATE|(IS|[BE])8601D[TN])[\d.]*",
        TimeKind.TIME: r"(TIME|HHMM|TOD|TIMEAMPM|(IS|[BE])8601TM)[\d.]*",
    },
}


@dataclass(frozen=True)
class TimeEncoding:
    """The epoch and the unit in which a statistics program stores dates and times."""

    program: str
    timing: TimeKind

    @property
    def _start(self) -> datetime:
        return datetime(1582, 10, 14) if self.program == SPSS else datetime(1960, 1, 1)

    @property
    def _tick(self) -> timedelta:
        if self.timing is TimeKind.DATE and self.program != SPSS:
            return _DAY
        return timedelta(milliseconds=1 if self.program == STATA else 1000)

    def decode(self, ticks: float) -> Cell:
        """Convert a stored number to a date or time. An impossible date stays a number."""
        try:
            span = self._tick * ticks
            if self.timing is TimeKind.TIME and self.program != STATA:  # which may pass 24 hours
                return (datetime.min + span).time() if timedelta() <= span < _DAY else span
            moment = self._start + span
        except (OverflowError, ValueError):
            return ticks
        if self.timing is TimeKind.TIME:
            return moment.time()
        return moment.date() if self.timing is TimeKind.DATE else moment

    def encode(self, cell: date | time | timedelta) -> float:
        """Convert a date, a time or a duration to the number that the program stores."""
        if isinstance(cell, date):
            cell = as_datetime(cell) - self._start
        return as_timedelta(cell) / self._tick


@dataclass(frozen=True, eq=False)
class ExactCells:
    """The original cells, where their text loses something: dates, long fractions, spaces."""

    codes: Ints
    cells: tuple[Cell, ...]

    @classmethod
    def of(cls, codes: Ints, cells: Sequence[Cell]) -> Self:
        return cls(codes.astype(np.min_scalar_type(-len(cells) - 1)), tuple(cells))


@dataclass(frozen=True, eq=False)
class StoredColumn:
    """A column's type, format, labels and missing codes, as its own program states them.

    In a column that is not text, a code such as ".a" is one of Stata's or SAS's missing values.

    Attributes:
        kind: "text", "integer", "number", or in a workbook "mixed".
        format: As the program writes it, such as "F8.2" or "%td".
        measure: "nominal", "ordinal" or "scale", or empty.
        width: Of the column on screen.
        missing: The declared ranges, used or not. A single code is both ends of one.
        exact: None where the column's levels lose nothing. A program's dates are its numbers.
    """

    program: str
    kind: str
    format: str = ""
    measure: str = ""
    width: int = 0
    labels: Mapping[Code, str] = field(default_factory=dict)
    missing: tuple[tuple[Code, Code], ...] = ()
    exact: ExactCells | None = None

    @property
    def clock(self) -> TimeEncoding | None:
        timings = {} if self.kind == "text" else _TIMINGS.get(self.program, {})
        found = (timing for timing, names in timings.items() if re.fullmatch(names, self.format))
        return next((TimeEncoding(self.program, timing) for timing in found), None)


def is_blank(cell: Cell) -> bool:
    """Tell whether a cell is NaN or empty text."""
    return math.isnan(cell) if isinstance(cell, float) else cell == ""


def as_datetime(day: date) -> datetime:
    """Convert a date to a datetime at midnight, and leave a datetime as it is."""
    return day if isinstance(day, datetime) else datetime.combine(day, time())


def as_timedelta(cell: time | timedelta) -> timedelta:
    """Convert a time of day to the time since midnight, and leave a duration as it is."""
    return datetime.combine(date.min, cell) - datetime.min if isinstance(cell, time) else cell


def hours_text(span: timedelta) -> str:
    """Write a duration as "26:05:00", where Python would write "1 day, 2:05:00"."""
    hours, rest = divmod(abs(span), timedelta(hours=1))
    sign = "-" if span < timedelta() else ""
    return f"{sign}{hours:02}{str(rest)[1:]}"
