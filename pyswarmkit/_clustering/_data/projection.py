"""Affine maps from the columns of X to a few coordinates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._clustering._data.table import NARROW, Indices, Table, dense, unit_length
from pyswarmkit._versioned import Versioned

_POWER_STEPS = 3


@dataclass
class Projection(Versioned):
    """``(rows[:, columns] - origin) @ basis``, made of unit length if `to_sphere`."""

    columns: Indices
    origin: Floats
    basis: Floats
    to_sphere: bool = False

    def __call__(self, rows: Any) -> Floats:
        if len(self.columns) < rows.shape[1]:
            rows = rows[:, self.columns]
        if sparse.issparse(rows):
            points = rows @ self.basis - self.origin @ self.basis
        else:
            points = (rows - self.origin) @ self.basis
        return np.ascontiguousarray(unit_length(points) if self.to_sphere else points)


class PrincipalComponents:
    """The leading components of wide rows, by subspace iteration (Halko, Martinsson and Tropp).

    scikit-learn's randomized PCA takes neither weights nor sparse rows.
    """

    def __init__(
        self, table: Table, indices: Indices, weights: Floats, rng: np.random.Generator
    ) -> None:
        self._table = table
        self._indices = indices
        self._anchor = dense(table.take(indices[:1]))[0]
        varies = np.zeros(table.n_features, dtype=bool)
        for _, block in table.blocks(indices):
            for extreme in (block.min(axis=0), block.max(axis=0)):
                varies |= dense(extreme).ravel() != self._anchor
        self._columns = columns = np.flatnonzero(varies) if varies.any() else np.arange(1)

        rank = max(min(NARROW, len(columns), len(indices) - 1), 1)
        check_memory(
            f"Projecting the {len(columns)} varying columns of X", 32 * rank * len(columns)
        )
        self.points = rng.standard_normal((len(indices), rank))
        for _ in range(_POWER_STEPS):
            centered = self.points - weights @ self.points
            basis = np.linalg.qr(self._combine(weights[:, None] * centered))[0]
            self.points = np.vstack(
                [rows @ basis - rest @ basis for _, rows, rest in self._blocks()]
            )
        self.projection = Projection(columns, self._anchor[columns], basis)
        # The part of the mean that the basis cannot express.
        mean = self._combine(weights[:, None])[:, 0]
        self._remainder = mean - basis @ (mean @ basis)

    def lift(self, centers: Floats) -> Floats:
        """From components back to the columns of X."""
        # Finishing holds a few arrays of this size.
        count = len(centers)
        width = len(self._anchor)
        check_memory(f"{count} centers of the {width} columns of X", 48 * count * width)
        lifted = np.tile(self._anchor, (count, 1))
        lifted[:, self._columns] += centers @ self.projection.basis.T + self._remainder
        return lifted

    def _blocks(self) -> Iterator[tuple[slice, Any, Floats]]:
        """Spans with their rows, and what is still to be subtracted from them."""
        anchor = self._anchor[self._columns]
        if self._table.stays_sparse:
            yield slice(None), self._table.take(self._indices)[:, self._columns], anchor
            return
        for span, block in self._table.blocks(self._indices):
            yield span, block.take(self._columns, axis=1) - anchor, np.zeros_like(anchor)

    def _combine(self, factors: Floats) -> Floats:
        """``(rows - anchor).T @ factors``."""
        total = np.zeros((len(self._columns), factors.shape[1]))
        for span, rows, rest in self._blocks():
            total += rows.T @ factors[span] - np.outer(rest, factors[span].sum(axis=0))
        return total
