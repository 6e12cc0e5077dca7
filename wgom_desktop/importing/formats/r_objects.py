"""The objects in an R file as plain values. The library's own conversion drops the labels."""

import math
import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wgom_desktop.support.arrays import Floats
from wgom_desktop.support.errors import InputError
from wgom_desktop.support.machine import require_memory
from wgom_desktop.support.phrasing import number

NUMERIC_KINDS = ("INT", "REAL", "LGL")
VECTOR_KINDS = (*NUMERIC_KINDS, "STR")
_NA_INTEGER64 = -(2**63)  # as the package bit64 defines it
_LARGEST_EXACT_FLOAT = 2**53  # past this, neighbouring integers share a float
_BYTES_PER_STRING = 500  # a rough estimate of what the library's objects for one string take
_BYTES_PER_SEQUENCE_STEP = 200  # likewise, for reading a number that is unlike all others


class RObject:
    """One parsed R object. Its attributes may hold anything, whatever their names promise.

    Attributes:
        kind: R's type, such as "INT", "STR", "VEC" for a list, or "LIST" for a pairlist.
    """

    def __init__(self, parsed: Any) -> None:
        self._parsed = parsed.referenced_object or parsed
        self.kind: str = self._parsed.info.type.name

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        pairlist = self._parsed.attributes
        return dict(RObject(pairlist).tagged_members()) if pairlist else {}

    @property
    def length(self) -> int:
        """The number of elements in a vector or a list, and 0 for anything else."""
        return len(self._parsed.value) if self.kind in (*VECTOR_KINDS, "VEC") else 0

    @cached_property
    def members(self) -> list["RObject"]:
        """The elements of a list, and none for anything else."""
        return list(map(RObject, self._parsed.value)) if self.kind == "VEC" else []

    def tagged_members(self) -> Iterator[tuple[str, "RObject"]]:
        """Yield the names and values of a pairlist."""
        link = self._parsed
        while link.info.type.name == "LIST":
            symbol = RObject(link.tag) if link.tag else None
            if symbol is None or symbol.kind != "SYM":
                raise damaged_error("an object or attribute has no name")
            yield _decode_string(symbol._parsed.value), RObject(link.value[0])
            link = link.value[1]

    @property
    def texts(self) -> list[str]:
        """The elements of a vector as text, with "" for NA, and none for anything else."""
        if self.kind == "STR":
            return [_decode_string(cell) for cell in self._parsed.value]
        if self._is_integer64:
            return ["" if cell == _NA_INTEGER64 else str(cell) for cell in self._int64.tolist()]
        return ["" if math.isnan(cell) else number(cell) for cell in self.numbers.tolist()]

    @property
    def numbers(self) -> Floats:
        """The elements of a numeric vector, with NaN for NA, and none for anything else."""
        if self.kind not in NUMERIC_KINDS:
            return np.empty(0)
        values = self._parsed.value
        if isinstance(values, range):
            require_memory(_BYTES_PER_SEQUENCE_STEP * len(values), "Reading this file")
            return values.start + values.step * np.arange(len(values), dtype=float)
        if self._is_integer64:
            return np.where(self._int64 == _NA_INTEGER64, np.nan, self._int64)
        floats = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
        return np.where(np.isnan(floats), np.nan, floats)  # R's NA is a signalling NaN

    @property
    def cells(self) -> NDArray[Any]:
        """The elements as floats, or as text if they are text or floats would round them."""
        if self.kind == "STR" or (
            self._is_integer64 and (np.abs(self.numbers) >= _LARGEST_EXACT_FLOAT).any()
        ):
            return np.array(self.texts, dtype=object)
        return self.numbers

    def attribute_texts(self, name: str) -> list[str]:
        """Return an attribute's elements as text, or none if the object lacks it."""
        return self.attributes[name].texts if name in self.attributes else []

    def attribute_numbers(self, name: str) -> list[float]:
        """Return a numeric attribute's elements, or none if the object lacks it."""
        return self.attributes[name].numbers.tolist() if name in self.attributes else []

    def inherits(self, class_name: str) -> bool:
        """Tell whether the object has this class, as R's function of the same name does."""
        classes = self.attributes.get("class")
        return classes is not None and classes.kind == "STR" and class_name in classes.texts

    @property
    def _is_integer64(self) -> bool:
        is_double = self.kind == "REAL" and isinstance(self._parsed.value, np.ndarray)
        return is_double and self.inherits("integer64")

    @property
    def _int64(self) -> NDArray[np.int64]:
        """The integers that bit64 keeps in the bits of doubles."""
        return self._parsed.value.view(np.int64)


def parse(content: bytes) -> RObject:
    """Parse an uncompressed rds or RData file, and return its top object."""
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data  # slow to import, and seldom needed

    constructors = {
        **DEFAULT_ALTREP_MAP,
        b"compact_intseq": _lazy_sequence,
        b"compact_realseq": _lazy_sequence,
        b"deferred_string": partial(_checked_strings, DEFAULT_ALTREP_MAP[b"deferred_string"]),
    }
    try:
        with warnings.catch_warnings(action="ignore"):
            return RObject(parse_data(content, altrep_constructor_dict=constructors).object)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the library raises whatever a fault leads it into
        raise InputError(
            f"The R file is cut short, or holds objects that cannot be read here ({error}). In R, "
            "save the data frame alone with saveRDS(), or with write.csv()."
        ) from error


def damaged_error(fault: str) -> InputError:
    """Make the error for an R object that contradicts itself."""
    return InputError(
        f"The R file is damaged: {fault}. Check the table in R with str(), and save it again."
    )


def _lazy_sequence(state: Any) -> tuple[Any, range]:
    """Keep a compact sequence such as 1:n as a range, since a few bytes can declare any length."""
    length, start, step = map(int, state.value)
    if state.info.type.name != "REAL" or not 0 <= length <= _LARGEST_EXACT_FLOAT or abs(step) != 1:
        raise damaged_error("a sequence of numbers has an impossible length or step")
    return state.info, range(start, start + length * step, step)


def _checked_strings(expand: Any, state: Any) -> Any:
    """Expand numbers that R has yet to convert to text, if the memory allows it."""
    require_memory(_BYTES_PER_STRING * len(state.value[0].value), "Reading this file")
    return expand(state)


def _decode_string(cell: Any) -> str:
    if cell.info.type.name != "CHAR":
        raise damaged_error("something else stands where text belongs")
    raw: bytes = cell.value or b""
    try:
        return raw.decode("utf-8")
    except UnicodeError:
        return raw.decode("cp1252", "replace")
