"""Boxes for numbers. Qt's own drop the mark that is not the locale's, so that 0.5 becomes 5."""

import re

from PySide6.QtGui import QValidator
from PySide6.QtWidgets import QDoubleSpinBox, QSpinBox

_Verdict = tuple[QValidator.State, str, int]
_MARK = re.compile("[.,]")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_MARKED_DIGITS = re.compile(r"[+-]?[\d.,]*")


class RealBox(QDoubleSpinBox):
    """A spin box that takes either a point or a comma as the decimal mark."""

    def validate(self, text: str, position: int) -> _Verdict:
        return super().validate(self._local(text), position)

    def valueFromText(self, text: str) -> float:
        return super().valueFromText(self._local(text))

    def _local(self, text: str) -> str:
        return _MARK.sub(self.locale().decimalPoint(), text)


class IntegerBox(QSpinBox):
    """A spin box for integers that reads 1.000 and 1,000 as a thousand.

    A fraction is not taken, and the earlier value returns.
    """

    def validate(self, text: str, position: int) -> _Verdict:
        if not _MARK.search(text) or not _MARKED_DIGITS.fullmatch(text):
            return super().validate(text, position)
        # Refusing the mark would join the digits on either side of it.
        value = _whole(text)
        fits = value is not None and self.minimum() <= value <= self.maximum()
        state = QValidator.State.Acceptable if fits else QValidator.State.Intermediate
        return state, text, position

    def valueFromText(self, text: str) -> int:
        value = _whole(text)
        return super().valueFromText(text if value is None else str(value))

    def fixup(self, text: str) -> str:
        return text  # Qt would strip the marks


def _whole(text: str) -> int | None:
    if _THOUSANDS.fullmatch(text):
        return int(_MARK.sub("", text))
    match = re.fullmatch(r"([+-]?\d+)[.,]0*", text)
    return int(match[1]) if match else None
