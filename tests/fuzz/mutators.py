"""Random changes to bytes, to text, to R objects, to JSON and to arrays."""

import copy
import math
import re
import struct

import numpy as np

from tests import r_files as r

INTEGERS = (0, 1, -1, 2, 3, 7, 255, 99_999, 10**6, 2 * 10**8, 2**31 - 1, -(2**31))
REALS = (0.0, -0.0, 0.5, -1.0, 99.0, 2e8, 2.0**53, 1e19, 1e308, -1e308, 5e-324)
REALS += (math.inf, -math.inf, math.nan)
WORDS = (
    *map(str, INTEGERS + REALS),
    *("", " ", "NA", "?", ".", "-", "+", "1e999", "1e-999", "1d5", "0x1f", "1_0", "007", "1,5"),
    *("9" * 18, "9" * 19, "9" * 400, "9" * 5000, "1" + "0" * 200, "1.000,5", "5%", "$3", "1 - Low"),
    *("²", "٣", "½", "Ä", "ß", "İ", "東京", "😀", "\ufeff", "\u2028", "\x85", "\xa0", "\u0301"),
    *("yes", "Agree", "Don't know", "TRUE", "Total", "id", "weight", "wave", "time", "a [b]"),
    *("2020-02-30", "2021-03-04 05:06:07", "0001-01-01", "9999-12-31T23:59:59+14:00", "24:61"),
)
SIGNS = (*"\"'\\,;|\t \n\r%#{}@:\0\x0b\x0c\x1a\x1c\x1f", '""', "\r\n", "\n\n", "::", "sep=;\n")
_TOKEN = re.compile(rb"[\w.+\x80-\xff-]+|.", re.S)
_MOST_BYTES = 2**18  # enough for a cell past the csv module's limit, and still quick to read
_MOST_TOKENISED_BYTES = 2**14  # splitting more would take longer than the parser does


def mutate_bytes(rng, content):
    """Flip a bit, overwrite a number, or cut, drop or repeat a stretch."""
    start = rng.randrange(len(content) + 1)
    end = start + rng.choice((1, 4, 8, 40))
    head, middle, tail = content[:start], content[start:end], content[end:]
    flipped = bytes(byte ^ (1 << rng.randrange(8)) for byte in middle[:1])
    return rng.choice(
        (
            head + flipped + content[start + 1 :],
            head + rng.randbytes(len(middle)) + tail,
            head + struct.pack(">i", rng.choice(INTEGERS)) + content[start + 4 :],
            head + bytes([rng.randrange(28)]) + content[start + 1 :],  # as R's codes of types
            head + tail,
            head + middle + middle + tail,
            head,
        )
    )


def mutate_text(rng, text):
    """Change one token or all that equal it, move or repeat lines, or change the bytes."""
    if len(text) > _MOST_TOKENISED_BYTES:
        return mutate_bytes(rng, text)
    tokens, lines = _TOKEN.findall(text) or [b""], text.splitlines(keepends=True) or [b""]
    at, line = rng.randrange(len(tokens)), rng.randrange(len(lines))
    new = rng.choice(rng.choice((WORDS, WORDS, SIGNS))).encode()
    words = [position for position, token in enumerate(tokens) if token[:1].isalnum()] or [at]
    match rng.randrange(12):
        case 0 | 1 | 2:
            tokens[rng.choice(words)] = new
        case 3:
            tokens.insert(at, new)
        case 4 | 5:
            tokens = [new if token == tokens[at] else token for token in tokens]
        case 6:
            tokens[at] = rng.choice([b"", rng.choice(tokens)])
        case 7:
            times = rng.choice((2, 3, 30, 300, 140_000))
            tokens[at] = (rng.choice((tokens[at], new[:8])) * times)[:_MOST_BYTES]
        case 8:
            tokens = lines[:line] + lines[rng.randint(line + 1, len(lines)) :]
        case 9:
            times = rng.choice((1, 1, 1, 2, 5, 30, 250, 21_000))
            tokens = [*lines[:line], rng.choice(lines)[:200] * times, *lines[line:]]
        case 10:
            encoding = rng.choice(("utf-16", "utf-16-be", "utf-32", "cp1252", "cp932", "cp1251"))
            tokens = [text.decode(errors="replace").encode(encoding, "replace")]
        case _:
            tokens = [mutate_bytes(rng, text)]
    return b"".join(tokens)[: 2 * _MOST_BYTES]


