"""Build the installers for this system into dist/, self-tested and with their checksums.

python packaging/build.py          for Linux, Windows or macOS, whichever this is
python packaging/build.py --wine   a trial build for Windows, on Debian
"""

import argparse
import hashlib
import sys

from installers import linux, macos, windows
from installers.common import DIST, native_toolchain
from installers.wine import wine_toolchain

MOST_BYTES = 120e6  # the project's own limit for the size of a download


def main() -> None:
    """Freeze, self-test and package the program, and write each installer's checksum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wine", action="store_true", help="build for Windows under Wine")
    under_wine = parser.parse_args().wine
    tools = wine_toolchain() if under_wine else native_toolchain()
    system = {"linux": linux, "darwin": macos, "win32": windows}[tools.platform]
    DIST.mkdir(exist_ok=True)
    tools.freeze()
    system.finish(tools)
    tools.self_test(system.program(tools))
    for output in system.package(tools):
        with output.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
        output.with_name(f"{output.name}.sha256").write_bytes(f"{digest}  {output.name}\n".encode())
        print(f"{output.name}: {output.stat().st_size / 1e6:.0f} MB")
        if output.stat().st_size > MOST_BYTES:
            sys.exit(f"That is over the {MOST_BYTES / 1e6:.0f} MB that an installer may take.")


if __name__ == "__main__":
    main()
