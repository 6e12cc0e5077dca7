"""What can be checked of the installers without building them."""

import plistlib
import re
import struct
import tomllib
from importlib import metadata

import bootstrap
import pytest
from installers import common, icons, macos, windows
from PySide6.QtGui import QImageReader

from wgom_desktop import __version__
from wgom_desktop.gui.licences import LIBRARIES


def plain(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_dependency_is_pinned_and_has_its_licence_listed():
    declared = tomllib.loads((common.ROOT / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]
    indirect = [
        r for name in declared for r in metadata.requires(plain(name)) or () if ";" not in r
    ]
    needed = set(map(plain, declared + indirect))
    assert needed <= {
        plain(line) for line in common.REQUIREMENTS.read_text().split("\n") if "==" in line
    }
    assert needed <= set(map(plain, LIBRARIES))
    assert __version__ == common.VERSION


def test_the_icons_hold_every_size(tmp_path):
    icons.draw_all(tmp_path)
    for name in ("wgom.ico", "wgom.icns"):
        assert QImageReader(str(tmp_path / name)).imageCount() == 6


def test_the_plist_claims_the_project_type():
    plist = plistlib.loads(plistlib.dumps(macos.info_plist()))
    (exported,) = plist["UTExportedTypeDeclarations"]
    assert exported["UTTypeTagSpecification"]["public.filename-extension"] == ["wgom"]
    assert plist["CFBundleDocumentTypes"][0]["LSItemContentTypes"] == [exported["UTTypeIdentifier"]]


@pytest.mark.parametrize(
    ("credentials", "tools"),
    [
        ({}, ["ditto", "hdiutil"]),
        ({"MACOS_SIGNING_IDENTITY": "x"}, ["ditto", "hdiutil", "codesign"]),
        (
            {"MACOS_SIGNING_IDENTITY": "x", "MACOS_NOTARY_PROFILE": "y"},
            ["ditto", "hdiutil", "codesign", "xcrun", "xcrun"],
        ),
    ],
)
def test_macos_signs_and_notarises_only_with_credentials(monkeypatch, tmp_path, credentials, tools):
    called = []
    monkeypatch.setattr(macos, "run", lambda tool, *_: called.append(tool))
    monkeypatch.setattr(macos.Path, "symlink_to", lambda *_: None)  # Windows may forbid links
    monkeypatch.setattr(macos.os, "environ", credentials)
    macos.package(common.Toolchain("darwin", tmp_path, tmp_path))
    assert called == tools


def test_only_the_newest_msvc_runtime_is_kept(tmp_path):
    def library(minor):
        return b"\xbd\x04\xef\xfe\x00\x00\x01\x00" + struct.pack("<2I", 14 << 16 | minor, 0)

    (tmp_path / "PySide6").mkdir()
    (tmp_path / "VCRUNTIME140.dll").write_bytes(library(38))
    (tmp_path / "PySide6/vcruntime140.dll").write_bytes(library(44))
    windows.keep_newest_runtime(tmp_path)
    assert [(p.parent, p.read_bytes()) for p in tmp_path.rglob("*.dll")] == [
        (tmp_path, library(44))
    ]


def test_the_uninstaller_names_each_file_before_its_folder(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "$x.dll").touch()
    assert (
        windows.removal_script(tmp_path) == 'Delete "$INSTDIR\\a\\$$x.dll"\nRMDir "$INSTDIR\\a"\n'
    )


def test_set_up_prints_the_command_where_it_may_not_install(monkeypatch):
    monkeypatch.setattr(bootstrap, "_can_load", lambda library: "cursor" not in library)
    monkeypatch.setattr(bootstrap.shutil, "which", lambda tool: tool == "apt-get")
    monkeypatch.setattr(bootstrap.os, "geteuid", lambda: 1000, raising=False)
    with pytest.raises(SystemExit, match=r"sudo apt-get install .*libxcb-cursor0"):
        bootstrap.install_system_packages()
