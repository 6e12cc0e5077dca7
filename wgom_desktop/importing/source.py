"""The bytes of a file, of a member of an archive, or of pasted text. Nothing is written to disk."""

import bz2
import gzip
import io
import lzma
import os
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from wgom_desktop.importing import limits
from wgom_desktop.importing.notes import Notes
from wgom_desktop.importing.other_programs import refuse_by_members, refuse_by_signature
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.files_read import note_file_read
from wgom_desktop.support.phrasing import count, quote, quoted_list
from wgom_desktop.support.progress import Progress

PROJECT_MANIFEST = "wgom-project.json"
_Opener = Callable[[], Any]  # gives a binary stream
_CHUNK = 2**22
_TRUSTED_BYTES = 2**27  # past this, a stream is measured before it is kept
# Enough for a .tar.gz inside a zip, and stops an archive that holds itself.
_MAX_NESTING = 4
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": lambda packed: _open_joined_streams(
        packed, bz2.BZ2Decompressor
    ),
    rb"\xfd7zXZ\x00": lambda packed: _open_joined_streams(packed, lzma.LZMADecompressor),
}
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, NotImplementedError, struct.error),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)
_DATA_FILE = re.compile(
    r"\.(csv|tsv|data?|xls[xmb]?|ods|z?sav|por|dta|sas7bdat|xpt|mtx|rds|rda|rdata|arff)\b", re.I
)
_SIDE_FILE = re.compile(
    r"read.?me|codebook|licen[cs]e|^(meta|ent|rel)\."
    r"|\.(names|pdf|docx?|odt|rtf|pptx?|html?|md|png|jpe?g|log|sps|spv|do|sas|sas7bcat|r|py)$",
    re.I,
)
_EDGE_FILE = re.compile(r"out\.(?!\w{1,3}$|xls[xmb]$)")  # KONECT's, unlike "out.csv"
_HIDDEN = (".", "~$")  # what macOS and Office leave beside a file
_ZIP_METHODS = {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA}


@dataclass(frozen=True)
class Source:
    """A file in memory.

    Attributes:
        neighbours: By name, a way to read each file that lies beside this one.
        members, member: The files of the archive it came from, and which of them it is.
    """

    name: str
    content: bytes = field(repr=False)
    neighbours: Mapping[str, Callable[[], bytes]] = field(default_factory=dict, repr=False)
    members: tuple[str, ...] = ()
    member: str | None = None


def from_text(text: str) -> Source:
    """Make a Source of pasted text."""
    return Source("Pasted table", text.encode("utf-8", "replace"))


def from_path(path: str | os.PathLike[str]) -> Source:
    """Read a file into a Source, with lazy access to the files beside it."""
    path = Path(path)
    try:
        beside = {entry.name: partial(_read_file, entry) for entry in path.parent.iterdir()}
    except (OSError, ValueError):
        beside = {}  # the file may be readable where its folder is not
    return Source(path.name, _read_file(path), beside)


def unpack(source: Source, member: str | None, notes: Notes, progress: Progress) -> Source:
    """Peel off compression and archives until a file of data is left."""
    for _ in range(_MAX_NESTING):
        with explain_damage(source.name):
            inner = _unpack_once(source, member, notes, progress)
        if inner is None:
            return source
        source = inner
    raise InputError("The file is an archive of archives. Unpack it, and open the data inside.")


