"""Sizes past which a file is refused, so that reading fails with a message and not a crash."""

from collections.abc import Iterator
from contextlib import contextmanager

from wgom_desktop.support.errors import InputError

MAX_BYTES = 2 * 2**30  # of a file, and of what it unpacks to
# Like the next two, a rule of thumb that bounds the memory used.
MAX_LINE_BYTES = 16 * 2**20
MAX_COLUMNS = 100_000
MAX_CELLS = 250_000_000
MAX_SHEET_CELLS = 25_000_000  # a workbook's cell takes far more memory than a text file's


def check_bytes(size: int, what: str) -> None:
    """Raise an InputError if `size` bytes are more than can be read."""
    if size > MAX_BYTES:
        raise InputError(
            f"{what} is larger than {MAX_BYTES / 2**30:g} GiB, the most that can be read. "
            "Save fewer rows or columns and open that."
        )


def check_shape(n_rows: int, n_columns: int, most_cells: int | None = None) -> None:
    """Raise an InputError if a table has too many columns or cells."""
    most_cells = most_cells or MAX_CELLS
    if n_columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {n_columns:,} columns, and at most {MAX_COLUMNS:,} can be read. "
            "Check the separator, or save the data as a list of subject, item and response."
        )
    if n_rows * n_columns > most_cells:
        raise InputError(
            f"The table spans {n_rows:,} rows and {n_columns:,} columns, and at most "
            f"{most_cells:,} cells can be read from such a file. Remove stray cells and unused "
            "columns, or save the data as a CSV list of subject, item and response."
        )


@contextmanager
def explain_memory_error() -> Iterator[None]:
    """Turn a MemoryError during reading into an InputError."""
    try:
        yield
    except MemoryError as error:
        raise InputError(
            "There is not enough free memory to read this file. Close other programs, or save "
            "fewer rows or columns and open that."
        ) from error
