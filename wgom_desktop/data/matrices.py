"""Checked copies of the arrays and tables that callers of the library pass."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wgom_desktop.support.arrays import Floats, Matrix
from wgom_desktop.support.errors import InputError


def copy_responses(x: Any) -> Matrix:
    """Copy an array, DataFrame or sparse matrix as floats, or raise InputError if it is none."""
    return _copy_sparse(x) if sparse.issparse(x) else _copy_dense(x)


def _copy_dense(x: Any) -> Floats:
    """Copy to an array (N, J) in which masked and absent values are NaN."""
    try:
        if isinstance(x, pd.DataFrame):
            _require_real(*x.dtypes)
            x = x.to_numpy(dtype=float, na_value=np.nan)
        x = np.ma.asarray(x)
        _require_real(x.dtype)
        cells: Floats = np.ma.filled(x.astype(float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The responses must be a table of real numbers ({error}). Leave out the other "
            "columns, or open the file with read(), which understands answers in words."
        ) from error
    _require_table(cells.ndim)
    return np.asarray(cells)


def _copy_sparse(x: Any) -> Matrix:
    """Copy to a CSR matrix (N, J) that stores no NaN. Repeated entries are added up."""
    _require_table(x.ndim)
    if x.dtype.kind == "c":
        raise InputError("The responses are complex numbers. Pass real numbers instead.")
    if x.format == "csr" and x.has_canonical_format and not np.isnan(x.data).any():
        return sparse.csr_array(x, dtype=np.float64, copy=True)
    stored = sparse.coo_array(x, dtype=np.float64)
    kept = ~np.isnan(stored.data)
    return sparse.csr_array(
        (stored.data[kept], (stored.row[kept], stored.col[kept])), shape=stored.shape
    )


def _require_real(*dtypes: Any) -> None:
    for dtype in dtypes:
        if dtype.kind in "cmM":  # NumPy would turn these into floats without complaint
            raise TypeError(f"found {dtype}")


def _require_table(n_dimensions: int) -> None:
    if n_dimensions != 2:
        raise InputError(
            f"The responses must have 2 dimensions, not {n_dimensions}. "
            "Pass one row for each subject and one column for each item."
        )
