"""The rows of X, read a block at a time, so that they are never copied whole."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyswarmkit._checks import Floats

Indices = NDArray[np.intp]
Labels = NDArray[np.int32]
Summary = TypeVar("Summary")

# These are read in place. Any other type is converted to the first.
DTYPES = [np.dtype(np.float64)] + [np.dtype(code) for code in np.typecodes["AllInteger"] + "ef?"]
# Data with more columns is "wide": it is searched in a projection, and stays sparse if it is.
NARROW = 64
_BLOCK_NUMBERS = 2**19
_BLOCK_ROWS = 2**13
# Scaled numbers are clipped to this, so that sums of their squares stay finite.
_LARGEST = 2.0**300


class Units(NamedTuple):
    """How rows of X become those that the models see.

    They are scaled, or made of unit length; `imputer` fills their missing cells; and `metric`
    maps them to Euclidean coordinates.
    """

    scale: float
    unit_rows: bool
    metric: Any = None
    imputer: Any = None

    def restore(self, centers: Floats, float_type: Any) -> NDArray[Any]:
        """As rows of X."""
        if self.metric is not None:
            centers = self.metric.inverse(centers)
        # Rounding can carry a mean just past the largest number.
        largest = float(np.finfo(float_type).max) * self.scale
        return (centers.clip(-largest, largest) / self.scale).astype(float_type)

    def rounded(self, centers: Floats, float_type: Any) -> Floats:
        """As they are once they have been stored in the type of X."""
        if self.metric is not None:
            return centers
        return self.restore(centers, float_type).astype(np.float64) * self.scale


class Source(Protocol):
    """Rows in memory or on a cluster."""

    n_rows: int
    n_features: int
    weights: Floats | None
    float_type: Any
    largest: float
    has_nan: bool

    def blanks(self) -> tuple[Indices, NDArray[np.bool_]]:
        """The rows that have no values, and whether each column has none."""

    def gather(self, indices: Indices) -> "tuple[Table, Indices]":
        """A table in memory that holds these rows, and where it holds them."""

    def summarize(self, function: "Callable[[Table], Summary]", units: Units) -> list[Summary]:
        """The function of each part of the rows."""

    def map_rows(self, function: "Callable[[Table], Any]", units: Units, like: Any) -> Any:
        """One row of results for each row, of the type and the columns of the array `like`."""


def measure(array: Any) -> tuple[float, bool]:
    """The largest magnitude, and whether there is any NaN."""
    numbers = array.data if sparse.issparse(array) else array
    high = numbers.max(initial=0)
    low = numbers.min(initial=0)
    if has_nan := bool(high != high):
        high, low = (f.reduce(numbers, axis=None, initial=0) for f in (np.fmax, np.fmin))
    return max(float(high), -float(low)), has_nan


def safe_scale(largest: float) -> float:
    """A power of two that keeps squares from overflowing or vanishing: 1 for ordinary data."""
    exponent = math.frexp(largest)[1]
    return 1.0 if abs(exponent) < 200 else math.ldexp(1.0, min(-exponent, 1000))


def dense(block: Any) -> Floats:
    return block.toarray() if sparse.issparse(block) else block


class Table:
    """A validated array or CSR matrix with optional weights, read as float64 in `units`."""

    def __init__(
        self,
        X: Any,
        weights: Floats | None,
        units: Units | None = None,
        measures: tuple[float, bool] | None = None,
    ) -> None:
        self.X = X
        self.weights = weights
        self.units = units or Units(1.0, False)
        self.largest, self.has_nan = measures or measure(X)
        self.n_rows, self.n_features = X.shape
        if self.units.metric is not None:
            self.n_features = self.units.metric.width
        self.float_type = np.float32 if X.dtype == np.float32 else np.float64
        self.is_wide = self.n_features > NARROW
        self.stays_sparse = self.is_wide and sparse.issparse(X)

    def in_units(self, units: Units) -> "Table":
        return Table(self.X, self.weights, units, (self.largest, self.has_nan))

    def blanks(self) -> tuple[Indices, NDArray[np.bool_]]:
        rows = [np.zeros(0, np.intp)]
        columns = np.full(self.X.shape[1], self.n_rows == 0)
        columns |= self.has_nan
        for span, block in self.in_units(Units(1.0, False)).blocks() if self.has_nan else ():
            is_missing = np.isnan(block)
            rows.append(span.start + np.flatnonzero(is_missing.all(axis=1)))
            columns &= is_missing.all(axis=0)
        return np.concatenate(rows), columns

    def gather(self, indices: Indices) -> "tuple[Table, Indices]":
        return self, indices

    def summarize(self, function: "Callable[[Table], Summary]", units: Units) -> list[Summary]:
        return [function(self.in_units(units))]

    def map_rows(self, function: "Callable[[Table], Any]", units: Units, like: Any) -> Any:
        return function(self.in_units(units))

    def take(self, which: slice | Indices) -> Any:
        """Some rows, as a C-ordered array or, if wide and sparse, a canonical CSR array."""
        block = self.X[which]
        if sparse.issparse(block):
            block = sparse.csr_array(block, dtype=np.float64, copy=True)
            block.sum_duplicates()
        if not self.stays_sparse:
            block = np.ascontiguousarray(dense(block), dtype=np.float64)
        scale, unit_rows, metric, imputer = self.units
        if unit_rows:
            block = _partial_unit_length(block) if self.has_nan else unit_length(block)
        elif self.largest * scale > _LARGEST:
            limit = _LARGEST / scale
            block = _with_numbers(block, lambda numbers: numbers.clip(-limit, limit))
        block = block if scale == 1 else block * scale
        if self.has_nan and imputer is not None:
            block = unit_length(imputer(block)) if unit_rows else imputer(block)
        return block if metric is None else metric(block)

    def blocks(
        self, indices: Indices | None = None, n_outputs: int = 1
    ) -> Iterator[tuple[slice, Any]]:
        """All rows, or some, in blocks that fit the cache with `n_outputs` numbers a row."""
        n_rows = self.n_rows if indices is None else len(indices)
        width = self.X.nnz // max(self.n_rows, 1) if self.stays_sparse else self.X.shape[1]
        step = min(max(_BLOCK_NUMBERS // max(width, n_outputs), 256), _BLOCK_ROWS)
        for start in range(0, n_rows, step):
            span = slice(start, min(start + step, n_rows))
            yield span, self.take(span if indices is None else indices[span])


class CachedTable(Table):
    """A table of which only the rows at `indices` are read. They are worked out once and kept.

    The indices ascend. A search reads its rows many times, and filling in cells is slow.
    """

    def __init__(self, table: Table, indices: Indices) -> None:
        super().__init__(table.X, table.weights, table.units, (table.largest, table.has_nan))
        self._indices = indices
        self._rows = np.empty((len(indices), table.n_features))
        for span, block in table.blocks(indices):
            self._rows[span] = block

    def take(self, which: slice | Indices) -> Floats:
        indices = np.arange(self.n_rows)[which] if isinstance(which, slice) else which
        return self._rows[np.searchsorted(self._indices, indices)]


def peaks(block: Any) -> Floats:
    """The largest magnitude in each row."""
    return dense(abs(block).max(axis=1)).ravel()


def squared_lengths(block: Any) -> Floats:
    if sparse.issparse(block):
        return block.power(2).sum(axis=1)
    return np.einsum("ij,ij->i", block, block)


def unit_length(block: Any) -> Any:
    """Rows of zeros stay as they are. The first division keeps the squares in range."""
    block = _divide_rows(block, peaks(block))
    return _divide_rows(block, np.sqrt(squared_lengths(block)))


def _partial_unit_length(block: Floats) -> Floats:
    """The cells that are there get their share of the squared length."""
    is_known = ~np.isnan(block)
    known = unit_length(np.where(is_known, block, 0)) * np.sqrt(is_known.mean(axis=1))[:, None]
    return np.where(is_known, known, np.nan)


def _divide_rows(block: Any, divisors: Floats) -> Any:
    divisors = np.where(divisors > 0, divisors, 1)
    if sparse.issparse(block):
        return _with_numbers(
            block, lambda numbers: numbers / divisors.repeat(np.diff(block.indptr))
        )
    return block / divisors[:, None]


def _with_numbers(block: Any, change: Callable[[Floats], Floats]) -> Any:
    if sparse.issparse(block):
        return sparse.csr_array((change(block.data), block.indices, block.indptr), block.shape)
    return change(block)
