"""An .app in a .dmg, signed and notarised if credentials are given.

MACOS_SIGNING_IDENTITY names a Developer ID Application certificate in the keychain.
MACOS_NOTARY_PROFILE names credentials stored by `xcrun notarytool store-credentials`.
"""

import os
import platform
from pathlib import Path
from typing import Any

from installers.common import DIST, NAME, PROGRAM, VERSION, Toolchain, make_empty_folder, run

APP = f"{NAME}.app"
IDENTIFIER = "app.wgom-desktop"
_PROJECT_TYPE = f"{IDENTIFIER}.project"


def info_plist() -> dict[str, Any]:
    """Return the entries of the app's Info.plist, with the file types that it opens."""
    project = f"{NAME} project"
    return {
        "CFBundleExecutable": PROGRAM,
        "CFBundleShortVersionString": VERSION,
        "CFBundleVersion": VERSION,
        "LSApplicationCategoryType": "public.app-category.education",
        "LSBackgroundOnly": False,  # PyInstaller sets it for the sake of the console program
        "LSMinimumSystemVersion": "14.4",  # what the pinned Qt's libraries declare
        "NSHighResolutionCapable": True,
        "CFBundleDocumentTypes": [
            _document_type(project, "Editor", "Owner", _PROJECT_TYPE),
            _document_type("Data file", "Viewer", "None", "public.data"),  # for drops on the Dock
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": _PROJECT_TYPE,
                "UTTypeDescription": project,
                "UTTypeConformsTo": ["public.data"],
                "UTTypeIconFile": "wgom.icns",
                "UTTypeTagSpecification": {"public.filename-extension": ["wgom"]},
            }
        ],
    }


def program(tools: Toolchain) -> Path:
    """Return the path of the program inside the .app."""
    return _app(tools) / "Contents/MacOS" / PROGRAM


def finish(tools: Toolchain) -> None:
    """Add the licences to the .app, and sign it."""
    tools.add_licences(_app(tools) / "Contents/Resources")
    # Apple silicon runs nothing unsigned, so without an identity the signature is an ad hoc one.
    identity = os.environ.get("MACOS_SIGNING_IDENTITY")
    hardened = ("--options=runtime", "--timestamp") if identity else ()
    run("codesign", "--force", "--deep", *hardened, "--sign", identity or "-", _app(tools))


def package(tools: Toolchain) -> list[Path]:
    """Write the .dmg, sign and notarise it if credentials are given, and return its path."""
    image = DIST / f"{PROGRAM}-{VERSION}-macos-{platform.machine()}.dmg"
    content = make_empty_folder(tools.work / "dmg")
    run("ditto", _app(tools), content / APP)
    (content / "Applications").symlink_to("/Applications")
    volume = "-volname", NAME, "-srcfolder", content
    run("hdiutil", "create", "-ov", "-format", "ULMO", *volume, image)
    if identity := os.environ.get("MACOS_SIGNING_IDENTITY"):
        run("codesign", "--timestamp", "--sign", identity, image)
        if profile := os.environ.get("MACOS_NOTARY_PROFILE"):
            run("xcrun", "notarytool", "submit", image, "--keychain-profile", profile, "--wait")
            run("xcrun", "stapler", "staple", image)
    return [image]


def _app(tools: Toolchain) -> Path:
    return tools.frozen.with_name(APP)


def _document_type(name: str, role: str, rank: str, content: str) -> dict[str, Any]:
    return {
        "CFBundleTypeName": name,
        "CFBundleTypeRole": role,
        "LSHandlerRank": rank,
        "LSItemContentTypes": [content],
    }
