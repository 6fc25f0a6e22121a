"""Spread rounded numbers over the ground that they stand for.

Otherwise the gaps between their levels would pass for valleys between clusters.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.drawing import spread_over
from pyswarmkit._clustering._data.graph import DEGREE
from pyswarmkit._clustering._data.neighbors import nearest_centers, nearest_neighbors
from pyswarmkit._clustering._data.table import Indices, squared_lengths

# A value that occurs so often is no accident.
_LEAST_REPEATS = 3
# Up to the first count, repeated values are always few. Up to the second, they are if they are no
# lattice. Up to the third they must also lie about equally far apart, as categories do.
_FEW_VALUES = 10
_PALETTE = 32
_MOST_VALUES = 256
_EVEN_GAPS = 0.1
# The share of the weight that few values must hold. The rest may be blends and strays.
_COVERAGE = 0.9
# Whether points lie on a lattice is tried at so many of them, to this share of a step.
_PROBES = 64
_TOLERANCE = 0.01
# Copies are spread out if there are so many for each distinct point.
_LEAST_COPIES = 1.5
# In more directions than this the noise would hide more than the gaps between the points do.
_MOST_DIRECTIONS = 3
# A direction is one of the lattice's if this share of the points have a neighbor along it.
_LEAST_FOUND = 0.25
# A few levels that are so many standard deviations of the other columns apart are categories.
_CATEGORY_GAP = 8
_UNIFORM_DEVIATION = 12**-0.5


class Spread(NamedTuple):
    origins: Indices  # the point that each one came from
    points: Floats
    repeats: Floats


def few_values(points: Floats, repeats: Floats) -> Indices | None:
    """The points that make up nearly all rows, if they are few enough to be a cluster each."""
    values = np.flatnonzero(repeats >= _LEAST_REPEATS)
    if len(values) == len(points) <= _FEW_VALUES:
        return values
    weight = repeats[values].sum()
    if weight < _COVERAGE * repeats.sum() or not 1 < len(values) <= _MOST_VALUES:
        return None
    if weight < len(values) ** 2 or _is_lattice(points[values], repeats[values]):
        return None
    gaps = pdist(points[values])
    is_even = gaps.min() > _EVEN_GAPS * np.median(gaps)
    return values if len(values) <= _PALETTE or is_even else None


def spread_copies(points: Floats, repeats: Floats, size: int, rng: np.random.Generator) -> Spread:
    """Copies of a point of a lattice become separate points of its cell, at most `size` in all.

    The lattice may be rotated or curved, as its steps are read from each point's neighbors.
    """
    origins = np.arange(len(points))
    unchanged = Spread(origins, points, repeats)
    if repeats.max() >= 2**53 or not np.array_equal(repeats, repeats.round()):
        return unchanged
    copies = repeats / np.gcd.reduce(repeats.astype(np.int64))
    if copies.sum() < _LEAST_COPIES * len(points) or not _is_lattice(points, copies):
        return unchanged
    steps = list(islice(_cell_steps(points), _MOST_DIRECTIONS + 1))
    if len(steps) > _MOST_DIRECTIONS:
        return unchanged
    if copies.sum() > size:
        origins, copies = spread_over(len(points), copies, size, rng.random())
    origins = origins.repeat(copies.astype(np.intp))
    spread = points[origins]
    for step in steps:
        spread += rng.uniform(-0.5, 0.5, (len(origins), 1)) * step[origins]
    return Spread(origins, spread, np.ones(len(origins)))


def dither_columns(points: Floats, rng: np.random.Generator) -> Floats:
    """Each level of a column is spread up to half way to the next, if the levels are few."""
    spreads = points.std(axis=0)
    dithered = points
    for j in np.flatnonzero(has_few_levels(points)):
        levels, places = np.unique(points[:, j], return_inverse=True)
        gaps = np.diff(levels)
        others = np.delete(spreads, j).max(initial=0)
        if len(levels) <= _FEW_VALUES and np.median(gaps) > _CATEGORY_GAP * others:
            continue
        # A gap much wider than those beside it is a real one, and is not filled.
        beside = np.pad(gaps, 1, constant_values=np.inf)
        gaps = np.minimum(gaps, 2 * np.minimum(beside[:-2], beside[2:]))
        # A rare level is far from the rest, and its noise must not drown the other columns.
        halves = np.pad(np.minimum(gaps / 2, spreads[j]), 1, mode="edge")
        if len(levels) == 2:
            # Spread evenly, a common and a rare answer would be a dense group and a sparse one.
            noise = rng.normal(0, 2 * _UNIFORM_DEVIATION * halves[0], len(points))
        else:
            noise = rng.uniform(-halves[places], halves[places + 1])
        if dithered is points:
            dithered = points.copy()
        dithered[:, j] += noise
    return dithered


def has_few_levels(points: Floats) -> NDArray[np.bool_]:
    """The columns that vary, but in which the usual value occurs at least twice."""
    n_levels = 1 + np.count_nonzero(np.diff(np.sort(points, axis=0), axis=0), axis=0)
    return (n_levels > 1) & (2 * n_levels <= len(points))


def _is_lattice(points: Floats, repeats: Floats) -> bool:
    """On a lattice, two steps to neighbors, or one step reversed, lead to another point."""
    if len(points) < 3:
        return False
    probes = points[np.argsort(-repeats, kind="stable")[:_PROBES]]
    steps = []
    for probe in probes:
        squares = squared_lengths(points - probe)
        steps.append(points[np.argsort(squares, kind="stable")[1:5]] - probe)
    ways = np.swapaxes(steps, 0, 1)
    moves = [-ways[0], *(one + other for one, other in combinations(ways, 2))]
    misses = nearest_centers(np.vstack([probes + move for move in moves]), points)[1]
    least_misses = misses.reshape(len(moves), -1).min(axis=0)
    return bool(np.mean(least_misses < _TOLERANCE**2 * squared_lengths(ways[0])) > 0.5)


def _cell_steps(points: Floats) -> Iterator[Floats]:
    """The edges of each point's cell: its shortest steps to neighbors in independent directions."""
    indices = nearest_neighbors(points, min(DEGREE, len(points) - 1))[1]
    ways = points[indices] - points[:, None]
    squares = np.einsum("ijk,ijk->ij", ways, ways)
    residuals = ways.copy()
    rows = np.arange(len(points))
    while True:
        # A new direction is more than 30 degrees away from those that were found.
        is_new = np.einsum("ijk,ijk->ij", residuals, residuals) > squares / 4
        is_found = is_new.any(axis=1)
        if is_found.mean() < _LEAST_FOUND:
            return
        rank = is_new.argmax(axis=1)
        lengths = np.sqrt(squares[rows, rank]) + np.finfo(float).tiny
        # At the rim of the data the nearest points are farther than one step.
        shares = is_found * np.minimum(np.median(lengths[is_found]), lengths) / lengths
        yield ways[rows, rank] * shares[:, None]
        axes = residuals[rows, rank] * is_found[:, None]
        axes /= np.sqrt(squared_lengths(axes))[:, None] + np.finfo(float).tiny
        residuals -= np.einsum("ijk,ik->ij", residuals, axes)[:, :, None] * axes[:, None]
