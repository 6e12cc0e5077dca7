"""The name under which the window's benchmark finds the first class in the table of subjects."""

from wgom_desktop.summary.subject_tables import FIRST_CLASS_COLUMN

__all__ = ["FIRST_CLASS_COLUMN"]
