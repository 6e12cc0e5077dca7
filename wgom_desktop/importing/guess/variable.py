"""A column with each of its cells classified as a number, a word or missing.

A table keeps its variables, so an edit gets the same objects for the columns that it leaves
alone, with all that has been worked out about them. Nobody may change their arrays in place.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property, lru_cache

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.named_columns import by_position
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import Code, ReadOptions
from wgom_desktop.importing.table import Column, Table
from wgom_desktop.support.arrays import Floats, Mask
from wgom_desktop.support.caching import cached_on_first_argument, forget_results
from wgom_desktop.support.names import unique_names
from wgom_desktop.support.phrasing import number, quote
from wgom_desktop.support.progress import Progress

# The limits and shares below are rules of thumb.
MOST_WORDS = 40  # a column with more different words is free text, not an answer scale
_SAMPLED_LEVELS = 2000  # only so many distinct cells of a column are judged, for speed
_NUMBERS_PER_WORD = 4  # with so many numbers for each word, the words are taken for stray cells
_MOST_STRAY_WORDS = 2  # so few are stray cells wherever the numbers outnumber them
_DATE_SHARE = 0.8  # of the distinct words, above which a column holds dates
_FEWEST_PAIRS = 2  # a single cell such as "1,3" rises by chance too often
_USUAL_FRACTIONS = frozenset({"5", "25", "75", "33", "67"})  # halves, quarters and thirds
_CODE_LIST = re.compile(r"\d\d?([,;|] ?\d\d?)+")
_CODE_PAIR = re.compile(r"[1-9]\d?,[1-9]\d?")


class Kind(Enum):
    """What a column mostly holds. `WORDS` are few enough to be answers, and `TEXT` is not."""

    EMPTY = auto()
    NUMBERS = auto()
    WORDS = auto()
    DATES = auto()
    TEXT = auto()


@dataclass(frozen=True, eq=False)
class Variable:
    """A column with its cells parsed. Every array has one entry for each of `column.levels`.

    Attributes:
        name: The column's name, made distinct and never empty.
        numbers: The number in each cell, or NaN for a cell that is no number.
        unanswered: Blanks and the usual markers for "missing".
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
        """A mask of the levels that are not missing for any reason."""
        return ~(self.unanswered | self.declared | self.excluded)

    @cached_property
    def n_present_levels(self) -> int:
        return int(np.count_nonzero(self.present))

    @cached_property
    def numeric(self) -> Mask:
        """A mask of the levels that are present and are numbers."""
        return self.present & ~np.isnan(self.numbers)

    @cached_property
    def kind(self) -> Kind:
        """What the cells that are present mostly hold."""
        n_numeric_levels = np.count_nonzero(self.numeric)
        if n_numeric_levels == self.n_present_levels:
            return Kind.NUMBERS if n_numeric_levels else Kind.EMPTY
        worded = np.flatnonzero(self.present & ~self.numeric)
        sample = [self.column.words[level] for level in worded[:_SAMPLED_LEVELS]]
        non_answers = worded[: len(sample)][list(map(_is_non_answer, sample))]
        n_numbers = self.n_cells(self.numeric)
        n_words = int(self.column.counts[worded].sum() - self.column.counts[non_answers].sum())
        words_or_text = Kind.WORDS if len(set(sample)) <= MOST_WORDS else Kind.TEXT
        has_few_words = n_words <= _MOST_STRAY_WORDS
        if not has_few_words and any(map(_CODE_LIST.fullmatch, sample)):
            return words_or_text
        if n_numbers > n_words and (has_few_words or n_numbers >= _NUMBERS_PER_WORD * n_words):
            return Kind.NUMBERS
        if sum(map(cells.is_date, sample)) > _DATE_SHARE * len(sample):
            return Kind.DATES
        return words_or_text

    @cached_property
    def worded(self) -> Mask:
        """The levels that need a scale to become numbers. Among words, "2" is a word too."""
        return self.present ^ self.numeric if self.kind is Kind.NUMBERS else self.present

    @cached_property
    def word_counts(self) -> Counter[str]:
        """The number of cells that hold each normalised word of the `worded` levels."""
        found: Counter[str] = Counter()
        for level in self.worded.nonzero()[0].tolist():
            found[self.column.words[level]] += int(self.column.counts[level])
        return found

    @cached_property
    def values(self) -> Floats:
        """The distinct finite numbers, in ascending order."""
        finite = self.numbers[self.present & np.isfinite(self.numbers)]
        finite.sort()
        # Levels are distinct as text, so only spellings such as "1" and "1.0" can repeat.
        return np.unique(finite) if np.count_nonzero(finite[1:] == finite[:-1]) else finite

    def in_words(self, labels: Mapping[str, str]) -> "Variable":
        """Return the variable with the labels in the place of their codes."""
        texts = self.column.texts
        levels = np.array([labels.get(text, text) for text in texts], dtype=object)
        column = replace(self.column, levels=levels, value_labels={}, declared_missing=frozenset())
        numbers = np.where([text in labels for text in texts], np.nan, self.numbers)
        return replace(self, column=column, numbers=numbers)

    def recoded(self, cell: str) -> str:
        """Return the text that a cell of the file has after recoding, which is "" if missing."""
        if cell not in self.recode:
            return cell
        value = self.recode[cell]
        return "" if value is None else number(value)

    def with_recode(self, recode: Mapping[str, float | None], decimal: str) -> "Variable":
        """Return the variable with the user's numbers in the place of the file's cells.

        Each answer keeps its label, and a word becomes the label of its number.
        """
        old, column = replace(self, recode=recode), self.column
        labels = {old.recoded(cell): cell for cell in recode if not cells.is_number(cell)}
        for cell in sorted(column.value_labels, key=recode.__contains__):
            labels[old.recoded(cell)] = column.value_labels[cell]
        labels = {code: word for code, word in labels.items() if code}
        levels = np.array(list(map(old.recoded, column.texts)), dtype=object)
        new = replace(column, levels=levels, value_labels=labels, ordinal=True)
        numbers, unanswered = _parse(new, decimal)
        is_set = np.array([text in recode for text in column.texts])
        numbers[is_set] = np.array([recode[text] for text in column.texts[is_set]], float)
        return replace(
            old,
            column=new,
            numbers=numbers,
            unanswered=unanswered,
            declared=self.declared & ~is_set,
        )

    def n_cells(self, levels: Mask) -> int:
        """Count the rows whose cell is one of the marked levels."""
        return int(self.column.counts[levels].sum())


