"""What only the user can know about a scale. The card asks it, and the library warns of it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import isnan

from wgom_desktop.data.codebook import MOST_STEPS
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.labelled_codes import answer_labels, lacks_zero_label
from wgom_desktop.importing.guess.answers.missing_codes import find_suspects, pool_single_columns
from wgom_desktop.importing.guess.answers.scales import Scale
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.importing.options import ReadOptions, cell_text
from wgom_desktop.support.caching import cached_on_first_argument
from wgom_desktop.support.phrasing import count, number, quote, quoted_list

_FEWEST_SHIFTED_STEPS = 3  # two pairs of numbers are equally far apart by chance too often
_FEWEST_SHARED_WORDS = 2  # unrelated scales often share a single word, such as "Neutral"


@dataclass(frozen=True)
class Question:
    """A question in whole sentences, with the normalised cells and the columns that it concerns."""

    text: str
    words: frozenset[str]
    columns: tuple[str, ...]
    remedies: tuple[Remedy, ...] = ()


def open_questions(scales: Sequence[Sequence[Variable]], options: ReadOptions) -> list[Question]:
    """List the questions about some sets of columns, each of which is on one scale."""
    found = [
        Question(
            suspect.warning,
            frozenset({number(suspect.code)}),
            suspect.columns,
            suspect.remedies(options.item_missing),
        )
        for suspect in find_suspects(scales, options.keep)
    ]
    for members in scales:
        found += [*_ask_about_unlabelled_zero(members), *_ask_about_non_use(members)]
    return found


def warn_of_questions(
    variables: Sequence[Variable],
    blocks: Sequence[Sequence[int]],
    used: Sequence[int],
    options: ReadOptions,
    notes: Notes,
) -> None:
    """Warn of the questions about the columns in use. A block is judged by all of its columns."""
    in_use = set(used)
    scales = [[variables[at] for at in block] for block in blocks if not in_use.isdisjoint(block)]
    singles = [variables[at] for at in sorted(in_use.difference(*blocks))]
    # Shifted codes keep their columns from forming one block, so a numbered series counts too.
    series = defaultdict(list)
    for at in used:
        if _short_range(variables[at]):
            series[column_names.numbering_pattern(variables[at].name)].append(variables[at])
    series.pop(None, None)
    questions = open_questions([*scales, *pool_single_columns(singles)], options)
    for block in blocks:
        questions += ask_about_unequal_codes([variables[at] for at in block if at in in_use])
    shifted = [
        question
        for members in (*series.values(), *scales)
        for question in ask_about_shifted_codes(members)
    ]
    named: set[str] = set()
    for question in shifted:  # a series and its blocks may show the same columns
        if not named.issuperset(question.columns):
            named.update(question.columns)
            questions.append(question)
    names_in_use = {variables[at].name for at in used}
    for question in {question.text: question for question in questions}.values():
        if not names_in_use.isdisjoint(question.columns):
            remedies = question.remedies or (Remedy("Check", columns=question.columns),)
            notes.warn(question.text, *remedies)


def ask_about_shifted_codes(members: Sequence[Variable]) -> Iterator[Question]:
    """Ask about columns whose codes are those of the others plus a constant, as 11 to 15."""
    names = defaultdict(list)
    for member in members:
        if ends := _short_range(member):
            names[ends].append(member.name)
    if not names:
        return
    low, high = max(names, key=lambda ends: len(names[ends]))
    for (first, last), own in names.items():
        if last - first == high - low and (first > high or last < low):
            verb = "runs" if len(own) == 1 else "run"
            yield Question(
                f"{quoted_list(own, 3)} {verb} from {number(first)} to {number(last)}, and the "
                f"others from {number(low)} to {number(high)}. Are these the same steps under "
                "other codes? They are analysed as they are until you recode them.",
                frozenset(map(str, range(int(first), int(last) + 1))),
                tuple(own),
            )


def ask_about_unequal_codes(members: Sequence[Variable]) -> Iterator[Question]:
    """Ask about labels that have one code in some columns and another code in others."""
    labelled = [member for member in members if member.column.value_labels]
    codes = defaultdict(set)
    for member in labelled:
        given = set(member.column.texts[member.present])
        own = {word: code for code, word in answer_labels(member).items() if code in given}
        if len(own) == len(given & answer_labels(member).keys()):  # no label names two codes
            for word, code in own.items():
                codes[word].add(code)
    if words := [word for word in codes if len(codes[word]) > 1]:
        yield Question(
            f"The columns from {quote(labelled[0].name)} on give different codes to "
            f"{quoted_list(words, 3)}. Are they on one scale? The codes are analysed as they are "
            "until you recode them.",
            frozenset(words),
            tuple(member.name for member in labelled),
        )


def ask_about_unequal_words(
    variables: Sequence[Variable],
    scales: Mapping[int, Scale],
    blocks: Sequence[Sequence[int]],
    used: Collection[int],
) -> Iterator[Question]:
    """Ask about words that two blocks in use number differently, unless the user numbered them."""
    users: dict[frozenset[tuple[str, float]], list[int]] = defaultdict(list)
    for block in blocks:
        by_scale = defaultdict(list)
        for at in block:
            if at in used and at in scales and not scales[at].given:
                by_scale[scales[at].columns].append(at)
        for own in by_scale.values():
            values, words = scales[own[0]].values, scales[own[0]].spellings
            steps = frozenset((w, n) for w, n in values.items() if w in words and not isnan(n))
            users[steps] += own
    asked = set()
    for shorter, longer in combinations(sorted(users, key=len), 2):
        here, there = dict(shorter), dict(longer)
        shared = here.keys() & there.keys()
        unequal = sorted(
            (word for word in shared if here[word] != there[word]), key=here.__getitem__
        )
        if unequal and len(shared) >= _FEWEST_SHARED_WORDS and shorter not in asked:
            asked.add(shorter)
            word, first, other = unequal[0], users[shorter][0], users[longer][0]
            yield Question(
                f"{quote(scales[first].spellings[word])} is {number(here[word])} in "
                f"{quote(variables[first].name)} but {number(there[word])} in "
                f"{quote(variables[other].name)}, since each block is numbered from its own "
                "answers. Are they different scales? If not, recode one of the blocks.",
                frozenset(unequal),
                tuple(variables[at].name for at in users[shorter]),
            )


@cached_on_first_argument
def _short_range(variable: Variable) -> tuple[float, float] | None:
    """Return the ends of a column of a few whole numbers that the user has not recoded."""
    if variable.kind is not Kind.NUMBERS or variable.recode:
        return None
    if not _FEWEST_SHIFTED_STEPS <= len(variable.values) <= MOST_STEPS:
        return None
    values = variable.values.tolist()
    is_short = values[-1] - values[0] < MOST_STEPS and all(map(float.is_integer, values))
    return (values[0], values[-1]) if is_short else None


def _ask_about_unlabelled_zero(members: Sequence[Variable]) -> Iterator[Question]:
    counts = {
        member.name: member.n_cells(member.declared & (member.numbers == 0))
        for member in members
        if lacks_zero_label(member)
    }
    if holders := [name for name, n in counts.items() if n]:
        yield Question(
            f"The value 0 ({count(sum(counts.values()), 'time')} in "
            f"{count(len(holders), 'item')}) has no label, while every other step has one. Is it "
            "an answer? It is read as missing until you keep it.",
            frozenset({"0"}),
            tuple(holders),
        )


def _ask_about_non_use(members: Sequence[Variable]) -> Iterator[Question]:
    """Ask whether "Do not use" is the lowest step of a scale of frequency that has no "never"."""
    answers, doubtful, holders = set(), {}, []
    for member in members:
        column = member.column
        if not column.value_labels and not member.word_counts:
            continue
        for level, text in enumerate(column.texts[: 2 * MOST_STEPS]):
            label = column.value_labels.get(text, text)
            word = cells.normalise(label)
            is_settled = text in map(cell_text, member.missing_codes) or bool(member.recode)
            if member.excluded[level] or member.unanswered[level]:
                continue
            if not vocabulary.is_non_answer(word) or vocabulary.means_never(word):
                answers.add(word)
            elif vocabulary.is_non_use(word) and not is_settled:
                doubtful[word] = label
                holders.append(member.name)
    if doubtful and vocabulary.is_frequency_without_never(answers):
        yield Question(
            f"Is {' or '.join(map(quote, doubtful.values()))} the lowest step of its scale of "
            "frequency, or no answer? It is read as missing until you place it.",
            frozenset(doubtful),
            tuple(holders),
        )
