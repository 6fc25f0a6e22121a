"""Evenly spread directions in the space of objectives."""

from functools import lru_cache

import numpy as np


def even_points(Py_ssize_t count, Py_ssize_t dim):
    """Roberts' additive sequence in the unit cube, of which every stretch is evenly spread."""
    cdef double root = 2
    for _ in range(40):
        root = (1 + root) ** (1.0 / (dim + 1))
    return (0.5 + np.outer(np.arange(1, count + 1), root ** -np.arange(1.0, dim + 1))) % 1


def spread_directions(Py_ssize_t count, Py_ssize_t width):
    """Rows that sum to 1, with the corners among them. Each is near the one before it."""
    if width == 2:
        return np.ascontiguousarray(np.linspace([0, 1], [1, 0], count))
    cuts = np.sort(even_points(count, width - 1), axis=1)
    rows = np.vstack([np.eye(width)[:count // 2], np.diff(cuts, prepend=0, append=1)])[:count]
    for k in range(1, count):
        closest = k + np.argmin(((rows[k:] - rows[k - 1]) ** 2).sum(axis=1))
        rows[[k, closest]] = rows[[closest, k]]
    return rows


@lru_cache(8)
def ray_targets(Py_ssize_t n_bundles, Py_ssize_t size, Py_ssize_t width):
    """For each face of the cube on which a coordinate is 1, bundles of `size` neighbors on it."""
    bundles = np.array(bundled(1 - even_points(n_bundles * size, width - 1), size))
    return np.concatenate([np.insert(bundles, j, 1, axis=2) for j in range(width)])


cdef list bundled(points, Py_ssize_t size):
    """Halve the points along their longest side until each part has `size`."""
    if len(points) <= size:
        return [points]
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    half = len(points) // size // 2 * size
    return bundled(points[order[:half]], size) + bundled(points[order[half:]], size)
