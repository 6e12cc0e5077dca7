# One folder with the window and the `wgom` command, for all three systems. Run by build.py.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parent
sys.path[:0] = [SPECPATH, str(ROOT)]

from installers import common, contents, icons, macos, windows
from wgom_desktop.gui.licences import installed_libraries
from wgom_desktop.gui.licences import third_party_notices

made = Path(workpath).parent.parent / "made"
icons.draw_all(made)
(made / common.NOTICES).write_text(third_party_notices(), "utf-8")

found = Analysis(
    [str(Path(SPECPATH, "launch.py"))],
    pathex=[str(ROOT)],
    datas=[
        *((str(ROOT / folder), f"wgom_desktop/{folder}") for folder in ("resources", "docs")),
        # With its sources, since python-docx reaches its templates by way of their folders.
        *collect_data_files("docx", include_py_files=True),
        *(entry for library in installed_libraries() for entry in copy_metadata(library.name)),
    ],
    hiddenimports=[*collect_submodules("wgom_desktop"), *collect_submodules("pyreadstat")],
    excludes=contents.UNUSED_MODULES,
)
modules = PYZ(found.pure)
scripts = [entry for entry in found.scripts if entry[0] not in contents.UNUSED_HOOKS]

details = {}
if sys.platform == "win32":
    details = {"icon": str(made / "wgom.ico"), "version": windows.version_resource()}
programs = [
    EXE(modules, scripts, exclude_binaries=True, name=name, console=console, **details)
    for name, console in ((common.PROGRAM, False), (common.COMMAND, True))
]
folder = COLLECT(
    *programs, contents.needed(found.binaries), contents.needed(found.datas), name=common.PROGRAM
)
if sys.platform == "darwin":
    BUNDLE(
        folder,
        name=macos.APP,
        icon=str(made / "wgom.icns"),
        bundle_identifier=macos.IDENTIFIER,
        info_plist=macos.info_plist(),
    )
