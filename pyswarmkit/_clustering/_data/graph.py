"""The points that the elliptical and connected models see, and who is near whom."""

import math

import numpy as np
from scipy.spatial import KDTree

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.drawing import spread_over
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Indices, Labels, squared_lengths, unit_length
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.neighbors import Neighbors

MOST_COLUMNS = 24
# A tree finds neighbors quickly in a few columns only. In more, all pairs are compared.
_TREE_COLUMNS = 6
_TREE_POINTS, _PAIRED_POINTS = 10_240, 4096
_DEGREE, _SHORT_DEGREE = 14, 8
# What an edge keeps of its strength if it is not returned.
_ONE_SIDED = 0.02
# Bonds grow with this power of the density, so that sparse noise cannot tie clusters together.
_DENSITY_POWER = 3


class Graph:
    """Points of a subset, centered and scaled in at most 24 columns, with their neighbors.

    Attributes
    ----------
    projection : Projection
        From rows of X to `points`.
    chosen : ndarray
        Which points of the subset these are: at least `least_size`, if it has so many.
    weights : ndarray
        With a mean of 1.
    """

    def __init__(
        self,
        subset: Subset,
        least_size: int,
        rng: np.random.Generator,
        most_size: int = _TREE_POINTS,
    ) -> None:
        self.subset = subset
        size = most_size if subset.n_varying <= 3 else min(most_size, _PAIRED_POINTS)
        self.chosen, weights = np.arange(len(subset)), subset.weights
        if len(subset) > (size := max(size, least_size)):
            self.chosen, weights = spread_over(len(subset), weights, size, rng.random())
        self.weights = np.maximum(weights / weights.mean(), 1e-30)
        self._axes, self.projection = _leading_axes(subset)
        self.points = self.locate(subset.points[self.chosen])
        self.assigner = Assigner(self.points, self.weights / len(self))

        # Small data has small clusters, which many neighbors would reach out of.
        self._degree = min(_DEGREE, math.isqrt(2 * len(self)), len(self) - 1)

    def __len__(self) -> int:
        return len(self.chosen)

    def locate(self, points: Floats) -> Floats:
        """From the columns of the subset to those of the graph."""
        located = (points - self.subset.mean) @ self._axes
        return unit_length(located) if self.projection.to_sphere else located

    def spread(self, labels: Labels) -> Labels:
        """From labels of the graph's points to those of all points of the subset."""
        return labels if len(self) == len(self.subset) else labels[self._stand_ins]

    @lazy
    def indices(self) -> Labels:
        return np.ascontiguousarray(self._nearest[1], dtype=np.int32)

    @lazy
    def neighbors(self) -> Neighbors:
        return Neighbors(self.indices)

    @lazy
    def radii(self) -> Floats:
        """The root mean square distance from each point to its neighbors."""
        return np.sqrt(squared_lengths(self._nearest[0]) / self._degree) + 1e-30

    @lazy
    def _nearest(self) -> tuple[Floats, Labels]:
        """Found only when needed, as plain round clusters are confirmed without them."""
        return _nearest_neighbors(self.points, self._degree)

    @lazy
    def _stand_ins(self) -> Labels:
        everyone = Assigner(self.locate(self.subset.points), self.subset.weights)
        return everyone.assign_to(self.points)[0]

    @lazy
    def steps(self) -> Floats:
        """A random walk: each point's weight, shared among its edges, the nearest getting most."""
        shares = 1 / np.arange(1, self._degree + 1)
        return np.outer(self.weights, shares / shares.sum())

    @lazy
    def bonds(self) -> Floats:
        """Edges that are strong only if they are mutual and lie where points are dense."""
        mutual = np.sqrt(self.steps * self.neighbors.returned(self.steps))
        # Beyond two dimensions, estimates of the density would be too uneven to use.
        power = _DENSITY_POWER * min(max(self.dimension, 1), 2)
        densities = np.clip(np.median(self.radii) / self.radii, 1e-8, 1e8) ** power
        ends = np.minimum(densities[:, None], densities[self.indices])
        return ((1 - _ONE_SIDED) * mutual + _ONE_SIDED * self.steps) * ends

    @lazy
    def short_edges(self) -> Indices:
        """The places in `indices` of each point's first few edges, the shortest of all first."""
        degree = min(self._degree, _SHORT_DEGREE)
        points, ranks = np.divmod(self._nearest[0][:, :degree].argsort(axis=None), degree)
        return points * self._degree + ranks

    @lazy
    def dimension(self) -> float:
        """In how many directions the points spread locally (Levina and Bickel's estimate)."""
        distances = self._nearest[0] + 1e-30
        logs = np.log(distances[:, -1:] / distances[:, :-1]).mean(axis=1)
        return 1 / (float(np.median(logs)) + 1e-30)

    @lazy
    def is_in_space(self) -> bool:
        """Whether three directions hold nearly all the variance, whatever faint noise adds."""
        variances = np.linalg.eigvalsh(self.points.T @ self.points)
        return bool(variances[-3:].sum() > 0.95 * variances.sum())

    def flows(self, labels: Labels) -> Floats:
        """The share of all steps that go from each cluster to each."""
        return self.neighbors.between(self.steps, labels) / len(self)


