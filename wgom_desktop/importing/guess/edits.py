"""The user's own wording and labels, which are added last so that they change no guess."""

from dataclasses import replace

from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.importing.named_columns import by_position
from wgom_desktop.importing.options import ReadOptions


def describe(variables: list[Variable], options: ReadOptions) -> None:
    """Give the variables the wording and value labels of the options, in place."""
    if not options.wording and not options.labels:
        return
    names = [variable.name for variable in variables]
    wordings = dict(by_position(options.wording, names))
    labels = dict(by_position(options.labels, names))
    for at in wordings.keys() | labels.keys():
        variable, column = variables[at], variables[at].column
        own = {variable.recoded(cell): word for cell, word in labels.get(at, {}).items()}
        merged = {
            code: word for code, word in {**column.value_labels, **own}.items() if word and code
        }
        column = replace(column, label=str(wordings.get(at, column.label)), value_labels=merged)
        variables[at] = replace(variable, column=column)
