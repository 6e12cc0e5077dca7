import gc
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from tests.checked_progress import check_all_stages
from tests.full_project import full_project
from tests.new_project import new_project

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # off screen, Qt finds no fonts there by itself
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))
os.environ["WGOM_HOME"] = tempfile.mkdtemp(prefix="wgom-tests-")

# The tests run side by side, and BLAS threads would only spin while they wait for a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("VECLIB_MAXIMUM_THREADS", "1")
os.environ["WGOM_CORES"] = "1"
threadpool_limits(1)
check_all_stages()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # the libraries and the tests stay for good, and would slow every collection


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets, which are not part of the project."""
    usual = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("WGOM_DATA", usual))
    if not folder.is_dir():
        stop = (
            pytest.fail if os.environ.get("CI") and "WGOM_DATA" not in os.environ else pytest.skip
        )
        stop(f"The public data sets are not in {folder}. Set WGOM_DATA to their folder.")
    return folder


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def full(tmp_path_factory):
    return full_project(tmp_path_factory.mktemp("full"))


@pytest.fixture(scope="session")
def panel_study(tmp_path_factory):
    return new_project(tmp_path_factory.mktemp("panel"))
