"""Lists of names in which none repeats."""

from collections import Counter
from collections.abc import Iterable


def numbered_names(n: int, prefix: str = "") -> list[str]:
    """Make the names "1" to "n", each after the prefix."""
    return [f"{prefix}{position}" for position in range(1, n + 1)]


def unique_names(names: Iterable[str]) -> list[str]:
    """Make names unique: keep each one's first use, and call later ones "name (2)", "name (3)"."""
    names = list(names)
    taken = set(names)
    if len(taken) == len(names):
        return names
    uses: Counter[str] = Counter()
    result = []
    for name in names:
        uses[name] += 1
        renamed = name
        if uses[name] > 1:
            while (renamed := f"{name} ({uses[name]})") in taken:
                uses[name] += 1
            taken.add(renamed)
        result.append(renamed)
    return result
