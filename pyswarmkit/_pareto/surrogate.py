"""A model of several objectives: for each, a blend of the kernel regressions that predict it best.

The kernels are a quadratic, as in ``method="auto"``, a cubic radial basis, and a sum of functions
of single variables. Each is judged by its errors at points left out, which one inverse gives.
"""

import numpy as np
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats

# How much freer the value and the gradient are than the rest.
_FREEDOM = 1e3
# Each point may be missed by about the root of this, so that close points do no harm.
_NUGGET = 1e-6
# A kernel's share falls with this power of its error. Below the least share it is left out.
_SHARPNESS = 8
_LEAST_SHARE = 0.1


def _quadratic(a: Floats, b: Floats) -> Floats:
    return np.square(a @ b.T)


def _cubic(a: Floats, b: Floats) -> Floats:
    squares = cdist(a, b, "sqeuclidean")
    return squares * np.sqrt(squares)


def _additive(a: Floats, b: Floats) -> Floats:
    """Each variable's function is a broken line."""
    return -cdist(a, b, "cityblock")


KERNELS = (_quadratic, _cubic, _additive)


class Surrogate:
    """Fitted to `values` at `points`, which lie within about 1 of the origin."""

    def __init__(self, points: Floats, values: Floats) -> None:
        common = _FREEDOM * (points @ points.T + 1) + _NUGGET * np.eye(len(points))
        inverses = np.linalg.inv([kernel(points, points) + common for kernel in KERNELS])
        weights = inverses @ values
        misses = weights / inverses.diagonal(axis1=1, axis2=2)[:, :, np.newaxis]
        errors = np.abs(misses).mean(axis=1, keepdims=True) + 1e-12
        shares = (errors.min(axis=0) / errors) ** _SHARPNESS
        shares[shares < _LEAST_SHARE] = 0
        self._points = points
        self._weights = weights * shares / shares.sum(axis=0)

    def __call__(self, points: Floats) -> Floats:
        plane = _FREEDOM * self._weights.sum(axis=0)
        values = points @ (self._points.T @ plane) + plane.sum(axis=0)
        for kernel, weights in zip(KERNELS, self._weights, strict=True):
            if weights.any():
                values += kernel(points, self._points) @ weights
        return values
