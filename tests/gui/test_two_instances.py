import subprocess
import sys

import pytest

from tests.samples import dense, project_of, survey
from wgom_desktop.gui import recovery
from wgom_desktop.gui.preferences import Preferences
from wgom_desktop.storing.project_file import write_project
from wgom_desktop.support.atomic_files import write_files
from wgom_desktop.support.locations import user_folder


@pytest.fixture
def left(user):
    """A copy that a crash left, on offer in the window."""
    path = user_folder() / "recovery" / "crashed.wgom"
    path.parent.mkdir(parents=True)
    project = project_of(dense(survey()), k=2, k_max=2)
    write_files({path: lambda target: write_project(project, target, lambda *_: None)})
    user.window.show_start_page()
    user.qtbot.wait(1)
    return path


@pytest.mark.parametrize("choice", ["Recover", "Discard"])
def test_a_copy_that_another_instance_recovered_is_left_alone(user, left, choice):
    other = recovery.claim_abandoned_copy(left)
    user.click(user.window.start_page, choice)
    assert "another window" in user.message
    assert left.exists() and user.project is None
    recovery.RecoveryFile(left).discard()
    assert left.exists()
    other.release()


def test_a_copy_that_another_instance_discarded_is_not_called_damaged(user, left):
    recovery.claim_abandoned_copy(left).discard()
    user.click(user.window.start_page, "Recover")
    assert "saved or discarded" in user.message


def test_a_recovered_copy_is_held(user, left):
    user.click(user.window.start_page, "Recover")
    assert user.project and recovery.abandoned_copies() == []


def test_a_copy_that_cannot_be_recovered_can_be_discarded(user, left):
    left.write_bytes(b"PK\x03\x04")
    user.click(user.window.start_page, "Recover")
    assert "damaged" in user.message
    user.click(user.window.start_page, "Discard")
    assert not left.exists()


def test_instances_keep_each_others_recent_files(user, tmp_path):
    mine = user.window.preferences
    mine.add_recent(tmp_path / "a")
    script = (
        "from wgom_desktop.gui.preferences import Path, Preferences as P; P().add_recent(Path('b'))"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    mine.add_recent(tmp_path / "c")
    assert [path.name for path in Preferences().recent] == ["c", "b", "a"]
