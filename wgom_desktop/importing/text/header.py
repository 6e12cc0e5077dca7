"""Where the title rows end and the header rows end, and the column names that they give."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from wgom_desktop.importing import cells
from wgom_desktop.importing.lexicon import column_names, vocabulary
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.options import FileOptions
from wgom_desktop.importing.table import Column
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import count, quote

Row = Sequence[str]
SAMPLE_ROWS = 200
# The limits and shares below are rules of thumb.
_MOST_TITLE_ROWS = 60
_MOST_JUDGED_COLUMNS = 300  # keeps the guess quick in very wide tables
_SURVEYMONKEY_FILLERS = {"response", "open-ended response"}
_SECOND_HEADER_SHARE = 0.6  # of the columns must vote for a second header row
_REGULAR_SHARE = 0.6  # of a column's cells must be predictable for it to vote
_MOST_SCALE_STEPS = 6  # a longer run of 1, 2, 3 in a row is no set of answers


@dataclass(frozen=True)
class Header:
    """The header of a table, and where it lies among the file's rows.

    Attributes:
        skip_rows: The rows above the header.
        rows: The header's own rows.
        body_start: The row at which the data start.
    """

    skip_rows: int
    rows: Sequence[Row]
    body_start: int

    @property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    def name(self, columns: Sequence[Column]) -> list[Column]:
        """Give the columns their names and labels."""
        rows = [row for row in self.rows if not _is_import_ids(row)]
        tops, seconds = (
            [" ".join(cell.split()) for cell in row] + [""] * (len(columns) - len(row))
            for row in [*rows, [], []][:2]
        )
        if _is_grid_header(tops, seconds):
            return _named_as_grids(columns, tops, seconds)
        if [top.upper() for top in tops[:2]] == ["V1", "V2"] and seconds[0].lower() == "responseid":
            # The older Qualtrics export names its own columns in the second row.
            tops = [
                b if re.fullmatch(r"(?i)V\d+", a) else a
                for a, b in zip(tops, seconds, strict=False)
            ]
        return [
            _named(column, top, "" if _is_dashes(second) else second)
            for column, top, second in zip(columns, tops, seconds, strict=False)
        ]


def sample_size(options: FileOptions) -> int:
    """Return how many of a file's first rows `find_header` needs."""
    return (options.skip_rows or 0) + (options.header_rows or 0) + SAMPLE_ROWS


def find_header(rows: Sequence[Row], options: FileOptions, notes: Notes) -> Header:
    """Find the title rows and the header rows, unless the options state them."""
    skip = _count_title_rows(rows) if options.skip_rows is None else options.skip_rows
    filled = [position for position in range(skip, len(rows)) if _is_filled(rows[position])]
    if not filled:
        raise InputError(
            "The file is empty: it holds no rows of data. Check that it was saved completely, "
            "and that no rows are skipped."
        )
    if titles := [row for row in rows[:skip] if _is_filled(row)]:
        first = quote(" ".join(titles[0]))
        notes.add_notice(
            f"{count(len(titles), 'title row')} above the table left out, from {first} on."
        )
    table = [rows[position] for position in filled]
    n_header = _count_header_rows(table) if options.header_rows is None else options.header_rows
    if n_header >= len(table):
        raise InputError(
            "The file has only one row, or only header rows, and no data below. Check that it "
            "was saved completely, with one line for each row."
        )
    if n_header == 0:
        notes.add_notice(
            "There is no header: the first row is read as data, and columns are numbered."
        )
    elif n_header == 2 and _is_units_row(table[1], table[2:]):
        notes.add_notice("The row below the names holds units or dashes, and is not a subject.")
    elif n_header > 1:
        notes.add_notice(
            f"The first {n_header} rows are read as the header: names and question wording."
        )
    elif _share_numbers(table[0]) > 0.5 and options.header_rows is None:
        notes.warn("The first row holds numbers but is read as the header. Check that it is one.")
    return Header(skip, table[:n_header], filled[n_header - 1] + 1 if n_header else skip)


def is_comment(line: str) -> bool:
    """Tell whether a line starts as a comment does, with #, % or //."""
    return bool(re.match(r"([#%]+(\s|$)|[#%]{2}|//)", line))


def _count_filled(row: Row) -> int:
    return len(row) - list(map(str.strip, row)).count("")


def _is_filled(row: Row) -> bool:
    return any(map(str.strip, row))


