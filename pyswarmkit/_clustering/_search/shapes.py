"""The simplest model that labels the points as the search did."""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import MOST_COLUMNS, members_of
from pyswarmkit._clustering._data.neighbors import nearest_centers, nearest_neighbors
from pyswarmkit._clustering._data.subset import Subset, means_of
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.connected import ConnectedClusters
from pyswarmkit._clustering._models.elliptical import EllipticalClusters
from pyswarmkit._clustering._models.round import RoundClusters
from pyswarmkit._clustering._search.particles import fit_mixture
from pyswarmkit._clustering._search.settings import Settings

_LLOYD_STEPS = 8
_EM_STEPS = 3
# Gaussians may move up to this share of the points, if that parts no more first neighbors.
_MENDED_SHARE = 0.05
# And so many times the doubtful points: a boundary drawn on a graph winds to avoid its edges.
_LEEWAY = 3
# Prototypes that are spread evenly: enough to sketch the clusters, or to trace their rims.
_PROTOTYPES = 200
_RIM_PROTOTYPES = 4096


class Shapes:
    """Models of the points that are not noise.

    A model will do if it moves about as few points as have their nearest neighbor in another
    cluster, since the labels themselves are that uncertain. Across a gap, that is none. `nearest`
    holds those neighbors, and `spacing` their usual distance.
    """

    def __init__(
        self,
        subset: Subset,
        embedding: Embedding,
        nearest: Indices,
        spacing: float,
        labels: Labels,
        is_noise: NDArray[np.bool_],
    ) -> None:
        self.subset = subset
        self.embedding = embedding
        self.kept = np.flatnonzero(~is_noise)
        self.labels = labels[self.kept]
        self.weights = subset.weights[self.kept]
        self.centers = means_of(subset.points[self.kept], self.weights, self.labels)
        self.spacing = spacing
        places = np.where(is_noise, -1, np.cumsum(~is_noise) - 1)
        self._nearest = places[nearest[self.kept]]
        self.n_doubtful = self._count_doubtful(self.labels)

    def simplest(self, settings: Settings) -> Clusters:
        shape = settings.shape
        found = None
        if shape == "auto":
            found = self.round(settings.outliers)
        if found is None and shape != "connected":
            found = self.elliptical(is_required=shape == "elliptical")
        return found or self.connected(settings.outliers)

    def round(self, marks_noise: bool) -> Clusters | None:
        """Lloyd's steps will follow on all rows, so the labels must outlast some here."""
        rows = self.kept if marks_noise else slice(None)
        points = self.subset.points[rows]
        weights = self.subset.weights[rows]
        centers = self.centers
        before = np.zeros(0, dtype=np.int32)
        for _ in range(_LLOYD_STEPS):
            labels, squares = nearest_centers(points, centers)
            if not self._will_do(labels if marks_noise else labels[self.kept], self.n_doubtful / 4):
                return None
            if np.array_equal(labels, before):
                break
            centers = means_of(points, weights, labels)
            before = labels
        variance = np.average(squares, weights=weights) / self.subset.n_varying
        return RoundClusters(self.subset.lift(centers), float(variance))

    def elliptical(self, is_required: bool) -> Clusters | None:
        points = np.ascontiguousarray(self.embedding.points[self.kept, :MOST_COLUMNS])
        mixture = fit_mixture(points, self.weights / self.weights.mean(), self.spacing)
        for n_steps in (_EM_STEPS, 1):
            labels, means, whiteners, offsets = mixture.fit(self.labels, n_steps, 0)
            is_better = self._count_doubtful(labels) <= self.n_doubtful
            n_allowed = max(_LEEWAY * self.n_doubtful, is_better * _MENDED_SHARE * len(labels))
            is_whole = len(means) == len(self.centers) and np.unique(labels).size == len(means)
            if is_whole and (is_required or self._will_do(labels, n_allowed)):
                centers = self.subset.lift(self.centers)
                projection = self.embedding.projection
                offsets = offsets - offsets.min()
                return EllipticalClusters(centers, 1, projection, means, whiteners, offsets)
        return None

    def connected(self, marks_noise: bool) -> Clusters:
        points = self.embedding.points[self.kept]
        chosen = _condense(points, self.labels, _RIM_PROTOTYPES if marks_noise else _PROTOTYPES)
        prototypes = points[chosen]
        owners = self.labels[chosen]
        radii = np.zeros(len(self.centers))
        if marks_noise and len(chosen) > 2:
            gaps = nearest_neighbors(prototypes, 2)[0][:, 1]
            radii = np.array([2 * np.quantile(gaps[own], 0.9) for own in members_of(owners)])
            # One that lies farther than that from the others was noise after all.
            prototypes = prototypes[gaps <= radii[owners]]
            owners = owners[gaps <= radii[owners]]
        centers = self.subset.lift(self.centers)
        projection = self.embedding.projection
        return ConnectedClusters(centers, self.spacing**2, projection, prototypes, owners, radii)

    def _count_doubtful(self, labels: Labels) -> int:
        return int(np.count_nonzero((labels[self._nearest] != labels) & (self._nearest >= 0)))

    def _will_do(self, labels: Labels, n_allowed: float) -> bool:
        """No cluster may lose half its points, either."""
        sizes = np.bincount(self.labels)
        losses = np.bincount(self.labels, labels != self.labels)
        return losses.sum() <= n_allowed and bool(np.all(2 * losses < sizes))


def _condense(points: Floats, labels: Labels, n_even: int) -> Indices:
    """Few points whose nearest gives every point its label (Hart's condensing)."""
    even = np.arange(0, len(points), (len(points) - 1) // n_even + 1)
    kept = np.union1d(even, np.unique(labels, return_index=True)[1])
    places, squares = nearest_centers(points, points[kept])
    nearest = kept[places]
    while len(wrong := np.setdiff1d(np.flatnonzero(labels[nearest] != labels), kept)):
        added = wrong[np.unique(nearest[wrong], return_index=True)[1]]
        places, new = nearest_centers(points, points[added])
        nearest = np.where(new < squares, added[places], nearest)
        squares = np.minimum(new, squares)
        kept = np.union1d(kept, added)
    return kept
