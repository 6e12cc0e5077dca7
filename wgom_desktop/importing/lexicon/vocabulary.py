"""What answers in words mean. Every word that is passed in is normalised."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

from wgom_desktop.importing.lexicon.word_lists import (
    PLAIN_INTENSITY,
    PLAIN_STRENGTH,
    YES_NO,
    bag_of_words,
    simplify,
    tokens,
    word_lists,
)

_YES_NO_SENTENCES = "yes/no, explained"
# Prefixes of the names of scales. The word that is graded follows.
_INTENSITY = "intensity "
_LEVEL = "level of "
_OPPOSITES = "opposites "
_SEEN_BUT_SKIPPED = "-99"  # as Qualtrics marks it among answers in words
_MIDDLE_INTENSITY = 2.5  # between "slightly" and "somewhat"
_LONGEST_ANSWER = 200  # letters; rule of thumb: a longer cell is free text
_LONGEST_GRADE = 5  # words; the longest modifier that is looked up
_NUMBERED = re.compile(
    r"[(\[]?([+-]?\d+) ?[-=:.)\]、] ?[(\"]?[^\W\d].*|([+-]?\d+) ?\([^\W\d].*|"
    r"\D+[(\[]([+-]?\d+)[)\]]"
)
_LOOSELY_NUMBERED = re.compile(r"([+-]?\d\d?) ?([^\W\d]\D*)|(\D*[^\W\d])[ :=-]*? ?(-?\d\d?)")
_BRACKETED = re.compile(r"[(\[]?([+-]?\d\d?)[)\]]")
_NEVER = re.compile(r"(?:don'?t|do not|didn'?t|did not|haven'?t|have not|never) \w+( \w+)? at all")
_NON_USE = re.compile(r"\bused?\b")
FREQUENCY_SCALES = ("frequency", "calendar")
_OPPOSITE = re.compile(r"(?:un|in|im|ir|il|dis|des|on|non )(\w{4,}.*)")


@lru_cache(maxsize=4096)
def is_non_answer(word: str) -> bool:
    """Tell whether the word is "don't know", "not applicable" or the like, numbered or not."""
    if len(word) > _LONGEST_ANSWER:
        return False
    if word == _SEEN_BUT_SKIPPED or re.search(r"\(n/?a\)$", word):
        return True
    known, parts = word_lists().non_answers, re.split(r" ?/ ?| or ", word)
    return _without_number(word) in known or all(_without_number(part) in known for part in parts)


def is_unticked(word: str) -> bool:
    """Tell whether the word stands for a box that was not ticked."""
    return simplify(word) in word_lists().unticked


def is_yes_or_no(word: str) -> bool:
    """Tell whether the word is "yes", "false" or the like, in any language."""
    return YES_NO in word_lists().steps.get(simplify(word), ())


def is_no(word: str) -> bool:
    """Tell whether the word is "no", "false" or the like, in any language."""
    return word_lists().steps.get(simplify(word), {}).get(YES_NO) == 0


def means_never(word: str) -> bool:
    """Tell whether the word has the form "don't use at all", which among frequencies is "never"."""
    return bool(_NEVER.fullmatch(simplify(word)))


def is_non_use(word: str) -> bool:
    """Tell whether the word is a non-answer such as "do not use", which may also mean "never"."""
    return is_non_answer(word) and bool(_NON_USE.search(word))


def is_frequency_without_never(words: Collection[str]) -> bool:
    """Tell whether several of the words say how often, and none of them is "never"."""
    rankings = ranks_by_scale(words)
    return any(
        len(rankings.get(scale, ())) > 1 and min(rankings[scale].values()) > 0
        for scale in FREQUENCY_SCALES
    )


def is_answer(word: str) -> bool:
    """Tell whether the word is a step of some scale, or declines to answer."""
    is_step = any(not scale.startswith((_OPPOSITES, _LEVEL)) for scale, _ in _scale_ranks(word))
    return is_step or is_non_answer(word) or embedded_number(word) is not None


def embedded_number(word: str) -> float | None:
    """Return the number in an answer such as "1 - Never" or "Agree (4)", or None."""
    match = _NUMBERED.fullmatch(word) or _BRACKETED.fullmatch(word)
    return float(next(filter(None, match.groups()))) if match else None


def embedded_numbers(words: Collection[str]) -> dict[str, float]:
    """Return the number in each of a column's answers that has one.

    The loose form "3 Not too well" counts only among known answers, since "3 years" is longer than
    "6 months".
    """
    found = {word: n for word in words if (n := embedded_number(word)) is not None}
    loose = {w: m for w in words if w not in found and (m := _LOOSELY_NUMBERED.fullmatch(w))}
    if 2 * sum(is_answer(m[2] or m[3]) for m in loose.values()) >= len(loose):
        found |= {word: float(m[1] or m[4]) for word, m in loose.items()}
    return found


def scales_against_numbering(numbered: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """Return the scales that numbered answers form, if the numbers contradict all of them.

    A survey program numbers an option that was added later past the others.
    """
    bare = {word: _without_number(word) for word in sorted(numbered, key=numbered.__getitem__)}
    scales = {
        scale: {word: ranks[text] for word, text in bare.items()}
        for scale, ranks in ranks_by_scale(set(bare.values())).items()
        if ranks.keys() >= set(bare.values())
    }
    orders = (list(ranks.values()) for ranks in scales.values())
    return {} if any(o in (sorted(o), sorted(o, reverse=True)) for o in orders) else scales


def ranks_by_scale(words: Collection[str]) -> dict[str, dict[str, float]]:
    """Rank a column's words on each scale that some of them belong to."""
    lists, found = word_lists(), defaultdict[str, dict[str, float]](dict)
    for word in words:
        for scale, rank in _scale_ranks(word):
            found[scale][word] = rank
    # A scale may name its quality only at the ends: "not at all useful", "slightly", "very".
    bare_adverbs = found.get(_INTENSITY, {})
    for scale, ranks in found.items():
        if scale.startswith(_INTENSITY) and len(ranks) > 1:
            ranks.update(bare_adverbs)
    for word in (word for word in words if len(word) <= _LONGEST_ANSWER):
        if (scale := _INTENSITY + " ".join(tokens(simplify(word)))) in found:  # a bare "useful"
            found[scale][word] = PLAIN_INTENSITY
        if simplify(word) in lists.middle:
            for scale, ranks in found.items():
                if scale.startswith((_INTENSITY, _OPPOSITES)):
                    middle = _MIDDLE_INTENSITY if scale.startswith(_INTENSITY) else 0.0
                    ranks.setdefault(word, middle)
    sound = {scale: ranks for scale, ranks in found.items() if _is_consistent(scale, ranks)}
    # "Not at all important" is the foot of a scale of intensity, and no mirror of "extremely".
    one_sided = [r.keys() for s, r in sound.items() if s.startswith(_INTENSITY) and 0 in r.values()]
    return {
        scale: ranks
        for scale, ranks in sound.items()
        if scale not in lists.two_sided or not any(ranks.keys() <= each for each in one_sided)
    }


