from PySide6.QtCore import QPoint, Qt

ALT, LEFT = Qt.KeyboardModifier.AltModifier, Qt.MouseButton.LeftButton


def titles(table):
    return [column.heading for column in table.source.columns]


def sorted_by(table):
    column = table.horizontalHeader().sortIndicatorSection()
    return titles(table)[column] if column >= 0 else None


def is_rising(user, table, title):
    values = [float(text) for text in user.cells(table, titles(table).index(title))]
    return values == sorted(values)


def test_the_id_stays_while_scrolling_and_the_residual_is_in_sight(analyst):
    analyst.choose(analyst.side.k, "10")
    table = analyst.tab("Memberships").table
    residual = table.visualRect(table.model().index(0, titles(table).index("Residual")))
    assert table.viewport().rect().contains(residual)
    table.verticalScrollBar().setValue(table.verticalScrollBar().maximum())
    ids = table.viewport().geometry()
    ids.setWidth(table.columnWidth(0) - 2)
    before, lowest = table.grab(ids).toImage(), table.rowAt(ids.height() - 40)
    table.horizontalScrollBar().setValue(300)
    assert table.grab(ids).toImage() == before
    fixed = table.fixed_column
    analyst.qtbot.mouseClick(fixed.viewport(), LEFT, pos=QPoint(9, ids.height() - 40))
    assert list(analyst.document.selection) == [lowest]
    analyst.click_header(fixed, 0)
    assert sorted_by(table) == "Subject"
    assert table.horizontalScrollBar().value() == 300


def test_a_sort_stays_on_its_column_when_k_changes(analyst):
    table = analyst.tab("Memberships").table
    for title in ("Residual", "Status", "Class 2"):
        analyst.choose(analyst.side.k, "2")
        table.sort_by(titles(table).index(title))
        analyst.choose(analyst.side.k, "6")
        assert sorted_by(table) == title
    assert is_rising(analyst, table, "Class 2")
    table.sort_by(titles(table).index("Class 4"))
    analyst.choose(analyst.side.k, "3")
    assert sorted_by(table) is None
    assert analyst.cells(table, 0) == list(analyst.project.data.subjects)


def test_tables_sort_by_keyboard(analyst):
    table = analyst.tab("Memberships").table
    analyst.window.activateWindow()
    table.setFocus()
    analyst.qtbot.waitUntil(table.hasFocus)

    def press(*key):
        analyst.qtbot.keyClick(table, *key)
        analyst.wait()

    press(Qt.Key.Key_Right)
    press(Qt.Key.Key_Right)
    press(Qt.Key.Key_Down, ALT)
    assert sorted_by(table) == "Class 1" and not is_rising(analyst, table, "Class 1")
    press(Qt.Key.Key_Up, ALT)
    assert is_rising(analyst, table, "Class 1")
    press(Qt.Key.Key_Home, ALT)
    assert analyst.cells(table, 0) == list(analyst.project.data.subjects)
