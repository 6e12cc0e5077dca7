"""Install, use, upgrade and uninstall the Windows installer of dist/ in a clean Wine prefix.

xvfb-run -a python packaging/try_wine.py
"""

import shutil
import sys
from pathlib import Path

from installers.common import DIST, NAME, PROGRAM, ROOT, run
from installers.wine import WORK, new_prefix

PREFIX = WORK / "clean-prefix"
FOLDER = r"C:\Mes outils é\WGoM Desktop"


def expect(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {fault}")


def main() -> None:
    environment = new_prefix(PREFIX)
    drive = PREFIX / "drive_c"
    installed = drive / FOLDER[3:].replace("\\", "/")

    def wine(*command: str | Path) -> None:
        run("wine", *command, environment=environment)
        run("wineserver", "-w", environment=environment)

    def registered() -> bool:
        return "WGoMDesktop" in (PREFIX / "user.reg").read_text()

    installer = next(DIST.glob("*-installer.exe"))
    wine(installer, "/S", *f"/D={FOLDER}".split())  # NSIS wants this one without quotes
    expect(registered() and any(drive.rglob(f"{NAME}.lnk")), "no association or menu entry")
    wine(installed / f"{PROGRAM}.exe", "--self-test")
    shutil.copy(ROOT / "resources/examples/leisure-survey.csv", installed / "enquête 1.csv")
    shim = next(drive.rglob("wgom.cmd"))
    job = "analyse", rf"{FOLDER}\enquête 1.csv", "--out", rf"{FOLDER}\_internal\mine", "--project"
    wine("cmd", "/c", shim, *job)
    project = installed / "_internal/mine/analysis.wgom"
    content = project.read_bytes()
    wine(installer, "/S")
    wine(installed / "wgom.exe", "--version")
    wine(installed / "uninstall.exe", "/S")
    expect(project.read_bytes() == content, "a user's project was touched")
    left = {path.suffix for path in installed.rglob("*") if path.is_file()}
    expect(left <= {".csv", ".json", ".wgom"}, f"files were left: {left}")
    expect(
        not (registered() or shim.exists() or any(drive.rglob(f"{NAME}.lnk"))), "entries were left"
    )
    print("Installed, self-tested, upgraded and uninstalled.")


if __name__ == "__main__":
    main()
