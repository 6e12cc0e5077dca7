"""The word lists of all languages, bundled and the user's own, as tables to look answers up in."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

from wgom_desktop.importing import cells
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.locations import resource, user_folder
from wgom_desktop.support.phrasing import quote

YES_NO = "yes/no"
PLAIN_STRENGTH = 4  # the rank of "agree" without a modifier
PLAIN_INTENSITY = 6  # the rank of "useful" without a modifier
BagOfWords = tuple[str, ...]
_TOKEN = re.compile(r"[\u2e80-\u9fff]|[^\s\u2e80-\u9fff]+")  # Chinese and Japanese have no spaces
_DECORATION = re.compile(r"\(.*\)|\[.*\]|(?<=\w{3})/[ae]\b|[-_.,!?;:*。、]")


def simplify(word: str) -> str:
    """Strip a normalised word of accents, punctuation and remarks in brackets."""
    if not word.isascii():
        word = "".join(
            c for c in unicodedata.normalize("NFD", word) if not "\u0300" <= c <= "\u036f"
        )
        word = unicodedata.normalize("NFC", word)
    word = re.sub(r"(?<=n)[_`´]t\b", "'t", word)
    word = word.replace("favour", "favor").replace(" per ", " a ")
    bare = _DECORATION.sub(" ", word).split() or word.strip("()[]").split()
    return " ".join(bare).removeprefix("i ")


def tokens(phrase: str) -> list[str]:
    """Split a phrase into words, and Chinese or Japanese text into characters."""
    return _TOKEN.findall(phrase)


def bag_of_words(phrase: str) -> BagOfWords:
    """Sort a phrase's words, so that "agree strongly" equals "strongly agree"."""
    return tuple(sorted(tokens(phrase)))


@dataclass
class Phrases:
    """A set of whole phrases and of prefixes, which a word list ends with "*"."""

    whole: set[str] = field(default_factory=set)
    starts: tuple[str, ...] = ()

    def add(self, listed: str) -> None:
        for phrase in filter(None, map(str.strip, re.split(r"[|\n]", listed))):
            form = simplify(cells.normalise(phrase))
            if not phrase.endswith("*"):
                self.whole.add(form)
            elif form[-1].isascii() and form[-1].isalpha():  # "ni *" must not take "nice"
                self.starts += (f"{form} ", f"{form}/")
                if not phrase.endswith(" *"):
                    self.whole.add(form)
            else:
                self.starts += (form,)

    def __contains__(self, phrase: str) -> bool:
        return phrase in self.whole or phrase.startswith(self.starts)


@dataclass
class WordLists:
    """The lookup tables of all languages. Every phrase has passed through `simplify`.

    Attributes:
        steps: For each phrase, its rank on each ladder that has it.
        graded: The same for the scales with two poles, where word order is free.
        strengths, intensities, levels: The rank of each word that grades another.
    """

    non_answers: Phrases = field(default_factory=Phrases)
    unticked: Phrases = field(default_factory=Phrases)
    middle: Phrases = field(default_factory=Phrases)
    steps: defaultdict[str, dict[str, float]] = field(default_factory=lambda: defaultdict(dict))
    graded: defaultdict[BagOfWords, dict[str, float]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    strengths: dict[str, int] = field(default_factory=dict)
    intensities: dict[str, int] = field(default_factory=dict)
    levels: dict[str, int] = field(default_factory=dict)
    two_sided: set[str] = field(default_factory=set)

    def add(self, language: Mapping[str, Any]) -> None:
        for name in ("non_answers", "unticked", "middle"):
            getattr(self, name).add(language.get(name, ""))
        for name, value in (("yes", 1), ("no", 0), ("unticked", 0), ("maybe", 0.5)):
            for phrase in _split_phrases(language.get(name, "")):
                self.steps[phrase][YES_NO] = float(value)
        for scale, ladder in language.get("ladders", {}).items():
            for phrase, rank in _ranked_phrases(ladder):
                self.steps[phrase][scale] = rank
        strengths = [
            (word, rank + 1) for word, rank in _ranked_phrases(language.get("strengths", ()))
        ]
        self.strengths = dict(strengths) | self.strengths
        self.intensities = dict(_ranked_phrases(language.get("intensities", ()))) | self.intensities
        self.levels = dict(_ranked_phrases(language.get("levels", ()))) | self.levels
        strengths.append(("", PLAIN_STRENGTH))
        negated = [
            *strengths,
            *((w, rank + 1) for w, rank in _ranked_phrases(language.get("negated", ()))),
        ]
        for scale, (positive, negative) in language.get("poles", {}).items():
            self.two_sided.add(scale)
            denials = product(
                _split_phrases(language.get("negations", "")), _split_phrases(positive)
            )
            for sign, poles, grades in (
                (1, _split_phrases(positive), strengths),
                (-1, map(" ".join, denials), negated),
                (-1, _split_phrases(negative), strengths),
            ):
                for pole, (grade, rank) in product(poles, grades):
                    self.graded[bag_of_words(f"{grade} {pole}")][scale] = sign * rank

    def spellings(self, scale: str) -> set[str]:
        """Return the single words that the answers of a scale are made of."""
        phrases = [phrase for phrase, ranks in self.steps.items() if scale in ranks]
        found = {part for phrase in (*phrases, *self.intensities) for part in phrase.split()}
        if scale in self.two_sided:
            found.update(
                part for parts, ranks in self.graded.items() if scale in ranks for part in parts
            )
            found.update(self.middle.whole)
        return found


@cache
def word_lists() -> WordLists:
    """Load the bundled word lists, English first, and then the user's own."""
    lists = WordLists()
    bundled = sorted(resource("answers").glob("*.toml"), key=lambda path: (path.stem != "en", path))
    for path in (*bundled, *sorted((user_folder() / "answers").glob("*.toml"))):
        _add_file(lists, path)
    return lists


def _add_file(lists: WordLists, path: Path) -> None:
    try:
        lists.add(tomllib.loads(path.read_text("utf-8-sig")))
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(
            f"The word list {quote(path.name)} in {path.parent} cannot be read ({error}). "
            "Correct it, or take it out of that folder."
        ) from error


@cache
def _split_phrases(listed: str) -> list[str]:
    return [simplify(cells.normalise(phrase)) for phrase in listed.split("|") if phrase.strip()]


def _ranked_phrases(steps: list[str]) -> Iterator[tuple[str, int]]:
    if isinstance(steps, str):
        raise TypeError("a scale must be a list of steps, in square brackets")
    return ((phrase, rank) for rank, step in enumerate(steps) for phrase in _split_phrases(step))
