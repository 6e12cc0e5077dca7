"""The options that concern the whole file. Each shows the guess until the user changes it."""

import re
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from wgom_desktop.gui.data.draft import Draft
from wgom_desktop.gui.widgets.boxes import STRETCH, column, form
from wgom_desktop.gui.widgets.controls import Choice, integer_box, label, set_value_silently
from wgom_desktop.importing.guess.plan import Plan
from wgom_desktop.importing.options import SEPARATORS, Code, FileOptions, Layout, Repeats
from wgom_desktop.importing.text.encoding import ENCODINGS
from wgom_desktop.support.phrasing import number

_LAYOUTS = (("A row for each subject", Layout.WIDE), ("A row for each response", Layout.LONG))
_REPEATS = (("Last counts", Repeats.LAST), ("Add up", Repeats.SUM), ("Average", Repeats.MEAN))


class SettingsPanel(QWidget):
    """The import dialog's controls for the file's format, layout and missing codes."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._decimals: set[str] = set()
        self.member, self.sheet = Choice("File in the archive"), Choice("Sheet")
        self.encoding = Choice("Encoding", [(text, name) for name, text in ENCODINGS.items()])
        self.separator = Choice("Separator", [(n.capitalize(), m) for n, m in SEPARATORS.items()])
        self.decimal = Choice("Decimal mark", [("Point (1.5)", "."), ("Comma (1,5)", ",")])
        self.skip_rows = integer_box("Title rows", 0, 9999)
        self.header_rows = integer_box("Header rows", 0, 9)
        self.layout_ = Choice("Layout", _LAYOUTS)
        self.repeats = Choice("Repeated pairs", _REPEATS)
        self.missing = QLineEdit(placeholderText="such as 99; -9")
        self.transpose = QCheckBox("Swap subjects and items")
        self._file = form(
            ("File", self.member),
            ("Sheet", self.sheet),
            ("Encoding", self.encoding),
            ("Separator", self.separator),
            ("Title rows", self.skip_rows),
            ("Header rows", self.header_rows),
            ("Decimal mark", self.decimal),
        )
        self._meaning = form(
            ("Layout", self.layout_), ("Repeats", self.repeats), ("Missing codes", self.missing)
        )
        self._format = label("File", "heading")
        meaning = column(label("Meaning", "heading"), self._meaning, self.transpose)
        self.setLayout(column(meaning, column(self._format, self._file), STRETCH, spacing=18))
        self._connect()
        draft.changed.connect(self._show_draft)

    def _connect(self) -> None:
        draft = self._draft
        for name in ("member", "sheet", "encoding", "separator"):
            box = getattr(self, name)
            box.activated.connect(lambda _, n=name, b=box: draft.change_file(**{n: b.value}))
        for name in ("skip_rows", "header_rows"):
            getattr(self, name).valueChanged.connect(
                lambda rows, n=name: draft.change_file(**{n: rows})
            )
        self.decimal.activated.connect(lambda: draft.change(decimal=self.decimal.value))
        self.layout_.activated.connect(lambda: draft.change_structure(layout=self.layout_.value))
        self.repeats.activated.connect(lambda: draft.change(repeats=self.repeats.value))
        self.missing.textEdited.connect(lambda text: draft.change(missing=self._parse_codes(text)))
        self.missing.editingFinished.connect(self._show_codes)
        self.transpose.clicked.connect(lambda on: draft.change_structure(transpose=on))

    def _parse_codes(self, text: str) -> list[Code]:
        """Split typed text into missing codes."""
        pieces = re.split(r";|,\s|(?<=\d)\s+(?=-?\d)", text)
        parts = (
            part for p in pieces for part in ([p] if self._is_single_code(p) else p.split(","))
        )
        return [part.strip() for part in parts if part.strip()]

    def _is_single_code(self, piece: str) -> bool:
        """Return whether a comma in this text is a decimal mark, and not between two codes.

        It is one if the file has that decimal mark, or holds that number.
        """
        if self.decimal.value == "," or piece in self._decimals:
            return True
        reading = self._draft.reading
        if reading and re.fullmatch(r"\s*-?\d+,\d*[1-9]\s*", piece):
            value = float(piece.replace(",", "."))
            if any(value in variable.numbers for variable in reading.plan.variables):
                self._decimals.add(piece)  # once it is missing, the file no longer shows it
        return piece in self._decimals

    def _show_codes(self) -> None:
        """Show the missing codes as they were understood."""
        codes = self._draft.options.missing
        self.missing.setText("; ".join(c if isinstance(c, str) else number(c) for c in codes))

    def _show_draft(self) -> None:
        draft, options = self._draft, self._draft.options
        if draft.busy:
            return
        self._show_file()
        if draft.reading:
            self._show_plan(draft.reading.plan)
        if self._parse_codes(self.missing.text()) != list(options.missing):
            self._show_codes()
        self.transpose.setChecked(options.transpose)

    def _show_file(self) -> None:
        loaded, chosen = self._draft.loaded, self._draft.options.file
        # A file that could not be read shows the options of text, which may yet rescue it.
        used = loaded.table.settings if loaded else FileOptions(None, None, "utf-8", ",", 0, 1)
        self._format.setText(loaded.table.format if loaded else "File")
        self.member.set_options(
            (name.rpartition("/")[2], name) for name in (loaded.members if loaded else ())
        )
        self.sheet.set_options((name, name) for name in (loaded.table.sheets if loaded else ()))
        for name in ("member", "sheet", "encoding", "separator", "skip_rows", "header_rows"):
            field: Any = getattr(self, name)
            value = getattr(used if getattr(chosen, name) is None else chosen, name)
            self._file.setRowVisible(field, value is not None)
            if isinstance(field, Choice):
                field.show_value(value, or_add=value is not None)
            else:
                set_value_silently(field, value or 0)
        self._file.setRowVisible(self.decimal, not (loaded and loaded.table.decimal))

    def _show_plan(self, plan: Plan) -> None:
        self.decimal.show_value(plan.decimal)
        self.layout_.show_value(plan.layout)
        self.repeats.show_value(plan.repeats)
        self._meaning.setRowVisible(self.repeats, plan.layout is Layout.LONG)
