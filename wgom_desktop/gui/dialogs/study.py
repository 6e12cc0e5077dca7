"""Planning a study of one's own, starting from an existing one."""

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from wgom_desktop.gui.dialogs.design_form import DesignForm, parse_number_list
from wgom_desktop.gui.dialogs.form_dialog import FormDialog
from wgom_desktop.gui.widgets.boxes import column, form, row
from wgom_desktop.gui.widgets.controls import Choice, integer_box, label
from wgom_desktop.gui.widgets.method_list import MethodList
from wgom_desktop.simulation.study import FACTORS, Study
from wgom_desktop.support.phrasing import number


class StudyDialog(FormDialog[Study]):
    """Asks for a simulation study's design, the factor to vary and the methods to compare."""

    def __init__(self, study: Study, parent: QWidget) -> None:
        body = row(spacing=20)
        super().__init__("Custom study", "Add study", body, parent)
        self._replicates = study.replicates
        self.name = QLineEdit("Custom study")
        self.factor = Choice("Vary", [(text, name) for name, text in FACTORS.items()])
        self.factor.show_value(study.factor)
        self.values = QLineEdit("; ".join(map(number, study.values)))
        self.proportional = QCheckBox("Let J grow with N, and both with K")
        self.proportional.setChecked(study.proportional)
        self.k_max = integer_box("Try K up to", 1, 50, study.k_max)
        self.form, self.methods = DesignForm(study.design), MethodList(study.methods)
        plan = form(
            ("Name", self.name),
            ("Vary", self.factor),
            ("Values", self.values),
            ("", self.proportional),
            ("Try K up to", self.k_max),
        )
        body.addLayout(column(plan, label("Everything else", "heading"), self.form, spacing=10), 1)
        body.addLayout(column(label("Methods", "heading"), self.methods))
        for signal in (self.form.changed, self.values.editingFinished, self.methods.itemChanged):
            signal.connect(self.check)

    def answer(self) -> Study:
        return Study(
            self.name.text().strip() or "Custom study",
            self.form.design(),
            self.factor.value,
            parse_number_list(self.values.text()),
            self.methods.methods,
            self._replicates,
            self.proportional.isChecked(),
            self.k_max.value(),
        )
