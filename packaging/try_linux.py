"""Try the Linux packages in dist/ as an ordinary user, in Debian chroots that have no Python.

sudo xvfb-run -a -s "-ac -noreset -screen 0 1280x800x24" python packaging/try_linux.py \\
    DEBIAN_MIRROR [EARLIER_DEB]

It needs debootstrap and xdotool. It upgrades from the earlier package if one is given, and times
the start against a frozen empty window.
"""

import shlex
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path

from installers.common import BUILD, DIST, PROGRAM, VERSION, make_empty_folder, run
from installers.linux import DEPENDS

WORK = BUILD / "try-linux"
_INSTALL = "DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends"
_EXAMPLE = "_internal/wgom_desktop/resources/examples/leisure-survey.csv"
_EMPTY_WINDOW = """
from PySide6.QtWidgets import QApplication, QMainWindow
app, window = QApplication([]), QMainWindow()
window.show()
app.exec()
"""


def run_in_chroot(root: Path, script: str, as_user: bool = False) -> None:
    """Run a shell script in a chroot, as root or as the ordinary user.

    The mounts are private, and end with the command.
    """
    mounts = "mount -t proc proc $0/proc && mount --rbind /dev $0/dev"
    shell = "su -w DISPLAY -l tester -c" if as_user else "sh -c"
    command = f"{mounts} && chroot $0 {shell} {shlex.quote(f'set -e; {script}')}"
    run("unshare", "--mount", "sh", "-c", command, root, environment={"PATH": "/usr/sbin:/usr/bin"})


def make_clean_system(name: str, package: Path, mirror: str) -> Path:
    """Make a minimal Debian with an ordinary user and the package in /tmp; return its root."""
    base, root = WORK / "base", WORK / name
    if not base.exists():
        run("debootstrap", "--variant=minbase", "bookworm", base, mirror)
    run("cp", "-a", f"{base}/.", make_empty_folder(root))
    shutil.copy(package, root / "tmp")
    run_in_chroot(root, "useradd -m tester; apt-get -qq update")
    return root


def try_program(root: Path, folder: str, command: str) -> None:
    """Run the self-test and an analysis as the ordinary user, on a system without Python."""
    run_in_chroot(
        root,
        f"""if command -v python3 || ls /usr/lib/*/libxcb-cursor* 2>/dev/null; then exit 1; fi
        {command}-desktop --self-test
        {command} analyse '{folder}/{_EXAMPLE}' --out 'résultats 1' --word --project
        test -s 'résultats 1/analysis.wgom'""",
        as_user=True,
    )


def try_deb(mirror: str) -> None:
    """Install, use and purge the .deb, and check that the user's results stay."""
    root = make_clean_system("deb", package := next(DIST.glob("*.deb")), mirror)
    run_in_chroot(root, f"{_INSTALL} /tmp/{package.name} >/dev/null")
    try_program(root, f"/opt/{PROGRAM}", "wgom")
    run_in_chroot(root, f"apt-get -qq -y purge {PROGRAM} >/dev/null; test ! -e /opt/{PROGRAM}")
    run_in_chroot(root, "test -s 'résultats 1/analysis.wgom'", as_user=True)


def try_upgrade(mirror: str, earlier: Path) -> None:
    """Upgrade from an earlier .deb, and check that its project gives the same memberships."""
    root = make_clean_system("upgrade", package := next(DIST.glob("*.deb")), mirror)
    shutil.copy(earlier, root / "tmp")
    run_in_chroot(root, f"{_INSTALL} /tmp/{earlier.name} >/dev/null")
    run_in_chroot(
        root, f"wgom analyse /opt/{PROGRAM}/{_EXAMPLE} --out before --project", as_user=True
    )
    run_in_chroot(root, f"{_INSTALL} /tmp/{package.name} >/dev/null")
    run_in_chroot(
        root,
        f"""wgom --version | grep -F {VERSION}
        wgom analyse before/analysis.wgom --out after --word
        cmp before/memberships.csv after/memberships.csv""",
        as_user=True,
    )


def try_portable(mirror: str) -> None:
    """Unpack the portable archive into a folder with spaces and accents, and use it."""
    root = make_clean_system("portable", package := next(DIST.glob("*.tar.gz")), mirror)
    run_in_chroot(root, f"{_INSTALL} {' '.join(DEPENDS)} >/dev/null")  # what any desktop has
    folder = f"Mes outils é/{PROGRAM}"
    unpack = f"mkdir 'Mes outils é'; tar -xf /tmp/{package.name} -C 'Mes outils é'"
    run_in_chroot(root, f"{unpack}; '{folder}/add-to-menu.sh'", as_user=True)
    try_program(root, folder, ".local/bin/wgom")


def seconds_to_window(program: Path) -> float:
    """Start a program, and measure the seconds until it shows a window."""
    began = time.perf_counter()
    with subprocess.Popen([program]) as process:
        search = ["xdotool", "search", "--onlyvisible", "--pid", str(process.pid)]
        while subprocess.run(search, capture_output=True, check=False).returncode:
            if time.perf_counter() > began + 20:
                process.kill()
                sys.exit(f"{program.name} showed no window.")
            time.sleep(0.005)
        seconds = time.perf_counter() - began
        process.kill()
    return seconds


def time_the_start() -> None:
    """Print the median start time of the program beside that of an empty Qt window."""
    folder = make_empty_folder(WORK / "empty")
    (folder / "empty.py").write_text(_EMPTY_WINDOW)
    places = (f"--{place}path={folder / place}" for place in ("work", "dist", "spec"))
    run(BUILD / "linux/venv/bin/pyinstaller", "--log-level=ERROR", *places, folder / "empty.py")
    programs = (BUILD / "linux/frozen" / PROGRAM / PROGRAM, folder / "dist/empty/empty")
    turns = [[seconds_to_window(each) for each in programs] for _ in range(15)]
    ours, empty = map(statistics.median, zip(*turns, strict=True))
    print(f"Start page {ours:.2f} s, empty window {empty:.2f} s: {ours / empty:.2f} times as long")


if __name__ == "__main__":
    WORK.mkdir(parents=True, exist_ok=True)
    try_deb(sys.argv[1])
    try_portable(sys.argv[1])
    for earlier in sys.argv[2:]:
        try_upgrade(sys.argv[1], Path(earlier))
    time_the_start()
