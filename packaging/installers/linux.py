"""A .deb and a portable .tar.gz."""

import platform
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

from installers.common import (
    COMMAND,
    DIST,
    NOTICES,
    PACKAGING,
    PROGRAM,
    ROOT,
    SUMMARY,
    VERSION,
    Toolchain,
    make_empty_folder,
    require_tool,
    run,
)

NEWEST_GLIBC = (2, 35)  # Ubuntu 22.04's
DEPENDS = (
    *("libdbus-1-3", "libegl1", "libfontconfig1", "libgl1", "libglib2.0-0", "libstdc++6"),
    *("libx11-xcb1", "libxcb-randr0", "libxcb-render0", "libxcb-shm0", "libxcb-sync1"),
    *("libxcb-xfixes0", "libzstd1", "xkb-data", "zlib1g", "fonts-dejavu-core"),
)
_FILES = PACKAGING / "linux"


def program(tools: Toolchain) -> Path:
    """Return the path of the frozen program."""
    return tools.frozen / PROGRAM


def finish(tools: Toolchain) -> None:
    """Add the licences and desktop files, strip libraries, and check the glibc they need."""
    tools.add_licences(tools.frozen)
    with (tools.frozen / NOTICES).open("a", encoding="utf-8") as notices:
        notices.writelines(_system_notices(tools.frozen / "_internal"))
    binaries = [
        path for path in (tools.frozen / "_internal").rglob("*.so*") if not path.is_symlink()
    ]
    # Stripping breaks the libraries that a wheel's repair has patched, and their users.
    own = [
        path
        for path in binaries
        if re.search(r"lib-dynload|libpython|pandas/|pyreadstat/_", str(path))
    ]
    run(require_tool("strip", "binutils"), "--strip-unneeded", *own)
    if (needed := _glibc_needed([*binaries, program(tools)])) > NEWEST_GLIBC:
        sys.exit(f"The bundle needs glibc {needed}, not {NEWEST_GLIBC}. Build on an older system.")
    _link_the_command(tools.frozen)
    share = make_empty_folder(tools.frozen / "share")
    for source, place in (
        (_FILES / f"{PROGRAM}.desktop", f"applications/{PROGRAM}.desktop"),
        (_FILES / f"{PROGRAM}.xml", f"mime/packages/{PROGRAM}.xml"),
        (ROOT / "resources/icons/wgom.svg", f"icons/hicolor/scalable/apps/{PROGRAM}.svg"),
        (tools.generated_folder / "wgom.png", f"icons/hicolor/256x256/apps/{PROGRAM}.png"),
    ):
        (share / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, share / place)
    shutil.copy(_FILES / "add-to-menu.sh", tools.frozen)


def package(tools: Toolchain) -> list[Path]:
    """Write the portable archive and the .deb, and return their paths."""
    portable = DIST / f"{PROGRAM}-{VERSION}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(portable, "w:gz", compresslevel=6) as archive:
        archive.add(
            tools.frozen,
            PROGRAM,
            filter=lambda e: e.replace(uid=0, gid=0, uname="", gname="", deep=False),
        )
    return [portable, _build_deb(tools)]


def _build_deb(tools: Toolchain) -> Path:
    root = make_empty_folder(tools.work / "deb")
    installed = shutil.copytree(tools.frozen, root / "opt" / PROGRAM, symlinks=True)
    _link_the_command(installed)
    (root / "usr/bin").mkdir(parents=True)
    (installed / "share").rename(root / "usr/share")
    (installed / "add-to-menu.sh").unlink()
    for name in (PROGRAM, COMMAND):
        (root / "usr/bin" / name).symlink_to(f"/opt/{PROGRAM}/{name}")
    shutil.copy(ROOT / "LICENSE", make_empty_folder(root / "usr/share/doc" / PROGRAM) / "copyright")
    architecture = _output(require_tool("dpkg", "dpkg"), "--print-architecture").strip()
    control = {
        "Package": PROGRAM,
        "Version": VERSION,
        "Architecture": architecture,
        "Maintainer": "The WGoM Desktop developers",
        "Installed-Size": _output("du", "-sk", root).split()[0],
        "Depends": ", ".join(["libc6 (>= {}.{})".format(*NEWEST_GLIBC), *DEPENDS]),
        "Section": "science",
        "Priority": "optional",
        "Description": SUMMARY,
    }
    (make_empty_folder(root / "DEBIAN") / "control").write_text(
        "".join(f"{k}: {v}\n" for k, v in control.items())
    )
    deb = DIST / f"{PROGRAM}_{VERSION}_{architecture}.deb"
    run("dpkg-deb", "--root-owner-group", "-Zxz", "-z3", "--build", root, deb)
    return deb


def _link_the_command(folder: Path) -> None:
    """Hard-link the command to the program, as the two large files differ only in name."""
    (folder / COMMAND).unlink()
    (folder / COMMAND).hardlink_to(folder / PROGRAM)


def _glibc_needed(binaries: list[Path]) -> tuple[int, ...]:
    listing = _output(require_tool("objdump", "binutils"), "-p", *binaries)
    return max(tuple(map(int, found)) for found in re.findall(r"GLIBC_(\d+)\.(\d+)", listing))


def _system_notices(bundle: Path) -> list[str]:
    """Collect the copyright files of the libraries that were copied from the build machine."""
    copied = [f"*/{path.name}" for path in bundle.glob("lib*.so*") if not path.is_symlink()]
    packages = sorted(set(re.findall(r"(?m)^([\w.+-]+):", _output("dpkg", "-S", *copied))))
    files = (Path("/usr/share/doc", name, "copyright") for name in packages)
    return [
        f"\n\n{'=' * 60}\n{file.parent.name}\n\n{file.read_text('utf-8')}"
        for file in files
        if file.exists()
    ]


def _output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout
