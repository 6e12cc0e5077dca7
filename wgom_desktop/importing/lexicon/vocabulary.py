"""The English answer scales whose order is known. Every word here is normalised."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache

YES_NO = "yes/no"
_YES_NO_SENTENCES = "yes/no, explained"


def _ranks(*steps: str) -> dict[str, int]:
    """Rank the steps in the order given. Words within a step are parted by "|"."""
    return {word: rank for rank, step in enumerate(steps) for word in step.split("|")}


_NON_ANSWER = re.compile(
    r"(i )?(don'?t|do not) know\b.*|dk|dk ?/.*|iap|n/?a\b.*|.*\(n/?a\)|(i'?m |i am )?(not |un)sure"
    r"|(not |in)applicable|does(n'?t| not) apply|no (answer|response|opinion)|not (answered|asked)"
    r"|(i |i'd |i would )?(prefer|rather) not( to)? (say|answer|respond|disclose)|refus(ed|al)"
    r"|(can'?t|cannot) (say|choose)|declined?( to answer)?|skipped|unknown|missing|unfamiliar"
    r"|abstain(ed)?|abstention|not voting"
)
_NUMBERED = re.compile(
    r"\(?([+-]?\d+) ?[-=:.)] ?[^\W\d].*|([+-]?\d+) \([^\W\d].*|\D+ \(([+-]?\d+)\)"
)

_YES_NO = {
    **dict.fromkeys(["no", "n", "false", "f", "nay", "incorrect", "wrong", "unchecked", "0"], 0.0),
    **dict.fromkeys(["yes", "y", "true", "t", "yea", "correct", "right", "checked", "1"], 1.0),
    **{"nein": 0.0, "falsch": 0.0, "non": 0.0, "faux": 0.0, "falso": 0.0, "nee": 0.0},
    **{"ja": 1.0, "wahr": 1.0, "oui": 1.0, "vrai": 1.0, "sí": 1.0, "verdadero": 1.0},
    **{"against": 0.0, "for": 1.0, "aye": 1.0, "maybe": 0.5},
}
_LADDERS = {
    "frequency": _ranks(
        "never|none of the time",
        "almost never|hardly ever|very rarely|never or rarely|never or hardly ever",
        "rarely|seldom|a little of the time",
        "occasionally|once in a while",
        "sometimes|some of the time",
        "about half the time|half the time",
        "fairly often|quite often",
        "often|frequently",
        "usually|most of the time|very often|very frequently",
        "almost always|nearly always|always or almost always",
        "always|all the time|all of the time",
    ),
    "calendar": _ranks(
        "never",
        "less than once a year",
        "yearly|once a year|once a year or less",
        "a few times a year|several times a year",
        "less than once a month|less than monthly",
        "monthly|once a month|once a month or less",
        "a few times a month|several times a month",
        "weekly|once a week",
        "a few times a week|several times a week",
        "almost every day|almost daily",
        "daily|every day|once a day",
        "a few times a day|several times a day",
    ),
    "days": _ranks("not at all", "several days", "more than half the days", "nearly every day"),
    "severity": _ranks("none|absent", "very mild", "mild", "moderate", "severe", "very severe"),
    "level": _ranks("none", "very low", "low", "medium|moderate|average", "high", "very high"),
    "quality": _ranks(
        "terrible",
        "very poor|very bad",
        "poor|bad",
        "fair|average",
        "good",
        "very good",
        "excellent",
    ),
}
_USUAL_FREQUENCIES = [
    _LADDERS["frequency"][word] for word in ("never", "rarely", "sometimes", "often", "always")
]
_POLES = {  # the positive word, then the negative one
    "agreement": ("agree", "disagree"),
    "satisfaction": ("satisfied", "dissatisfied|unsatisfied"),
    "favourability": ("favorabl[ey]", "unfavorabl[ey]"),
    "support": ("support|favor", "oppose"),
    "approval": ("approve", "disapprove"),
    "likelihood": ("likely", "unlikely"),
    "importance": ("important", "unimportant"),
    "accuracy": ("accurate", "inaccurate"),
    "truth": ("true", "false|untrue"),
    "happiness": ("happy", "unhappy"),
    "comfort": ("comfortable", "uncomfortable"),
    "ease": ("easy", "difficult|hard"),
    "valence": ("positive", "negative"),
    "liking": ("like", "dislike"),
}
_STRENGTHS = _ranks(
    "slightly|a little|a bit|mildly",
    "somewhat|tend to|rather|fairly|partly|partially|probably",
    "moderately|mostly|quite",
    "",
    "strongly|very|highly|very much|a great deal",
    "very strongly|extremely|completely|totally|definitely|fully|entirely|absolutely",
)
_MIDDLE = re.compile(r"neutral|undecided|neither( .*)?|uncertain|indifferent")
_INTENSITIES = _ranks(
    "not at all|not",
    "not very|not too|not so|very little",
    "slightly|a little|a little bit|a bit",
    "somewhat",
    "moderately|fairly|a moderate amount",
    "quite|quite a bit|quite a lot",
    "",
    "very|very much|a lot",
    "extremely|completely|a great deal",
)
_INTENSITY = re.compile(
    "({})(?: (.+))?".format("|".join(sorted(filter(None, _INTENSITIES), key=len, reverse=True)))
)


def is_non_answer(word: str) -> bool:
    """ "Don't know", "not applicable" and the like."""
    return bool(_NON_ANSWER.fullmatch(word.rstrip(".")))


def is_answer(word: str) -> bool:
    """Whether the word is a step of some scale, or declines to answer."""
    return is_non_answer(word) or own_number(word) is not None or bool(_readings(word))


def own_number(word: str) -> float | None:
    """The number in an answer such as "1 - Never" or "Agree (4)"."""
    match = _NUMBERED.fullmatch(word)
    return float(next(filter(None, match.groups()))) if match else None


def rankings(words: Collection[str]) -> dict[str, dict[str, float]]:
    """For each scale that some of one column's words belong to, the rank of those words."""
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for word in words:
        for scale, rank in _readings(word):
            found[scale][word] = rank
    for word in words:  # "useful" among "not useful" and "very useful"
        if f"intensity {word}" in found:
            found[f"intensity {word}"][word] = _INTENSITIES[""]
    return {scale: ranks for scale, ranks in found.items() if _is_unambiguous(scale, ranks)}


