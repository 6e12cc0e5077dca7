"""The columns of a long list that name the subject and the item, and hold the response."""

from functools import partial

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.document import Document
from wgom_desktop.gui.widgets.boxes import STRETCH, column, form, panel
from wgom_desktop.gui.widgets.controls import Choice, label
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import Role
from wgom_desktop.support.phrasing import shorten

_FIELDS = {  # the label, and what it means to choose no column
    Role.ID: ("Subject", "Choose a column"),
    Role.ITEM: ("Item", "Choose a column"),
    Role.RESPONSE: ("Response", "None: each row counts as 1"),
}


class LongColumns(QWidget):
    """Takes the place of the blocks where each row of the file is one response."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._holders: dict[Role, str] = {}
        self.boxes = {role: Choice(f"{name} column") for role, (name, _) in _FIELDS.items()}
        for role, box in self.boxes.items():
            box.activated.connect(partial(self._assign, role))
        fields = form(*((_FIELDS[role][0], box) for role, box in self.boxes.items()))
        heading = label("Which columns hold the subject, the item and the response?", "heading")
        self.setLayout(column(panel(column(heading, fields, margin=12), "card"), STRETCH))

    def show_plan(self, plan: Plan) -> None:
        columns = [(shorten(each.name, 70), each.name) for each in plan.variables]
        self._holders = {role: each.name for role in _FIELDS if (each := plan.first(role))}
        for role, box in self.boxes.items():
            box.set_options([(_FIELDS[role][1], None), *columns])
            box.show_value(self._holders.get(role))

    def _assign(self, role: Role, _index: int) -> None:
        name, earlier = self.boxes[role].value, self._holders.get(role)
        if name == earlier:
            return
        roles = {own: old for own, old in self._document.options.roles.items() if old != role}
        if name is not None:
            roles[name] = role
        elif earlier is not None:
            roles[earlier] = Role.IGNORED
        self._document.replace_options(f"Choose {_FIELDS[role][0].lower()} column", roles=roles)
