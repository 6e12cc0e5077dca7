"""Telling the batteries of a questionnaire from the single questions around them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator

from wgom_desktop.importing.guess.candidates import FEWEST_IN_BLOCK, Candidates
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.importing.lexicon import column_names

BOXES = "boxes "  # how the blocks of boxes to tick are named
_QUESTIONNAIRE = 10  # items in batteries; among fewer, a single question is one of the items
_MATRIX = 100  # so long a numbered series is one of votes or markers, with no questions among it
_SLIDER_END = 101
LONG_RATING = 4  # from 1 to 5


def find_single_questions(candidates: Candidates) -> Iterator[int]:
    """Beside batteries, a question that stands alone is mostly about the subject's background."""
    members = in_batteries(candidates)
    n_short = sum(map(candidates.is_short, members))
    if n_short >= _QUESTIONNAIRE and 2 * n_short >= len(candidates.items):
        yield from (at for at in candidates.items if at not in members)


def in_batteries(candidates: Candidates) -> set[int]:
    """Those in a run on one scale, and those elsewhere that clearly go with one."""
    runs = [run for run in _runs(candidates) if len(run) >= FEWEST_IN_BLOCK]
    members = {at for run in runs for at in run}
    members.update(at for at in candidates.items if candidates.blocks.get(at, "").startswith(BOXES))
    forms = {at: _form(candidates, at) for at in candidates.items}
    scales = {at: forms[at] or candidates.span(at) for at in candidates.items}
    uses, of_batteries = Counter(scales.values()), {scales[at] for at in members}
    in_blocks = Counter((candidates.blocks.get(at), scale) for at, scale in scales.items())
    grids = {
        (item.column.question, forms[at]) for at, item in candidates.items.items() if at in members
    }
    sizes = Counter(candidates.blocks[at] for at in members & candidates.blocks.keys())
    spans, joining = defaultdict(set), set()
    for at in members & candidates.blocks.keys():
        spans[candidates.blocks.get(at)].add(candidates.span(at))
    for at in candidates.items.keys() - members:
        (low, high), block = candidates.span(at), candidates.blocks.get(at)
        question = candidates.items[at].column.question
        is_between = (
            {at - 1, at + 1} <= members and block and block == candidates.blocks.get(at - 1)
        )
        is_shared = (
            uses[scales[at]] if forms[at] else in_blocks[block, scales[at]] * bool(block)
        ) >= FEWEST_IN_BLOCK
        is_usual = scales[at] in of_batteries and (not block or in_blocks[block, scales[at]] > 1)
        near = {candidates.span(n) for n in (at - 2, at - 1, at + 1, at + 2) if n in members}
        ends = spans[block] if block else {(a, b) for a, b in near if b == high and low - a == 1}
        is_within = not forms[at] and any(a <= low and high <= b for a, b in ends)
        is_shared |= candidates.items[at].kind is Kind.WORDS and uses[scales[at]] > 1
        is_shared |= not block and high - low >= LONG_RATING and _is_question(candidates, at)
        is_graded = high - low > 1 and _is_rating(candidates, at)
        if (
            (is_between and _is_rating(candidates, at) and forms[at] == forms[at - 1])
            or (question and (question, forms[at]) in grids)
            or (is_within and (low == high or sizes[block or ""] >= _MATRIX))
            or (is_graded and (is_shared or is_usual or is_within))
        ):
            joining.add(at)
    return members | joining


def _is_question(candidates: Candidates, position: int) -> bool:
    """Whether it asks for a rating in so many words: "How important ...?" and not "How many"."""
    column = candidates.items[position].column
    return column_names.asks_for_rating(f"{column.name} {column.label}")


def _runs(candidates: Candidates) -> Iterator[list[int]]:
    """Neighbours on one scale. An item that few answered need not reach the scale's ends."""
    run: list[int] = []
    for at in sorted(candidates.items):
        if run and not (at - run[-1] <= 2 and any(_are_alike(candidates, at, b) for b in run[-2:])):
            yield run
            run = []
        run += [at] * _is_rating(candidates, at)
    yield run


def _are_alike(candidates: Candidates, one: int, other: int) -> bool:
    if _form(candidates, one) != _form(candidates, other) or not _is_rating(candidates, one):
        return False
    if _form(candidates, one) is not None:
        return True
    (a, b), (c, d) = candidates.span(one), candidates.span(other)
    if (one in candidates.blocks) != (other in candidates.blocks):
        are_worded = all(candidates.items[at].column.label for at in (one, other))
        return are_worded and (a, b) == (c, d) and b - a >= LONG_RATING
    return 2 * (min(b, d) - max(a, c)) >= max(b, d) - min(a, c)


def _is_rating(candidates: Candidates, position: int) -> bool:
    low, high = candidates.span(position)
    return candidates.is_short(position) or (
        position in candidates.blocks and max(-low, high) <= _SLIDER_END
    )


def _form(candidates: Candidates, position: int) -> Hashable:
    """What the columns with the same answers in words share. None for plain numbers."""
    item, scale = candidates.items[position], candidates.scales.get(position)
    if item.kind is Kind.WORDS and scale and not item.numeric.any():
        return "words", scale.columns[0]
    labels = item.column.value_labels
    answers = [labels[text] for text in item.column.texts[item.present] if text in labels]
    is_block = position in candidates.blocks and bool(item.column.question)
    return (
        None
        if not answers or is_block
        else (len(labels), candidates.blocks.get(position) or min(labels.values()))
    )