def _share_numbers(row: Row) -> float:
    return sum(cells.is_number(cells.normalise(cell)) for cell in row) / max(_count_filled(row), 1)


def _count_title_rows(rows: Sequence[Row]) -> int:
    if not any(map(_is_filled, rows)):
        return 0
    lengths = Counter(len(row) for row in reversed(rows) if _is_filled(row))
    width = lengths.most_common(1)[0][0]
    fullest = 0
    for row in rows:
        fullest = min(max(fullest, _count_filled(row)), width)
        if fullest == width:
            break

    def is_plainly_title(row: Row) -> bool:
        if _count_filled(row) == 0:
            return True
        if _count_filled(row) == 1 and width > 1:
            text = "".join(row).strip()
            return len(row) < width or " " in text or is_comment(text)
        return is_comment(row[0]) and (len(row) != width or _count_filled(row) < fullest / 2)

    def may_be_title(row: Row) -> bool:
        return is_plainly_title(row) or _count_filled(row) <= fullest / 2 or len(row) != width

    # Sparse rows are titles only if a header follows them; else they may be subjects.
    for start, row in enumerate(rows[: min(_MOST_TITLE_ROWS, len(rows) - 1)]):
        below = [later for later in rows[start + 1 :] if _is_filled(later)]
        if below and _is_grid_header(row, below[0]):
            return start
        if not may_be_title(row) or _names_all_but_first(row, below):
            if _is_header(row, below):
                return start
            break
    return next((at for at, row in enumerate(rows) if not is_plainly_title(row)), 0)


def _names_all_but_first(row: Row, below: Sequence[Row]) -> bool:
    """Tell whether the row is one cell short, as R's header is over its row names."""
    return (
        len(row) > 1
        and {len(later) for later in below} == {len(row) + 1}
        and _share_numbers(below[0]) > 0
    )


def _count_header_rows(table: Sequence[Row]) -> int:
    for position, row in enumerate(table[:3]):
        if _is_import_ids(row):
            return position + 1
    if len(table) > 2 and _is_grid_header(table[0], table[1]):
        return 2
    if not _is_header(table[0], table[1:]):
        return 0
    if len(table) > 3:
        if _is_units_row(table[1], table[2:]):
            return 2
        for_header, for_data = _header_votes(table[1], table[2:])
        if (
            for_header >= max(2, _SECOND_HEADER_SHARE * len(table[1][:_MOST_JUDGED_COLUMNS]))
            and not for_data
        ):
            return 2
    return 1


def _is_dashes(cell: str) -> bool:
    return set(cells.normalise(cell)) == {"-"}


def _is_units_row(row: Row, below: Sequence[Row]) -> bool:
    """Tell whether the row holds only dashes and units, such as "years" over numbers.

    Where a dash is found below too, it marks a missing answer, and the row is a subject.
    """
    row = row[:_MOST_JUDGED_COLUMNS]
    n_dashes, n_filled = sum(map(_is_dashes, row)), _count_filled(row)
    if n_dashes < 2 or n_filled < _SECOND_HEADER_SHARE * len(row):
        return False
    if any(map(_is_dashes, {cell for later in below for cell in later[: len(row)]})):
        return False
    return n_dashes + _header_votes(row, below)[0] == n_filled


def _is_import_ids(row: Row) -> bool:
    """Tell whether the row is the header row of import IDs that Qualtrics writes."""
    return any(re.match(r"""(?i)\s*\{\s*['"]ImportId['"]""", cell) for cell in row[:3])


def _is_grid_header(top: Row, second: Row) -> bool:
    """Tell whether two rows are SurveyMonkey's header: a question over its rows' names."""
    pairs = [(a.strip(), b.strip()) for a, b in zip_longest(top, second, fillvalue="")]
    if sum(b.casefold() in _SURVEYMONKEY_FILLERS for _, b in pairs) > 2:
        return True
    if len(pairs) < 2 or not pairs[0][0] or pairs[0][1]:
        return False
    if any(b.casefold() in _SURVEYMONKEY_FILLERS for _, b in pairs):
        return True
    opens_grid = any(
        a and b and not next_a and next_b for (a, b), (next_a, next_b) in pairwise(pairs)
    )
    answers = any(a and vocabulary.is_answer(cells.normalise(b)) for a, b in pairs[1:])
    answers &= not all(a or b for a, b in pairs) or sum(not a for a, _ in pairs) < len(pairs) / 3
    return opens_grid and not answers and _share_numbers(second) < 0.5


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    if _names_all_but_first(row, below):
        return _share_numbers(row) < 1
    for_header, for_data = _header_votes(row, below)
    if for_header >= for_data and (for_header or _share_numbers(row) < 0.5):
        return True
    return _is_numbered_header(row, below)


