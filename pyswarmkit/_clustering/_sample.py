"""The small weighted set of distinct rows on which the swarm searches."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._clustering._rows import NARROW, Rows
from pyswarmkit._ext.cluster.assignment import Assigner

Indices = NDArray[np.intp]

# Up to this many rows, or the size of the sample if that is more, all rows are compared.
COMPARED_ROWS = 2**15
_POWER_STEPS = 3


def distinct_rows(rows: Rows, size: int, rng: np.random.Generator) -> tuple[Indices, Floats]:
    """Indices of distinct rows and their summed weights, from `size` draws if X is long.

    They are ordered by content, so neither the order of the rows nor whether a row is repeated
    or weighted affects the search.
    """
    if rows.n_rows > max(size, COMPARED_ROWS):
        indices, weights = draw(rows.n_rows, rows.weights, size, rng)
    elif rows.weights is None:
        indices, weights = np.arange(rows.n_rows), np.ones(rows.n_rows)
    else:
        indices = np.flatnonzero(rows.weights)
        weights = rows.weights[indices]
    # Fixed, so that the order is the same for every seed.
    direction = np.random.default_rng(0).uniform(0.5, 1, rows.n_features)
    hashes, heights = np.empty(len(indices), dtype=np.uint64), np.empty(len(indices))
    for span in rows.spans(len(indices)):
        block = rows.take(indices[span])
        hashes[span], heights[span] = _hash_rows(block, direction), block @ direction
    _, first, copies = np.unique(hashes, return_index=True, return_inverse=True)
    order = np.argsort(heights[first], kind="stable")
    return indices[first[order]], np.bincount(copies, weights)[order].astype(np.float64)


def draw(
    n_rows: int, weights: Floats | None, size: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Draw one row from each of `size` stretches of equal weight: the rows, and how often."""
    spots = (np.arange(size) + rng.random(size)) / size
    if weights is None:
        drawn = np.minimum((spots * n_rows).astype(np.intp), n_rows - 1)
    else:
        edges = np.cumsum(weights)
        drawn = np.searchsorted(edges, np.maximum(spots * edges[-1], np.nextafter(0, 1)))
    indices, counts = np.unique(drawn, return_counts=True)
    return indices, counts.astype(np.float64)


def _hash_rows(block: Any, salts: Floats) -> NDArray[np.uint64]:
    """64 bits for each row. Zeros add nothing, so sparse and dense rows hash alike."""
    odd = salts.view(np.uint64) | np.uint64(1)
    is_sparse = sparse.issparse(block)
    # Adding zero turns -0.0 into 0.0.
    words = ((block.data if is_sparse else block) + 0.0).view(np.uint64)
    for factor in (odd[block.indices] if is_sparse else odd, np.uint64(0x9E3779B97F4A7C15)):
        words ^= words >> np.uint64(32)
        words *= factor
    words ^= words >> np.uint64(32)
    if is_sparse:
        running = np.concatenate([np.zeros(1, dtype=np.uint64), np.cumsum(words)])
        return np.diff(running[block.indptr])
    return np.einsum("ij->i", words)


class Sample:
    """Distinct rows of X as dense `points`; wide rows are cut to their principal components.

    Attributes
    ----------
    repeats : ndarray
        How many rows of X each point stands for.
    weights : ndarray
        The same, as shares that sum to 1.
    n_varying : int
        The number of columns of `points` that are not constant, but at least 1.
    """

    def __init__(
        self, rows: Rows, indices: Indices, repeats: Floats, rng: np.random.Generator
    ) -> None:
        self.rows, self.indices, self.repeats = rows, indices, repeats
        self.weights = repeats / repeats.sum()
        self._projection = _Projection(rows, indices, self.weights, rng) if rows.is_wide else None
        self.points = self._projection.points if self._projection else rows.take(indices)
        self.assigner = Assigner(self.points, self.weights)

        offsets = self.points - self.points[0]
        self.n_varying = max(int(np.count_nonzero(offsets.any(axis=0))), 1)
        mean_offset = self.weights @ offsets
        offsets -= mean_offset
        offsets *= np.sqrt(self.weights)[:, None]
        self.mean, self.covariance = self.points[0] + mean_offset, offsets.T @ offsets

    def __len__(self) -> int:
        return len(self.indices)

    @cached_property
    def usual_weight(self) -> float:
        return float(np.median(self.weights))

    def project(self, centers: Floats) -> Floats:
        """From the columns of X to those of `points`."""
        return self._projection.apply(centers) if self._projection else centers

    def lift(self, centers: Floats) -> Floats:
        """From the columns of `points` to those of X."""
        return self._projection.invert(centers) if self._projection else centers


class _Projection:
    """The leading principal components, by subspace iteration (Halko, Martinsson and Tropp).

    scikit-learn's randomized PCA takes neither weights nor sparse rows.
    """

    def __init__(
        self, rows: Rows, indices: Indices, weights: Floats, rng: np.random.Generator
    ) -> None:
        self._rows, self._indices = rows, indices
        self._origin = _dense(rows.take(indices[:1]))[0]
        varies = np.zeros(rows.n_features, dtype=bool)
        for span in rows.spans(len(indices)):
            block = rows.take(indices[span])
            for extreme in (block.min(axis=0), block.max(axis=0)):
                varies |= _dense(extreme).ravel() != self._origin
        self._columns = np.flatnonzero(varies) if varies.any() else np.arange(1)

        rank = max(min(NARROW, len(self._columns), len(indices) - 1), 1)
        n_columns = len(self._columns)
        check_memory(f"Projecting the {n_columns} varying columns of X", 32 * rank * n_columns)
        self.points = rng.standard_normal((len(indices), rank))
        for _ in range(_POWER_STEPS):
            centered = self.points - weights @ self.points
            self._basis = np.linalg.qr(self._combine(weights[:, None] * centered))[0]
            self.points = self._coordinates()
        # The part of the mean that the basis cannot express.
        mean = self._combine(weights[:, None])[:, 0]
        self._remainder = mean - self._basis @ (mean @ self._basis)

    def apply(self, centers: Floats) -> Floats:
        return (centers - self._origin)[:, self._columns] @ self._basis

    def invert(self, centers: Floats) -> Floats:
        # Finishing holds a few arrays of this size.
        count, width = len(centers), len(self._origin)
        check_memory(f"{count} centers of the {width} columns of X", 48 * count * width)
        lifted = np.tile(self._origin, (count, 1))
        lifted[:, self._columns] += centers @ self._basis.T + self._remainder
        return lifted

    def _blocks(self) -> Iterator[tuple[slice, Any, Floats]]:
        """Spans with their rows, and the origin that is still to be subtracted from them."""
        origin = self._origin[self._columns]
        if self._rows.stays_sparse:
            yield slice(None), self._rows.take(self._indices)[:, self._columns], origin
            return
        for span in self._rows.spans(len(self._indices)):
            block = self._rows.take(self._indices[span]).take(self._columns, axis=1)
            yield span, block - origin, np.zeros_like(origin)

    def _combine(self, factors: Floats) -> Floats:
        """``(rows - origin).T @ factors``."""
        total = np.zeros((len(self._columns), factors.shape[1]))
        for span, block, origin in self._blocks():
            total += block.T @ factors[span] - np.outer(origin, factors[span].sum(axis=0))
        return total

    def _coordinates(self) -> Floats:
        """``(rows - origin) @ basis``."""
        basis = self._basis
        return np.vstack([block @ basis - origin @ basis for _, block, origin in self._blocks()])


def _dense(block: Any) -> Floats:
    return block.toarray() if sparse.issparse(block) else block
