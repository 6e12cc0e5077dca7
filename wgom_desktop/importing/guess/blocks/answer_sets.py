"""The answers that columns hold, and whether two such sets are on one scale."""

from collections import Counter
from dataclasses import dataclass, field

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.missing_codes import scale_values
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import vocabulary

# The limits below are rules of thumb. Stricter ones cut blocks short, and looser ones merge them.
_LONGEST_RATING_SCALE = 10  # from its lowest step to its highest
_MOST_COUNTED_VALUES = 24  # of a column with more, only the two ends are kept
_MOST_ANCHORS = 3  # words on a scale of numbers: its ends and its middle
_CODE_SHIFT = 10  # a survey program may code a row of a grid 11 to 15 in place of 1 to 5
_CEILING_CELLS = 10  # so many on the highest step, and none above, show where a scale ends
_SHARE_ABOVE_CEILING = 0.05  # fewer cells above the end of a scale are strays
_NEARLY_CONSTANT = 0.9  # the share of one answer in an attention check on a rating scale


@dataclass
class AnswerSet:
    """The answers of one column, or the pooled answers of several, without the non-answers.

    Attributes:
        numbers: How often each number occurs.
        words: The answers in words, or the file's labels for the numbers.
        are_ticks: Whether each column holds one answer, beside blanks or a word for "unticked".
    """

    numbers: Counter[float] = field(default_factory=Counter)
    words: set[str] = field(default_factory=set)
    are_ticks: bool = True
    has_fractions: bool = False

    def __bool__(self) -> bool:
        return bool(self.numbers or self.words)

    def add(self, other: "AnswerSet") -> None:
        """Pool another column's answers with these."""
        self.numbers.update(other.numbers)
        self.words |= other.words
        self.are_ticks &= other.are_ticks
        self.has_fractions |= other.has_fractions
        if len(self.numbers) > _MOST_COUNTED_VALUES:
            self.numbers = Counter(dict.fromkeys((min(self.numbers), max(self.numbers)), 1))


def answers_of(variable: Variable) -> AnswerSet | None:
    """Collect a column's answers, or give None for free text and dates."""
    if variable.kind is Kind.EMPTY:
        return AnswerSet()
    if variable.kind is Kind.NUMBERS:
        return _numbers_of(variable)
    if variable.kind is not Kind.WORDS:
        return None
    counts = variable.word_counts
    words = {word for word in counts if not vocabulary.is_non_answer(word)} or set(counts)
    ticks = [word for word in words if word != "0" and not vocabulary.is_unticked(word)]
    are_ticks = len(ticks) <= 1 and (len(ticks) < len(words) or not variable.present.all())
    if are_ticks and counts.total() == 1 and not _is_option(ticks, variable):
        return None  # a comment that one subject wrote
    numbered = {word: cells.to_number(word) for word in words if cells.is_number(word)}
    if not numbered or are_ticks or len(words) - len(numbered) > _MOST_ANCHORS:
        return AnswerSet(words=words, are_ticks=are_ticks)
    numbered |= vocabulary.embedded_numbers(words)
    numbers = Counter({number: counts[word] for word, number in numbered.items()})
    return AnswerSet(numbers, are_ticks=False)


def share_scale(pooled: AnswerSet, column: AnswerSet, in_one_question: bool) -> bool:
    """Tell whether a column may be on the scale of a block. Within one question less is asked."""
    if not pooled or not column or (pooled.are_ticks and column.are_ticks):
        return True
    if pooled.numbers and column.numbers:
        if in_one_question or (pooled.has_fractions and column.has_fractions):
            return True
        if not (pooled.words and column.words):
            return _share_range(pooled, column)
    n_shared = len(pooled.words & column.words)
    if 2 * n_shared > min(len(pooled.words), len(column.words)):
        return True
    if in_one_question and n_shared and 3 * n_shared >= len(column.words):
        return True
    return bool(pooled.words and column.words) and _are_on_known_scale(pooled.words | column.words)


def _numbers_of(variable: Variable) -> AnswerSet:
    """Count a numeric column's values, without those that look like codes for "missing"."""
    column, values = variable.column, variable.values.tolist()
    has_fractions = any(value % 1 for value in values)
    if not has_fractions or len(values) <= _MOST_COUNTED_VALUES:  # measurements need no exact range
        values = scale_values(variable).tolist()
    numbers = Counter(dict.fromkeys(values[:1] + values[-1:], 1))
    if len(values) <= _MOST_COUNTED_VALUES:
        counts = dict(zip(variable.numbers.tolist(), column.counts.tolist(), strict=True))
        numbers = Counter({value: counts[value] for value in values})
    labels = {
        cells.normalise(label)
        for code, label in column.value_labels.items()
        if code not in column.declared_missing
    }
    words = {w for w in labels if not cells.is_number(w) and not vocabulary.is_non_answer(w)}
    is_one_or_blank = len(values) == 1 and values[0] > 0 and not variable.present.all()
    has_unticked_label = len(words) == 2 and any(map(vocabulary.is_unticked, words))
    are_ticks = (is_one_or_blank and len(words) < 2) or has_unticked_label
    return AnswerSet(numbers, words, are_ticks, has_fractions)


def _is_option(ticks: list[str], variable: Variable) -> bool:
    """Tell whether a lone cell is a usual answer or repeats the header, as a ticked box does."""
    header = cells.normalise(f"{variable.column.name} {variable.column.label}")
    return all(len(word) == 1 or word in header or vocabulary.is_answer(word) for word in ticks)


def _are_on_known_scale(words: set[str]) -> bool:
    return any(ranks.keys() >= words for ranks in vocabulary.ranks_by_scale(words).values())


def _share_range(pooled: AnswerSet, column: AnswerSet) -> bool:
    """Tell whether two sets of numbers overlap well, and neither clearly ends below the other."""
    own = column.numbers
    lower, higher = sorted((pooled.numbers, own), key=max)
    span = max(higher) - min(*lower, *higher)
    overlap = max(lower) - max(min(lower), min(higher))
    if min(higher) - min(lower) == max(higher) - max(lower) == _CODE_SHIFT:
        return True
    if span > _LONGEST_RATING_SCALE:
        return 2 * overlap >= span
    if pooled.has_fractions != column.has_fractions or overlap < 0:
        return False
    is_attention_check = max(own.values()) >= _NEARLY_CONSTANT * own.total() and max(own) > 2
    if len(lower) == 1 or (is_attention_check and own is lower):
        return True
    steps_above = min(max(higher) - max(lower), 2)
    cells_above = sum(n for value, n in higher.items() if value > max(lower))
    has_ceiling = lower[max(lower)] * steps_above >= _CEILING_CELLS
    if has_ceiling and cells_above >= _SHARE_ABOVE_CEILING * higher.total():
        return False
    return max(lower) == max(higher) or 3 * overlap >= span
