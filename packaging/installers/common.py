"""Names, places and the tools that freeze the program."""

import os
import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen

PACKAGING = Path(__file__).resolve().parent.parent
ROOT = PACKAGING.parent
BUILD, DIST = ROOT / "build", ROOT / "dist"
REQUIREMENTS = PACKAGING / "requirements.txt"

NAME, PROGRAM, COMMAND = "WGoM Desktop", "wgom-desktop", "wgom"
SUMMARY = "Latent classes and graded memberships from surveys and ratings"
_PACKAGE_SOURCE = (ROOT / "wgom_desktop/__init__.py").read_text()
VERSION: str = re.findall(r'__version__ = "(.+)"', _PACKAGE_SOURCE)[0]
NOTICES = "THIRD-PARTY-LICENCES.txt"


@dataclass(frozen=True)
class Toolchain:
    """A Python that has the pinned packages, and the way to run its system's programs."""

    platform: str
    python: Path
    work: Path
    runner: Sequence[str] = ()
    environment: Mapping[str, str] = field(default_factory=dict)

    @property
    def frozen(self) -> Path:
        return self.work / "frozen" / PROGRAM

    @property
    def generated_folder(self) -> Path:
        """The folder of the icons and notices that the spec writes."""
        return self.work / "made"

    def run(self, *command: str | Path) -> None:
        run(*self.runner, *command, environment=self.environment)

    def freeze(self) -> None:
        # Relative paths mean the same to Wine's programs as to ours.
        spec, work, out = (
            os.path.relpath(path, ROOT)
            for path in (PACKAGING / "wgom.spec", self.work / "pyinstaller", self.frozen.parent)
        )
        places = f"--workpath={work}", f"--distpath={out}"
        self.run(self.python, "-m", "PyInstaller", "-y", "--log-level=WARN", *places, spec)

    def add_licences(self, folder: Path) -> None:
        shutil.copy(self.generated_folder / NOTICES, folder)
        shutil.copy(ROOT / "LICENSE", folder / "LICENCE.txt")

    def self_test(self, program: Path) -> None:
        self.run(program, "--self-test")
        self.run(program.with_stem(COMMAND), "--version")


def native_toolchain() -> Toolchain:
    """Make a virtual environment with the pinned packages, for a build on this system."""
    work = BUILD / sys.platform
    python = work / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    run(sys.executable, "-m", "venv", work / "venv")
    pinned = "--no-deps", "--only-binary=:all:", "-r", REQUIREMENTS
    run(python, "-m", "pip", "install", "-qq", *pinned)
    is_headless = sys.platform == "linux" and not os.environ.get("DISPLAY")
    runner = [require_tool("xvfb-run", "xvfb xauth"), "-a"] if is_headless else []
    return Toolchain(sys.platform, python, work, runner)


def require_tool(tool: str, packages: str) -> str:
    """Return the path of a build tool, or exit and name the packages that provide it."""
    if (found := shutil.which(tool)) is None:
        sys.exit(f"The build needs {tool}. Install these packages, then run it again: {packages}")
    return found


def run(*command: str | Path, environment: Mapping[str, str] | None = None) -> None:
    """Run a command in the checkout, print its output, and exit if it fails.

    It uses pipes, since Python under Wine cannot start with a file as a standard stream.
    """
    # The checkout's own settings must not leak into a build or a trial.
    inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "QT_QPA_PLATFORM")}
    with Popen(
        command,
        stdin=PIPE,
        stdout=PIPE,
        stderr=STDOUT,
        cwd=ROOT,
        env=inherited | dict(environment or {}),
    ) as process:
        for line in process.stdout or ():
            print(line.decode("ascii", "replace").rstrip().replace("\ufffd", "?"), flush=True)
    if process.returncode:
        sys.exit(f"{Path(command[0]).name} failed with status {process.returncode}.")


def make_empty_folder(folder: Path) -> Path:
    """Create a folder, deleting whatever was there before, and return its path."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder
