"""Text made to fit: wrapped, and cut so that what differs stays different."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from wgom_desktop.figures.parts.marks import Qualified

ELLIPSIS = "…"
# A line may end at a space, after a hyphen in a word, and after any Chinese or Japanese letter.
_WORD = re.compile(
    r" ?(?:[\u2e80-\u9fff][、。，）？]?|[^ \u2e80-\u9fff]+?(?:(?<=\w)-|(?![^ \u2e80-\u9fff])))"
)
_MOST_LETTERS = 400  # more fit nowhere, and are slow to measure


@dataclass(frozen=True)
class Font:
    """`measure` gives the width of a text, bold or not. `line` is the height of a line."""

    measure: Callable[[str, bool], float]
    line: float
    is_bold: bool = False

    def width(self, text: str) -> float:
        return max(self.measure(line[:_MOST_LETTERS], self.is_bold) for line in text.split("\n"))

    def height(self, text: str) -> float:
        return self.line * (text.count("\n") + 1)

    def bold(self, is_bold: bool = True) -> "Font":
        return replace(self, is_bold=is_bold)


def fit(text: str, room: float, font: Font, lines: int = 1) -> str:
    """The text on at most `lines` lines, with its end cut off if it must be."""
    rest, done = _one_line(text)[:_MOST_LETTERS], list[str]()
    while font.width(rest) > room:
        if len(done) == lines - 1:
            rest = _start(rest, room, font, ELLIPSIS).rstrip() + ELLIPSIS
            break
        line = ""
        for word in _WORD.findall(rest):
            if font.width(line + word) > room:
                break
            line += word
        line = line or _start(rest, room, font) or rest[:1]
        done.append(line)
        if not (rest := rest[len(line) :].lstrip()):
            return "\n".join(done)
    return "\n".join([*done, rest])


def fit_apart(
    texts: Sequence[str], room: float | Sequence[float], font: Font, lines: int = 1
) -> list[str]:
    """Like `fit`, but texts that differ come out different. `room` is for all, or for each."""
    rooms = list(room) if isinstance(room, Sequence) else [room] * len(texts)
    whole = [_one_line(text) for text in texts]
    fitted = [fit(text, space, font, lines) for text, space in zip(whole, rooms, strict=True)]
    if not all(map(is_whole, fitted, whole)):
        for at, text in _with_endings(texts, rooms, font, lines).items():
            fitted[at] = fitted[at] if is_whole(fitted[at], whole[at]) else text
    # Leave out what they share: up to a word, again among those still alike, then up to a letter.
    for by_word in (True, True, False):
        for group in _alike(fitted, whole):
            shared = _shared_start([whole[at] for at in group])
            skip = shared.rfind(" ") + 1 if by_word else len(shared)
            for at in group:
                if skip and whole[at][skip:] and not is_whole(fitted[at], whole[at]):
                    fitted[at] = _skipping(whole[at], skip, rooms[at], font, lines)
    if _alike(fitted, whole):
        numbered = (fit(f"{n + 1} {t}", rooms[n], font, lines) for n, t in enumerate(whole))
        return [t if t.startswith(f"{n + 1} ") else str(n + 1) for n, t in enumerate(numbered)]
    return fitted


def is_whole(fitted: str, text: str) -> bool:
    return "".join(fitted.split()) == "".join(text.split())


def widest_word(text: str, font: Font) -> float:
    return max((font.width(word.strip()) for word in _WORD.findall(_one_line(text))), default=0)


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _start(text: str, room: float, font: Font, ending: str = "") -> str:
    """The longest start of the text that fits, with `ending` after it."""
    lengths = range(1, min(len(text), _MOST_LETTERS) + 1)
    return text[: bisect_left(lengths, True, key=lambda n: font.width(text[:n] + ending) > room)]


def _shared_start(texts: Sequence[str]) -> str:
    first, last = min(texts), max(texts)
    return next(first[:n] for n in range(len(first), -1, -1) if last.startswith(first[:n]))


def _skipping(text: str, skip: int, room: float, font: Font, lines: int) -> str:
    """The text's start, and then the text from `skip` on."""
    rest = text[skip:]
    spare = room - font.width(f" {rest}") if lines == 1 else room
    start = _start(text[:skip], max(spare, 0.35 * room), font, ELLIPSIS).rstrip()
    return fit(f"{start}{ELLIPSIS}{' ' * bool(start)}{rest}", room, font, lines)


def _alike(fitted: Sequence[str], whole: Sequence[str]) -> list[list[int]]:
    """Groups of positions whose texts read the same, and are not."""
    groups = defaultdict(list)
    for at, text in enumerate(fitted):
        groups["".join(text.split())].append(at)
    return [group for group in groups.values() if len({whole[at] for at in group}) > 1]


def _with_endings(
    texts: Sequence[str], rooms: Sequence[float], font: Font, lines: int
) -> dict[int, str]:
    """The `Qualified` texts by position, cut in their stems first. One stem is cut one way."""
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for at, text in enumerate(texts):
        if isinstance(text, Qualified):
            by_stem[text.stem][at] = text.ending
    if not by_stem:
        return {}
    endings, stem_rooms = dict[int, str](), list[float]()
    for own in by_stem.values():
        room = min(rooms[at] for at in own)
        cut = fit_apart(list(own.values()), room if lines > 1 else 0.6 * room, font)
        endings.update(zip(own, cut, strict=True))
        stem_rooms.append(room if lines > 1 else room - max(font.width(f" {end}") for end in cut))
    stems = fit_apart(list(by_stem), stem_rooms, font, max(lines - 1, 1))
    joint = "\n" if lines > 1 else " "
    return {
        at: stem + joint + endings[at]
        for stem, own in zip(stems, by_stem.values(), strict=True)
        for at in own
    }
