"""Projects whose checksums hold, but whose parts make no sense."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import wgom_desktop as wgom
from wgom_desktop.importing.source import PROJECT_MANIFEST
from wgom_desktop.storing.container import TreeReader, write_tree
from wgom_desktop.storing.project_file import open_project
from wgom_desktop.support.progress import silent

VERSION_1 = Path(__file__).with_name("version-1.wgom")


@pytest.fixture
def tree():
    with zipfile.ZipFile(VERSION_1) as archive:
        return TreeReader(archive, silent).tree()


@pytest.fixture
def open_tree(write):
    def open_tree(tree):
        write_tree(tree, stream := io.BytesIO(), silent)
        return open_project(write(stream.getvalue(), "p.wgom"), silent)

    return open_tree


@pytest.mark.parametrize("value", [np.inf, 1e308, -1.0, 2.0])
def test_a_membership_outside_0_to_1_is_damage(tree, open_tree, value):
    fit = tree["results"]["fit"]
    fit["memberships"][np.argmin(fit["absence"]), 0] = value
    with pytest.raises(wgom.InputError, match="a membership is not between 0 and 1"):
        open_tree(tree)


def test_an_empty_array_cannot_claim_any_length(tree, open_tree):
    tree["results"]["fit"]["warnings"] = np.empty((10**6, 0))
    with pytest.raises(wgom.InputError, match="an array is longer than the project"):
        open_tree(tree)


@pytest.mark.parametrize(
    "header",
    [
        "  a\n b\n",
        "{'descr': ',', 'fortran_order': False, 'shape': (1,)}",
        "{'descr': '<f8', 'fortran_order': False, 'shape': (" + "-" * 9000 + "1,)}",
    ],
    ids=["indentation", "type", "depth"],
)
def test_a_garbled_array_header_is_damage(tmp_path, header):
    manifest = {"format": "WGoM Desktop project", "version": 1, "x": {"$array": "x.npy"}}
    with zipfile.ZipFile(tmp_path / "p.wgom", "w") as archive:
        archive.writestr(PROJECT_MANIFEST, json.dumps(manifest))
        length = len(header).to_bytes(2, "little")
        archive.writestr("x.npy", b"\x93NUMPY\x01\x00" + length + header.encode())
    with pytest.raises(wgom.InputError, match="is damaged"):
        open_project(tmp_path / "p.wgom", silent)


def test_a_wrong_compression_method_is_damage(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.wgom", "w") as archive:
        archive.writestr(PROJECT_MANIFEST, b"\0\0\5\0" + b"\xff" * 40)
        archive.getinfo(PROJECT_MANIFEST).compress_type = zipfile.ZIP_LZMA
    with pytest.raises(wgom.InputError, match="is damaged"):
        open_project(tmp_path / "p.wgom", silent)


def test_a_huge_response_is_refused_without_a_numerical_warning(tree, open_tree):
    tree["material"]["data"]["responses"][:2, 1:] = [[1e308], [-1e308]]
    with pytest.raises(wgom.InputError, match="too large to compute with"):
        open_tree(tree)
