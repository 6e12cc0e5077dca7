"""Text of any usual encoding and line end, as UTF-8 with "\\n"."""

import codecs
import re
import unicodedata

import charset_normalizer

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes, Remedy
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.phrasing import listing, quote

ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16-le": "Unicode (UTF-16 LE)",
    "utf-16-be": "Unicode (UTF-16 BE)",
    "cp1252": "Western (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "mac-roman": "Western (Mac)",
    "cp850": "Western (DOS)",
    "iso8859-2": "Central European (ISO 8859-2)",
    "cp1257": "Baltic (Windows-1257)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1251": "Cyrillic (Windows-1251)",
    "koi8-r": "Cyrillic (KOI8-R)",
    "cp1253": "Greek (Windows-1253)",
    "cp1255": "Hebrew (Windows-1255)",
    "cp1256": "Arabic (Windows-1256)",
    "cp874": "Thai (Windows-874)",
    "cp932": "Japanese (Shift JIS)",
    "gb18030": "Simplified Chinese (GB 18030)",
    "big5": "Traditional Chinese (Big5)",
    "cp949": "Korean (Windows-949)",
}
_LATIN = ("cp1252", "cp1250", "mac-roman", "cp850")  # in order of preference
_OTHER_SCRIPTS = list(ENCODINGS)[list(ENCODINGS).index("cp1251") :]
_COMMON_CHARACTERS = {  # Korean is first, as all of it would pass for Chinese
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xa9\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"(?s)[\xa1-\xc6].",
    "cp932": rb"(?s)[\x81-\x83\x88-\x98].",
}
# The thresholds below are rules of thumb, which trade missed encodings against false ones.
_MIN_COMMON_SHARE = 0.9  # of the characters, for an East Asian encoding to be likely
_MIN_SCRIPT_BYTES = 24  # in runs of non-ASCII bytes, to offer no other encoding
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_NOT_TABLES = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"Rar!\x1a|7z\xbc\xaf": "a RAR or 7z archive",
    rb"\{\\rtf": "a word-processor document",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page or XML",
    rb'\s*(\[\s*)*\{\s*"[^"\n]*"\s*:|\s*\[\s*\[': "JSON",
}
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a\x1c-\x1e]")
_SAMPLE = 2**16  # bytes
_MOST_ODDITIES_PER_WORD = 0.25  # rule of thumb: with more, other encodings are offered
_SAVE_AS = "Save the data as CSV, Excel or SPSS, and open that."
# Rule of thumb: with more control characters, the file is binary.
_MOST_CONTROL_SHARE = 0.02
_MIN_ASCII_SHARE = 0.15  # rule of thumb: even a table in another script has its separators


def to_utf8(content: bytes, encoding: str | None, notes: Notes) -> tuple[bytes, str]:
    """Convert text to UTF-8 with Unix line ends, and return it with its original encoding."""
    _refuse_other_kinds(content)
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None
    )
    known = encoding or marked or _wide_encoding(content)
    is_ascii = content.isascii()
    if known is None and not is_ascii and b"\0" in content:
        raise _binary_error()
    encoding = known or ("utf-8" if is_ascii else _narrow_encoding(content, notes))
    if known and known != "utf-8":
        notes.add_notice(f"The text is read as {ENCODINGS.get(known, known)}.")
    text = content if is_ascii and encoding == "utf-8" else _transcode(content, encoding)
    text = text.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    _refuse_other_kinds(text)
    if b"\0" in text or _is_mostly_control(text):
        raise _binary_error()
    if b"\r" in text:
        text = _normalise_newlines(text)
    _check_line_lengths(text)
    return text, encoding


def _normalise_newlines(text: bytes) -> bytes:
    """Convert all line ends to line feeds, in blocks so that other threads can run."""
    parts, start = [], 0
    while start < len(text):
        end = text.find(b"\n", start + 16 * _SAMPLE) + 1 or len(text)
        parts.append(
            text[start:end].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        )
        start = end
    return b"".join(parts)


def _binary_error() -> InputError:
    return InputError(
        f"The file holds binary data, not a table of text: it is damaged or of an unknown kind. "
        f"{_SAVE_AS}"
    )


def _is_mostly_control(text: bytes) -> bool:
    sample = text[:_SAMPLE]
    return len(_CONTROL.findall(sample)) > _MOST_CONTROL_SHARE * len(sample)


def _refuse_other_kinds(content: bytes) -> None:
    for start, kind in _NOT_TABLES.items():
        if re.match(start, content[:512]):
            raise InputError(f"The file is {kind}, which cannot be read as a table. {_SAVE_AS}")


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode("utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line:,} is not valid {ENCODINGS.get(encoding, encoding)}: the file is cut "
            "short, mixes encodings or has another one. Choose another encoding, or save the "
            "file again as UTF-8."
        ) from error


