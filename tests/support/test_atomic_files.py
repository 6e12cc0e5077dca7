import subprocess
import sys

from wgom_desktop.support.atomic_files import write_files

SAVING = """
import sys
from pathlib import Path
from wgom_desktop.support.atomic_files import write_files

def wait(stream):
    print("writing", flush=True)
    stream.write(sys.stdin.readline().encode())

folder = Path(sys.argv[1])
write_files({folder / "first": lambda stream: stream.write(b"1"), folder / "second": wait})
"""


def saving(folder):
    command = [sys.executable, "-c", SAVING, folder]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "writing\n"
    return process


def test_a_save_clears_what_a_killed_one_left_and_spares_a_live_one(tmp_path):
    (tmp_path / ".wgom-notes.part").write_text("the user's own")
    with saving(tmp_path) as live, saving(tmp_path) as killed:
        killed.kill()
        killed.wait()
        assert len(list(tmp_path.iterdir())) == 5
        write_files({tmp_path / "third": lambda stream: stream.write(b"3")})
        live.communicate("2")
    assert live.returncode == 0
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {
        "first": "1",
        "second": "2",
        "third": "3",
        ".wgom-notes.part": "the user's own",
    }
