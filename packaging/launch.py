"""The start of both frozen programs. Their file name tells which one this is."""

import multiprocessing
import sys
from pathlib import Path

if __name__ == "__main__":
    multiprocessing.freeze_support()  # a study's workers start here too, and go no further
    if Path(sys.executable).stem.lower() == "wgom":
        from wgom_desktop.cli import main
    else:
        from wgom_desktop.gui.app import main  # type: ignore[no-redef,unused-ignore]
    sys.exit(main())