def _wide_encoding(content: bytes) -> str | None:
    """Detect UTF-16 or UTF-32 without a byte order mark, by the zero bytes in ASCII text."""
    sample = content[: min(_SAMPLE, len(content) // 4 * 4)]
    if b"\0" not in sample:
        return None

    def plain_share(encoding: str) -> float:
        text = sample.decode(encoding, "replace")
        return len(re.findall(r"[\t\n\r -~]", text)) / len(text)

    best = max(("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"), key=plain_share)
    return best if plain_share(best) > _MIN_ASCII_SHARE else None


def _narrow_encoding(content: bytes, notes: Notes) -> str:
    """Guess between UTF-8 and the legacy encodings, and say which was chosen."""
    if _is_mostly_control(content):
        raise _binary_error()
    words = _accented_words(content)
    # Other encodings seldom form valid UTF-8, so mostly valid text is UTF-8 with a fault.
    if sum(_decodes(word, "utf-8") for word in words) > len(words) / 2:
        return "utf-8"
    encoding, *rivals = _legacy_encodings(content, words)
    start = (
        f"The file does not name its encoding and is read as {ENCODINGS.get(encoding, encoding)}"
    )
    word = max(words[:20], key=len) if rivals else words[0]
    shown = quote(word.decode(encoding, "replace"))
    if rivals:
        others = (f"{quote(word.decode(each, 'replace'))} in {ENCODINGS[each]}" for each in rivals)
        remedies = (Remedy(ENCODINGS[each], {"encoding": each}) for each in rivals)
        notes.warn(
            f"{start}, which is doubtful. It gives {shown}, against {listing(others)}.", *remedies
        )
    else:
        notes.add_notice(f"{start}. If {shown} looks wrong, choose another encoding.")
    return encoding


def _accented_words(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 64, 0) if first else 0
    words = re.findall(rb"[@-{}~\x80-\xff]+", content[start : start + 16 * _SAMPLE])
    return [word for word in dict.fromkeys(words) if not word.isascii()][:2000]


def _legacy_encodings(content: bytes, words: list[bytes]) -> list[str]:
    """List the likeliest legacy encoding, and then any that may well be right instead."""
    sample = b" ".join(words)
    eastern = {
        name: _common_share(sample, name) for name in _COMMON_CHARACTERS if _decodes(content, name)
    }
    likely = sorted(
        (name for name in eastern if eastern[name] >= _MIN_COMMON_SHARE), key=lambda n: -eastern[n]
    )
    # Accents are scattered among plain letters, while other scripts fill whole words.
    runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    is_proved = runs >= _MIN_SCRIPT_BYTES
    if likely and 2 * runs > len(re.findall(rb"[\x80-\xff]", sample)):
        return likely[: 1 if is_proved else 2]
    if 2 * runs > len(sample):
        matches = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS)
        names = [codecs.lookup(match.encoding).name for match in matches]
        if found := [name for name in names if name in ENCODINGS and _decodes(content, name)]:
            return found[: 1 if is_proved else 3]
    # charset-normalizer is unreliable among Latin code pages when only a few words have accents.
    oddness = {
        name: _count_oddities(sample.decode(name)) for name in _LATIN if _decodes(content, name)
    }
    ranked = sorted(oddness, key=oddness.__getitem__)
    if oddness[ranked[0]] > len(words) * _MOST_ODDITIES_PER_WORD:
        rivals = [*likely, *ranked[1:]]
        return [ranked[0], *rivals[:2]]
    return ranked[:1]


def _common_share(sample: bytes, encoding: str) -> float:
    """Return the share of non-ASCII characters in an East Asian encoding's common range."""
    letters = [
        c.encode(encoding, "replace") for c in sample.decode(encoding, "replace") if not c.isascii()
    ]
    return sum(bool(re.fullmatch(_COMMON_CHARACTERS[encoding], c)) for c in letters) / max(
        len(letters), 1
    )


def _count_oddities(text: str) -> int:
    """Count what words seldom hold: a symbol beside letters, or a capital after a small letter."""
    odd = 0
    for before, letter, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if letter.isascii() or letter in "’´–—…\xa0":
            continue
        if unicodedata.category(letter) in ("Ll", "Lu"):
            odd += letter.isupper() and before.islower()
        elif letter in "“”„‘«»°²³€£®™¿¡ºª":
            odd += before.isalpha() and after.isalpha()
        else:
            odd += before.isalpha() or after.isalpha()
    return odd


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


def _check_line_lengths(text: bytes) -> None:
    start = 0
    while len(text) - start > limits.MAX_LINE_BYTES:
        end = text.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            line = text.count(b"\n", 0, start) + 1
            raise InputError(
                f"Line {line:,} is longer than {limits.MAX_LINE_BYTES // 2**20} MiB, the most "
                "that can be read. Save the data with one line for each row."
            )
        start = end + 1
