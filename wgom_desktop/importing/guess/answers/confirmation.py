"""Recording the user's decision about a scale in the options of `read`."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from wgom_desktop.importing import cells
from wgom_desktop.importing.guess.answers.scale_card import (
    CardCell,
    ScaleCard,
    is_joined,
    read_cells,
    scale_card,
)
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import own_missing_codes
from wgom_desktop.importing.lexicon import vocabulary
from wgom_desktop.importing.options import Code, ReadOptions, cell_text
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quoted_list


def confirm_scale(
    options: ReadOptions,
    plan: Plan,
    positions: Sequence[int],
    order: Sequence[str | Sequence[str]],
    non_answers: Collection[str],
) -> ReadOptions:
    """Store the order and the non-answers of these columns, which closes their card's questions.

    `order` runs from the lowest step to the highest, and a step is a cell or a list of cells.
    Every cell on the card must be in `order` or in `non_answers`, or InputError is raised. `plan`
    is that of `options`. The decision goes into `recode`, `item_missing` and `ranges`. For a
    question that was joined from several columns it goes into `answers`, which also holds for
    other columns with the same words.
    """
    card = scale_card(plan, positions)
    steps = [[step] if isinstance(step, str) else list(step) for step in order]
    placed = [*(cell for step in steps for cell in step), *non_answers]
    _require_one_place_each(card, placed)
    numbers = number_order(card, [step for step in steps if step])
    in_boxes = {at for question in plan.boxes for at in question}
    only_numbers = list(map(cells.to_number, placed)) if card.is_continuous else None
    by_column = read_cells(plan, positions, only_numbers)
    options = _with_codes_by_column(options, plan, numbers)
    recode, missing = dict(options.recode), dict(options.item_missing)
    joined: dict[str, float | None] = {}
    for at, own in by_column.items():
        name = plan.variables[at].name
        if is_joined(plan, at):  # it is no column of the file, so no option can name it
            joined |= {text: numbers.get(each.cell) for text, each in own.items()}
            continue
        answers = {cells.normalise(text) for text, each in own.items() if each.cell in numbers}
        codes = [code for code in missing.pop(name, ()) if _word(code) not in answers]
        known = set(map(_word, codes))
        codes += [
            _as_code(text)
            for text, each in own.items()
            if each.cell in non_answers and cells.normalise(text) not in known
        ]
        if codes:
            missing[name] = codes
        if at not in in_boxes and not card.is_continuous:
            recode.pop(name, None)
        if at not in in_boxes and (changed := _recode_of(own, numbers, card)):
            unused = _recode_of_unused_codes(plan, at, card, numbers)
            recode[name] = {**recode.get(name, {}), **unused, **changed}
    options = replace(options, recode=recode, item_missing=missing)
    if joined:
        before = {each.cell: each.number for each in card.cells if each.is_answer}
        is_changed = bool(card.questions) or numbers != before
        return options.with_changes({"answers": (joined,)}) if is_changed else options
    return _with_range(options, plan, card, numbers)


def number_order(card: ScaleCard, steps: Sequence[Sequence[str]]) -> dict[str, float]:
    """Give each cell of the steps the number that confirming them would.

    Steps that are in rising order keep their numbers, and reordered steps exchange theirs. With
    a new step, they are counted from 1, or from where the cells that are numbers suggest. A
    scale of words closes the gap that a removed step leaves.
    """
    present = {each.cell: each.number for each in card.cells if each.is_answer}
    own = [
        next((n for cell in step if (n := present.get(cell)) is not None), _own_number(step))
        for step in steps
    ]
    if card.is_continuous:
        numbers = {cell: n for step, n in zip(steps, own, strict=True) for cell in step}
        if words := [cell for cell, n in numbers.items() if math.isnan(n)]:
            raise InputError(
                f"A word has no step on a continuous scale. Put {quoted_list(words)} among the "
                "non-answers, or recode it to a number."
            )
        return numbers
    if any(map(math.isnan, own)) or any(a == b for a, b in pairwise(sorted(own))):
        starts = {n - rank for rank, n in enumerate(map(_own_number, steps)) if not math.isnan(n)}
        start = starts.pop() if len(starts) == 1 else 1.0
        own = [start + rank for rank in range(len(steps))]
    elif _loses_worded_step(card, steps):
        own = [card.low + rank for rank in range(len(steps))]
    return {cell: n for step, n in zip(steps, sorted(own), strict=True) for cell in step}


def _loses_worded_step(card: ScaleCard, steps: Sequence[Sequence[str]]) -> bool:
    """Tell whether a step of the card is left out, and no remaining cell states its own number."""
    placed = {cell for step in steps for cell in step}
    if any(map(cells.is_number, placed)):
        return False
    is_removed = any(map(placed.isdisjoint, card.order))
    return is_removed and not vocabulary.embedded_numbers(list(map(cells.normalise, placed)))


def _own_number(step: Sequence[str]) -> float:
    """Return the first of the step's cells that is a number, or NaN."""
    return next((cells.to_number(cell) for cell in step if cells.is_number(cell)), math.nan)