def number_steps(scale: str, ranks: Mapping[str, float]) -> dict[str, float]:
    """Number the steps from 1, leaving room for those that nobody chose but that must exist."""
    if scale in (YES_NO, _YES_NO_SENTENCES):
        return dict(ranks)
    order = _implied_steps(scale, ranks)
    return {word: order.index(rank) + 1.0 for word, rank in ranks.items()}


def scale_ends(scale: str, ranks: Mapping[str, float]) -> tuple[float, float]:
    """Return the lowest and the highest number of `number_steps`, even if nobody chose them."""
    if scale in (YES_NO, _YES_NO_SENTENCES):
        return 0.0, 1.0
    return 1.0, float(len(_implied_steps(scale, ranks)))


def _implied_steps(scale: str, ranks: Mapping[str, float]) -> list[float]:
    """List the ranks in order, with the mirror image of each on a scale with two poles."""
    steps, lists = set(ranks.values()), word_lists()
    usual = {
        lists.steps[word]["frequency"]
        for word in ["never", "rarely", "sometimes", "often", "always"]
    }
    if scale in lists.two_sided or scale.startswith(_OPPOSITES):
        above, below = {s for s in steps if s > 0}, {-s for s in steps if s < 0}
        if above <= below or below <= above:
            steps |= {-step for step in steps}
    elif scale == "frequency" and steps <= usual:
        steps = usual
    return sorted(steps)


