"""The names of columns that hold the same item in several waves."""

import re
from collections import defaultdict
from collections.abc import Sequence

SUBJECT, WAVE = "subject", "wave"  # the two columns that stacking adds
_MARK = r"(?:wave|time|w|t)\d{1,2}|pre|post|before|after|baseline|followup|(?:19|20)\d\d"
_MARKED = (
    re.compile(rf"(?P<stem>.+?)[_. -]?(?P<wave>{_MARK})", re.I),
    re.compile(rf"(?P<wave>{_MARK})[_. -]?(?P<stem>.+)", re.I),
)
_FEWEST_ITEMS = 3  # rule of thumb: fewer names may look like waves by chance


def guess_waves(names: Sequence[str]) -> dict[str, list[str]]:
    """Find each wave's columns from names such as "sad_w1" and "sad_w2", in the file's order."""
    for form in _MARKED:
        waves: dict[str, dict[str, str]] = defaultdict(dict)
        for found in filter(None, map(form.fullmatch, names)):
            waves[found["wave"]][found["stem"]] = found[0]
        full = {wave: own for wave, own in waves.items() if len(own) >= _FEWEST_ITEMS}
        stems = [
            stem
            for stem in next(iter(full.values()), ())
            if all(stem in own for own in full.values())
        ]
        if len(full) > 1 and len(stems) >= _FEWEST_ITEMS:
            return {wave: [own[stem] for stem in stems] for wave, own in full.items()}
    return {}


def stacked_name(names: Sequence[str]) -> str:
    """Name an item by the stem that its columns share, or else by all of them."""
    stems = set()
    for name in names:
        found = _MARKED[0].fullmatch(name) or _MARKED[1].fullmatch(name)
        stems.add(found["stem"] if found else name)
    return stems.pop() if len(stems) == 1 else "/".join(names)
