"""Draw distinct rows from X, each with the weight of all rows that it stands for."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.imputation import DrawingImputer
from pyswarmkit._clustering._data.table import (
    CachedTable,
    Indices,
    Source,
    Table,
    Units,
    peaks,
    safe_scale,
)

# Up to this many rows, or the size of the draw if that is more, all rows are compared.
COMPARED_ROWS = 2**15


class Draw(NamedTuple):
    table: Table
    indices: Indices
    repeats: Floats

    def keep(self, which: Any) -> "Draw":
        return Draw(self.table, self.indices[which], self.repeats[which])


def distinct_rows(
    source: Source, size: int, units: Units, drops_wild: bool, rng: np.random.Generator
) -> Draw:
    """The distinct rows of X or, if it is long, of `size` random ones.

    They are ordered by content, so neither the order of the rows nor whether a row is repeated
    or weighted affects the search.
    """
    if source.n_rows > max(size, COMPARED_ROWS):
        indices, weights = spread_over(source.n_rows, source.weights, size, rng.random(size))
    elif source.weights is None:
        indices = np.arange(source.n_rows)
        weights = np.ones(source.n_rows)
    else:
        indices = np.flatnonzero(source.weights)
        weights = source.weights[indices]
    table, indices = source.gather(indices)
    if units == Units(1, False):
        peak = _usual_peak(table, indices) if drops_wild else source.largest
        units = units._replace(scale=safe_scale(peak))
    table = table.in_units(units)
    if source.has_nan and units.imputer is None:
        table = table.in_units(units._replace(imputer=DrawingImputer.of(table, indices)))
        table = CachedTable(table, indices)
    # Fixed, so that the order is the same for every seed.
    direction = np.random.default_rng(0).uniform(0.5, 1, table.n_features)
    hashes = np.empty(len(indices), dtype=np.uint64)
    heights = np.empty(len(indices))
    for span, block in table.blocks(indices):
        hashes[span] = _hash_rows(block, direction)
        heights[span] = block @ direction
    _, first, copies = np.unique(hashes, return_index=True, return_inverse=True)
    order = np.argsort(heights[first], kind="stable")
    return Draw(table, indices[first[order]], np.bincount(copies, weights)[order].astype(float))


def spread_over(
    n_rows: int, weights: Floats | None, size: int, offsets: float | Floats
) -> tuple[Indices, Floats]:
    """Take one row from each of `size` stretches of equal weight: the rows, and how often.

    `offsets`, within [0, 1), say where in its stretch each lies.
    """
    spots = (np.arange(size) + offsets) / size
    if weights is None:
        drawn = np.minimum((spots * n_rows).astype(np.intp), n_rows - 1)
    else:
        edges = np.cumsum(weights)
        drawn = np.searchsorted(edges, np.maximum(spots * edges[-1], np.nextafter(0, 1)))
    indices, counts = np.unique(drawn, return_counts=True)
    return indices, counts.astype(np.float64)


def _usual_peak(table: Table, indices: Indices) -> float:
    """Scaling by the very largest number could flush all the others to zero."""
    if safe_scale(table.largest) == 1:
        return table.largest
    sizes = np.nan_to_num(peaks(table.X[indices].astype(np.float64)))
    return float(np.quantile(sizes, 0.9, method="higher")) or table.largest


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