def _is_consistent(scale: str, ranks: Mapping[str, float]) -> bool:
    """Tell whether the ranks form a usable scale.

    Two wordings of one rank, offered side by side, are two steps in an unknown order.
    """
    if scale == YES_NO:
        return True
    if scale.startswith(_LEVEL) and len(ranks) < 2:
        return False
    if scale.startswith(_OPPOSITES) and not min(ranks.values()) < 0 < max(ranks.values()):
        return False
    wordings = {(rank, bag_of_words(simplify(word))) for word, rank in ranks.items()}
    return len(wordings) == len(set(ranks.values()))


def _without_number(word: str) -> str:
    return re.sub(r"^[+-]?\d+ ?[=)]? ?| \d+$", "", simplify(word))


@lru_cache(maxsize=4096)
def _scale_ranks(word: str) -> tuple[tuple[str, float], ...]:
    """Return each scale on which the word is a step, with its rank there."""
    if len(word) > _LONGEST_ANSWER:
        return ()
    found = tuple(_find_scale_ranks(word))
    if word.count("/") == 1:  # in two languages: "souvent / often"
        first, second = (dict(_find_scale_ranks(part.strip())) for part in word.split("/"))
        found += tuple((scale, rank) for scale, rank in second.items() if scale in first)
    head, colon, _ = word.partition(": ")
    if colon and not is_yes_or_no(head):  # with an explanation: "often: most days"
        found = (*_find_scale_ranks(head), *found)
    return found


def _find_scale_ranks(word: str) -> Iterator[tuple[str, float]]:
    lists, phrase = word_lists(), simplify(word)
    if re.search(r"\d", word) and not re.search(r"[^\W\d]", word):
        yield from [(YES_NO, float(word))] if word in ("0", "1") else ()
        return
    parts = re.split(r" ?[,:;] ?| - ", word, maxsplit=1)
    start, rest = parts[0], "".join(parts[1:])
    if len(start) > 1 and (said := lists.steps.get(simplify(start), {}).get(YES_NO)) is not None:
        yield _YES_NO_SENTENCES, said
        if rest and bag_of_words(phrase) not in lists.graded:
            phrase = simplify(rest)
    yield from lists.steps.get(phrase, {}).items()
    if _NEVER.fullmatch(phrase):
        yield from ((scale, 0) for scale in FREQUENCY_SCALES)
    yield from lists.graded.get(bag_of_words(phrase), {}).items()
    if phrase in lists.middle:
        yield from ((scale, 0) for scale in sorted(lists.two_sided))
    yield from _modifier_ranks(re.sub(r"^not (.+) at all$", r"not at all \1", phrase))


def _modifier_ranks(phrase: str) -> Iterator[tuple[str, float]]:
    """Yield the scales and ranks of a modified word: "very useful", "somewhat unhelpful"."""
    lists = word_lists()
    if graded := _split_modifier(phrase, lists.intensities):
        yield _INTENSITY + graded[1], graded[0]
    if (graded := _split_modifier(phrase, lists.levels)) and graded[1]:  # "high priority"
        yield _LEVEL + graded[1], graded[0]
    strength, quality = _split_modifier(phrase, lists.strengths) or (PLAIN_STRENGTH, phrase)
    yield _OPPOSITES + quality, strength
    if opposite := _OPPOSITE.fullmatch(quality):
        yield _OPPOSITES + opposite[1], -strength


def _split_modifier(phrase: str, grades: Mapping[str, int]) -> tuple[int, str] | None:
    """Split off a leading modifier, and return its rank and the rest of the phrase."""
    parts = tokens(phrase)
    for length in range(min(len(parts), _LONGEST_GRADE), 0, -1):
        for space in (" ", ""):
            if (rank := grades.get(space.join(parts[:length]))) is not None:
                return rank, " ".join(parts[length:])
    return None