@contextmanager
def explain_damage(name: str) -> Iterator[None]:
    """Turn the errors of decompression into an InputError that names the file."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"The compressed file {quote(name)} is damaged or cut short ({error}). "
            "Download or copy it again."
        ) from error


def is_zipped_workbook(content: bytes) -> bool:
    """Tell whether the bytes are a zip archive in an Office or OpenDocument format."""
    if not content.startswith(b"PK\x03\x04"):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return not {"[Content_Types].xml", "META-INF/manifest.xml"}.isdisjoint(archive.namelist())


def _read_file(path: Path) -> bytes:
    name = quote(path.name or str(path))
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Open one of the files inside it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{name} is a device or a pipe. Save the data as a file first.")
        limits.check_bytes(path.stat().st_size, f"The file {name}")
        note_file_read(path)
        return path.read_bytes()
    except FileNotFoundError as error:
        raise InputError(f"The file {name} was not found. Check its name and folder.") from error
    except OSError as error:
        raise InputError(
            f"The file {name} cannot be opened ({error.strerror}). Close it in other programs, "
            "and check that you may read it."
        ) from error


def _unpack_once(
    source: Source, member: str | None, notes: Notes, progress: Progress
) -> Source | None:
    """Remove one layer of compression or archiving, or return None if there is none."""
    content = source.content
    for magic, decompress in _COMPRESSIONS.items():
        if re.match(magic, content):
            unpacked = _read_stream(lambda: decompress(io.BytesIO(content)), progress)  # noqa: B023
            name = re.sub(r"\.(gz|bz2|xz)$", "", source.name, flags=re.I)
            return replace(source, name=name, content=unpacked)
    if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not is_zipped_workbook(content):
        entries = _zip_entries(content)
        refuse_by_members(entries, source.name)
    elif content[257:262] == b"ustar" and b"\0" in content[:257]:
        entries = _tar_entries(content)
    else:
        refuse_by_signature(content)
        return None
    return _take_member(entries, None if source.member else member, notes, progress)


class _JoinedStreams(io.RawIOBase):
    """A reader of concatenated compressed streams that raises if one is damaged.

    bz2.open and lzma.open end silently at a damaged one.
    """

    def __init__(self, packed: io.BytesIO, new_decompressor: Callable[[], Any]) -> None:
        self._packed, self._new_decompressor = packed, new_decompressor
        self._decompressor = new_decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        unpacked = b""
        while not unpacked:
            packed = b""
            if self._decompressor.eof:
                packed = self._decompressor.unused_data.lstrip(b"\0")  # zeros are padding
                while not packed and (more := self._packed.read(2**16)):
                    packed = more.lstrip(b"\0")
                if not packed:
                    return 0
                self._decompressor = self._new_decompressor()
            elif self._decompressor.needs_input and not (packed := self._packed.read(2**16)):
                raise EOFError("it stops before its end")
            unpacked = self._decompressor.decompress(packed, len(buffer))
        buffer[: len(unpacked)] = unpacked
        return len(unpacked)


def _open_joined_streams(
    packed: io.BytesIO, new_decompressor: Callable[[], Any]
) -> io.BufferedReader:
    return io.BufferedReader(_JoinedStreams(packed, new_decompressor))


def _zip_entries(content: bytes) -> dict[str, tuple[int, _Opener]]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if PROJECT_MANIFEST in archive.namelist():
        raise InputError(
            "This is a project, not a data file. Open it under a name that ends in .wgom."
        )
    if any(entry.flag_bits & 1 for entry in archive.infolist()):
        raise InputError("The archive has a password. Unpack it, and open the data inside.")
    if any(entry.compress_type not in _ZIP_METHODS for entry in archive.infolist()):
        raise InputError(
            "The archive is packed by a method that cannot be read here. Unpack it, and open the "
            "data inside."
        )
    return {
        entry.filename.replace("\\", "/"): (entry.file_size, partial(archive.open, entry))
        for entry in archive.infolist()
        if not entry.filename.endswith(("/", "\\"))  # some Windows tools write backslashes
    }


def _tar_entries(content: bytes) -> dict[str, tuple[int, _Opener]]:
    archive = tarfile.TarFile(fileobj=io.BytesIO(content))
    files = [entry for entry in archive if entry.isfile()]
    # tarfile takes a damaged or missing header for the end, and so loses the files after it.
    end = content[archive.offset :]
    if not end or end.strip(b"\0"):
        raise EOFError("its list of files breaks off")
    return {entry.name: (entry.size, partial(archive.extractfile, entry)) for entry in files}


def _take_member(
    entries: Mapping[str, tuple[int, _Opener]], member: str | None, notes: Notes, progress: Progress
) -> Source:
    """Read the named member of an archive, or else the one most likely to hold the data."""
    paths = {name: PurePosixPath(name) for name in entries}
    members = tuple(name for name, path in paths.items() if not path.name.startswith(_HIDDEN))
    if not members:
        raise InputError("The archive is empty. Download or copy it again.")

    def data_file_score(name: str) -> tuple[bool, bool, bool, int]:
        base = paths[name].name
        is_data = bool(_DATA_FILE.search(base))
        return bool(_EDGE_FILE.match(base)), not _SIDE_FILE.search(base), is_data, entries[name][0]

    def read(name: str) -> bytes:
        size, opener = entries[name]
        limits.check_bytes(size, f"Unpacked, {quote(name)}")
        with explain_damage(name):
            return _read_stream(opener, progress)

    if member is None:
        member = max(members, key=data_file_score)
        rivals = [
            name for name in members if data_file_score(name)[:3] == data_file_score(member)[:3]
        ]
        if len(members) > 1:
            tell = notes.warn if len(rivals) > 1 else notes.add_notice
            name = quote(paths[member].name)
            tell(f"The archive holds {count(len(members), 'file')}; {name} was read.")
    elif member not in members:
        raise InputError(
            f"The archive has no file {quote(member)}. It holds {quoted_list(members)}."
        )
    folder = paths[member].parent
    beside = {
        path.name: partial(read, name) for name, path in paths.items() if path.parent == folder
    }
    return Source(paths[member].name, read(member), beside, members, member)


def _read_stream(opener: _Opener, progress: Progress) -> bytes:
    """Read a stream of unknown length. One that is too long is refused without filling memory."""
    with opener() as stream:
        content: bytes = stream.read(_TRUSTED_BYTES)
        if len(content) < _TRUSTED_BYTES:
            return content
        size = len(content)
        while chunk := stream.read(_CHUNK):
            progress(0, "Unpacking")
            size += len(chunk)
            limits.check_bytes(size, "Unpacked, the file")
    whole = io.BytesIO()
    with opener() as stream:
        while chunk := stream.read(_CHUNK):
            progress(whole.tell() / size, "Unpacking")
            whole.write(chunk)
    return whole.getvalue()
