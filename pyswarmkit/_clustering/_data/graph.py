"""The graph from each point of a subset to its nearest neighbors."""

import math
from itertools import pairwise

import numpy as np
from scipy import sparse

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.table import Indices, Labels, squared_lengths
from pyswarmkit._ext.cluster.neighbors import grow_pieces, return_ranks
from pyswarmkit._ext.cluster.partitions import overlaps

# Covariances are fitted in at most so many principal components.
MOST_COLUMNS = 24
# On a curve, chance leaves a gap that breaks a graph of this degree about once in 100,000 points.
DEGREE = 15
# The neighbors that are near, and the size of a piece: 5 points that stand apart are a cluster.
_NEAR = 4
_LEAST_PIECE = 3
# Centers, covariances and agreements need no more than so many points, and so many for a cluster.
_SAMPLE = 1500
_SAMPLE_PER_CLUSTER = 24


class Graph:
    """Weighted points, centered and of unit spread, with edges to their nearest neighbors.

    Attributes
    ----------
    members : ndarray
        Which points of the subset these are.
    weights : ndarray
        With a mean of 1.
    indices, log_lengths, return_ranks : ndarray
        For each edge: where it leads, how long it is, and the rank of the edge back, if any.
    local : ndarray
        For each point: the logs of its root mean square distances to all its neighbors and to
        the near ones, its relative density, and the inverse of its local dimension by Levina and
        Bickel's estimate.
    sample : ndarray
        Every `step`-th point.
    """

    def __init__(
        self, members: Indices, points: Floats, weights: Floats, lengths: Floats, indices: Labels
    ) -> None:
        self.members = members
        self.indices = np.ascontiguousarray(indices)
        self.weights = np.maximum(weights / weights.mean(), 1e-12)
        points = points - self.weights @ points / len(points)
        if points.shape[1] > MOST_COLUMNS:
            axes = np.linalg.eigh((points.T * self.weights) @ points)[1]
            points = points @ axes[:, : -MOST_COLUMNS - 1 : -1]
        self.spread = spread = math.sqrt(np.vdot(points, points) / len(points)) or 1
        self.points = np.ascontiguousarray(points / spread)
        lengths = np.minimum(lengths / spread, 1e12) + 1e-12
        self.log_lengths = np.log(lengths)
        self.return_ranks = return_ranks(self.indices)

        radii, near_radii = (
            np.log(squared_lengths(part) / part.shape[1]) / 2
            for part in (lengths, lengths[:, :_NEAR])
        )
        inverses = (self.log_lengths[:, -1] - self.log_lengths[:, :-1].mean(axis=1)).clip(0.02, 2)
        self.dimension = 1 / float(np.median(inverses))
        self.spacing = math.exp(np.median(near_radii))
        exponents = 2 * math.sqrt(self.dimension) * (np.median(radii) - radii)
        self.local = np.column_stack([radii, near_radii, np.exp(exponents.clip(-60, 60)), inverses])
        self.step = self.step_for(math.isqrt(len(self)))
        self.sample = np.ascontiguousarray(self.points[:: self.step])
        self.sample_weights = self.weights[:: self.step] / self.weights[:: self.step].mean()

    def __len__(self) -> int:
        return len(self.members)

    @lazy
    def variances(self) -> Floats:
        """Along the principal axes, with the ridge that the covariance of a group has too."""
        covariance = (self.points.T * self.weights) @ self.points / len(self)
        return np.linalg.eigvalsh(covariance).clip(min=0) + self.spacing**2 / len(self) + 1e-12

    @lazy
    def marks(self) -> Floats:
        """Random numbers, whose sums over clusters identify a partition whatever its numbering."""
        return np.random.default_rng(0).integers(2**30, size=len(self)).astype(float)

    def step_for(self, n_clusters: int) -> int:
        return max(len(self) // max(_SAMPLE, _SAMPLE_PER_CLUSTER * n_clusters), 1)

    def pieces(self, cells: Labels) -> Labels:
        """The cells, cut where near neighbors do not hold them together."""
        return renumbered(grow_pieces(self.indices, self._short_edges, cells, _LEAST_PIECE))

    @lazy
    def _short_edges(self) -> Indices:
        """The first edge of each point, and those that are near from both ends, by length."""
        back = self.return_ranks[:, :_NEAR]
        is_short = (back > 0) & (back <= _NEAR)
        is_short[:, 0] = True
        points, ranks = np.nonzero(is_short)
        order = np.argsort(self.log_lengths[points, ranks], kind="stable")
        return (points * self.indices.shape[1] + ranks)[order]


def adjacency(indices: Labels, strengths: Floats) -> sparse.csr_array:
    n, degree = indices.shape
    starts = np.arange(0, n * degree + 1, degree, dtype=np.int32)
    return sparse.csr_array((strengths.ravel(), indices.ravel(), starts), (n, n))


def members_of(labels: Labels) -> list[Indices]:
    order = np.argsort(labels, kind="stable")
    ends = np.cumsum(np.bincount(labels)).tolist()
    return [order[start:end] for start, end in pairwise([0, *ends])]


def renumbered(labels: Labels) -> Labels:
    """In the same order, without holes."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]


def majority(groups: Labels | Indices, labels: Labels) -> Labels:
    """The commonest label in each group."""
    owners, found, counts = overlaps(groups.astype(np.int32), labels, np.ones(len(labels)))
    order = np.argsort(counts, kind="stable")
    commonest = np.zeros(groups.max() + 1, dtype=np.int32)
    commonest[owners[order]] = found[order]
    return commonest


def common_share(one: Labels, other: Labels) -> float:
    """The share of the points that have the label in `other` that is commonest in their cluster."""
    return float(np.mean(majority(one, other)[one] == other))


def sizes_of(labels: Labels, weights: Floats, count: int = 0) -> Floats:
    """The weight of each cluster, and of at least `count`."""
    return np.asarray(np.bincount(labels, weights, count), dtype=float)
