"""Dask arrays and data frames, whose blocks stay where they are."""

import sys
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.utils import check_array

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import (
    DTYPES,
    Indices,
    Summary,
    Table,
    Units,
    measure,
)


def is_distributed(X: Any) -> bool:
    """Dask is optional, and X cannot be one of its collections unless it has been imported."""
    return "dask" in sys.modules and sys.modules["dask"].is_dask_collection(X)


def stand_in(X: Any) -> Any:
    """One row of zeros with the columns of X, for scikit-learn to note their number and names."""
    if getattr(X, "ndim", None) != 2:
        raise ValueError(f"X must be a 2-D Dask array or a Dask data frame, not {X!r:.80}.")
    if not hasattr(X, "columns"):
        if np.isnan(X.shape[1]):
            raise ValueError("X has an unknown number of columns: call X.compute_chunk_sizes().")
        return np.zeros((1, X.shape[1]))
    import pandas as pd  # type: ignore[import-untyped, unused-ignore]

    for name, dtype in X.dtypes.items():
        if getattr(dtype, "kind", "O") in "mM":
            raise ValueError(
                f"X must hold numbers only, but column {name!r} has dates or durations. Drop it, "
                "or convert it to a number of days."
            )
    return pd.DataFrame(np.zeros((1, len(X.columns))), columns=X.columns)


class DistributedTable:
    """Each method is one task for each block of rows.

    Unless `measure` is called, nothing is computed before the results are.
    """

    weights: Floats | None = None
    n_rows: int
    largest: float
    has_nan: bool

    def __init__(self, X: Any, takes_nan: bool) -> None:
        self._takes_nan = takes_nan
        is_frame = hasattr(X, "columns")
        self._blocks = list(X.to_delayed() if is_frame else X.rechunk({1: -1}).to_delayed().ravel())
        self._lengths = [np.nan] * len(self._blocks) if is_frame else list(X.chunks[0])
        self.n_features = len(X.columns) if is_frame else X.shape[1]
        types = list(X.dtypes) if is_frame else [X.dtype]
        self.float_type = np.float32 if all(kind == np.float32 for kind in types) else np.float64

    def measure(self) -> None:
        """Check every block, and count the rows."""
        measures = self._compute(_measure, [(self._takes_nan,)] * len(self._blocks))
        self._lengths = [length for length, _, _ in measures]
        self._starts = np.cumsum([0, *self._lengths])
        self.n_rows = int(self._starts[-1])
        self.largest = max(size for _, size, _ in measures)
        self.has_nan = any(has_nan for _, _, has_nan in measures)

    def blanks(self) -> tuple[Indices, NDArray[np.bool_]]:
        rows, columns = zip(*self.summarize(Table.blanks, Units(1.0, False)), strict=True)
        return np.concatenate(list(map(np.add, rows, self._starts))), np.all(columns, axis=0)

    def gather(self, indices: Indices) -> tuple[Table, Indices]:
        """`indices` must be in ascending order."""
        shares = np.split(indices, np.searchsorted(indices, self._starts[1:-1]))
        places = [(share - start,) for share, start in zip(shares, self._starts, strict=False)]
        parts = self._compute(_take, places)
        X = sparse.vstack(parts, "csr") if sparse.issparse(parts[0]) else np.vstack(parts)
        return Table(X, None), np.arange(len(indices))

    def summarize(self, function: Callable[[Table], Summary], units: Units) -> list[Summary]:
        shares: Any = [None] * len(self._blocks)
        if self.weights is not None:
            shares = np.split(self.weights, self._starts[1:-1])
        return self._compute(
            _Task(function, units, self._takes_nan), [(share,) for share in shares]
        )

    def map_rows(self, function: Callable[[Table], Any], units: Units, like: Any) -> Any:
        import dask.array as da
        from dask import delayed

        task = delayed(_Task(function, units, self._takes_nan, like.dtype))
        return da.concatenate(
            [
                da.from_delayed(task(block, None), (length, *like.shape[1:]), meta=like)
                for block, length in zip(self._blocks, self._lengths, strict=True)
            ]
        )

    def _compute(self, function: Callable[..., Any], arguments: list[Any]) -> list[Any]:
        from dask import compute, delayed

        task = delayed(function)
        pairs = zip(self._blocks, arguments, strict=True)
        return list(compute(*(task(block, *rest) for block, rest in pairs)))


class _Task:
    """A function of a table, as a function of a block. Dask does not look inside it.

    Arrays arrive as views of a message, at any address. The kernels need aligned copies.
    """

    def __init__(
        self, function: Callable[[Table], Any], units: Units, takes_nan: bool, dtype: Any = None
    ) -> None:
        self.function = function
        self.units = units
        self.takes_nan = takes_nan
        self.dtype = dtype

    def __call__(self, block: Any, weights: Floats | None) -> Any:
        with single_threaded_blas():
            function, weights, units = deepcopy((self.function, weights, self.units))
            result = function(Table(_checked(block, self.takes_nan), weights, units))
        return result if self.dtype is None else result.astype(self.dtype, copy=False)


def _checked(block: Any, takes_nan: bool = True) -> Any:
    finite = "allow-nan" if takes_nan and not sparse.issparse(block) else True
    rows = check_array(
        block, "csr", dtype=DTYPES, ensure_all_finite=finite, ensure_min_samples=0, input_name="X"
    )
    parts = (rows.data, rows.indices, rows.indptr) if sparse.issparse(rows) else (rows,)
    return rows if all(part.flags.aligned for part in parts) else rows.copy()


def _measure(block: Any, takes_nan: bool) -> tuple[int, float, bool]:
    rows = _checked(block, takes_nan)
    return rows.shape[0], *measure(rows)


def _take(block: Any, places: Indices) -> Any:
    return _checked(block)[places]
