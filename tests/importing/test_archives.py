import bz2
import gzip
import io
import lzma
import random
import tarfile
import zipfile

import pytest

from wgom_desktop import read
from wgom_desktop.importing import limits, source
from wgom_desktop.support.errors import InputError

TOP, REST = b"id,Q1,Q2\na,1,2\nb,2,3\n", b"c,3,1\nd,1,1\n"
TABLE = TOP + REST
VALUES = [[1, 2], [2, 3], [3, 1], [1, 1]]


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


STREAMS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}
PACKERS = STREAMS | {
    "zip": lambda content: zipped({"d.csv": content}),
    "tar.gz": lambda content: gzip.compress(tarred({"d.csv": content})),
    "gz in zip": lambda content: zipped({"d.csv.gz": gzip.compress(content)}),
}


@pytest.fixture
def values(write):
    return lambda content, **options: read(write(content), **options).responses.tolist()


@pytest.mark.parametrize("kind", PACKERS)
def test_packing_is_known_by_content(values, kind):
    assert values(PACKERS[kind](TABLE)) == VALUES


@pytest.mark.parametrize("kind", PACKERS)
def test_every_cut_is_refused(values, kind):
    packed = PACKERS[kind](TABLE)
    for end in range(10, len(packed)):
        with pytest.raises(InputError, match=r"cut short.*again"):
            values(packed[:end])


@pytest.mark.parametrize("kind", PACKERS)
def test_no_changed_byte_changes_the_data(kind):
    packed = PACKERS[kind](TABLE)
    for at in range(10, len(packed)):
        changed = source.Source("d", packed[:at] + bytes([packed[at] ^ 0x55]) + packed[at + 1 :])
        try:
            data = read(changed)
        except InputError:
            continue
        assert data.responses.tolist() == VALUES


@pytest.mark.parametrize("kind", STREAMS)
def test_all_joined_streams_are_read_and_checked(values, kind):
    first, second = STREAMS[kind](TOP), STREAMS[kind](REST)
    assert values(first + second) == VALUES
    assert values(first + bytes(4) + second + bytes(4)) == VALUES
    with pytest.raises(InputError, match="damaged"):
        values(first + b"?" + second[1:])


@pytest.mark.parametrize("kind", STREAMS)
def test_a_long_stream_arrives_whole(monkeypatch, kind):
    monkeypatch.setattr(source, "_TRUSTED_BYTES", 1000)
    monkeypatch.setattr(source, "_CHUNK", 30_000)
    content = random.Random(0).randbytes(100_000) + bytes(100_000)
    packed = source.Source("d", STREAMS[kind](content))
    assert source.unpack(packed, None, None, lambda *_: None).content == content


@pytest.mark.parametrize("kind", PACKERS)
def test_what_unpacks_to_too_much_is_refused(values, monkeypatch, kind):
    monkeypatch.setattr(source, "_TRUSTED_BYTES", 1000)
    monkeypatch.setattr(limits, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match=r"Unpacked.*larger than"):
        values(PACKERS[kind](TABLE + REST * 1000))


def test_a_broken_tar_does_not_fall_back_on_its_first_file(values):
    packed = tarred({"pilot.csv": TOP, "main.csv": TABLE})
    assert values(packed) == VALUES
    for broken in (packed[:1024], packed[:1100], packed[:1540], packed.replace(b"main", b"mein")):
        with pytest.raises(InputError, match="damaged or cut short"):
            values(broken)


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("other", ["README", "form.pdf", "out.log", "x/._d.csv", "~$d.xlsx"])
def test_the_data_are_found_among_larger_files(values, pack, other):
    assert values(pack({other: b"Some words.\n" * 99, "x/d.txt": TABLE})) == VALUES


def test_choosing_a_member(write):
    path = write(zipped({"w\\one.csv": TOP, "w\\two.csv": TABLE}))
    assert "The archive holds 2 files; “two.csv” was read." in read(path).warnings
    assert read(path, member="w/one.csv").subjects == ["a", "b"]
    with pytest.raises(InputError, match=r"no file.*one\.csv"):
        read(path, member="three.csv")


def with_zip_field(offset, value):
    packed = bytearray(zipped({"d.csv": TABLE}))
    packed[packed.index(b"PK\x01\x02") + offset] = value
    return bytes(packed)


REFUSED = {
    "archive is empty": zipped({}),
    "is empty": gzip.compress(b""),
    "password. Unpack": with_zip_field(8, 1),
    "method.*Unpack": with_zip_field(10, 9),
    "archive of archives": gzip.compress(bz2.compress(gzip.compress(PACKERS["zip"](TABLE)))),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_an_unusable_archive_is_explained(values, cause):
    with pytest.raises(InputError, match=cause):
        values(REFUSED[cause])
