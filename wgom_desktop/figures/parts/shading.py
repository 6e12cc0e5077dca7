"""Colours for numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wgom_desktop.figures.parts.marks import ColourScale
from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.phrasing import format_estimate

# Cynthia Brewer's YlGnBu and PuOr, which readers with any colour vision can order.
_SEQUENTIAL = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
_DIVERGING = ("#b35806", "#fdb863", "#f7f7f7", "#b2abd2", "#542788")
_LEAST_CONTRAST = 4  # between WCAG's 3 for large text and its 4.5 for body text
_LIGHT_LUMA = 140  # of 255; rule of thumb: on a lighter background, dark text reads better


@dataclass(frozen=True)
class ColourMap:
    """A map from numbers to colours: sequential, or diverging if `low` is negative."""

    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Span the values. Where they are signed, 0 is the middle."""
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        limit = max(-low, high)
        return cls(-limit, limit) if low < 0 else cls(low, high)

    def rgb(self, values: ArrayLike) -> NDArray[np.uint8]:
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self._stops])
        places = np.linspace(self.low, self.high, len(stops))
        channels = [np.interp(np.asarray(values, float), places, channel) for channel in stops.T]
        return np.nan_to_num(np.stack(channels, axis=-1), nan=200).round().astype(np.uint8)

    def colour(self, value: float) -> str:
        return f"#{self.rgb(value).tobytes().hex()}"

    def scale(self, label: str, cuts_off: bool = False) -> ColourScale:
        colours = [self.colour(value) for value in np.linspace(self.low, self.high, 15)]
        low = format_estimate(self.low + 0.0)
        return ColourScale(
            label, f"≤ {low}" if cuts_off else low, format_estimate(self.high), colours
        )

    @property
    def _stops(self) -> tuple[str, ...]:
        return _DIVERGING if self.low < 0 else _SEQUENTIAL


def readable_colour(colour: str, paper: str) -> str:
    """Darken a text colour on light paper, or lighten it on dark, until it is legible."""
    own, ink = (np.array(list(bytes.fromhex(c[1:]))) for c in (colour, legible_on(paper)))
    for share in np.linspace(0, 1, 11):
        mixed = f"#{(own + share * (ink - own)).round().astype(np.uint8).tobytes().hex()}"
        if contrast_ratio(mixed, paper) >= _LEAST_CONTRAST:
            break
    return mixed


def contrast_ratio(colour: str, other: str) -> float:
    """Return WCAG's contrast ratio of two colours, from 1 to 21."""
    rgb = np.array([list(bytes.fromhex(each[1:])) for each in (colour, other)]) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    luminances = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    return float(luminances.max() / luminances.min())


def legible_on(colour: str) -> str:
    """Return near-black or white, whichever suits text on this background."""
    red, green, blue = bytes.fromhex(colour[1:])
    return "#111111" if 0.3 * red + 0.59 * green + 0.11 * blue > _LIGHT_LUMA else "#ffffff"