def _require_one_place_each(card: ScaleCard, placed: Sequence[str]) -> None:
    if left := [each.cell for each in card.cells if placed.count(each.cell) != 1]:
        raise InputError(
            f"Each answer needs exactly one place. Put {quoted_list(left)} either on the scale or "
            "among the non-answers."
        )


def _word(code: Code) -> str:
    return cells.normalise(cell_text(code))


def _as_code(text: str) -> Code:
    value = cells.to_number(text)
    return value if math.isfinite(value) and cell_text(value) == text else text


def _with_codes_by_column(
    options: ReadOptions, plan: Plan, answers: Collection[str]
) -> ReadOptions:
    """Restate by single column the missing codes that are answers on this scale.

    They can then be taken from some columns and stay in force for the others.
    """
    words = set(map(cells.normalise, answers))
    shared = [code for code in options.missing if _word(code) in words]
    if not shared and words.isdisjoint(
        _word(code) for codes in options.item_missing.values() for code in codes
    ):
        return options
    names = [variable.name for variable in plan.variables]
    by_name: dict[str, list[Code]] = {
        variable.name: list(shared)
        for variable in plan.variables
        if shared and variable.excluded.any()
    }
    for name, codes in own_missing_codes(names, options).items():
        by_name.setdefault(name, []).extend(codes)
    rest = [code for code in options.missing if code not in shared]
    return replace(options, missing=rest, item_missing=by_name)


def _recode_of(
    own: Mapping[str, CardCell], numbers: Mapping[str, float], card: ScaleCard
) -> dict[str, float | None]:
    """Return one column's `recode`. An unchanged number needs no entry, unless in doubt."""
    wanted: dict[str, float | None] = {
        text: numbers[each.cell] for text, each in own.items() if each.cell in numbers
    }
    if all(cells.to_number(text) == value == own[text].number for text, value in wanted.items()):
        doubts = card.doubtful
        return {text: value for text, value in wanted.items() if own[text].cell in doubts}
    # The words that this column lacks still label its scale.
    labels = {each.cell for each in own.values() if each.label}
    words = {cell: n for cell, n in numbers.items() if not labels and not cells.is_number(cell)}
    return {**words, **wanted}


def _recode_of_unused_codes(
    plan: Plan, position: int, card: ScaleCard, numbers: Mapping[str, float]
) -> dict[str, float | None]:
    """Move the labelled codes that no cell holds, whose labels would otherwise widen the range.

    Each goes to the step with its label, or else keeps the number that it is read as now. A code
    without either is no step of the scale.
    """
    column, variable = plan.table.columns[position], plan.variables[position]
    if not column.value_labels:
        return {}
    labels_now = variable.column.value_labels
    by_label = {label: cells.to_number(code) for code, label in labels_now.items()}
    on_card = {each.label or each.cell: numbers.get(each.cell) for each in card.cells}
    skipped = {*column.texts, *column.declared_missing}
    recode: dict[str, float | None] = {}
    for code, label in column.value_labels.items():
        if code in skipped:
            continue
        code_now = variable.recoded(code)
        if on_card.get(label) is not None:
            value = on_card[label]
        elif vocabulary.is_non_answer(cells.normalise(label)):
            continue
        else:
            value = cells.to_number(code_now) if code_now in labels_now else None
            if labels_now.get(code_now) != label:
                value = by_label.get(label, value)
            if value is not None and (math.isnan(value) or value in numbers.values()):
                value = numbers.get(code)
        if value != cells.to_number(code):
            recode[code] = value
    return recode


def _with_range(
    options: ReadOptions, plan: Plan, card: ScaleCard, numbers: Mapping[str, float]
) -> ReadOptions:
    """Keep an end that the scale's words imply but nobody chose, if the numbers stay the same."""
    before = [each.number for each in card.cells if each.is_answer and each.number is not None]
    if card.is_continuous or card.ticks or not before:
        return options
    names, ends = [plan.variables[at].name for at in card.positions], (card.low, card.high)
    if set(before) != set(numbers.values()):
        outside = {
            name
            for name, (low, high) in options.ranges.items()
            if name in names and not all(low <= n <= high for n in numbers.values())
        }
        return replace(
            options, ranges={n: r for n, r in options.ranges.items() if n not in outside}
        )
    if ends == (min(before), max(before)):
        return options
    return replace(options, ranges={**dict.fromkeys(names, ends), **options.ranges})
