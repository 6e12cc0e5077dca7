"""Install, use, upgrade and uninstall the Windows installer of dist/ in a clean Wine prefix.

xvfb-run -a python packaging/try_wine.py [EARLIER_INSTALLER]

The earlier one, or else the same, is installed first and saves the project that must survive.
"""

import shutil
import sys
from pathlib import Path

from installers.common import DIST, NAME, PROGRAM, ROOT, VERSION, run
from installers.wine import WORK, new_prefix

PREFIX = WORK / "clean-prefix"
FOLDER = r"C:\Mes outils é\WGoM Desktop"


def expect(condition: object, fault: str) -> None:
    """Exit with the fault's description unless the condition holds."""
    if not condition:
        sys.exit(f"FAILED: {fault}")


def main(earlier: str = "") -> None:
    """Install, use, upgrade and uninstall the program, and check each step."""
    environment = new_prefix(PREFIX)
    drive = PREFIX / "drive_c"
    installed = drive / FOLDER[3:].replace("\\", "/")

    def wine(*command: str | Path) -> None:
        run("wine", *command, environment=environment)
        run("wineserver", "-w", environment=environment)

    def registered() -> bool:
        return "WGoMDesktop" in (PREFIX / "user.reg").read_text()

    installer = next(DIST.glob(f"*{VERSION}*-installer.exe"))
    wine(earlier or installer, "/S", *f"/D={FOLDER}".split())  # NSIS wants this one without quotes
    expect(registered() and any(drive.rglob(f"{NAME}.lnk")), "no association or menu entry")
    shutil.copy(ROOT / "resources/examples/leisure-survey.csv", installed / "enquête 1.csv")
    shim = next(drive.rglob("wgom.cmd"))
    job = "analyse", rf"{FOLDER}\enquête 1.csv", "--out", rf"{FOLDER}\_internal\mine", "--project"
    wine("cmd", "/c", shim, *job)
    project = installed / "_internal/mine/analysis.wgom"
    content = project.read_bytes()
    wine(installer, "/S")
    wine(installed / f"{PROGRAM}.exe", "--self-test")
    results = drive / "résultats"
    saved = rf"{FOLDER}\_internal\mine\analysis.wgom"
    wine("cmd", "/c", shim, "analyse", saved, "--out", r"C:\résultats", "--word")
    before, after = (folder / "memberships.csv" for folder in (project.parent, results))
    expect(before.read_bytes() == after.read_bytes(), "the project gives other memberships")
    expect(VERSION in (PREFIX / "user.reg").read_text(), "the earlier version is still listed")
    wine(installed / "uninstall.exe", "/S")
    expect(project.read_bytes() == content, "a user's project was touched")
    left = {path.suffix for path in installed.rglob("*") if path.is_file()}
    expect(left <= {".csv", ".json", ".wgom"}, f"files were left: {left}")
    expect(
        not (registered() or shim.exists() or any(drive.rglob(f"{NAME}.lnk"))), "entries were left"
    )
    print("Installed, upgraded, self-tested and uninstalled.")


if __name__ == "__main__":
    main(*sys.argv[1:])
