"""Reading a chosen block whose answers have no known order, where the user cannot be asked."""

from dataclasses import replace

from wgom_desktop.data.dataset import Dataset
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.guess.variable import Kind
from wgom_desktop.importing.options import ReadOptions, Role
from wgom_desktop.importing.reader import Readable, interpret, load
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import quoted_list
from wgom_desktop.support.progress import Progress, portion, silent


def read_allowing_unordered(path: Readable, options: ReadOptions, progress: Progress) -> Dataset:
    """Read a file. A block in `items` whose answers have no known order becomes indicators."""
    loaded = load(path, options.file, portion(progress, 0, 0.7))
    reading = interpret(loaded, options, portion(progress, 0.7, 1))
    if isinstance(reading.outcome, Dataset):
        return reading.outcome
    names = _unordered_block_items(reading.plan) if options.items and not options.like else []
    if not names:
        raise reading.outcome
    roles = {**dict.fromkeys(names, Role.INDICATORS), **options.roles}
    data = interpret(loaded, replace(options, roles=roles), silent).outcome
    if isinstance(data, InputError):
        raise reading.outcome
    warning = (
        f"The answers in {quoted_list(names, 3)} have no known order, and are analysed as "
        "unordered. To order them, give each answer a number in `answers`."
    )
    return replace(data, notices=[*data.notices, warning], warnings=[*data.warnings, warning])


def _unordered_block_items(plan: Plan) -> list[str]:
    """Name the items of each block in which some item has words without a place on its scale."""

    def lacks_order(at: int) -> bool:
        variable, scale = plan.variables[at], plan.scales.get(at)
        return variable.kind is Kind.WORDS and scale is not None and not scale.orders(variable)

    items = set(plan.positions(Role.ITEM))
    names: list[str] = []
    for block in plan.blocks:
        chosen = [at for at in block.positions if at in items]
        if any(map(lacks_order, chosen)):
            names += [plan.variables[at].name for at in chosen]
    return names