def names_of(table: Table) -> list[str]:
    """List a distinct name for each column. An unnamed one is called "Column 3" or the like."""
    return unique_names(c.name or f"Column {at}" for at, c in enumerate(table.columns, 1))


def variables_of(
    table: Table, options: ReadOptions, decimal: str, progress: Progress
) -> list[Variable]:
    """Make a variable of each column, with the user's missing codes and recodes applied."""
    variables = list(unedited_variables(table, decimal, progress=progress))
    if not (options.missing or options.item_missing or options.recode or options.like):
        return variables
    names = [variable.name for variable in variables]
    own_codes = own_missing_codes(names, options)
    codes = [[*options.missing, *own_codes.get(name, ())] for name in names]
    recodes = dict(by_position(options.recode, names))
    for position, (name, own) in enumerate(zip(names, codes, strict=True)):
        if options.like and (coding := options.like.columns.get(cells.normalise(name))):
            own += [code for code in coding.missing if code not in own]
            recodes.setdefault(position, coding.recode)
        recode = tuple(recodes.get(position, {}).items())
        if own or recode:
            progress(position / len(names), "Looking at the columns")
            variables[position] = _edited(variables[position], tuple(own), recode, decimal)
    return variables


def own_missing_codes(names: Sequence[str], options: ReadOptions) -> dict[str, list[Code]]:
    """Map each column in `item_missing`, among `names` and the joined ones, to its codes."""
    joined = [str(name) for each in options.joins for name in each.values]
    # A joined column gets a number after its name if a group has that name already.
    known = list(dict.fromkeys([*names, *joined, *unique_names([*names, *joined])]))
    codes: dict[str, list[Code]] = {}
    for position, own in by_position(options.item_missing, known):
        codes.setdefault(known[position], []).extend(own)
    return codes


