"""Damage to SPSS, Stata and SAS files that ReadStat would overlook or crash on."""

import struct

from wgom_desktop.support.errors import InputError

PROGRAMS = {"sav": "SPSS", "por": "SPSS", "dta": "Stata", "sas7bdat": "SAS", "xport": "SAS"}
_CONTINUED = 0xFFFFFFFF  # in a sav file, the width of the later parts of a text variable


def check_structure(content: bytes, kind: str) -> list[int]:
    """Refuse the damage that ReadStat passes over in silence, or that crashes the process.

    Returns where a sav file holds the codes of the value labels of its text variables.
    """
    if kind == "xport" and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS file holds several data sets. Export the one you need by itself.")
    try:
        if kind == "sav":
            return _check_sav(content)
        if content.startswith(b"<stata_dta>"):
            _require(b"</stata_dta>" in content[-4096:], "its end is missing")
        elif kind == "dta" and content[0] >= 113:
            _check_old_dta(content)
        elif kind == "por":
            _require(content.rstrip(b" \r\n\0\x1a").endswith(b"Z"), "its end is missing")
    except (struct.error, IndexError) as error:
        raise damaged_error(kind, "its end is missing") from error
    except ValueError as error:
        raise damaged_error(kind, error) from error
    return []


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(fault)


def _check_sav(content: bytes) -> list[int]:
    """Walk the variables and their value labels: a mismatch between them crashes pyreadstat."""
    order = "<" if content[64] else ">"  # the layout code is 2 or 3
    at = 176

    def take(n: int) -> tuple[int, ...]:
        nonlocal at
        at += 4 * n
        return struct.unpack_from(f"{order}{n}I", content, at - 4 * n)

    text_codes = []
    widths: list[int] = []  # for each 8 bytes of a row: 0 for a number, else a text's length
    while (record := take(1)[0]) != 999:
        if record == 2:
            width, has_label, n_missing, *formats = take(7)[:5]
            has_text_format = any(code >> 16 & 0xFF == 1 for code in formats)
            _require(width > 0 or not has_text_format, "a number is declared as text")
            widths.append(width)
            label = (take(1)[0] + 3) // 4 * 4 if has_label else 0
            at += label + 8 * min(n_missing, 2**32 - n_missing)  # negative for a range
        elif record == 3:
            codes = []
            for _ in range(take(1)[0]):
                codes.append(at)
                at += 16 + content[at + 8] // 8 * 8
            record, n_users = take(2)
            if _labels_belong_to_text(take(n_users) if record == 4 else (), widths):
                text_codes += codes
        elif record == 6:
            n_lines = take(1)[0]
            at += 80 * n_lines
        else:
            _require(record == 7, "its list of variables breaks off")
            _, size, n_values = take(3)
            at += size * n_values
    has_numbers = any(content[code] == 0 and any(content[code : code + 8]) for code in text_codes)
    _require(not has_numbers, "a text variable has labels for numbers")
    _check_sav_rows(content, order, at + 4, widths)
    return text_codes


def _labels_belong_to_text(slots: tuple[int, ...], widths: list[int]) -> bool:
    """Tell whether a set of value labels belongs to a text variable."""
    users = [widths[slot - 1] if 0 < slot <= len(widths) else _CONTINUED for slot in slots]
    _require(bool(users) and _CONTINUED not in users, "value labels belong to no variable")
    return any(users)


def _check_sav_rows(content: bytes, order: str, start: int, widths: list[int]) -> None:
    for slot, width in enumerate(widths):
        if width != _CONTINUED:
            n_more = (max(min(width, 256), 1) - 1) // 8
            is_whole = widths[slot + 1 : slot + 1 + n_more] == [_CONTINUED] * n_more
            _require(width <= 255 and is_whole, "a variable has an impossible width")
    compression, _, n_rows = struct.unpack_from(f"{order}3i", content, 72)
    most_slots = len(content) * (1100 if compression == 2 else 1)  # zlib packs up to 1032 to 1
    _require(n_rows * len(widths) <= most_slots, "it holds fewer rows than it announces")
    if n_rows < 0 and not compression and widths:  # the writer did not count its rows
        _require((len(content) - start) % (8 * len(widths)) == 0, "its last row is incomplete")


def _check_old_dta(content: bytes) -> None:
    """Check the length of a Stata 8 to 12 file, which has no mark at its end."""
    order = "<" if content[1] == 2 else ">"
    n_columns, n_rows = struct.unpack_from(f"{order}HI", content, 4)
    widths = {251: 1, 252: 2, 253: 4, 254: 4, 255: 8}  # any other type is text of that width
    row = sum(widths.get(code, code) for code in content[109 : 109 + n_columns])
    at = 111 + n_columns * (162 if content[0] == 113 else 199)
    while content[at]:  # notes and characteristics
        at += 5 + struct.unpack_from(f"{order}I", content, at + 1)[0]
    at += 5 + n_rows * row
    while at < len(content):
        at += 40 + struct.unpack_from(f"{order}I", content, at)[0]
    _require(at == len(content), "its end is missing")


def check_last_row(content: bytes, row_bytes: int) -> None:
    """Refuse a SAS transport file whose last row is incomplete.

    A transport file does not count its rows, but fills its last 80 bytes with spaces.
    """
    start = content.find(b"HEADER RECORD*******OBS") + 80
    left_over = (len(content) - start) % max(row_bytes, 1)
    if len(content) % 80 or left_over >= 80 or content[len(content) - left_over :].strip(b" \0"):
        raise damaged_error("xport", "its last row is incomplete")


def damaged_error(kind: str, fault: object) -> InputError:
    """Make the error for a damaged file of the given kind."""
    return InputError(
        f"The {PROGRAMS[kind]} file is damaged or cut short ({fault}). Copy it again, or save it "
        f"again from {PROGRAMS[kind]}."
    )
