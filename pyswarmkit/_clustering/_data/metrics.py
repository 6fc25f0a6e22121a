"""Metrics that become Euclidean once the rows are mapped to other coordinates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import NARROW, Indices, Table, Units, safe_scale
from pyswarmkit._versioned import Versioned

METRICS = ("euclidean", "cosine", "haversine", "precomputed", "mixed")
_LANDMARKS = 2048
_POWER_STEPS = 3
_PROBES = 128
_NEIGHBORS = 15
# Twice the axes must keep this much more of the neighbors. Needless ones bend the clusters.
_AXES_PRICE = 0.06
# Distances may differ from their mirror images by this share of the largest: float32's rounding.
_TOLERANCE = 1e-5


def units_for(metric: str, source: Any) -> Units:
    if metric == "precomputed":
        scale = safe_scale(source.largest)
        return Units(scale, False, ClassicalScaling.of(source.in_units(Units(scale, False))))
    return Units(1.0, metric == "cosine", Sphere() if metric == "haversine" else None)


def name_of(units: Units) -> str:
    if units.metric is None:
        return "cosine" if units.unit_rows else "euclidean"
    return units.metric.name


class Sphere(Versioned):
    """Latitude and longitude as points of the unit sphere, whose chords rank as arcs do."""

    name = "haversine"
    width = 3

    def __call__(self, places: Floats) -> Floats:
        check_radians(places)
        latitudes, longitudes = places.T
        radii = np.cos(latitudes)
        x = radii * np.cos(longitudes)
        y = radii * np.sin(longitudes)
        return np.column_stack([x, y, np.sin(latitudes)])

    def inverse(self, points: Floats) -> Floats:
        x, y, z = points.T
        return np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])


def check_radians(places: Any) -> None:
    if places.shape[0] == 0:
        return
    for column, name, limit in ((0, "latitude", np.pi / 2), (1, "longitude", 2 * np.pi)):
        if (largest := float(abs(places[:, [column]]).max())) > limit * (1 + _TOLERANCE):
            raise ValueError(
                f'metric="haversine" takes latitude and then longitude, in radians, but X has a '
                f"{name} of size {largest:.6g}. If X is in degrees, pass np.radians(X)."
            )


@dataclass
class ClassicalScaling(Versioned):
    """Coordinates from the distances to some fitted rows, as in landmark MDS [DeSilva2004]."""

    name = "precomputed"

    landmarks: Indices
    power: int  # the distances to this power are taken for squared Euclidean ones
    mean_squares: Floats
    basis: Floats
    grid: float
    points: Floats  # of the fitted rows

    @classmethod
    def of(cls, table: Table) -> Self:
        """As many axes as keep the landmarks' neighbors."""
        sums = np.concatenate([block.sum(axis=1) for _, block in table.blocks()])
        rows = np.argsort(sums, kind="stable")
        rows = rows if table.weights is None else rows[table.weights[rows] > 0]
        landmarks = rows[:: (len(rows) - 1) // _LANDMARKS + 1]
        distances = np.vstack([block[:, landmarks] for _, block in table.blocks(landmarks)])
        # Distances that are not Euclidean, such as city-block or Hamming's, mostly have roots that
        # are. Forcing the distances themselves into a space would bend the clusters.
        for power in (2, 1):
            means, axes, roots, misfit = _principal_coordinates(distances**power)
            if misfit < _TOLERANCE**0.5:
                break
        kept = dict(_neighbors_kept(distances, axes * roots))
        width = max(kept, key=lambda width: kept[width] - _AXES_PRICE * math.log2(width))
        basis = axes[:, :width] / (-2 * roots[:width])
        grid = 2.0**-36 * roots[0]
        scaling = cls(landmarks, power, means, basis, grid, np.zeros(0))
        scaling.points = np.vstack([scaling(block) for _, block in table.blocks()])
        return scaling

    @property
    def width(self) -> int:
        return self.basis.shape[1]

    def __call__(self, distances: Floats) -> Floats:
        squares = np.minimum(distances[:, self.landmarks], 1e70) ** self.power
        # A product's last bits depend on the row's place in the block. Equal rows must stay equal.
        return np.round((squares - self.mean_squares) @ self.basis / self.grid) * self.grid

    def inverse(self, points: Floats) -> Floats:
        return cdist(points, self.points) ** (2 / self.power)


def _principal_coordinates(squares: Floats) -> tuple[Floats, Floats, Floats, float]:
    """The mean squares, the leading axes, the roots of their eigenvalues, and the misfit.

    That is the size of the most negative eigenvalue beside the largest.
    """
    means = squares.mean(axis=0)
    products = (means + means[:, None] - means.mean() - squares) / 2
    axes = np.random.default_rng(0).normal(size=(len(means), min(len(means), NARROW + 32)))
    for _ in range(_POWER_STEPS):
        axes = np.linalg.qr(products @ axes)[0]
    values, vectors = np.linalg.eigh(axes.T @ products @ axes)
    if values[-1] <= 0:
        return means, np.zeros((len(means), 1)), np.ones(1), 0
    leading = np.flatnonzero(values > _TOLERANCE**2 * values[-1])[: -NARROW - 1 : -1]
    return means, axes @ vectors[:, leading], np.sqrt(values[leading]), -values[0] / values[-1]


def _neighbors_kept(distances: Floats, points: Floats) -> Iterator[tuple[int, float]]:
    """For each number of axes, the share of some rows' nearest points that truly are as near."""
    probes = np.arange(0, len(points), len(points) // _PROBES + 1)
    count = min(_NEIGHBORS, len(points) - 1)
    true = distances[probes]
    is_near = true <= np.partition(true, count)[:, [count]]
    squares = np.zeros(true.shape)
    for width, column in enumerate(points.T, 1):
        squares += (column[probes, None] - column) ** 2
        if width <= 8 or width % 8 == 0 or width == points.shape[1]:
            nearest = squares.argpartition(count)[:, : count + 1]
            yield width, float(np.take_along_axis(is_near, nearest, axis=1).mean())


def check_distances(X: Floats, largest: float, is_fit: bool) -> None:
    prefix = 'metric="precomputed" takes'
    if is_fit and X.shape[0] != X.shape[1]:
        raise ValueError(f"{prefix} a square matrix of distances, but X has shape {X.shape}.")
    if X.min() < 0:
        raise ValueError(f"Negative values in data: {prefix} distances, but X has {X.min():g}.")
    if not is_fit:
        return
    if (own := X.diagonal().max()) > _TOLERANCE**0.5 * largest:
        raise ValueError(f"{prefix} distances, not similarities, but X's diagonal has {own:g}.")
    for span, block in Table(X, None, measures=(0, False)).blocks():
        errors = np.abs(block - X[:, span].T)
        if errors.max() > _TOLERANCE * largest:
            i, j = divmod(int(errors.argmax()) + span.start * len(X), len(X))
            raise ValueError(
                f"{prefix} a symmetric matrix, but X[{i}, {j}] is {X[i, j]:g} and X[{j}, {i}] is "
                f"{X[j, i]:g}. Pass (X + X.T) / 2."
            )
