"""Abbreviated flags that a released version accepted, and that keep their meaning for good.

argparse accepts any unambiguous prefix, so a new flag would otherwise take one away.
"""

from collections.abc import Sequence

_ANALYSE_0_1 = (
    "help out k k-max method seed exact report project decimal-comma member sheet encoding "
    "separator decimal skip-rows header-rows layout transpose items role missing item-missing "
    "keep answers repeats reverse rescale"
)
_ANALYSE_0_2 = (
    f"{_ANALYSE_0_1} recommended predictor outcome analysis word sections script ranges codebook "
    "select least-answers exclude waves weight frequency stratum cluster wave"
)
# For each subcommand, the flags of each release that changed them, oldest first.
RELEASED_FLAGS = {
    "analyse": (_ANALYSE_0_1, _ANALYSE_0_2),
    "study": ("help out replicates methods vary values k-max seed workers",),
}


def expand_abbreviations(arguments: Sequence[str]) -> list[str]:
    """Write out each flag that is abbreviated in a way that some release accepted."""
    releases = RELEASED_FLAGS.get(arguments[0], ()) if arguments else ()
    expanded = list(arguments)
    for position, argument in enumerate(arguments):
        if argument == "--":  # what follows it is no flag
            break
        if argument.startswith("--"):
            name, equals, value = argument.removeprefix("--").partition("=")
            expanded[position] = f"--{_full_name(name, releases)}{equals}{value}"
    return expanded


def _full_name(name: str, releases: Sequence[str]) -> str:
    """Return the one flag that `name` began in some release, or else `name` itself."""
    for flags in releases:
        matches = [flag for flag in flags.split() if flag.startswith(name)]
        if len(matches) == 1:
            return matches[0]
    return name
