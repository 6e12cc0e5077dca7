"""All that the view shows of one reading, prepared on a worker."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from wgom_desktop.gui.data.preview import first_rows
from wgom_desktop.importing.guess.answers.scale_card import ScaleCard, scale_card
from wgom_desktop.importing.guess.blocks import ColumnBlock
from wgom_desktop.importing.guess.plan import Plan, response_role
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.options import Layout, Role
from wgom_desktop.project.choices import Interpretation
from wgom_desktop.project.item_choice import cards_by_scale, has_too_few_items
from wgom_desktop.summary.columns import TableColumn
from wgom_desktop.summary.narrative import describe_data
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, shorten
from wgom_desktop.support.progress import Progress

SINGLE_QUESTIONS = "Single questions"
_MIN_SHARED_LETTERS = 20  # a rule of thumb: a shorter shared start is no hindrance to reading
_MAX_TOOLTIP_LETTERS = 600


@dataclass(frozen=True)
class ListedRow:
    """A block, one column, or the list of single questions.

    Attributes:
        details: The wording in full, for a tooltip.
        scale_key: Equal for rows on one scale. None for the columns of a block.
        columns: The rows that it opens to, in the order of `positions`.
    """

    wording: str
    positions: tuple[int, ...]
    details: str = ""
    scale: str = ""
    scale_key: Hashable = None
    share_missing: float | None = None
    columns: tuple["ListedRow", ...] = ()
    is_tickable: bool = True


@dataclass(frozen=True)
class ListedScale:
    """A ticked scale, with the questions that are on it."""

    card: ScaleCard
    users: str
    is_unordered: bool
    may_be_unordered: bool


@dataclass(frozen=True, eq=False)
class Listing:
    """The first cells, the blocks and the ticked scales of a reading.

    Attributes:
        readiness: What would be analysed or what is lacking, and whether the analysis can start.
    """

    read: Interpretation
    cells: Sequence[TableColumn]
    rows: Sequence[ListedRow]
    ticked: frozenset[int]
    unordered: frozenset[int]
    scales: Sequence[ListedScale]
    readiness: tuple[str, bool]

    @property
    def plan(self) -> Plan:
        return self.read.reading.plan


def list_questions(read: Interpretation, earlier: Listing | None, progress: Progress) -> Listing:
    """Describe a reading. What a mere change of ticks leaves as it was is taken from `earlier`."""
    plan, options = read.reading.plan, read.choices.options
    has_same_cells = earlier is not None and earlier.plan.table is plan.table
    cells = earlier.cells if earlier and has_same_cells else first_rows(plan)
    if options.transpose:
        return Listing(read, cells, (), frozenset(), frozenset(), (), _readiness(read, ()))
    ordered, unordered = plan.positions(response_role(plan.layout)), plan.positions(Role.INDICATORS)
    ticked = frozenset([*ordered, *unordered])
    if plan.layout is Layout.LONG:
        rows: Sequence[ListedRow] = ()
    elif earlier and has_same_cells and _differ_only_in_ticks(earlier, read, ticked):
        rows = earlier.rows
    else:
        rows = _list_rows(plan, ticked, progress)
    scales = [
        ListedScale(card, _describe_users(plan, card), is_unordered, _may_be_unordered(plan, card))
        for positions, is_unordered in ((ordered, False), (unordered, True))
        for card in cards_by_scale(plan, positions)
    ]
    scales.sort(key=lambda each: each.card.positions[0])
    return Listing(
        read, cells, rows, ticked, frozenset(unordered), scales, _readiness(read, scales)
    )


def _readiness(read: Interpretation, scales: Sequence[ListedScale]) -> tuple[str, bool]:
    plan, outcome = read.reading.plan, read.reading.outcome
    cards = [each.card for each in scales if not each.is_unordered]
    if has_too_few_items(plan):
        if plan.layout is Layout.LONG:
            return "Choose the columns that name the subject and the item.", False
        return "Tick the questions that you want to analyse: at least two.", False
    if n_unplaced := sum(len(card.unplaced) for card in cards):
        words = count(n_unplaced, "answer")
        return f"First place {words}: on the scale, or under “Not an answer”.", False
    if isinstance(outcome, InputError):
        return str(outcome), False
    text = " × ".join(describe_data(outcome)[:2])
    if n_open := sum(len(card.questions) for card in cards):
        text += f"  ·  {count(n_open, 'open question')} on the cards"
    return text, True


def _differ_only_in_ticks(earlier: Listing, read: Interpretation, ticked: frozenset[int]) -> bool:
    before, now = (replace(r.choices.options, items=None, roles={}) for r in (earlier.read, read))
    listed = {at for row in earlier.rows for at in row.positions}
    return before == now and earlier.plan.blocks == read.reading.plan.blocks and ticked <= listed


def _list_rows(plan: Plan, ticked: frozenset[int], progress: Progress) -> list[ListedRow]:
    rows = []
    for block in plan.blocks:
        progress(0, "Listing the blocks")
        rows.append(_block_row(plan, block))
    in_blocks = {at for block in plan.blocks for at in block.positions}
    positions = tuple(sorted({*plan.single_questions, *ticked} - in_blocks))
    singles = []
    for at in positions:
        progress(0, "Listing the single questions")
        variable = plan.variables[at]
        singles.append(_with_scale(_column_row(variable, at, _wording(variable)), plan))
    if singles:
        rows.append(
            ListedRow(SINGLE_QUESTIONS, positions, columns=tuple(singles), is_tickable=False)
        )
    return rows


def _block_row(plan: Plan, block: ColumnBlock) -> ListedRow:
    variables = [plan.variables[at] for at in block.positions]
    wordings = without_shared_start([_wording(variable) for variable in variables])
    columns = tuple(map(_column_row, variables, block.positions, wordings))
    title = shorten(block.title, _MAX_TOOLTIP_LETTERS)
    details = f"{title}\n{block.kind.capitalize()}, {count(len(columns), 'column')}"
    return _with_scale(ListedRow(block.title, block.positions, details, columns=columns), plan)


def _column_row(variable: Variable, position: int, wording: str) -> ListedRow:
    texts = dict.fromkeys(filter(None, (variable.name, variable.column.label)))
    details = "\n".join(shorten(text, _MAX_TOOLTIP_LETTERS) for text in texts)
    share_missing = 1 - variable.n_cells(variable.present) / len(variable.column.codes)
    return ListedRow(wording, (position,), details, share_missing=share_missing)


def _with_scale(row: ListedRow, plan: Plan) -> ListedRow:
    card = scale_card(plan, row.positions)
    return replace(
        row, scale=card.description, scale_key=card.key, share_missing=card.share_missing
    )


def _wording(variable: Variable) -> str:
    return variable.column.label or variable.name


def without_shared_start(texts: Sequence[str]) -> list[str]:
    """Cut off the words with which all the texts start, if they are many, to show what differs."""
    first, last = min(texts), max(texts)  # what these two share, all do
    letters = takewhile(lambda pair: pair[0] == pair[1], zip(first, last, strict=False))
    shared = first.rfind(" ", 0, len(list(letters))) + 1
    if len(texts) < 2 or shared < _MIN_SHARED_LETTERS:
        return list(texts)
    return [f"… {text[shared:]}" for text in texts]


def _describe_users(plan: Plan, card: ScaleCard) -> str:
    """Say which questions a card is for."""
    own = set(card.positions)
    blocks = [block for block in plan.blocks if not own.isdisjoint(block.positions)]
    singles = own.difference(*(block.positions for block in blocks))
    title = blocks[0].title if blocks else _wording(plan.variables[card.positions[0]])
    text = shorten(title, 90)
    if (n_others := len(blocks) + len(singles) - 1) > 0:
        noun = "question" if singles else "block"
        text = f"{shorten(title, 70)} and {count(n_others, f'other {noun}')}"
    return text if len(own) == 1 else f"{count(len(own), 'item')}: {text}"


def _may_be_unordered(plan: Plan, card: ScaleCard) -> bool:
    return plan.layout is Layout.WIDE and not card.is_continuous and not card.ticks
