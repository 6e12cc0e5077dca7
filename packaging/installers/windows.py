"""A per-user NSIS installer and a portable zip."""

import os
import re
import shutil
from pathlib import Path, PureWindowsPath
from typing import Any

from installers.common import DIST, NAME, PACKAGING, PROGRAM, VERSION, Toolchain, require_tool, run

_RUNTIME = re.compile(r"(?i)(vcruntime140(_1)?|msvcp140(_\w+)?|concrt140)\.dll")


def program(tools: Toolchain) -> Path:
    """Return the path of the frozen program."""
    return tools.frozen / f"{PROGRAM}.exe"


def finish(tools: Toolchain) -> None:
    """Add the licences, and keep one copy of each library of the C++ runtime."""
    tools.add_licences(tools.frozen)
    keep_newest_runtime(tools.frozen / "_internal")


def keep_newest_runtime(bundle: Path) -> None:
    """Replace all copies of each C++ runtime library by the newest.

    Windows loads one copy of each for the whole process, and Qt crashes on an older one.
    """
    copies = [path for path in bundle.rglob("*") if _RUNTIME.fullmatch(path.name)]
    newest = {path.name.lower(): path.read_bytes() for path in sorted(copies, key=_file_version)}
    for path in copies:
        path.unlink()
    for name, content in newest.items():
        (bundle / name).write_bytes(content)


def package(tools: Toolchain) -> list[Path]:
    """Write the portable zip and the NSIS installer, and return their paths."""
    stem = DIST / f"{PROGRAM}-{VERSION}-windows"
    portable = shutil.make_archive(f"{stem}-portable", "zip", tools.frozen.parent, PROGRAM)
    removals = tools.work / "removals.nsh"
    removals.write_text(removal_script(tools.frozen), "utf-8-sig")
    defines = {
        "VERSION": VERSION,
        "SOURCE": tools.frozen,
        "ICON": tools.generated_folder / "wgom.ico",
        "REMOVALS": removals,
        "OUTPUT": f"{stem}-installer.exe",
    }
    if os.name != "nt":  # Wine without 32-bit libraries cannot run the usual kind
        defines["TARGET"] = "amd64-unicode"
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    makensis = usual_place if usual_place.exists() else require_tool("makensis", "nsis")
    run(
        makensis,
        "-V2",
        *(f"-D{name}={value}" for name, value in defines.items()),
        PACKAGING / "windows/installer.nsi",
    )
    return [Path(portable), Path(f"{stem}-installer.exe")]


def removal_script(folder: Path) -> str:
    """Write NSIS commands that delete each installed file by name, so that users' files stay."""
    lines = []
    for path in sorted(folder.rglob("*"), reverse=True):
        place = str(PureWindowsPath(path.relative_to(folder))).replace("$", "$$")
        lines.append(f'{"RMDir" if path.is_dir() else "Delete"} "$INSTDIR\\{place}"\n')
    return "".join(lines)


def version_resource() -> Any:
    """Build the version information that Windows shows for the programs."""
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    texts = {
        "ProductName": NAME,
        "FileDescription": NAME,
        "ProductVersion": VERSION,
        "FileVersion": VERSION,
    }
    strings = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 1200])])
    return info.VSVersionInfo(
        info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([strings]), language]
    )


def _file_version(library: Path) -> tuple[int, ...]:
    """Read a DLL's version from the fixed part of its version resource."""
    content = library.read_bytes()
    at = content.rindex(b"\xbd\x04\xef\xfe\x00\x00\x01\x00") + 8
    return tuple(int.from_bytes(content[place : place + 4], "little") for place in (at, at + 4))
