"""What the classes are called, and their colours."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle
from typing import Self

from wgom_desktop.support.errors import InputError
from wgom_desktop.support.names import numbered_names, unique_names

_COLOUR = re.compile("#[0-9a-f]{6}")

# The first three are after Okabe and Ito. The rest were searched for to lie far from each other,
# also without red or green cones, and to show on white and on dark.
CLASS_COLOURS = (
    *("#1b7fc2", "#e69f00", "#009e73", "#aa0077", "#cc4411", "#00ccee", "#bbcc77", "#884433"),
    *("#5577ff", "#ddbbbb", "#339933", "#bb88bb", "#ff5577", "#aa99ff", "#993355"),
)


@dataclass(frozen=True)
class ClassStyles:
    """The name and colour of each class."""

    names: tuple[str, ...]
    colours: tuple[str, ...]

    def __post_init__(self) -> None:
        if not all(self.names) or len(set(self.names)) < len(self.names):
            raise InputError("Give every class a name, and each a different one.")
        if len(self.colours) != len(self.names) or not all(map(_COLOUR.fullmatch, self.colours)):
            raise InputError("Give every class a colour of the form #rrggbb.")

    @property
    def legend(self) -> list[tuple[str, str]]:
        return list(zip(self.names, self.colours, strict=True))

    @property
    def custom_names(self) -> dict[int, str]:
        """The names that the user gave, by class. A default such as "Class 2" does not count."""
        plain = numbered_names(len(self.names), "Class ")
        return {at: name for at, name in enumerate(self.names) if name != plain[at]}

    def transferred_to(self, matches: Mapping[int, int], plain: "ClassStyles") -> "ClassStyles":
        """Return styles for other classes, whose class n is class `matches[n]` here.

        A class without a match keeps its name and colour in `default`, unless that is taken.
        """
        k = len(plain.names)
        given = {
            n: self.custom_names[match]
            for n, match in matches.items()
            if match in self.custom_names
        }
        others = unique_names(
            [*given.values(), *(plain.names[n] for n in range(k) if n not in given)]
        )
        names = iter(others[len(given) :])
        colours = {n: self.colours[match] for n, match in matches.items()}
        colours |= {
            n: c
            for n, c in enumerate(plain.colours)
            if n not in colours and c not in colours.values()
        }
        unused = cycle([c for c in CLASS_COLOURS if c not in colours.values()] or CLASS_COLOURS)
        return ClassStyles(
            tuple(given.get(n) or next(names) for n in range(k)),
            tuple(colours.get(n) or next(unused) for n in range(k)),
        )

    @classmethod
    def default(cls, k: int) -> Self:
        """Return the default styles of k classes: "Class 1" and so on, in the palette's order."""
        colours = (CLASS_COLOURS[position % len(CLASS_COLOURS)] for position in range(k))
        return cls(tuple(numbered_names(k, "Class ")), tuple(colours))
