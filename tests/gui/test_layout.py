from itertools import combinations

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QPushButton, QScrollArea, QSplitter, QWidget

from wgom_desktop.gui import workbench
from wgom_desktop.gui.dialogs import screen_bounded
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.gui.widgets.boxes import column, split
from wgom_desktop.gui.window import MainWindow

SMALL_SCREEN = QRect(0, 0, 911, 464)  # 1366 x 768 at 150%, less a task bar


def panes(user):
    found = {}
    for title in ("Overview", "Memberships", "Evidence", "Compare methods"):
        splitters = user.tab(title).findChildren(QSplitter)
        found[title] = sorted((each.orientation().name, each.sizes()) for each in splitters)
    return found


def restart(user):
    project, old = user.project, user.window
    old.close()
    user.qtbot.waitUntil(old.isHidden)
    user.window = MainWindow()
    user.qtbot.addWidget(user.window, before_close_func=lambda w: w.workbench.opening.close())
    user.window.resize(old.size())
    user.window.show()
    user.document.set_project(project)
    user.wait()


def drag_a_divider(user):
    handle = user.tab("Memberships").details.parent().handle(1)
    user.qtbot.mousePress(handle, Qt.MouseButton.LeftButton, pos=QPoint(5, 50))
    user.qtbot.mouseMove(handle, QPoint(65, 50))
    user.qtbot.mouseRelease(handle, Qt.MouseButton.LeftButton)


def new_view(document, actions):
    view = QWidget()
    view.setLayout(column(split((QWidget(), 1), (QWidget(), 9), vertical=True)))
    return view


def test_the_layout_outlasts_a_restart_and_a_new_view_until_it_is_reset(analyst, monkeypatch):
    usual = panes(analyst)
    drag_a_divider(analyst)
    dragged = panes(analyst)
    assert dragged != usual
    monkeypatch.setattr(workbench, "TABS", {"N": new_view, **workbench.TABS})
    restart(analyst)
    assert panes(analyst) == dragged
    analyst.command("reset_layout")
    assert panes(analyst) == usual
    restart(analyst)
    assert panes(analyst) == usual


def test_released_and_damaged_preferences_leave_the_usual_layout(analyst):
    usual = panes(analyst)
    drag_a_divider(analyst)
    store = Preferences()._store
    (key,) = (key for key in store.allKeys() if key.startswith("panes/"))
    store.setValue(key, "0 x")
    sliver = split((QWidget(), 99), (QWidget(), 1), vertical=True).saveState().data().hex()
    store.setValue("splitters", " ".join([sliver] * 8))
    restart(analyst)
    assert panes(analyst) == usual


def test_nothing_is_squeezed_or_overlaps_in_the_smallest_window(analyst):
    analyst.window.resize(1, 1)
    assert SMALL_SCREEN.contains(analyst.window.rect())
    for title in workbench.TABS:
        view = analyst.tab(title)
        for splitter in view.findChildren(QSplitter):
            if splitter.isVisible():
                assert splitter.height() >= splitter.minimumSizeHint().height(), title
                places = [splitter.widget(at).geometry() for at in range(splitter.count())]
                assert all(splitter.rect().contains(place) for place in places), title
                assert not any(a.intersects(b) for a, b in combinations(places, 2)), title
        area = view.findChild(QScrollArea)
        reach = area.viewport().width() + area.horizontalScrollBar().maximum()
        can_scroll = area.horizontalScrollBar().isVisible()
        assert area.widget().width() <= (reach if can_scroll else area.viewport().width()), title


class SmallScreen:
    availableGeometry = staticmethod(lambda: SMALL_SCREEN)
    availableSize = staticmethod(SMALL_SCREEN.size)


@pytest.fixture
def small_screen(monkeypatch):
    monkeypatch.setattr(screen_bounded.ScreenBoundedDialog, "screen", lambda _: SmallScreen)


def test_every_dialog_fits_a_small_screen_with_its_buttons(small_screen, analyst):
    bench = analyst.window.workbench
    analyst.choose(analyst.side.k, "10")
    figure = analyst.tab("Memberships").simplex.figure
    openers = [
        *(analyst.window.menus.actions[n].trigger for n in ("settings", "simulate", "classes")),
        *(analyst.window.menus.actions[n].trigger for n in ("tutorial", "about")),
        lambda: bench.exporting.export_figure(figure),
        lambda: analyst.click(analyst.tab("Simulation"), "Customise…"),
    ]
    for show in openers:
        show()
        analyst.wait()
        dialog = analyst.modal(QDialog)
        assert SMALL_SCREEN.contains(dialog.geometry()), dialog.windowTitle()
        for button in dialog.findChildren(QPushButton, options=Qt.FindDirectChildrenOnly):
            assert dialog.rect().contains(button.geometry())
        dialog.reject()


def test_the_menu_names_keys_that_keyboards_have(user):
    for action in user.window.menus.actions.values():
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        assert "Backtab" not in (action.text().partition("\t")[2] or keys)
