"""The fields of a simulation design."""

from dataclasses import fields
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox, QWidget

from wgom_desktop.gui.widgets.basics import (
    Choice,
    form,
    label,
    real_number,
    show_number,
    whole_number,
)
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import DISTRIBUTIONS


class DesignForm(QWidget):
    changed = Signal()

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.distribution = Choice("Responses", [(d.title, d) for d in DISTRIBUTIONS.values()])
        self._gives = label(role="muted")
        self.parameters: dict[str, QSpinBox | QDoubleSpinBox] = {
            "trials": whole_number("Trials (m)", 1, 10**6, 5),
            "noise_variance": real_number("Variance (σ²)", 0, 1e6, 0.1),
        }
        self.parameters["noise_variance"].setValue(1)
        self.numbers: dict[str, QSpinBox | QDoubleSpinBox] = {
            "n_subjects": whole_number("Subjects (N)", 1, 10**7),
            "n_items": whole_number("Items (J)", 1, 10**6),
            "k": whole_number("Classes (K)", 1, 48),
            "scale": real_number("Scale (ρ)", 0, 1e6, 0.1, 3),
            "response_rate": real_number("Response rate (p)", 0, 1, 0.1, 3),
            "seed": whole_number("Seed", 0, 999_999),
        }
        boxes = [*self.parameters.values(), *self.numbers.values()]
        self._form = form(
            ("Responses", self.distribution),
            ("", self._gives),
            *((box.accessibleName(), box) for box in boxes),
        )
        self.setLayout(self._form)
        self.distribution.activated.connect(self._show_parameters)
        for box in boxes:
            box.valueChanged.connect(self.changed)
        self.show_design(design)

    def design(self) -> Design:
        """Raises InputError while the fields do not fit together."""
        kind = self.distribution.value
        own = {field.name: self.parameters[field.name].value() for field in fields(kind)}
        numbers: dict[str, Any] = {name: box.value() for name, box in self.numbers.items()}
        return Design(kind(**own), **numbers)

    def show_design(self, design: Design) -> None:
        self.distribution.show_value(type(design.distribution))
        for field in fields(design.distribution):
            show_number(self.parameters[field.name], getattr(design.distribution, field.name))
        for name, box in self.numbers.items():
            show_number(box, getattr(design, name))
        self._show_parameters()

    def _show_parameters(self) -> None:
        kind = self.distribution.value
        self._gives.setText(kind.gives)
        for name, box in self.parameters.items():
            self._form.setRowVisible(box, name in [field.name for field in fields(kind)])
        self.changed.emit()
