"""Set up all that the project needs in .venv, then run it, test it or check it.

python packaging/bootstrap.py run [FILE]
python packaging/bootstrap.py test [pytest's arguments]
python packaging/bootstrap.py lint
"""

import ctypes
import hashlib
import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
LEAST_PYTHON = (3, 11)

INSTALLERS = {
    "apt-get": ["install", "-y", "--no-install-recommends"],
    "dnf": ["install", "-y"],
    "pacman": ["-S", "--needed", "--noconfirm"],
}
# What Qt's wheels expect of Linux, with its package for each of the INSTALLERS.
LIBRARIES = {
    "libGL.so.1": ("libgl1", "libglvnd-glx", "libglvnd"),
    "libEGL.so.1": ("libegl1", "libglvnd-egl", "libglvnd"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig", "fontconfig"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb", "libxcb"),
}
FONTS = ("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
VENV_MODULE = ("python3-venv", "python3", "python")


def main(arguments: Sequence[str]) -> int:
    """Set up what the job needs, run the job, and return its exit status."""
    if sys.version_info[:2] < LEAST_PYTHON:
        sys.exit("WGoM Desktop needs Python 3.11 or later. Install it, then run this again.")
    job, rest = (arguments[0] if arguments else ""), list(arguments[1:])
    if job not in ("run", "test", "lint"):
        sys.exit(__doc__)
    if sys.platform == "linux":
        install_system_packages()
    install_project("" if job == "run" else job)
    if job == "run":
        return subprocess.call([venv_program("python"), "-m", "wgom_desktop.gui", *rest])
    if job == "test":
        return subprocess.call([venv_program("python"), "-m", "pytest", *rest], cwd=ROOT)
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(
        subprocess.call([venv_program(name), *flags], cwd=ROOT) != 0 for name, *flags in checks
    )


def venv_program(name: str) -> str:
    """Return the path of a program in .venv."""
    return str(VENV / ("Scripts" if os.name == "nt" else "bin") / name)


def install_project(extra: str) -> None:
    """Install into .venv, unless that was done for this very pyproject.toml in this folder."""
    stamp = VENV / f"installed-{extra or 'run'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Setting up in .venv. The first time, this takes a few minutes.", flush=True)
    target = f".[{extra}]" if extra else "."
    for step in (
        [sys.executable, "-m", "venv", str(VENV)],
        [
            venv_program("python"),
            "-m",
            "pip",
            "install",
            "-q",
            "--disable-pip-version-check",
            "-e",
            target,
        ],
    ):
        if subprocess.call(step, cwd=ROOT):
            sys.exit("The set-up failed. Mend what the message above names, then run this again.")
    stamp.write_text(wanted)


def install_system_packages() -> None:
    """Install the Linux libraries and fonts that are missing, or exit and say how to."""
    lacking = [packages for library, packages in LIBRARIES.items() if not _can_load(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        lacking.append(FONTS)
    if importlib.util.find_spec("ensurepip") is None:
        lacking.append(VENV_MODULE)
    if not lacking:
        return
    manager = next(filter(shutil.which, INSTALLERS), None)
    if manager is None:
        names = " ".join(packages[0] for packages in lacking)
        sys.exit(f"Install your system's versions of these Debian packages first: {names}")
    names_here = sorted({packages[list(INSTALLERS).index(manager)] for packages in lacking})
    steps = [[manager, "update"]] if manager == "apt-get" else []
    steps.append([manager, *INSTALLERS[manager], *names_here])
    if not _run_as_root(steps):
        command = " && ".join(shlex.join(["sudo", *step]) for step in steps)
        sys.exit(f"Some system libraries are missing. Run this, then try again:\n\n  {command}")


def _can_load(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _run_as_root(steps: Sequence[Sequence[str]]) -> bool:
    """Run the commands as root, and tell whether the last one succeeded.

    One stale source may fail an update without harm.
    """
    prefix = []
    if os.geteuid() != 0:
        if not shutil.which("sudo"):
            return False
        prefix = ["sudo"] if sys.stdin.isatty() else ["sudo", "--non-interactive"]
    print("Installing system libraries:", shlex.join(steps[-1]), flush=True)
    unattended = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    statuses = [subprocess.call([*prefix, *step], env=unattended) for step in steps]
    return statuses[-1] == 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
