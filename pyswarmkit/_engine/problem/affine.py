"""Recognize a linear equality that was written as a function, as ``x.sum() - 1`` often is."""

from collections.abc import Callable

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box, Mask

# The random points at which a fit must hold, to this share of the size of its terms.
_N_CHECKS = 16
_ROUNDING = 1e-12
_BLOCK = 128


def affine_fit(
    values: Callable[[Floats], Floats], box: Box, is_integer: Mask
) -> tuple[Floats, Floats] | None:
    """The matrix and the constants of a function of rows, if it is affine in the box.

    That takes a call for each variable. The points are always the same, and in the box.
    """
    low, high = (np.where(is_integer, np.round(side), side) for side in (box.low, box.high))
    points = box.at(np.random.default_rng(0).random((1 + _N_CHECKS, len(low))))
    points = np.where(is_integer, np.round(points), points)
    base = points[0]
    table = values(points)
    if not np.isfinite(table).all():
        return None
    # Well within the box, as a formula may end at its walls.
    far = np.where(base - low > high - base, low, high)
    steps = np.where(is_integer, np.sign(far - base), (far - base) / 2)
    matrix = np.zeros((table.shape[1], len(base)))
    moving = np.flatnonzero(steps)
    with np.errstate(all="ignore"):
        for columns in np.split(moving, range(_BLOCK, len(moving), _BLOCK)):
            varied = np.tile(base, (len(columns), 1))
            varied[np.arange(len(columns)), columns] += steps[columns]
            matrix[:, columns] = (values(varied) - table[0]).T / steps[columns]
        linear = np.einsum("sd,kd->sk", points, matrix)
        constants = (table - linear).mean(axis=0)
        sizes = np.einsum("sd,kd->sk", np.abs(points), np.abs(matrix)) + np.abs(table)
        is_affine = np.abs(table - linear - constants) <= _ROUNDING * len(base) * sizes
    return (matrix, constants) if is_affine.all() and matrix.any() else None