def numbers(scale: str, ranks: Mapping[str, float]) -> dict[str, float]:
    """Number the steps from 1, leaving room for those that nobody chose but that must exist."""
    if scale in (YES_NO, _YES_NO_SENTENCES):
        return dict(ranks)
    steps = set(ranks.values())
    if scale in _POLES:
        above, below = {s for s in steps if s > 0}, {-s for s in steps if s < 0}
        if above <= below or below <= above:
            steps |= {-step for step in steps}
    elif scale == "frequency" and steps <= set(_USUAL_FREQUENCIES):
        steps = set(_USUAL_FREQUENCIES)
    order = sorted(steps)
    return {word: order.index(rank) + 1.0 for word, rank in ranks.items()}


def _is_unambiguous(scale: str, ranks: Mapping[str, float]) -> bool:
    """Two wordings of one rank, offered side by side, are two steps in an unknown order."""
    if scale == YES_NO:
        return True
    wordings = {(rank, frozenset(_plain(word).split())) for word, rank in ranks.items()}
    return len(wordings) == len(set(ranks.values()))


def _plain(word: str) -> str:
    word = word.replace("favour", "favor").replace(" per ", " a ")
    return " ".join(re.sub(r"\(.*\)|[-_.,!]", " ", word).split()).removeprefix("i ")


@lru_cache(maxsize=4096)
def _readings(word: str) -> tuple[tuple[str, float], ...]:
    return tuple(_find_readings(word)) if len(word) < 200 else ()


def _find_readings(word: str) -> Iterator[tuple[str, float]]:
    if word.rstrip(".") in _YES_NO:
        yield YES_NO, _YES_NO[word.rstrip(".")]
    if explained := re.fullmatch(r"(yes|no)(?:[,:;] (.+))?", word):
        yield _YES_NO_SENTENCES, _YES_NO[explained[1]]
        word = explained[2] or word
    word = _plain(word)
    for scale, ladder in _LADDERS.items():
        if word in ladder:
            yield scale, ladder[word]
    for scale, poles in _POLES.items():
        if _MIDDLE.fullmatch(word):
            yield scale, 0
        for sign, pole in zip((1, -1), poles, strict=True):
            rest, found = re.subn(rf"\b({pole})\b", "", word)
            if found == 1 and rest.strip() in _STRENGTHS:
                yield scale, sign * (_STRENGTHS[rest.strip()] + 1)
    if graded := _INTENSITY.fullmatch(re.sub(r"^not (.+) at all$", r"not at all \1", word)):
        yield f"intensity {graded[2] or ''}", _INTENSITIES[graded[1]]
