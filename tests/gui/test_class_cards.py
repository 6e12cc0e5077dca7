from PySide6.QtWidgets import QLabel

from wgom_desktop.gui.widgets.class_cards import ClassCard, ClassCards


def test_a_class_size_is_whole_or_brief_and_never_loses_digits(qtbot):
    cards = ClassCards()
    qtbot.addWidget(cards)
    cards.show()
    for share in range(10, 20):
        brief = f"5.{share % 10}% of subjects"
        size = f"{brief}, {share}% of membership" + "." * (share % 4)
        cards.show_cards([ClassCard("Class 1", "#000000", size, "", ())])
        line = next(each for each in cards.findChildren(QLabel) if each.accessibleName() == size)
        qtbot.waitUntil(line.isVisible)
        needed = line.fontMetrics().horizontalAdvance(size)
        for width in range(needed - 2, needed + 3):
            line.resize(width, line.height())
            assert line.text() in (size, brief)
