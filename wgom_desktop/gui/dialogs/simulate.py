"""Asking for the design of one simulated data set."""

from PySide6.QtWidgets import QWidget

from wgom_desktop.gui.dialogs.design_form import DesignForm
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import column
from wgom_desktop.gui.widgets.controls import label
from wgom_desktop.simulation.design import Design


class SimulateDialog(FormDialog[Design]):
    """Asks for the design from which one data set is simulated."""

    def __init__(self, design: Design, parent: QWidget) -> None:
        form = DesignForm(design)
        purpose = label(
            "Draw responses from known classes, and see how well they are recovered.", wrap=False
        )
        super().__init__("Simulate data", "Simulate", column(purpose, form, spacing=12), parent)
        self.form = form
        form.changed.connect(self.check)

    def answer(self) -> Design:
        return self.form.design()
