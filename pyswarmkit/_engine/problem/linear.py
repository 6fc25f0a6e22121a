"""The linear constraints and the sizes of subsets, as one system over the free variables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.sparse import issparse

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box
from pyswarmkit._ext.engine.polytope import Polytope
from pyswarmkit._ext.engine.space import Space

if TYPE_CHECKING:
    from pyswarmkit._engine.problem.constraints import Constraints

# A larger matrix is not made dense, and its constraints are only judged.
_MOST_ENTRIES = 5_000_000


@dataclass(frozen=True)
class LinearSystem:
    """The `polytope` repairs points. Its equalities are ``normals @ x == offsets``."""

    polytope: Polytope
    normals: Floats
    offsets: Floats

    @classmethod
    def of(
        cls,
        constraints: "Constraints | None",
        subsets: list[tuple[int, int, int, int]],
        space: Space,
        bounds: Box,
        start: Box,
    ) -> Self | None:
        blocks = constraints.linear_rows() if constraints else []
        dim = space.full_dim
        n_rows = sum(matrix.shape[0] for matrix, _, _ in blocks) + len(subsets)
        if not (0 < n_rows * dim <= _MOST_ENTRIES and space.dim):
            return None
        for first, length, least, most in subsets:
            is_member = np.isin(np.arange(dim), np.arange(first, first + length))
            sides = np.array([least or -np.inf]), np.array([most if most < length else np.inf])
            blocks.append((1.0 * is_member[np.newaxis], *sides))
        matrix = np.vstack([m.toarray() if issparse(m) else m for m, _, _ in blocks], dtype=float)
        low = np.concatenate([np.full(m.shape[0], low) for m, low, _ in blocks])
        high = np.concatenate([np.full(m.shape[0], high) for m, _, high in blocks])

        is_free = bounds.low < bounds.high
        pinned = (matrix[:, ~is_free] * bounds.low[~is_free]).sum(axis=1)
        matrix = matrix[:, is_free]
        is_used = matrix.any(axis=1)
        above = is_used & (low > -np.inf)
        below = is_used & (high < np.inf) & (high > low)
        normals = np.vstack([matrix[above], -matrix[below]])
        offsets = np.concatenate([(low - pinned)[above], (pinned - high)[below]])
        if not len(normals):
            return None
        is_equality = np.concatenate([(low == high)[above], np.zeros(below.sum(), dtype=bool)])
        # Under 1, so that the size of a subset is met exactly.
        tolerance = min(constraints.tolerance if constraints else 0, 0.5)
        polytope = Polytope(space, normals, offsets, is_equality, tolerance, start.width)
        return cls(polytope, normals[is_equality], offsets[is_equality])