@cached_on_first_argument
def unedited_variables(table: Table, decimal: str, *, progress: Progress) -> tuple[Variable, ...]:
    """Make a variable of each column as the file has it, without any of the user's edits."""
    variables = []
    for position, (name, column) in enumerate(zip(names_of(table), table.columns, strict=True)):
        progress(position / len(table.columns), "Looking at the columns")
        variables.append(variable_of(name, column, (), decimal))
    return tuple(variables)


def variable_of(name: str, column: Column, missing: Sequence[Code], decimal: str) -> Variable:
    """Parse a column's cells, and mark those that the file or the codes `missing` call missing."""
    numbers, unanswered = _parse(column, decimal)
    absent = column.declared_missing | {
        code
        for code, label in column.value_labels.items()
        if vocabulary.is_non_answer(cells.normalise(label))
    }
    none = np.zeros(len(numbers), dtype=bool)
    declared = np.isin(column.texts, list(absent)) if absent else none
    variable = Variable(name, column, numbers, unanswered, declared, none, ())
    return _with_missing_codes(variable, tuple(missing), decimal) if missing else variable


@cached_on_first_argument
def guess_decimal(table: Table) -> tuple[str, bool]:
    """Guess the decimal mark, and tell whether the cells prove it."""
    marked: Counter[str] = Counter()
    for column in table.columns:
        if _has_mark(column, ".,") and not _lists_choices(column):
            marked.update(column.words[:_SAMPLED_LEVELS])
    proofs: Counter[str | None] = Counter()
    for word, n_columns in marked.items():
        if "," in word or "." in word:
            proofs[cells.decimal_mark(word)] += n_columns
    if proofs[","] != proofs["."]:
        return max(".,", key=proofs.__getitem__), not (proofs[","] and proofs["."])
    # Where the comma is the decimal mark, programs write semicolons between cells.
    if table.settings.separator == ";" and any(_ambiguous_cell(c, ",") for c in table.columns):
        return ",", False
    return ".", False


def report_decimal(
    used: Sequence[Variable], table: Table, decimal: str, certain: bool, notes: Notes
) -> None:
    """Warn of cells such as "1,234" if the decimal mark is unsure, or note decimal commas."""
    usual_point = decimal == "." and table.settings.separator != ";"
    used = [variable for variable in used if _marks_in(variable.column)]
    for variable in () if certain else used:
        if word := _ambiguous_cell(variable.column, "," if usual_point else ".,"):
            notes.warn(
                f"{quote(word)} in column {quote(variable.name)} could have a decimal mark or a "
                f"thousands separator. It is read as {number(cells.to_number(word, decimal))}; "
                "choose the other decimal mark if that is wrong."
            )
            return
    for variable in used:
        if not _has_mark(variable.column, ",") or variable.kind is not Kind.NUMBERS:
            continue
        for word in variable.column.words[:_SAMPLED_LEVELS]:
            if "," in word and cells.to_number(word, decimal) % 1 > 0:
                value = number(cells.to_number(word, decimal))
                notes.add_notice(f"Commas are read as decimal marks: {quote(word)} is {value}.")
                return


@cached_on_first_argument
def _edited(
    variable: Variable,
    missing: tuple[Code, ...],
    recode: tuple[tuple[str, float | None], ...],
    decimal: str,
) -> Variable:
    """Apply the user's missing codes, and then the recode, to an unedited variable."""
    edited = _with_missing_codes(variable, missing, decimal)
    return edited.with_recode(dict(recode), decimal) if recode else edited


