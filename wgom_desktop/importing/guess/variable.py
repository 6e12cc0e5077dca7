"""A column with each of its cells sorted into number, word or missing."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import Code, ReadOptions, by_position
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import number, quote
from wgom_desktop.support.progress import Progress

_CODE_LIST = re.compile(r"\d\d?([,;|] ?\d\d?)+")
MOST_WORDS = 40  # a column with more different words is no answer scale
_SAMPLED_LEVELS = 2000
_FEWEST_PAIRS = 2


class Kind(Enum):
    EMPTY = auto()
    NUMBERS = auto()
    WORDS = auto()
    DATES = auto()
    TEXT = auto()


@dataclass(frozen=True, eq=False)
class Variable:
    """Every array has one entry for each of `column.levels`.

    Attributes:
        name: The column's name, made distinct and never empty.
        numbers: NaN for a cell that is no number.
        unanswered: Blanks and the usual marks for "missing".
        declared: What the file itself calls missing, or labels "don't know".
        excluded: The cells that hold one of the user's `missing_codes`.
        recode: The numbers that the user put in the place of the file's cells.
    """

    name: str
    column: Column
    numbers: Floats
    unanswered: Mask
    declared: Mask
    excluded: Mask
    missing_codes: tuple[Code, ...]
    recode: Mapping[str, float | None] = field(default_factory=dict)

    @cached_property
    def present(self) -> Mask:
        return ~(self.unanswered | self.declared | self.excluded)

    @cached_property
    def numeric(self) -> Mask:
        return self.present & ~np.isnan(self.numbers)

    @cached_property
    def kind(self) -> Kind:
        worded = np.flatnonzero(self.present & ~self.numeric)
        sample = [self.column.words[level] for level in worded[:_SAMPLED_LEVELS]]
        declining = worded[: len(sample)][list(map(_declines, sample))]
        if not sample:
            return Kind.NUMBERS if self.numeric.any() else Kind.EMPTY
        n_numbers = self.n_cells(self.numeric)
        n_words = int(self.column.counts[worded].sum() - self.column.counts[declining].sum())
        if not self.column.holds_floats and any(map(_CODE_LIST.fullmatch, sample)) and n_words > 2:
            return Kind.WORDS if len(set(sample)) <= MOST_WORDS else Kind.TEXT
        if n_numbers >= max(4 * n_words, 1) or n_numbers > n_words <= 2:
            return Kind.NUMBERS
        if sum(map(cells.is_date, sample)) > 0.8 * len(sample):
            return Kind.DATES
        return Kind.WORDS if len(set(sample)) <= MOST_WORDS else Kind.TEXT

    @cached_property
    def worded(self) -> Mask:
        """The levels that need a scale to become numbers. Among words, "2" is a word too."""
        return self.present & ~self.numeric if self.kind is Kind.NUMBERS else self.present

    @cached_property
    def word_counts(self) -> Counter[str]:
        found: Counter[str] = Counter()
        for level in np.flatnonzero(self.worded):
            found[self.column.words[level]] += int(self.column.counts[level])
        return found

    @cached_property
    def values(self) -> Floats:
        """The distinct finite numbers, rising."""
        return np.unique(self.numbers[self.numeric & np.isfinite(self.numbers)])

    def in_words(self, labels: Mapping[str, str]) -> "Variable":
        """With the labels in the place of their codes."""
        texts = self.column.texts
        levels = np.array([labels.get(text, text) for text in texts], dtype=object)
        column = replace(self.column, levels=levels, value_labels={}, declared_missing=frozenset())
        numbers = np.where([text in labels for text in texts], np.nan, self.numbers)
        return replace(self, column=column, numbers=numbers)

    def recoded(self, cell: str) -> str:
        """What a cell of the file has become."""
        if cell not in self.recode:
            return cell
        return "" if (value := self.recode[cell]) is None else number(value)

    def with_recode(self, recode: Mapping[str, float | None], decimal: str) -> "Variable":
        """Each answer keeps its label, and a word becomes the label of its number."""
        old, column = replace(self, recode=recode), self.column
        labels = {old.recoded(cell): cell for cell in recode if not cells.is_number(cell)}
        for cell in sorted(column.value_labels, key=recode.__contains__):
            labels[old.recoded(cell)] = column.value_labels[cell]
        labels = {code: word for code, word in labels.items() if code}
        levels = np.array(list(map(old.recoded, column.texts)), dtype=object)
        new = replace(column, levels=levels, value_labels=labels, ordinal=True)
        numbers, unanswered = _parse(new, decimal)
        is_set = np.array([text in recode for text in column.texts])
        numbers[is_set] = [
            np.nan if (v := recode[text]) is None else v for text in column.texts[is_set]
        ]
        return replace(
            old,
            column=new,
            numbers=numbers,
            unanswered=unanswered,
            declared=self.declared & ~is_set,
        )

    def n_cells(self, levels: Mask) -> int:
        return int(self.column.counts[levels].sum())


def names_of(table: Table) -> list[str]:
    return unique_names(c.name or f"Column {at}" for at, c in enumerate(table.columns, 1))


def variables_of(
    table: Table, options: ReadOptions, decimal: str, progress: Progress
) -> list[Variable]:
    names = names_of(table)
    codes = [list(options.missing) for _ in names]
    for position, own_codes in by_position(options.item_missing, names):
        codes[position] += own_codes
    recodes = dict(by_position(options.recode, names))
    for position, (name, own) in enumerate(zip(names, codes, strict=True)):
        if options.like and (coding := options.like.columns.get(cells.normalise(name))):
            own += [code for code in coding.missing if code not in own]
            recodes.setdefault(position, coding.recode)
    variables = []
    for position, column in enumerate(table.columns):
        progress(position / len(names), "Looking at the columns")
        variables.append(variable_of(names[position], column, codes[position], decimal))
        if recode := recodes.get(position):
            variables[-1] = variables[-1].with_recode(recode, decimal)
    return variables


def variable_of(name: str, column: Column, missing: Sequence[Code], decimal: str) -> Variable:
    numbers, unanswered = _parse(column, decimal)
    code_words = {cells.normalise(c if isinstance(c, str) else number(c)) for c in missing}
    excluded = np.isin(numbers, [cells.to_number(word, decimal) for word in code_words])
    if code_words and not column.holds_floats:
        excluded |= np.array([word in code_words for word in column.words], dtype=bool)
    absent = column.declared_missing | {
        code
        for code, label in column.value_labels.items()
        if vocabulary.is_non_answer(cells.normalise(label))
    }
    declared = np.isin(column.texts, list(absent)) if absent else np.zeros_like(excluded)
    excluded &= ~unanswered & ~declared
    return Variable(name, column, numbers, unanswered, declared, excluded, tuple(missing))


def guess_decimal(table: Table) -> tuple[str, bool]:
    """The decimal mark, and whether the cells prove it."""
    proofs = Counter(
        cells.decimal_mark(word)
        for column in table.columns
        if not column.holds_floats and not _lists_choices(column)
        for word in column.words[:_SAMPLED_LEVELS]
        if "," in word or "." in word
    )
    if proofs[","] != proofs["."]:
        return max(".,", key=proofs.__getitem__), not (proofs[","] and proofs["."])
    # Where the comma is the decimal mark, programs write semicolons between cells.
    has_commas = any(_doubtful_cell(column, ",") for column in table.columns)
    return "," if table.settings.separator == ";" and has_commas else ".", False


def report_decimal(
    used: Sequence[Variable], table: Table, decimal: str, certain: bool, notes: Notes
) -> None:
    """Speak up about cells such as "1,234", unless something settles what they mean."""
    usual_point = decimal == "." and table.settings.separator != ";"
    for variable in () if certain else used:
        if word := _doubtful_cell(variable.column, "," if usual_point else ".,"):
            notes.warn(
                f"{quote(word)} in column {quote(variable.name)} could have a decimal mark or a "
                f"thousands separator. It is read as {number(cells.to_number(word, decimal))}; "
                "choose the other decimal mark if that is wrong."
            )
            return
    for variable in (variable for variable in used if variable.kind is Kind.NUMBERS):
        for word in () if variable.column.holds_floats else variable.column.words[:_SAMPLED_LEVELS]:
            if "," in word and cells.to_number(word, decimal) % 1 > 0:
                value = number(cells.to_number(word, decimal))
                notes.add_notice(f"Commas are read as decimal marks: {quote(word)} is {value}.")
                return


def _declines(word: str) -> bool:
    return cells.is_null(word) or vocabulary.is_non_answer(word)


def _doubtful_cell(column: Column, marks: str) -> str | None:
    words = () if column.holds_floats else column.words[:_SAMPLED_LEVELS]
    doubtful = (w for w in words if any(m in w for m in marks) and cells.has_ambiguous_mark(w))
    return next(doubtful, None)


def _lists_choices(column: Column, only_if_proved: bool = False) -> bool:
    """In a column with "1,3,4", the cell "1,3" is two ticked boxes and no fraction.

    So it is where every such cell rises, as ticks do and decimals would only by chance.
    """
    words = [
        w for w in column.words[:_SAMPLED_LEVELS] if "," in w and w.replace(",", "").isdecimal()
    ]
    if any(word.count(",") > 1 and not cells.is_number(word) for word in words):
        return True
    pairs = [word.split(",") for word in words if re.fullmatch(r"[1-9]\d?,[1-9]\d?", word)]
    if only_if_proved or len(pairs) < max(len(words), _FEWEST_PAIRS):
        return False
    are_halves = {second for _, second in pairs} <= {"5", "25", "75", "33", "67"}
    return not are_halves and all(int(a) < int(b) <= MOST_WORDS for a, b in pairs)


def _parse(column: Column, decimal: str) -> tuple[Floats, Mask]:
    if column.holds_floats:
        return column.levels, column.blank
    words = column.words
    numbers, unanswered = cells.to_numbers(words, decimal), cells.missing_marker_mask(words)
    if _lists_choices(column, only_if_proved=decimal == ","):
        numbers[["," in word for word in words]] = np.nan
    return numbers, unanswered