def modularity(flows: Floats) -> float:
    """The share of steps that stay in their cluster, less what chance would give."""
    shares = flows.sum(axis=1)
    return float(np.trace(flows) - shares @ shares)


def _leading_axes(subset: Subset) -> tuple[Floats, Projection]:
    """The graph's axes among the subset's columns, and the whole map from rows of X."""
    varying = np.flatnonzero(subset.varies)
    axes = np.eye(len(subset.varies))[:, varying]
    if len(varying) > MOST_COLUMNS:
        vectors = np.linalg.eigh(subset.covariance[np.ix_(varying, varying)])[1]
        axes = axes @ vectors[:, : -MOST_COLUMNS - 1 : -1]
    axes /= math.sqrt(np.trace(subset.covariance)) or 1
    if subset.components is None:
        return axes, Projection(varying, subset.mean[varying], axes[varying])
    inner = subset.components.projection
    # Projecting shortens rows unequally. If only their directions mattered, that stays so.
    probe = subset.table.take(subset.indices[:: len(subset) // 255 + 1])
    lengths = squared_lengths(probe)
    to_sphere = (
        bool(np.allclose(lengths[lengths > 0], 1, atol=0.01)) and len(varying) > MOST_COLUMNS
    )
    origin = inner.origin + inner.basis @ subset.mean
    return axes, Projection(inner.columns, origin, inner.basis @ axes, to_sphere)


def _nearest_neighbors(points: Floats, count: int) -> tuple[Floats, Labels]:
    """Distances and indices, nearest first, without each point itself."""
    if points.shape[1] <= _TREE_COLUMNS:
        distances, indices = KDTree(points, balanced_tree=False).query(points, count + 1)
        return distances[:, 1:], indices[:, 1:]
    halves = squared_lengths(points) / 2
    distances, indices = np.empty((len(points), count)), np.empty((len(points), count), np.int32)
    for start in range(0, len(points), 64):
        span = slice(start, start + 64)
        ranks = halves - points[span] @ points.T
        np.fill_diagonal(ranks[:, span], np.inf)
        nearest = ranks.argpartition(count - 1, axis=1)[:, :count]
        # Products rank well enough, but differences give the distances exactly.
        gaps = points[nearest] - points[span, None]
        exact = np.sqrt(np.einsum("ijk,ijk->ij", gaps, gaps))
        order = np.lexsort((nearest, exact))
        distances[span] = np.take_along_axis(exact, order, axis=1)
        indices[span] = np.take_along_axis(nearest, order, axis=1)
    return distances, indices
