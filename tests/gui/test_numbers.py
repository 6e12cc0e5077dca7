import pytest
from PySide6.QtCore import QLocale, Qt

from wgom_desktop.gui.widgets.controls import integer_box, real_box


def typed(qtbot, box, locale, text):
    qtbot.addWidget(box)
    box.setLocale(QLocale(locale))
    box.selectAll()
    qtbot.keyClicks(box, text)
    qtbot.keyClick(box, Qt.Key.Key_Return)
    return box.value()


@pytest.mark.parametrize("locale", ["de_DE", "en_US", "fr_FR", "de_CH"])
@pytest.mark.parametrize("mark", ".,")
def test_either_decimal_mark_is_understood(qtbot, locale, mark):
    for least, most, text in ((0, 1, "0.5"), (7, 100, "8.5"), (-1e9, 1e9, "-1.125"), (0, 9, ".5")):
        box = real_box("x", least, most, 1, 3)
        assert typed(qtbot, box, locale, text.replace(".", mark)) == float(text)
    for text, value in (("1.000", 1000), ("12.0", 12), ("8.5", 3), ("250", 250)):
        box = integer_box("n", 1, 10**6, 3)
        assert typed(qtbot, box, locale, text.replace(".", mark)) == value


@pytest.mark.parametrize(("text", "shown"), [("9,5", "9,5"), ("9.5", "9.5"), ("9,5,7", "9; 5; 7")])
def test_a_missing_code_takes_either_mark(user, write, text, shown):
    rows = (f"s{n},{n % 4 + 0.5},{9.5 if n == 3 else n % 3},{n % 2}" for n in range(30))
    dialog = user.import_settings(write("id,a,b,c\n" + "\n".join(rows), "codes.csv"))
    user.type(dialog.settings.missing, text)
    dialog.settings.missing.editingFinished.emit()
    assert dialog.settings.missing.text() == shown
    assert (9.5 in dialog.draft.data.responses) == (";" in shown)
