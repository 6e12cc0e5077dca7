"""The fields of a simulation design."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QSpinBox, QWidget

from wgom_desktop.gui.widgets.boxes import column, form, row
from wgom_desktop.gui.widgets.controls import (
    Choice,
    integer_box,
    label,
    real_box,
    set_value_silently,
)
from wgom_desktop.importing import cells
from wgom_desktop.simulation.design import Design
from wgom_desktop.simulation.distributions import DISTRIBUTIONS
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import number, quote

_RESPONSE_FIELDS = ("trials", "noise_variance", "singled_out", "scale", "response_rate", "seed")
_SUBJECT_FIELDS = ("pure_share", "concentration", "balance", "n_subjects", "n_items", "k")


class DesignForm(QWidget):
    """Edits a simulation design.

    Each box in `numbers` has the name of a field of `Design` or of a distribution.
    """

    changed = Signal()

    def __init__(self, design: Design) -> None:
        super().__init__()
        self.distribution = Choice("Responses", [(d.title, d) for d in DISTRIBUTIONS.values()], 10)
        self.dirichlet = Choice(
            "Memberships", [("As in the paper", False), ("Dirichlet", True)], 11
        )
        self.values = QLineEdit()
        self.noiseless = QCheckBox("No noise: each response is its mean")
        self._gives = label(role="muted", wrap=False)
        self.numbers: dict[str, QSpinBox | QDoubleSpinBox] = {
            "trials": integer_box("Trials (m)", 1, 10**6),
            "noise_variance": real_box("Variance (σ²)", 0, 1e6, 0.1),
            "singled_out": real_box("Singled-out value", -1e9, 1e9, 1, 4),
            "scale": real_box("Scale (ρ)", 0, 1e6, 0.1, 3),
            "response_rate": real_box("Response rate (p)", 0, 1, 0.1, 3),
            "seed": integer_box("Seed", 0, 999_999),
            "pure_share": real_box("Share of pure subjects", 0, 1, 0.05),
            "concentration": real_box("Concentration (α)", 0, 1000, 0.1),
            "balance": real_box("Balance (1 is equal sizes)", 0, 1, 0.1),
            "n_subjects": integer_box("Subjects (N)", 1, 10**7),
            "n_items": integer_box("Items (J)", 1, 10**6),
            "k": integer_box("Classes (K)", 1, 48),
        }
        self._left = form(
            ("Responses", self.distribution), ("Values", self.values), *self._rows(_RESPONSE_FIELDS)
        )
        self._right = form(("Memberships", self.dirichlet), *self._rows(_SUBJECT_FIELDS))
        self.setLayout(
            column(row((self._left, 1), (self._right, 1), spacing=20), self.noiseless, self._gives)
        )
        for choice in (self.distribution, self.dirichlet):
            choice.activated.connect(self._show_relevant)
        for box in self.numbers.values():
            box.valueChanged.connect(self.changed)
        self.values.editingFinished.connect(self.changed)
        self._show(design)

    def design(self) -> Design:
        """Return the design that the fields describe. Raises InputError if they contradict."""
        kind = self.distribution.value
        given: dict[str, Any] = {name: box.value() for name, box in self.numbers.items()}
        if "values" in vars(kind()):
            given["values"] = parse_number_list(self.values.text())
        if not self.dirichlet.value:
            given["concentration"] = None
        distribution = kind(**{name: given[name] for name in vars(kind())})
        general = {name: value for name, value in given.items() if name in vars(Design())}
        return Design(distribution, noiseless=self.noiseless.isChecked(), **general)

    def _rows(self, names: tuple[str, ...]) -> list[tuple[str, QWidget]]:
        return [(self.numbers[name].accessibleName(), self.numbers[name]) for name in names]

    def _show(self, design: Design) -> None:
        usual = {name: v for kind in DISTRIBUTIONS.values() for name, v in vars(kind()).items()}
        given = usual | vars(design.distribution) | vars(design)
        given["concentration"] = design.concentration or 0.5
        for name, box in self.numbers.items():
            set_value_silently(box, given[name])
        self.values.setText("; ".join(map(number, given["values"])))
        self.distribution.show_value(type(design.distribution))
        self.dirichlet.show_value(design.concentration is not None)
        self.noiseless.setChecked(design.noiseless)
        self._show_relevant()

    def _show_relevant(self) -> None:
        kind = self.distribution.value
        self._gives.setText(f"{kind.title}: {kind.gives}")
        self._left.setRowVisible(self.values, "values" in vars(kind()))
        for name in _RESPONSE_FIELDS:
            self._left.setRowVisible(self.numbers[name], name in vars(kind()) | vars(Design()))
        self._right.setRowVisible(self.numbers["pure_share"], not self.dirichlet.value)
        self._right.setRowVisible(self.numbers["concentration"], self.dirichlet.value)
        self.changed.emit()


def parse_number_list(text: str) -> tuple[float, ...]:
    """Parse a typed list of numbers. Raises InputError at one that is invalid or ambiguous.

    Semicolons or spaces separate the numbers, so that a comma can be a decimal mark.
    """
    words = [cells.normalise(word).rstrip(",") for word in text.replace(";", " ").split()]
    for word in words:
        if not cells.is_number(word) or ("," in word and cells.has_ambiguous_mark(word)):
            raise InputError(
                f"{quote(word)} is not a plain number. Write the values like 0.5; 1; 1000."
            )
    return tuple(map(cells.to_number, words))
