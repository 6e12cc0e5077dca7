"""Run the tests with every dependency at the lowest version that pyproject.toml allows.

python packaging/try_lowest.py [pytest's arguments]
"""

import sys
import tomllib

from bootstrap import install_system_packages
from installers.common import BUILD, ROOT, run

VENV = BUILD / "lowest"


def main() -> None:
    """Install the lowest allowed versions into an environment of their own, and run the tests."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = [requirement.replace(">=", "==") for requirement in declared]
    python = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if sys.platform == "linux":
        install_system_packages()
    run(sys.executable, "-m", "venv", VENV)
    run(python, "-m", "pip", "install", "-qq", *lowest, "-e", ".[test]")
    run(python, "-m", "pytest", "-q", *sys.argv[1:])


if __name__ == "__main__":
    main()
