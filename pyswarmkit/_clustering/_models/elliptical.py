"""A Gaussian with a covariance of its own for each cluster."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import entr

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._criteria.evidence import Evidence, overlaps
from pyswarmkit._clustering._criteria.valleys import Gaussians
from pyswarmkit._clustering._data.graph import Graph, modularity
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters, Flight, Reading
from pyswarmkit._clustering._models.on_graph import GraphModel
from pyswarmkit._clustering._models.straighten import straighten
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.ellipses import squared_distances
from pyswarmkit._ext.cluster.mixture import Mixture

# What a nat of doubt, a nat of log density and a cluster are worth in modularity.
_DOUBT, _DENSITY, _CLUSTER = 1.6, 0.05, 0.7
# Every partition gets the first number of EM steps. It gets the second, if it then scores
# within the third of the best.
_TRIAL_STEPS, _MAX_STEPS, _CONTENDER = 2, 7, 0.1
_TOLERANCE = 3e-3
_LLOYD_STEPS = 10
# A Gaussian whose points mostly have their neighbors elsewhere, and that holds few points, has
# caught scattered strays. It keeps them from swelling the others, but is no cluster.
_LOOSE, _BACKGROUND_SHARE = 0.5, 0.15
# Pieces are joined in up to so many columns, refitted in so many steps, at a loss of so many nats.
_STRAIGHT_COLUMNS, _STRAIGHT_STEPS, _STRAIGHT_LOSS = 3, 30, 0.2
# Round clusters will do if this share of the labels agree, or if they lose so few nats.
_AGREEMENT, _ROUND_LOSS = 0.99, 0.02
# Fewer round clusters than this may each hide several.
_MANY = 6
# Counts are searched up to twice the round model's, but at least up to this.
_LEAST_LIMIT = 40
# Data that is stretched more than this is also searched in whitened coordinates, for a few
# clusters: centers alone would cut across long clusters that lie side by side.
_STRETCH, _WHITENED_COUNT = 3, 6


@dataclass
class EllipticalClusters(Clusters):
    """A squared distance is minus twice the log of a cluster's share times its density."""

    projection: Projection
    means: Floats
    whiteners: Floats
    offsets: Floats

    def squared_distances(self, block: Any) -> Floats:
        return squared_distances(self.projection(block), self.means, self.whiteners, self.offsets).T

    def select(self, which: Indices) -> Self:
        arrays = {name: getattr(self, name)[which] for name in ("means", "whiteners", "offsets")}
        return replace(super().select(which), **arrays)

    def noise_reaches(self, labels: Labels, squares: Floats) -> Floats:
        return super().noise_reaches(labels, squares - self.offsets[labels]) + self.offsets


