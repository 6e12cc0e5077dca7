import os
import subprocess
import sys

import pytest

from wgom_desktop.support.machine import one_thread_for_children

UNDER_A_LIMIT = """
import resource
import numpy as np, psutil
from scipy.linalg import blas
from wgom_desktop.support.machine import free_memory, reserve_blas_memory

def leave(n_bytes):
    limit = psutil.Process().memory_info().vms + n_bytes
    resource.setrlimit(resource.RLIMIT_AS, (limit, resource.getrlimit(resource.RLIMIT_AS)[1]))

leave(2**28)
reserve_blas_memory()
leave(2**24)
assert free_memory() <= 2**24
square = np.ones((300, 300))
assert blas.dgemm(1, square @ square, square)[0, 0] == 300**2
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_limit_on_memory_is_seen_and_does_not_stall_matrix_products():
    subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], check=True, timeout=120)


def test_children_get_one_thread_of_accelerate_and_the_parent_keeps_its_own(monkeypatch):
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "8")
    ask = [sys.executable, "-c", "import os; print(os.environ['VECLIB_MAXIMUM_THREADS'])"]
    with one_thread_for_children():
        assert subprocess.check_output(ask, text=True).strip() == "1"
    assert os.environ["VECLIB_MAXIMUM_THREADS"] == "8"
