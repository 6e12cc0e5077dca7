"""Files that hold data but cannot be read here, and how to convert each."""

import re
from collections.abc import Collection

from wgom_desktop.support.errors import InputError

_BY_START = {
    rb"PAR[1E]": (
        "a Parquet file",
        "In R, use write.csv(arrow::read_parquet(…)); in Python, pandas.read_parquet(…).to_csv(…)",
    ),
    rb"ARROW1|FEA1": ("a Feather or Arrow file", "In R, use write.csv(arrow::read_feather(…))"),
    rb"SQLite format 3": ("an SQLite database", "Export its table as CSV"),
    rb"MATLAB \d": ("a MATLAB file", "In MATLAB, use writetable"),
}
_BY_MEMBERS = (  # JASP's come first, as its older files have jamovi's members too
    (
        {"analyses.json", "internal.sqlite"},
        "a JASP file",
        "In JASP, choose Export Data from the menu",
    ),
    ({"xdata.json"}, "a jamovi file", "In jamovi, choose Export from the menu, and CSV or SPSS"),
)


def refuse_by_signature(content: bytes) -> None:
    """Raise an InputError with advice if the first bytes show an unsupported data format."""
    for start, (kind, way) in _BY_START.items():
        if re.match(start, content) and b"\0" in content[:4096]:
            raise _refusal(kind, way)


def refuse_by_members(members: Collection[str], name: str) -> None:
    """Raise an InputError with advice if an archive is a JASP or jamovi file."""
    for signs, kind, way in _BY_MEMBERS:
        if not signs.isdisjoint(members) or name.lower().endswith(
            ".jasp" if "JASP" in kind else ".omv"
        ):
            raise _refusal(kind, way)


def _refusal(kind: str, way: str) -> InputError:
    return InputError(f"This is {kind}, which cannot be read here. {way}, and open the result.")