def _with_missing_codes(variable: Variable, missing: tuple[Code, ...], decimal: str) -> Variable:
    """Exclude the cells that equal one of the codes, as numbers or as words."""
    column, numbers = variable.column, variable.numbers
    code_numbers, code_words = _parse_codes(missing, decimal)
    if column.holds_floats or code_words.isdisjoint(column.words):
        excluded = np.zeros(len(numbers), dtype=bool)
    else:
        excluded = np.array([word in code_words for word in column.words])
    for code in code_numbers:
        excluded |= numbers == code
    excluded &= variable.present
    if not np.count_nonzero(excluded):
        unaffected = copy(variable)  # which keeps all that has been worked out about the cells
        object.__setattr__(unaffected, "missing_codes", missing)
        forget_results(unaffected, _edited)  # or each edit would keep all earlier ones alive
        return unaffected
    return Variable(
        variable.name, column, numbers, variable.unanswered, variable.declared, excluded, missing
    )


@lru_cache(maxsize=64)
def _parse_codes(
    missing: tuple[Code, ...], decimal: str
) -> tuple[tuple[float, ...], frozenset[str]]:
    """Return missing codes as numbers (NaN for a word) and as normalised words."""
    words = frozenset(cells.normalise(c if isinstance(c, str) else number(c)) for c in missing)
    return tuple(cells.to_number(word, decimal) for word in words), words


def _is_non_answer(word: str) -> bool:
    return cells.is_null(word) or vocabulary.is_non_answer(word)


def _has_mark(column: Column, marks: str) -> bool:
    """Tell whether a sampled cell of text holds one of the marks, each a point or a comma."""
    return not _marks_in(column).isdisjoint(marks)


@cached_on_first_argument
def _marks_in(column: Column) -> frozenset[str]:
    joined = "" if column.holds_floats else "".join(column.words[:_SAMPLED_LEVELS])
    return frozenset(mark for mark in ".," if mark in joined)


def _ambiguous_cell(column: Column, marks: str) -> str | None:
    """Find a cell in which one of the marks may be a decimal mark or a thousands separator."""
    if _has_mark(column, marks):
        for word in column.words[:_SAMPLED_LEVELS]:
            if any(mark in word for mark in marks) and cells.has_ambiguous_mark(word):
                return word
    return None


def _lists_choices(column: Column, only_if_proved: bool = False) -> bool:
    """Tell whether cells such as "1,3" list two ticked boxes, and are no decimal fractions.

    A cell such as "1,3,4" proves it. It is also likely where every pair rises, as the codes of
    ticked boxes do and decimals would only by chance.
    """
    if not _has_mark(column, ","):
        return False
    words = [
        word
        for word in column.words[:_SAMPLED_LEVELS]
        if "," in word and word.replace(",", "").isdecimal()
    ]
    if any(word.count(",") > 1 and not cells.is_number(word) for word in words):
        return True
    pairs = [word.split(",") for word in words if _CODE_PAIR.fullmatch(word)]
    if only_if_proved or len(pairs) < max(len(words), _FEWEST_PAIRS):
        return False
    are_fractions = {second for _, second in pairs} <= _USUAL_FRACTIONS
    return not are_fractions and all(int(a) < int(b) <= MOST_WORDS for a, b in pairs)


def _parse(column: Column, decimal: str) -> tuple[Floats, Mask]:
    """Return each level's number or NaN, and a mask of the blanks and missing-value markers."""
    if column.holds_floats:
        return column.levels, column.blank
    words = column.words
    numbers, unanswered = cells.to_numbers(words, decimal), cells.missing_marker_mask(words)
    if _lists_choices(column, only_if_proved=decimal == ","):
        numbers[["," in word for word in words]] = np.nan
    return numbers, unanswered
