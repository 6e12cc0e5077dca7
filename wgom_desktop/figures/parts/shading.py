"""Colours for numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wgom_desktop.figures.parts.marks import ColourScale
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import brief

# Cynthia Brewer's YlGnBu and PuOr, which readers with any colour vision can order.
_RISING = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
_TWO_SIDED = ("#b35806", "#fdb863", "#f7f7f7", "#b2abd2", "#542788")
_LEAST_CONTRAST = 4


@dataclass(frozen=True)
class Shading:
    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Span the values. Where they are signed, 0 is the middle."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        reach = max(-low, high)
        return cls(-reach, reach) if low < 0 else cls(low, high)

    def rgb(self, values: ArrayLike) -> NDArray[np.uint8]:
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self._stops])
        places = np.linspace(self.low, self.high, len(stops))
        channels = [np.interp(np.asarray(values, float), places, channel) for channel in stops.T]
        return np.nan_to_num(np.stack(channels, axis=-1), nan=200).round().astype(np.uint8)

    def colour(self, value: float) -> str:
        return f"#{self.rgb(value).tobytes().hex()}"

    def scale(self, label: str, cuts_off: bool = False) -> ColourScale:
        colours = [self.colour(value) for value in np.linspace(self.low, self.high, 15)]
        return ColourScale(
            label, "≤ " * cuts_off + brief(self.low + 0.0), brief(self.high), colours
        )

    @property
    def _stops(self) -> tuple[str, ...]:
        return _TWO_SIDED if self.low < 0 else _RISING


def readable(colour: str, paper: str) -> str:
    """A colour for text: darkened on light paper, or lightened on dark, as far as needed."""
    own, ink = (np.array(list(bytes.fromhex(c[1:]))) for c in (colour, legible_on(paper)))
    for share in np.linspace(0, 1, 11):
        mixed = f"#{(own + share * (ink - own)).round().astype(np.uint8).tobytes().hex()}"
        if contrast(mixed, paper) >= _LEAST_CONTRAST:
            break
    return mixed


def contrast(colour: str, other: str) -> float:
    """WCAG's ratio, from 1 to 21."""
    rgb = np.array([list(bytes.fromhex(each[1:])) for each in (colour, other)]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return float(luminances.max() / luminances.min())


def legible_on(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return "#111111" if 0.3 * red + 0.59 * green + 0.11 * blue > 140 else "#ffffff"