def _r_nodes(node):
    yield node
    values = [value[1] if isinstance(value, tuple) else value for value in node.values]
    for child in (*values, *node.attributes.values()):
        if isinstance(child, r.Node):
            yield from _r_nodes(child)


def mutate_r_object(rng, top):
    """Change one node of an R object in place: its values, length, type or attributes."""
    nodes = list(_r_nodes(top))
    node, other = rng.choice(nodes), copy.deepcopy(rng.choice(nodes))
    choices = {r.LOGICAL: INTEGERS, r.INTEGER: INTEGERS, r.REAL: REALS, r.STRING: (*WORDS, None)}
    match rng.randrange(8):
        case 0 | 1 | 2 if node.kind in choices and node.values:
            node.values[rng.randrange(len(node.values))] = rng.choice(choices[node.kind])
        case 3 if node.kind != r.ALTREP:
            node.values = (node.values * 2)[: rng.randint(0, 2 * len(node.values))]
        case 4 if node.attributes:
            del node.attributes[rng.choice(list(node.attributes))]
        case 5:
            donors = [each for each in nodes if each.attributes] or [other]
            node.attributes |= copy.deepcopy(rng.choice(donors).attributes)
        case 6:
            other = rng.choice((r.Node(r.NULL), r.Node(r.LIST), r.sequence(rng.choice(INTEGERS))))
            node.kind, node.values = other.kind, other.values
        case _:
            node.kind, node.values = other.kind, other.values


def _json_places(value):
    """Yield each (container, key) of a JSON tree."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _json_places(value[key])


def mutate_json(rng, tree):
    """Drop, repeat or replace one value of a JSON tree, in place."""
    places = list(_json_places(tree))
    if not places:
        return
    (parent, key), (other_parent, other_key) = rng.choice(places), rng.choice(places)
    old = parent[key]
    match rng.randrange(6):
        case 0:
            del parent[key]
        case 1:
            parent[key] = copy.deepcopy(other_parent[other_key])
        case 2:
            parent[key] = rng.choice((None, True, False, [], {}, [[]], [None], "", [old]))
        case 3 | 4 if isinstance(old, list):
            parent[key] = copy.deepcopy(old + old)[: rng.randint(0, 2 * len(old))]
        case 3 | 4 if isinstance(old, str):
            parent[key] = rng.choice((*WORDS, "\ud800", "\0"))
        case _:
            parent[key] = rng.choice((*INTEGERS, *REALS, 2**63, 10**400))


def mutate_array(rng, array):
    """Return an array with other values, another shape or another type."""
    with np.errstate(all="ignore"):
        extreme = np.array(rng.choice(INTEGERS + REALS)).astype(array.dtype)
        match rng.randrange(6):
            case 0 | 1 if array.size:
                array = array.copy()
                array.flat[rng.randrange(array.size)] = extreme
                return array
            case 2:
                return np.full_like(array, extreme)
            case 3:
                return array.astype(rng.choice(("?", "i1", "u8", ">i4", "f2", ">f8", "g", "U2")))
            case 4 if array.ndim and array.size:
                axis = rng.randrange(array.ndim)
                length = rng.choice((0, 1, array.shape[axis] - 1, array.shape[axis] + 1))
                return array.take(range(length), axis, mode="wrap")
    hollow = np.empty(rng.choice(((0, 2**31), (2**31, 0), (10**8, 0))), array.dtype)
    return rng.choice((array.T, array.ravel(), array[None], extreme, hollow))
