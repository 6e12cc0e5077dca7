"""Text made to fit: wrapped, and cut so that what differs stays different."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from wgom_desktop.figures.parts.marks import QualifiedName

ELLIPSIS = "…"
# A line may end at a space, after a hyphen in a word, and after any Chinese or Japanese letter.
_WORD = re.compile(
    r" ?(?:[\u2e80-\u9fff][、。，）？]?|[^ \u2e80-\u9fff]+?(?:(?<=\w)-|(?![^ \u2e80-\u9fff])))"
)
_MOST_LETTERS = 400  # more fit nowhere, and are slow to measure
# Of the width, for the start of a text that is cut in its middle.
_LEAST_START_SHARE = 0.35
_MOST_ENDING_SHARE = 0.6  # of the width, for an ending that shares a line with its stem


@dataclass(frozen=True)
class Font:
    """The metrics of a font, by which text is measured.

    `measure` gives the width of a text, bold or not. `line` is the height of a line.
    """

    measure: Callable[[str, bool], float]
    line: float
    is_bold: bool = False

    def width(self, text: str) -> float:
        return max(self.measure(line[:_MOST_LETTERS], self.is_bold) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return self.line * (text.count("\n") + 1)

    def bold(self, is_bold: bool = True) -> "Font":
        return replace(self, is_bold=is_bold)


def fit_text(text: str, room: float, font: Font, lines: int = 1) -> str:
    """Wrap the text to width `room` on at most `lines` lines, cutting its end if need be."""
    rest, done = _one_line(text)[:_MOST_LETTERS], list[str]()
    while font.width(rest) > room:
        if len(done) == lines - 1:
            rest = _fitting_prefix(rest, room, font, ELLIPSIS).rstrip() + ELLIPSIS
            break
        line = ""
        for word in _WORD.findall(rest):
            if font.width(line + word) > room:
                break
            line += word
        line = line or _fitting_prefix(rest, room, font) or rest[:1]
        done.append(line)
        if not (rest := rest[len(line) :].lstrip()):
            return "\n".join(done)
    return "\n".join([*done, rest])


def fit_distinct_texts(
    texts: Sequence[str], room: float | Sequence[float], font: Font, lines: int = 1
) -> list[str]:
    """Wrap and cut several texts so that those which differ still read differently.

    `room` is one width for all, or a width for each.
    """
    rooms = list(room) if isinstance(room, Sequence) else [room] * len(texts)
    whole = [_one_line(text) for text in texts]
    fitted = [fit_text(text, space, font, lines) for text, space in zip(whole, rooms, strict=True)]
    if not all(map(is_whole, fitted, whole)):
        for at, text in _fit_qualified(texts, rooms, font, lines).items():
            fitted[at] = fitted[at] if is_whole(fitted[at], whole[at]) else text
    # Leave out what they share: up to a word, again among those still alike, then up to a letter.
    for by_word in (True, True, False):
        for group in _ambiguous_groups(fitted, whole):
            shared = _common_prefix([whole[at] for at in group])
            skip = shared.rfind(" ") + 1 if by_word else len(shared)
            for at in group:
                if skip and whole[at][skip:] and not is_whole(fitted[at], whole[at]):
                    fitted[at] = _elide_middle(whole[at], skip, rooms[at], font, lines)
    if _ambiguous_groups(fitted, whole):
        numbered = (fit_text(f"{n + 1} {t}", rooms[n], font, lines) for n, t in enumerate(whole))
        return [t if t.startswith(f"{n + 1} ") else str(n + 1) for n, t in enumerate(numbered)]
    return fitted


def is_whole(fitted: str, text: str) -> bool:
    """Tell whether the fitted text is the original, wrapped perhaps but not cut."""
    return "".join(fitted.split()) == "".join(text.split())


def widest_word(text: str, font: Font) -> float:
    """Return the width of the widest piece of the text that wrapping would not break."""
    return max((font.width(word.strip()) for word in _WORD.findall(_one_line(text))), default=0)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _fitting_prefix(text: str, room: float, font: Font, ending: str = "") -> str:
    """Return the longest start of the text that fits, with `ending` after it."""
    lengths = range(1, min(len(text), _MOST_LETTERS) + 1)
    return text[: bisect_left(lengths, True, key=lambda n: font.width(text[:n] + ending) > room)]


def _common_prefix(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return next(first[:n] for n in range(len(first), -1, -1) if last.startswith(first[:n]))


def _elide_middle(text: str, skip: int, room: float, font: Font, lines: int) -> str:
    """Fit the text's start, an ellipsis, and then the text from `skip` on."""
    rest = text[skip:]
    spare = room - font.width(f" {rest}") if lines == 1 else room
    start = _fitting_prefix(
        text[:skip], max(spare, _LEAST_START_SHARE * room), font, ELLIPSIS
    ).rstrip()
    space = " " if start else ""
    return fit_text(f"{start}{ELLIPSIS}{space}{rest}", room, font, lines)


def _ambiguous_groups(fitted: Sequence[str], whole: Sequence[str]) -> list[list[int]]:
    """Group the positions of different texts that read the same once they are fitted."""
    groups = defaultdict(list)
    for at, text in enumerate(fitted):
        groups["".join(text.split())].append(at)
    return [group for group in groups.values() if len({whole[at] for at in group}) > 1]


def _fit_qualified(
    texts: Sequence[str], rooms: Sequence[float], font: Font, lines: int
) -> dict[int, str]:
    """Fit the qualified names, by position, cutting their stems first and each stem one way."""
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for at, text in enumerate(texts):
        if isinstance(text, QualifiedName):
            by_stem[text.stem][at] = text.ending
    if not by_stem:
        return {}
    endings, stem_rooms = dict[int, str](), list[float]()
    for own in by_stem.values():
        room = min(rooms[at] for at in own)
        cut = fit_distinct_texts(
            list(own.values()), room if lines > 1 else _MOST_ENDING_SHARE * room, font
        )
        endings.update(zip(own, cut, strict=True))
        stem_rooms.append(room if lines > 1 else room - max(font.width(f" {end}") for end in cut))
    stems = fit_distinct_texts(list(by_stem), stem_rooms, font, max(lines - 1, 1))
    joint = "\n" if lines > 1 else " "
    return {
        at: stem + joint + endings[at]
        for stem, own in zip(stems, by_stem.values(), strict=True)
        for at in own
    }
