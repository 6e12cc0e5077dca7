"""Codes whose numbers do not follow their meaning, so that the labels must give the order."""

from collections.abc import Mapping, Sequence

import numpy as np

from wgom_desktop.data.file_coding import RESPONSE_COLUMN, FileCoding
from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.variable import MOST_WORDS, Kind, Variable
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.support.caching import cached_on_first_argument

_FEWEST_SORTED = 4  # three labels are in alphabetical order by chance once in six
_VOTEVIEW = {  # 1 to 3 and 4 to 6 are cast, paired and announced votes
    **dict.fromkeys("123", "Yea"),
    **dict.fromkeys("456", "Nay"),
    **dict.fromkeys("0789", "Not voting"),
}
VOTEVIEW_NOTICE = (
    "Voteview's cast codes 1 to 3 are a Yea, 4 to 6 a Nay, and 0 and 7 to 9 no vote. Paired and "
    "announced votes count like cast ones."
)


def labels_to_follow(
    variables: Sequence[Variable], earlier: FileCoding | None
) -> dict[int, Mapping[str, str]]:
    """Return, by position, the labels that are to stand for a column's codes."""
    found: dict[int, Mapping[str, str]] = {}
    for position, variable in enumerate(variables):
        is_vote = is_cast_code(variable)
        labels = _VOTEVIEW if is_vote else variable.column.value_labels
        if variable.recode or not 1 < len(labels) <= MOST_WORDS:
            continue
        key = RESPONSE_COLUMN if is_vote else cells.normalise(variable.name)
        if earlier and (coding := earlier.columns.get(key)):
            is_wanted = not coding.answers.keys().isdisjoint(map(cells.normalise, labels.values()))
        else:
            is_wanted = is_vote or _is_out_of_order(variable)
        if is_wanted:
            found[position] = labels
    return found


def is_cast_code(variable: Variable) -> bool:
    """Tell whether the column holds Voteview's codes for how a member voted."""
    is_named = variable.name.casefold() == "cast_code"
    return is_named and bool(np.isin(variable.values, range(10)).all())


def follows_the_alphabet(variable: Variable) -> bool:
    """Tell whether the labels are in alphabetical order, as when a program has coded text."""
    labels = list(answer_labels(variable).values())
    are_words = not any(label[:1].isdigit() or label[-1:].isdigit() for label in labels)
    return len(labels) >= _FEWEST_SORTED and labels == sorted(labels) and are_words


def _is_out_of_order(variable: Variable) -> bool:
    """Tell whether the labels form a known scale whose steps the codes do not number."""
    answers = answer_labels(variable)
    words = list(answers.values())
    if len(words) < 2 or not answers.keys() >= set(variable.column.texts[variable.present]):
        return False
    if len(set(words)) < len(words) and all(map(vocabulary.is_yes_or_no, words)):
        return True  # several codes for "yea" and for "nay"
    scales = [*vocabulary.ranks_by_scale(words).values(), vocabulary.embedded_numbers(words)]
    steps = [np.diff([ranks[w] for w in words]) for ranks in scales if ranks.keys() >= set(words)]
    if variable.kind is not Kind.NUMBERS:  # codes such as "A1" have no order of their own
        return bool(steps)
    return bool(steps) and not any((each >= 0).all() or (each <= 0).all() for each in steps)


def lacks_zero_label(variable: Variable) -> bool:
    """Tell whether the file's labels for the scale start at 1, and say nothing of 0."""
    column = variable.column
    if "1" not in column.value_labels or "0" in {*column.value_labels, *column.declared_missing}:
        return False
    codes = list(answer_labels(variable))
    return len(codes) > 1 and codes[0] == "1"


@cached_on_first_argument
def answer_labels(variable: Variable) -> Mapping[str, str]:
    """Return the normalised labels of the codes that are answers, by rising code."""
    column = variable.column
    left_out = column.declared_missing | set(column.texts[variable.excluded])
    labels = {code: cells.normalise(label) for code, label in column.value_labels.items()}
    return {
        code: labels[code]
        for code in sorted(labels, key=cells.to_number)
        if code not in left_out and not vocabulary.is_non_answer(labels[code])
    }
