"""Turning a set of tick boxes into one categorical variable."""

from collections.abc import Collection, Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import column, form
from wgom_desktop.gui.widgets.controls import label
from wgom_desktop.importing.build.combined_boxes import SEVERAL, combine_tick_boxes
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing, quote, shorten

_MOST_LISTED = 12
_NAME_WIDTH = 380  # pixels
_HINT = (
    f"A subject's category is the box that they ticked, or “{SEVERAL}”. Without a tick it is "
    "missing. The boxes will not be analysed as items."
)


class CombineDialog(FormDialog[str]):
    """Shows the categories that tick boxes give. Its answer is the new variable's name."""

    def __init__(self, boxes: Sequence[Variable], taken: Collection[str], parent: QWidget) -> None:
        self._boxes, self._taken = boxes, taken
        self.name = QLineEdit("Combined")
        self.name.setMinimumWidth(_NAME_WIDTH)
        self.name.selectAll()
        self.preview = label()
        body = column(form(("Name", self.name)), self.preview, label(_HINT, "muted"))
        super().__init__("Combine tick boxes", "Combine", body, parent)
        try:
            sizes = combine_tick_boxes(boxes).value_counts(sort=False)
        except InputError:
            self.check()  # shows the reason
        else:
            parts = (f"{quote(shorten(str(name), 40))} ({n:,})" for name, n in sizes.items())
            self.preview.setText(f"Categories: {listing(parts, _MOST_LISTED)}.")

    def answer(self) -> str:
        combine_tick_boxes(self._boxes)
        name = self.name.text().strip()
        if not name or name in self._taken:
            raise InputError("Give the new variable a name that no other variable has.")
        return name
