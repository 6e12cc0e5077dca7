import subprocess
import sys

import pytest

import wgom_desktop as wgom
from wgom_desktop.gui.examples import EXAMPLES


def modules_after(code):
    script = f"import sys; {code}; print(*sys.modules)"
    return subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_the_library_imports_no_qt():
    loaded = modules_after("from wgom_desktop import *; import wgom_desktop.cli")
    assert "pandas" in loaded
    assert "PySide6" not in loaded


def test_the_start_page_needs_no_numerical_library():
    show = "from wgom_desktop.gui.app import *; app = QApplication([]); MainWindow().show()"
    assert {"numpy", "pandas", "scipy"}.isdisjoint(modules_after(show))


@pytest.mark.parametrize(("example", "k"), [*zip(EXAMPLES, [3, 3, 2], strict=True)])
def test_examples_read_cleanly_and_show_their_classes(example, k):
    data = wgom.read(example.path)
    assert data.warnings == []
    assert wgom.analyse(data).best_k == k
