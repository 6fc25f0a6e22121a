"""Passes over all rows of the data, a block at a time, so that it is never copied whole."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._ext.cluster.assignment import Assigner

Labels = NDArray[np.int32]

# Data with more columns is "wide": it is searched in a projection, and stays sparse if it is.
NARROW = 64
_BLOCK_NUMBERS = 2**17
_BLOCK_ROWS = 2**13
_MAX_STEPS = 100
_LEAST_GAIN = 1e-5


class Assignment(NamedTuple):
    labels: Labels
    inertia: float
    sizes: Floats
    pulls: Floats  # each cluster's weighted sum of row - center


def safe_scale(*arrays: Any) -> float:
    """A power of two that keeps squares from overflowing or vanishing: 1 for ordinary data."""
    numbers = [array.data if sparse.issparse(array) else array for array in arrays]
    largest = max(max(float(a.max(initial=0)), -float(a.min(initial=0))) for a in numbers)
    exponent = math.frexp(largest)[1]
    return 1.0 if abs(exponent) < 200 else math.ldexp(1.0, min(-exponent, 1000))


class Rows:
    """A validated array or CSR matrix with optional weights, read as float64 times `scale`."""

    def __init__(self, X: Any, weights: Floats | None, scale: float) -> None:
        self.X, self.weights, self.scale = X, weights, scale
        self.n_rows, self.n_features = X.shape
        self.is_wide = self.n_features > NARROW
        self.stays_sparse = self.is_wide and sparse.issparse(X)
        self.weight_scale = 1.0 if weights is None else safe_scale(weights)

    def take(self, which: slice | NDArray[np.intp]) -> Any:
        """Some rows, as a C-ordered array or, if wide and sparse, a canonical CSR array."""
        block = self.X[which]
        if sparse.issparse(block):
            block = sparse.csr_array(block, dtype=np.float64, copy=True)
            block.sum_duplicates()
        if not self.stays_sparse:
            block = block.toarray() if sparse.issparse(block) else block
            block = np.ascontiguousarray(block, dtype=np.float64)
        return block if self.scale == 1 else block * self.scale

    def spans(self, n_rows: int, n_outputs: int = 1) -> Iterator[slice]:
        """Cut `n_rows` rows into blocks that fit the cache, with `n_outputs` numbers a row."""
        width = self.X.nnz // self.n_rows if self.stays_sparse else self.n_features
        step = min(max(_BLOCK_NUMBERS // max(width, n_outputs), 64), _BLOCK_ROWS)
        return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))

    def assign(self, centers: Floats, labels: Labels | None = None) -> Assignment:
        """Give each row to its nearest center, writing into `labels` if it is given."""
        if self.stays_sparse:
            return self._assign_sparse(centers)
        labels = np.empty(self.n_rows, dtype=np.int32) if labels is None else labels
        inertia, sizes, pulls = 0.0, np.zeros(len(centers)), np.zeros_like(centers)
        for span in self.spans(self.n_rows):
            assigner = Assigner(self.take(span), self._weights(span))
            block_inertia, block_sizes, block_pulls = assigner.sums(centers)
            labels[span] = assigner.nearest()[0]
            inertia += block_inertia
            sizes += block_sizes
            pulls += block_pulls
        return Assignment(labels, inertia, sizes, pulls)

    def squared_distances(self, centers: Floats) -> Iterator[tuple[slice, Floats]]:
        """Each block's span, with its rows' squared distances to all centers."""
        norms, columns = np.einsum("ij,ij->i", centers, centers), np.ascontiguousarray(centers.T)
        for span in self.spans(self.n_rows, len(centers)):
            block = self.take(span)
            if self.stays_sparse:
                squares = block.power(2).sum(axis=1)[:, None] - 2 * (block @ columns) + norms
                yield span, np.maximum(squares, 0)
            else:
                yield span, cdist(block, centers, "sqeuclidean")

    def _assign_sparse(self, centers: Floats) -> Assignment:
        labels, inertia = np.empty(self.n_rows, dtype=np.int32), 0.0
        for span, squares in self.squared_distances(centers):
            labels[span] = squares.argmin(axis=1)
            inertia += float(squares.min(axis=1) @ self._weights(span))
        weights = self._weights(slice(0, self.n_rows))
        shape = (len(centers), self.n_rows)
        members = sparse.csr_array(
            (weights, (labels, np.arange(self.n_rows, dtype=np.int32))), shape
        )
        sizes, sums = members.sum(axis=1), self.scale * (members @ self.X).toarray()
        return Assignment(labels, inertia, sizes, sums - sizes[:, None] * centers)

    def _weights(self, span: slice) -> Floats:
        if self.weights is None:
            return np.ones(span.stop - span.start)
        return self.weights[span] * self.weight_scale


def finish(rows: Rows, centers: Floats, dtype: Any) -> tuple[NDArray[Any], Labels, float]:
    """Run Lloyd's algorithm on all rows. Returns centers, labels and inertia in X's units.

    The centers are sorted, so that equal partitions get equal labels, and the labels are
    those of the centers as rounded to `dtype`, so that `predict` agrees with them.
    """
    labels = None
    for _ in range(_MAX_STEPS):
        labels, inertia, sizes, pulls = rows.assign(centers, labels)
        shifts = pulls / np.where(sizes > 0, sizes, 1)[:, None]
        centers = centers + shifts
        if np.vdot(shifts, pulls) <= _LEAST_GAIN * inertia:
            break
    stored = (centers / rows.scale).astype(dtype)
    stored = stored[sorted(range(len(stored)), key=lambda c: stored[c, :NARROW].tolist())]
    while True:
        labels, inertia, sizes, _ = rows.assign(stored.astype(np.float64) * rows.scale, labels)
        if sizes.all():
            return stored, labels, inertia / rows.scale / rows.scale / rows.weight_scale
        stored = stored[sizes > 0]