def _header_votes(row: Row, below: Sequence[Row]) -> tuple[int, int]:
    """Count the columns in which the row looks like a header, and those where like data."""
    for_header = for_data = 0
    names_every_column = all(map(str.strip, row[1:]))
    for position, cell in enumerate(row[:_MOST_JUDGED_COLUMNS]):
        head = cells.normalise(cell)
        if cells.is_missing_marker(head):
            continue
        if cells.is_number(head) or cells.is_date(head):
            for_data += 1
            continue
        body = _count_words(below, position)
        if names_every_column and _is_tick_box(head, body, len(below)):
            continue
        if body[head] > 1:  # once may be the header again, where files were joined
            for_data += 1
        elif _is_regular(body):
            # "Yes" over numbers is a name, unless other cells are in words too.
            is_answer = vocabulary.is_answer(head) and (
                any(map(vocabulary.is_answer, body)) or not any(map(cells.is_number, body))
            )
            if vocabulary.embedded_number(head) is not None:  # "1. Trams are clean" is a question
                is_answer = any(vocabulary.embedded_number(word) is not None for word in body)
            for_data += is_answer
            for_header += not is_answer
    return for_header, for_data


def _is_tick_box(head: str, body: Counter[str], n_rows: int) -> bool:
    """Tell whether a column's cells are blank or repeat its first, as Typeform writes ticks."""
    return set(body) == {head} and 1 < body[head] < n_rows and not vocabulary.is_answer(head)


def _count_words(rows: Sequence[Row], position: int) -> Counter[str]:
    """Count the normalised cells of one column, without those that are missing."""
    found: Counter[str] = Counter()
    for cell, n in Counter([row[position] for row in rows if position < len(row)]).items():
        word = cells.normalise(cell)
        if not cells.is_missing_marker(word):
            found[word] += n
    return found


def _is_regular(body: Counter[str]) -> bool:
    """Tell whether a column is so predictable that a new word would stand out in it."""
    known = sum(
        n
        for word, n in body.items()
        if n > 2 or cells.is_number(word) or cells.is_date(word) or vocabulary.is_answer(word)
    )
    return known > _REGULAR_SHARE * body.total() or not body


def _is_numbered_header(row: Row, below: Sequence[Row]) -> bool:
    """Tell whether a row of numbers names the items: 1, 2, 3, or years, or film IDs."""
    words = [cells.normalise(cell) for cell in row[:_MOST_JUDGED_COLUMNS]]
    corner, heads = words[0], [cells.to_number(word) for word in words[1:] if word]
    if len(heads) < 2 or len(set(heads)) < len(heads):
        return False
    if column_names.is_id(corner) and not re.search(r"\d", corner):
        return True
    firsts = [cells.normalise(later[0]) for later in below]
    if not all(head % 1 == 0 for head in heads):
        return False
    if not corner:
        return all(firsts)
    if (
        not cells.is_number(corner)
        and not cells.is_missing_marker(corner)
        and all(map(cells.is_number, firsts))
    ):
        return True
    body = [cells.to_number(cells.normalise(cell)) for later in below for cell in later[1:30]]
    highest = max((value for value in body if not math.isnan(value)), default=0)
    counts_up = len(heads) > 2 and all(b - a == 1 for a, b in pairwise(heads))
    return counts_up and (heads[-1] > highest or len(heads) > _MOST_SCALE_STEPS)


def _named(column: Column, name: str, label: str) -> Column:
    # Google Forms writes "Question [row]". The atomic group keeps the time linear.
    grid = re.fullmatch(r"(?>(.+?) ?\[)(.+)\]", name) if name.endswith("]") else None
    label = "" if label == name else label
    return replace(column, name=name, label=label, question=grid[1] if grid else "")


def _named_as_grids(columns: Sequence[Column], tops: Row, seconds: Row) -> list[Column]:
    uses = Counter(seconds)
    named = []
    question = ""
    for column, top, second in zip(columns, tops, seconds, strict=False):
        question = top or question
        if not second or second.casefold() in _SURVEYMONKEY_FILLERS:
            named.append(replace(column, name=top))
        else:
            label = f"{second}: {question}"
            name = second if uses[second] == 1 else label
            named.append(replace(column, name=name, label=label, question=question))
    return named
