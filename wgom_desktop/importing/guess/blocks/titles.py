"""Titles by which users recognise their blocks."""

import re
from collections.abc import Sequence

from wgom_desktop.importing.guess.blocks.stems import Stem, common_start, question_in
from wgom_desktop.importing.guess.variable import Variable
from wgom_desktop.support.phrasing import shorten

_LONGEST_NAME = 40  # characters of each of the two names in a title
_TRAILING_MARKS = re.compile(r"(?: - Selected Choice|\(choice=)?[ \-–—>|/:：\[（]{0,6}$")


def block_title(members: Sequence[Variable], stem: Stem) -> str:
    """Title a block by the question that its columns share, or by its first and last names."""
    first, last = (shorten(members[end].name, _LONGEST_NAME) for end in (0, -1))
    names = f"{first} to {last}"
    question = stem.text
    if not stem.is_wording:
        question = question_in(common_start([member.column.label for member in members]))
    question = _TRAILING_MARKS.sub("", question)
    if question:
        return question
    if label := members[0].column.label:
        return f"{names} ({shorten(label, _LONGEST_NAME)})"
    return names
