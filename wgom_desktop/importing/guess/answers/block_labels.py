"""Making the labelled codes of a block's columns agree with each other and with their labels."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.doubtful_zero import RARE_ZERO_SHARE
from wgom_desktop.importing.guess.answers.labelled_codes import answer_labels, lacks_zero_label
from wgom_desktop.importing.guess.variable import Kind, Variable
from wgom_desktop.importing.lexicon import vocabulary

_FEWEST_LABELS = 3  # with fewer, only the ends of the scale may be labelled


def reconcile_labels(
    variables: list[Variable],
    blocks: Sequence[Sequence[int]],
    keep: Collection[float],
    already_coded: Collection[str],
) -> list[int]:
    """Replace the variables whose labels call for it, and return those that were renumbered.

    For the normalised names in `already_coded`, an earlier file has decided whether 0 is an answer.
    """
    renumbered: list[int] = []
    for block in blocks:
        members = {
            at: variables[at]
            for at in block
            if variables[at].column.value_labels and variables[at].kind is Kind.NUMBERS
        }
        if not members:
            continue
        aligned = _align_codes(members)
        members |= aligned
        members |= _restore_never(members)
        is_decided = any(cells.normalise(each.name) in already_coded for each in members.values())
        members |= _settle_zero(members, is_kept=is_decided or 0 in keep)
        renumbered += aligned
        for at, member in members.items():
            variables[at] = member
    return renumbered


def _align_codes(members: Mapping[int, Variable]) -> dict[int, Variable]:
    """Renumber the factors that lack some of the block's levels.

    R numbers a factor's levels by itself. The codes of an SPSS, Stata or SAS file are its owner's.
    """
    labels = {
        at: answer_labels(member)
        for at, member in members.items()
        if not member.recode and member.column.stored is None
    }
    if not labels:
        return {}
    fullest = max(labels, key=lambda at: len(labels[at]))
    codes = {word: code for code, word in labels[fullest].items()}
    aligned = {}
    for at, own in labels.items():
        member, words = members[at], list(own.values())
        is_part = len(words) < len(codes) and words == [word for word in codes if word in words]
        new_codes = {code: codes[word] for code, word in own.items()} if is_part else {}
        is_labelled = own.keys() >= set(member.column.texts[member.present])
        if is_labelled and any(old != new for old, new in new_codes.items()):
            recode = {old: cells.to_number(new) for old, new in new_codes.items()}
            moved = member.with_recode(recode, ".")
            column = replace(moved.column, value_labels=members[fullest].column.value_labels)
            aligned[at] = replace(moved, column=column, recode={})  # the user has recoded nothing
    return aligned


def _restore_never(members: Mapping[int, Variable]) -> dict[int, Variable]:
    """Make a label such as "Don't use at all" an answer, if the others say how often."""
    restored = {}
    for at, member in members.items():
        column = member.column
        codes = [
            code
            for code, label in column.value_labels.items()
            if vocabulary.means_never(cells.normalise(label))
            and code not in column.declared_missing
            and cells.to_number(code) not in member.missing_codes
        ]
        if codes and vocabulary.is_frequency_without_never(answer_labels(member).values()):
            restored[at] = replace(member, declared=member.declared & ~np.isin(column.texts, codes))
    return restored


def _settle_zero(members: Mapping[int, Variable], is_kept: bool) -> dict[int, Variable]:
    """Keep 0 off a scale whose every step from 1 up has a label, if 0 is plainly no step of it.

    That is so of a rare 0 without a label, and of an unused 0 whose label is no known answer. A
    rare 0 becomes a missing code of the whole block, which a file that is read like this one keeps.
    """
    if not all(map(_is_labelled_from_one, members.values())):
        return {}
    zeros = {at: member.numeric & (member.numbers == 0) for at, member in members.items()}
    n_zeros = sum(members[at].n_cells(levels) for at, levels in zeros.items())
    if not n_zeros:
        return {at: _without_zero_label(member) for at, member in members.items()}
    n_responses = sum(member.n_cells(member.numeric) for member in members.values())
    if is_kept or n_zeros >= RARE_ZERO_SHARE * n_responses:
        return {}
    return {
        at: replace(
            member, declared=member.declared | zeros[at], missing_codes=(*member.missing_codes, 0.0)
        )
        for at, member in members.items()
        if lacks_zero_label(member) and 0 not in member.recode.values()
    }


def _is_labelled_from_one(member: Variable) -> bool:
    codes = [code for code in answer_labels(member) if code != "0"]
    return len(codes) >= _FEWEST_LABELS and codes == list(map(str, range(1, len(codes) + 1)))


def _without_zero_label(member: Variable) -> Variable:
    """Drop the label of 0, unless it is a step or the other labels give no sign of a scale."""
    words = dict(answer_labels(member))
    zero = words.pop("0", None)
    if zero is None or member.recode or vocabulary.is_answer(zero):
        return member
    if not all(map(vocabulary.is_answer, words.values())):
        return member
    labels = {code: label for code, label in member.column.value_labels.items() if code != "0"}
    return replace(member, column=replace(member.column, value_labels=labels))