class EllipticalModel(GraphModel):
    """Each center starts a Gaussian. `start` holds the round model's centers."""

    shape = "elliptical"

    def __init__(
        self, graph: Graph, counts: tuple[int, int], criterion: Criterion | None, start: Floats
    ) -> None:
        super().__init__(graph, counts, criterion)
        self.start = graph.locate(start)
        self.mixture = Mixture(graph.points, graph.weights)
        self.whole = self.mixture.fit(np.zeros(len(graph), dtype=np.int32), 1, 0)
        self.log_density_of_whole = self.mixture.log_density
        self._best_score = math.inf
        self._evidence: list[tuple[Gaussians, Evidence]] = []

    def flights(self) -> list[Flight]:
        least, graph = max(self.counts[0], 2), self.graph
        most = min(self.counts[1], max(2 * len(self.start), _LEAST_LIMIT), len(graph) // 3)
        if most < least:
            return []
        flights = [Flight(graph.assigner, (least, most), 0.5, _LLOYD_STEPS, 2, (self.start,))]
        whitener = self.whole[2][0]
        if least <= _WHITENED_COUNT and np.linalg.cond(whitener) > _STRETCH:
            whitened = Assigner(graph.points @ whitener.T, graph.weights / len(graph))
            flights.append(Flight(whitened, (least, min(most, _WHITENED_COUNT)), 0.25, patience=1))
        return flights

    def read(self, points: Assigner, centers: Floats) -> Reading:
        reading = self.fit(points.assign_to(centers)[0], _TRIAL_STEPS)
        if reading.score <= self._best_score + _CONTENDER:
            reading = self.fit(None, _MAX_STEPS)
            self._best_score = min(self._best_score, reading.score)
        return reading

    def fit(self, start: Labels | None, max_steps: int) -> Reading:
        """Fit Gaussians to a partition, or go on with the last, and score them."""
        mixture, n = self.mixture, len(self.graph)
        gaussians = self._gaussians(start, max_steps)
        labels, count = np.ascontiguousarray(gaussians.owners[:, 0]), mixture.count
        flows = self.graph.flows(labels)
        merit = modularity(flows) - _DOUBT * mixture.doubt
        merit += _DENSITY * (mixture.log_density - self.log_density_of_whole)
        merit -= _CLUSTER * count * math.log(n) / n
        shares = flows.sum(axis=1)
        is_background = (flows.diagonal() < _LOOSE * shares) & (shares < _BACKGROUND_SHARE)
        if is_background.any() and len(shares) == count >= 2 + is_background.sum():
            gaussians = self._without(gaussians, is_background)
            labels, count = np.ascontiguousarray(gaussians.owners[:, 0]), len(gaussians.means)
        return Reading(self.judge(labels, count, -merit), count, labels, gaussians)

    def _gaussians(self, start: Labels | None, max_steps: int) -> Gaussians:
        return Gaussians(*self.mixture.fit(start, max_steps, _TOLERANCE), self.mixture.log_density)

    def _without(self, gaussians: Gaussians, is_dropped: NDArray[np.bool_]) -> Gaussians:
        _, *parameters, log_density = gaussians
        means, whiteners, offsets = (array[~is_dropped] for array in parameters)
        squares = squared_distances(self.graph.points, means, whiteners, offsets)
        owners = np.argpartition(squares, 1, axis=0)[:2].T.astype(np.int32)
        return Gaussians(owners, means, whiteners, offsets, log_density)

    def straightened(self, pieces: Reading) -> Reading | None:
        """Far fewer Gaussians that fit nearly as well as these pieces, if there are such."""
        graph = self.graph
        if graph.points.shape[1] > _STRAIGHT_COLUMNS or not self.evidence(pieces).lacks_valleys():
            return None
        labels = straighten(graph.points, graph.weights, pieces.labels)
        if not 2 <= labels.max() + 1 <= pieces.n_clusters / 2:
            return None
        whole = self.fit(labels, _STRAIGHT_STEPS)
        if (
            whole.score == math.inf
            or whole.details.log_density < pieces.details.log_density - _STRAIGHT_LOSS
        ):
            return None
        return whole

    def one_cluster(self) -> Reading:
        return self.fit(np.zeros(len(self.graph), dtype=np.int32), 1)

    def evidence(self, reading: Reading) -> Evidence:
        gaussians = reading.details
        known = next((e for fitted, e in self._evidence if fitted is gaussians), None)
        if known is None:
            gain = gaussians.log_density - self.log_density_of_whole
            known = Evidence(self.graph, gaussians, gain, reading.n_clusters == len(self.start))
            self._evidence.append((gaussians, known))
        return known

    def are_round(self, reading: Reading) -> bool:
        """Whether one cluster, or the round model's, say as much as these ellipses."""
        if reading.n_clusters == 1 or reading.n_clusters != len(self.start):
            return reading.n_clusters == 1
        graph = self.graph
        shared = overlaps(graph.assigner.assign_to(self.start)[0], reading.labels, graph.weights)
        agreement = min(shared.max(axis=0).sum(), shared.max(axis=1).sum()) / len(graph)
        return agreement > _AGREEMENT or self._fit_no_better(reading)

    def confirms_start(self) -> bool:
        """Whether the round model found many equal, round Gaussians with valleys between them.

        Nothing is then left for another model to explain.
        """
        if len(self.start) < _MANY:
            return False
        gaussians = self._gaussians(self.graph.assigner.assign_to(self.start)[0], _TRIAL_STEPS)
        reading = Reading(0, len(gaussians.means), gaussians.owners[:, 0], gaussians)
        if reading.n_clusters < len(self.start) or not self._fit_no_better(reading):
            return False
        return self.evidence(reading).is_proven()

    def _fit_no_better(self, reading: Reading) -> bool:
        """Than round Gaussians of one variance, at the round model's centers."""
        scatter, shares, _ = self.graph.assigner.sums(self.start)
        d = self.start.shape[1]
        log_density = -d / 2 * (math.log(scatter / d + 1e-300) + 1) - entr(shares).sum()
        return bool(log_density > reading.details.log_density - _ROUND_LOSS)

    def build(self, reading: Reading) -> EllipticalClusters:
        _, means, whiteners, offsets, _ = reading.details
        centers = self.graph.subset.lift(self.means(reading.labels, reading.n_clusters))
        projection = self.graph.projection
        return EllipticalClusters(centers, 1, projection, means, whiteners, offsets - offsets.min())
