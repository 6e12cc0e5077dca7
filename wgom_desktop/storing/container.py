"""A tree of plain values as a zip of JSON and .npy files. Nothing in it can run as code."""

import io
import json
import math
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from wgom_desktop.importing.source import PROJECT_MANIFEST
from wgom_desktop.support.blocks import block_slices
from wgom_desktop.support.codecs import Codec
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.progress import Progress

MAX_BYTES = 16 * 2**30  # limits on the unpacked size, so that a small file cannot fill the memory
MAX_MANIFEST_BYTES = 2**28
_CHUNK_BYTES = 2**21  # block sizes, by rule of thumb: small enough for progress and Cancel
_CHUNK_TEXTS = 20_000
_MEMORY_PER_BYTE = 3  # a rule of thumb for the parts, and the objects that are made from them
_MAX_HEADER_BYTES = 2**16  # .npy format 1.0 states the length of its header in two bytes


@dataclass(frozen=True)
class Texts:
    """A list of names that may be long, and so gets a file of its own."""

    texts: Sequence[str]


TEXTS: Codec[Any] = Codec(Texts, list)


def write_tree(tree: Mapping[str, Any], stream: BinaryIO, progress: Progress) -> None:
    """Write plain values as a zip: a JSON manifest, and a file for each array and `Texts`."""
    members: dict[str, NDArray[Any] | Texts] = {}
    manifest = json.dumps(_encoded(tree, members), indent=1, allow_nan=False)
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(PROJECT_MANIFEST, manifest)
        for done, (name, member) in enumerate(members.items()):
            with archive.open(name, "w", force_zip64=True) as part:
                for chunk in _chunks(member):
                    progress(done / len(members), "Saving")
                    part.write(chunk)


class TreeReader:
    """Reads what `write_tree` wrote, within limits on size.

    The manifest comes first, so that its version can be checked before anything else is loaded.
    """

    def __init__(self, archive: zipfile.ZipFile, progress: Progress) -> None:
        self._archive, self._progress = archive, progress
        self._size, self._read = sum(entry.file_size for entry in archive.infolist()), 0
        if (
            self._size > MAX_BYTES
            or archive.getinfo(PROJECT_MANIFEST).file_size > MAX_MANIFEST_BYTES
        ):
            raise InputError(
                f"The project unpacks to more than can be opened ({MAX_BYTES // 2**30} GiB, or "
                f"{MAX_MANIFEST_BYTES // 2**20} MiB of settings). Use a backup, or import the "
                "data again."
            )
        # The hook is Python code, so other threads can run during a long manifest.
        manifest = self._bytes(PROJECT_MANIFEST).tobytes()
        self.manifest = json.loads(manifest, object_hook=lambda record: record)

    def tree(self) -> Any:
        """Load every part, and return the plain values."""
        require_memory(_MEMORY_PER_BYTE * self._size, "Opening this project")
        return self._decoded(self.manifest)

    def _decoded(self, value: Any) -> Any:
        match value:
            case {"$array": name}:
                array = _array(self._bytes(name))
                if max(array.shape, default=0) > self._size:  # as one without cells can claim
                    raise ValueError("an array is longer than the project")
                return array
            case {"$texts": name}:
                lines = self._bytes(name).tobytes().splitlines()
                return [str(text) for line in lines for text in json.loads(line)]
            case {"$number": text}:
                return float(text)
            case {"$pairs": pairs}:
                return {key: self._decoded(item) for key, item in pairs}
            case dict():
                return {key: self._decoded(item) for key, item in value.items()}
            case list():
                return list(map(self._decoded, value))
        return value

    def _bytes(self, name: str) -> NDArray[np.uint8]:
        """Read one file of the archive.

        It takes one allocation, since a growing buffer is copied time and again, under the GIL.
        """
        content = np.empty(self._archive.getinfo(name).file_size, np.uint8)
        with self._archive.open(name) as part:
            for span in block_slices(len(content), _CHUNK_BYTES):
                chunk = part.read(_CHUNK_BYTES)
                if len(chunk) != span.stop - span.start:
                    raise EOFError("a part is shorter than it claims")
                content[span] = np.frombuffer(chunk, np.uint8)
                self._read += len(chunk)
                if self._read > self._size:
                    raise ValueError("it uses a part twice")
                self._progress(self._read / self._size, "Opening the project")
        return content


def _encoded(value: Any, members: dict[str, Any]) -> Any:
    """Return a value in a form that JSON can hold, moving arrays and `Texts` to `members`."""
    if isinstance(value, np.ndarray | Texts):
        key, suffix = ("$texts", "jsonl") if isinstance(value, Texts) else ("$array", "npy")
        name = f"parts/{len(members) + 1}.{suffix}"
        members[name] = value
        return {key: name}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": str(value)}
    if isinstance(value, Mapping):
        items = {key: _encoded(item, members) for key, item in value.items()}
        is_plain = all(isinstance(key, str) and not key.startswith("$") for key in items)
        return items if is_plain else {"$pairs": list(items.items())}
    return [_encoded(item, members) for item in value] if isinstance(value, list | tuple) else value


def _chunks(member: NDArray[Any] | Texts) -> Iterator[bytes]:
    """Yield the bytes of an array as .npy, or of texts as JSON lines, a block at a time."""
    if isinstance(member, Texts):
        for span in block_slices(len(member.texts), _CHUNK_TEXTS):
            yield json.dumps(list(member.texts[span])).encode() + b"\n"
        return
    header, details = io.BytesIO(), npy.header_data_from_array_1_0(member)
    npy.write_array_header_1_0(header, details)
    yield header.getvalue()
    flat = member.ravel(order="F" if details["fortran_order"] else "C")
    yield from (
        flat[span].tobytes() for span in block_slices(len(flat), _CHUNK_BYTES // flat.itemsize)
    )


def _array(content: NDArray[np.uint8]) -> NDArray[Any]:
    """View the bytes of a .npy file as a numeric array.

    Unlike `np.load`, this never allocates what a header merely claims.
    """
    header = io.BytesIO(content[:_MAX_HEADER_BYTES].tobytes())
    try:
        npy.read_magic(header)
        shape, by_column, dtype = npy.read_array_header_1_0(header)
    except Exception as error:  # NumPy parses it as Python, and passes on that parser's errors
        raise ValueError("an array's header cannot be read") from error
    if dtype.kind not in "fiub":
        raise ValueError("an array does not hold numbers")
    return content[header.tell() :].view(dtype).reshape(shape, order="F" if by_column else "C")
