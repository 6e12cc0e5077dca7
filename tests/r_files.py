"""R objects, sound or not, written in R's serialisation format without R.

The format is described under "Serialization Formats" in the manual R Internals.
"""

import math
import struct
from dataclasses import dataclass, field

import numpy as np

SYMBOL, PAIRLIST, CHARACTERS, LOGICAL, INTEGER, REAL, STRING, LIST = 1, 2, 9, 10, 13, 14, 16, 19
ALTREP, NULL = 238, 254
NA_INTEGER = -(2**31)
NA_INTEGER64 = -(2**63)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
_VERSIONS = (3, 0x040202, 0x030500)  # of the format, of the R that wrote it, and of the oldest R


@dataclass
class Node:
    """An R object. A pairlist's values are (name, node); an ALTREP's are its class and state."""

    kind: int
    values: list = field(default_factory=list)
    attributes: dict = field(default_factory=dict)


def vector(kind, values, **attributes):
    """Make a vector. In an attribute's name, a last "_" is dropped, and "__" stands for a dot."""
    named = {name.rstrip("_").replace("__", "."): node for name, node in attributes.items()}
    return Node(kind, list(values), named)


def strings(*values, **attributes):
    """Make a character vector, in which None is NA."""
    return vector(STRING, values, **attributes)


def integers(*values, **attributes):
    """Make an integer vector."""
    return vector(INTEGER, values, **attributes)


def reals(*values, **attributes):
    """Make a double vector."""
    return vector(REAL, map(float, values), **attributes)


def integer64(*values, **attributes):
    """Make a vector of the package bit64, which keeps each integer in the bits of a double."""
    doubles = np.array(values, np.int64).view(float).tolist()
    return vector(REAL, doubles, class_=strings("integer64"), **attributes)


def factor(levels, codes, classes=("factor",)):
    """Make a factor from its levels and its codes, which count from 1."""
    return integers(*codes, levels=strings(*levels), class_=strings(*classes))


def sequence(length):
    """Make `1:length` in the compact form, which stores only length, start and step."""
    return Node(ALTREP, ["compact_intseq", reals(length, 1, 1)])


def data_frame(n_rows, /, **columns):
    """Make a data frame that declares `n_rows` rows, whatever its columns hold."""
    return vector(
        LIST,
        columns.values(),
        names=strings(*columns),
        class_=strings("data.frame"),
        row__names=integers(NA_INTEGER, -n_rows),
    )


def serialise(node, as_text=False):
    """Return an uncompressed rds file, or an RData file if the node is a pairlist."""
    tokens = [*_VERSIONS, 5, b"UTF-8", *_tokens(node)]
    letter = b"A" if as_text else b"X"
    start = b"RD" + letter + b"3\n" if node.kind == PAIRLIST else b""
    return start + letter + b"\n" + b"".join(map(_as_line if as_text else _as_binary, tokens))


def _tokens(node):
    """Yield the integers, doubles and bytes that stand for a node, in the file's order."""
    if node.kind == NULL:
        yield NULL
    elif node.kind == PAIRLIST:
        yield from _pairlist_tokens(node.values)
    elif node.kind == ALTREP:
        name, state = node.values
        yield from (ALTREP, PAIRLIST, SYMBOL, *_text_tokens(name), NULL)
        yield from _tokens(state)
        yield from _pairlist_tokens(node.attributes.items())
    else:
        yield node.kind | (_HAS_ATTRIBUTES if node.attributes else 0)
        yield len(node.values)
        for value in node.values:
            if isinstance(value, Node):
                yield from _tokens(value)
            elif node.kind == STRING:
                yield from _text_tokens(value)
            else:
                yield value
        if node.attributes:
            yield from _pairlist_tokens(node.attributes.items())


def _pairlist_tokens(items):
    for name, node in items:
        if name is None:
            yield PAIRLIST
        else:
            yield from (PAIRLIST | _HAS_TAG, SYMBOL, *_text_tokens(name))
        yield from _tokens(node)
    yield NULL


def _text_tokens(text):
    if text is None:
        return CHARACTERS, -1
    return CHARACTERS, len(text.encode()), text.encode()


def _as_binary(token):
    if isinstance(token, bytes):
        return token
    return struct.pack(">d" if isinstance(token, float) else ">i", token)


def _as_line(token):
    if isinstance(token, bytes):
        return b"".join(b"\\%03o" % byte for byte in token) + b"\n"
    if token == NA_INTEGER or math.isnan(token):
        return b"NA\n"
    return f"{token!r}\n".encode()
