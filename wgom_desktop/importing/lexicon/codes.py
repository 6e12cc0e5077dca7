"""Short codes, such as those of countries, some of which spell a word with another meaning."""

import re
from collections.abc import Iterable
from itertools import islice

from wgom_desktop.importing import cells

# Longer ones are words: "NULL" and "MEAN" mean what they say, and so does "nan" among months.
_FORMS = tuple(map(re.compile, ("[A-Z]{2}", "[A-Z]{3}", "[a-z]{2}")))
_CHECKED_CELLS = 2000  # a sample, so that a column of IDs is judged quickly


def matches_code_pattern(text: str, distinct_cells: Iterable[str]) -> bool:
    """Tell whether a cell has the form of most others in its column, as "NA" among countries."""
    form = next((form for form in _FORMS if form.fullmatch(text)), None)
    if form is None:
        return False
    others = [
        other
        for other in islice(distinct_cells, _CHECKED_CELLS)
        if other != text and not cells.is_missing_marker(cells.normalise(other))
    ]
    return sum(bool(form.fullmatch(other)) for other in others) > len(others) / 2
