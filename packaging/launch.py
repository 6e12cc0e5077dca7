"""The start of both frozen programs, and of the worker processes that they start."""

import re
import sys
from pathlib import Path


def run_helper_process(arguments: list[str]) -> None:
    """Act as a worker, or as the resource tracker of multiprocessing, if the arguments say so.

    This replaces PyInstaller's hook, which imports multiprocessing before every window.
    """
    if arguments == ["--worker-process"]:
        from wgom_desktop.support.worker_process import serve

        serve()
    if arguments[:1] == ["--multiprocessing-fork"]:
        from multiprocessing.spawn import freeze_support

        freeze_support()
    tracker = r"from multiprocessing\.resource_tracker import main; ?main\((\d+)\)"
    if "-c" in arguments and (call := re.fullmatch(tracker, arguments[-1])):
        from multiprocessing.resource_tracker import main as track

        track(int(call[1]))
        sys.exit()


if __name__ == "__main__":
    run_helper_process(sys.argv[1:])
    if Path(sys.executable).stem.lower() == "wgom":
        from wgom_desktop.cli import main
    else:
        from wgom_desktop.gui.app import main
    sys.exit(main())
