"""What a figure is made of. Positions are in the axes' units, and sizes in pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wgom_desktop.support.arrays import Floats, Ints

# A colour is "#rrggbb", or one of these, which follow the background that the figure is drawn on.
INK, MUTED, GRID, PAPER, ACCENT = "ink", "muted", "grid", "paper", "accent"


@dataclass(frozen=True, eq=False)
class Points:
    """A set of scatter points.

    Each point takes `colours[shades[point]]`, or the first colour where there are no shades.
    """

    x: ArrayLike
    y: ArrayLike
    colours: Sequence[str]
    shades: Ints | None = None
    size: float = 7
    opacity: float = 1
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """A line through points, which is broken wherever a coordinate is NaN."""

    x: ArrayLike
    y: ArrayLike
    colour: str = INK
    width: float = 1
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Area:
    """The filled area between a line and a `base` line over the same x, or else y = 0."""

    x: Floats
    y: Floats
    colour: str
    base: Floats | None = None
    opacity: float = 1

    @property
    def outline(self) -> tuple[Floats, Floats]:
        """The x and y of the polygon's corners."""
        if self.base is None:
            return np.r_[self.x[0], self.x, self.x[-1]], np.r_[0, self.y, 0]
        return np.r_[self.x, self.x[::-1]], np.r_[self.y, self.base[::-1]]


@dataclass(frozen=True, eq=False)
class Bars:
    """A set of filled rectangles in one colour."""

    left: ArrayLike
    right: ArrayLike
    bottom: ArrayLike
    top: ArrayLike
    colour: str


@dataclass(frozen=True, eq=False)
class Cells:
    """A grid of RGB colours, whose cell (row, column) is centred on y = row, x = column."""

    colours: NDArray[np.uint8]


@dataclass(frozen=True)
class Text:
    """A text at a point of the plot.

    `anchor` is the spot of the text that lies at x, y: (0, 0) top left, (1, 1) bottom right.

    Attributes:
        is_minor: Such texts are never cut. They are all left out if they have no room.
        roams: Whether it may stand on another side of its spot.
        lines_down: How many lines it leaves free under its spot.
    """

    x: float
    y: float
    text: str
    anchor: tuple[float, float] = (0.5, 0.5)
    colour: str = INK
    bold: bool = False
    is_minor: bool = False
    roams: bool = False
    lines_down: int = 0


@dataclass(frozen=True)
class Heading:
    """The name over a column or panel. `align` is the share of it that lies to the left of x."""

    x: float
    text: str
    colour: str = INK
    align: float = 0.5


class QualifiedName(str):
    """A name whose ending matters most, such as a question and an answer. Its stem is cut first."""

    stem: str
    ending: str

    def __new__(cls, stem: str, ending: str) -> Self:
        name = super().__new__(cls, f"{stem} {ending}")
        name.stem, name.ending = stem, ending
        return name


Mark: TypeAlias = Points | Line | Area | Bars | Cells | Text


@dataclass(frozen=True)
class Axis:
    """The range, title and ticks of one axis.

    It runs from `start` at the left or bottom to `end`. Without `ticks`, round numbers serve.

    Where room is short, ticks that are numbers get fewer. With `has_names` they are wrapped or cut.
    """

    start: float
    end: float
    label: str = ""
    ticks: Sequence[tuple[float, str]] | None = None
    grid: bool = False
    has_names: bool = False

    def contains(self, value: float) -> bool:
        """Tell whether the value lies in the axis's range, up to rounding."""
        return min(self.start, self.end) - 1e-9 <= value <= max(self.start, self.end) + 1e-9

    def part(self, first: float, last: float) -> Self:
        """Return the stretch of the axis between two shares of its length."""
        length = self.end - self.start
        return replace(self, start=self.start + first * length, end=self.start + last * length)


@dataclass(frozen=True, eq=False)
class Targets:
    """The points that the mouse can hover over or select, each known by its position.

    Attributes:
        drawn: Those that have a mark, where only a sample has.
        are_columns: Whether each takes up the whole height.
    """

    x: Floats
    y: Floats
    describe: Callable[[int], str]
    drawn: Ints | None = None
    are_columns: bool = False


@dataclass(frozen=True)
class ColourScale:
    """The colour bar of a figure: its title, the texts at its ends, and its colours."""

    label: str
    low: str
    high: str
    colours: Sequence[str]


@dataclass(frozen=True, eq=False)
class Figure:
    """A plot and its caption. Names are given whole: the layout fits them.

    Attributes:
        legend: Pairs of text and colour.
        is_map: Whether distances matter, not coordinates: equal aspect and no axes.
        n_rows: For a figure that lists things, how many lines of text its height must hold.
    """

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    note: str = ""
    legend: Sequence[tuple[str, str]] = ()
    scale: ColourScale | None = None
    targets: Targets | None = None
    is_map: bool = False
    n_rows: int = 0
    is_blank: bool = False
    headings: Sequence[Heading] = ()

    @property
    def needed_legend(self) -> Sequence[tuple[str, str]]:
        """The legend, or nothing if the plot itself shows its few names in their colours."""
        texts = [mark for mark in self.marks if isinstance(mark, Text)]
        named = {(each.text, each.colour) for each in texts}
        named |= {(each.text, each.colour) for each in self.headings}
        return () if len(self.legend) <= 3 and named >= set(self.legend) else self.legend


def message_figure(title: str, text: str) -> Figure:
    """Make a figure that has nothing to show, and says why."""
    return Figure(
        title,
        Axis(0, 1),
        Axis(0, 1),
        [Text(0.5, 0.5, text, colour=MUTED)],
        is_map=True,
        is_blank=True,
    )


def segments(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Floats, Floats]:
    """Return the x and y of one `Line` made of separate strokes from (x0, y0) to (x1, y1)."""
    ends = np.broadcast_arrays(x0, x1, np.nan, y0, y1, np.nan)
    return np.column_stack(ends[:3]).ravel(), np.column_stack(ends[3:]).ravel()
