"""Asking for the design of one simulated data set."""

from PySide6.QtWidgets import QDialog, QWidget

from wgom_desktop.errors import InputError
from wgom_desktop.gui.dialogs.design_form import DesignForm
from wgom_desktop.gui.widgets.banner import Banner
from wgom_desktop.gui.widgets.basics import PAGE_MARGIN, STRETCH, button, column, label, row
from wgom_desktop.simulation.design import Design


class SimulateDialog(QDialog):
    def __init__(self, design: Design, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Simulate data")
        self.form = DesignForm(design)
        self.problem = Banner("", "error")
        self.ok = button("Simulate", self.accept, "primary")
        self.ok.setDefault(True)
        purpose = label("Draw responses from known classes, and see how well they are recovered.")
        buttons = row(STRETCH, button("Cancel", self.reject), self.ok)
        self.setLayout(
            column(purpose, self.form, self.problem, STRETCH, buttons, margin=PAGE_MARGIN)
        )
        self.setMinimumWidth(520)
        self.form.changed.connect(self._check)
        self._check()

    def design(self) -> Design:
        return self.form.design()

    def accept(self) -> None:
        self.ok.setFocus()  # commits a number that is still being typed
        if self._check():
            super().accept()

    def _check(self) -> bool:
        try:
            self.design()
        except InputError as error:
            self.problem.text.setText(str(error))
            self.problem.show()
            return False
        self.problem.hide()
        return True
