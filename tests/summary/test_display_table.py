import numpy as np
import pandas as pd

from wgom_desktop.summary.column_styles import table_from_frame
from wgom_desktop.summary.columns import NumberColumn, TextColumn
from wgom_desktop.summary.display_table import DisplayTable


def test_only_the_cells_that_are_read_get_formatted():
    formatted = []

    def record(value):
        formatted.append(value)
        return f"{value:.1f}"

    column = NumberColumn("r", np.linspace(0, 1, 1001), record, is_within_one=True)
    table = DisplayTable("Long", [column]).in_apa_style().take(np.array([500]))
    assert formatted == []
    assert list(table.text_rows()) == [[".5"]]
    assert formatted == [0.5]


def test_chosen_rows_keep_the_decimals_and_texts_of_the_whole_table():
    columns = [
        TextColumn("Name", ["a", "b", "c"]),
        TextColumn("Group", ["x", "y"], np.array([0, -1, 1])),
        NumberColumn("Value", np.array([5000, np.nan, 1.25])),
    ]
    rows = DisplayTable("Three", columns).take(np.array([2, 1])).text_rows()
    assert list(rows) == [["c", "y", "1"], ["b", "", ""]]


def test_apa_style_joins_an_interval_and_explains_it_in_the_note():
    frame = pd.DataFrame({"low": [0.5, np.nan], "high": [1.5, np.nan], "p": [0.0001, 0.25]})
    table = table_from_frame("Effects", frame, "Invented.").in_apa_style()
    assert table.headings == ["95% CI", "p"]
    assert list(table.text_rows()) == [["[0.50, 1.50]", "< .001"], ["", ".250"]]
    assert table.note == "Invented. 95% CI: Confidence interval."
