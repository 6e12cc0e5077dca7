import gzip
import io
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest

import wgom_desktop as wgom
from tests.samples import survey
from wgom_desktop.importing import limits
from wgom_desktop.importing.source import Source

CAPPED = """
import resource, sys, wgom_desktop as wgom
wgom.read
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 500 * 2**20,) * 2)
for path in sys.argv[1:]:
    try:
        print(wgom.read(path).subjects)
    except wgom.InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_limits_under_a_memory_cap(write):
    huge = write(b"", "huge.csv")
    with huge.open("wb") as stream:
        stream.truncate(limits.MAX_BYTES + 1)
    outcomes = {
        huge: "larger than 2 GiB",
        write(gzip.compress(b"1,2\n" * 2**22) * 130, "bomb.gz"): "Unpacked, the file is larger",
        write(b"a,b\n" + b"1" * (limits.MAX_LINE_BYTES + 9), "line.csv"): "Line 2 is longer",
        write(("1," * 100_001 + "\n") * 2, "wide.csv"): "columns, and at most 100,000",
        write("% bip\n1 2\n1000000000000 1\n", "out.far"): "['1', '1000000000000']",
    }
    printed = subprocess.check_output([sys.executable, "-c", CAPPED, *outcomes], text=True)
    for expected, line in zip(outcomes.values(), printed.splitlines(), strict=True):
        assert expected in line


def test_too_many_cells(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 1000)
    with pytest.raises(wgom.InputError, match="at most 1,000 cells"):
        wgom.read(write(survey().to_csv()))


def zipped(content):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), content)
    return stream.getvalue()


WIDE = survey(9, 4).assign(sex=list("mfmfmfmff"), fine=["yes", "no", "n/a"] * 3).to_csv().encode()
SEEDS = {
    "wide": WIDE,
    "words": b'T\n\nid;"a [x]";"a [y]"\n1;agree;1,5\n2;disagree;99\n3;;2\nTotal;1;2\n',
    "long": b"user,item,rating,date\na,x,1,2020-01-02\na,x,2,2020-01-01\nb,y,3,2020-01-03\n",
    "konect": b"% sym posweighted\n% 3 3 3\n1 2 .5 10\n2 3 +2 11\n1 3 1 12\n",
    "coordinate": b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 2 -1\n",
    "array": b"%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n",
    "utf-16": WIDE.decode().encode("utf-16"),
    "zip": zipped(WIDE),
}
PIECES = [bytes([byte]) for byte in b',;\t "\n\r\0%-.e09\xff\xc3'] + [
    b"inf",
    b"1e999",
    b"9" * 25,
    b"NA",
]


def mutated(content, rng):
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(len(content) + 1)
        piece = PIECES[rng.integers(len(PIECES))] * rng.integers(0, 3)
        content = content[:at] + piece + content[at + rng.choice([0, 0, 1, 3, 20, 10**4]) :]
    return content


@pytest.mark.parametrize("kind", SEEDS)
def test_fuzzed_files_give_data_or_an_input_error(kind):
    rng, n_read = np.random.default_rng(0), 0
    for _ in range(300):
        with suppress(wgom.InputError):
            data = wgom.read(Source("fuzzed", mutated(SEEDS[kind], rng)))
            assert not np.isinf(data.to_frame().to_numpy()).any()
            n_read += 1
    assert 0 < n_read < 300
