"""The names under which the Data tab and the import dialog know the columns of `summary`."""

from wgom_desktop.summary.columns import NumberColumn, TableColumn, TextColumn, column_from_series

Field = TableColumn
Numbers = NumberColumn
Words = TextColumn
field_of = column_from_series
