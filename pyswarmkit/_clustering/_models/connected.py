"""Centers tile the data, and tiles with no valley between them are linked into clusters."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.boundaries import margin_over_chance
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._data.graph import Graph, modularity
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters, Flight, Reading
from pyswarmkit._clustering._models.on_graph import GraphModel
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.linking import link

_MOST_TILES, _ROWS_PER_TILE = 200, 8
# A pass is 0 at an empty gap and about 1 in unbroken ground. Those above the first number are no
# valleys, and one below the second is beyond chance.
_NO_VALLEY, _PLAIN = 0.5, 0.1
# Beside an empty gap, only a pass below this is a valley.
_BESIDE_GAP = 0.35
# Passes below this are all alike: on curves, where chance leaves deep ones, and in a plane.
_DEEPEST = (0.04, 0.12)
# A pass is raised by so many standard errors. The error is at least what rows of the second
# strength would give, which keeps sparse noise from falling apart.
_CAUTION, _FLOOR = 0.5, 0.05
# What modularity is worth beside the gap between the passes that are linked and those left.
_MODULARITY = 0.3
_SWEEPS = 3
# So many cuts of the tree of links are scored: by the model's own criterion, and by another.
_CUTS, _CUTS_FOR_CRITERION = 3, 12
# A point is in the core of its cluster if its neighbors are at most so much farther than usual.
_CORE = 1.8


@dataclass
class ConnectedClusters(Clusters):
    """The distance to a cluster is that to the nearest of its `prototypes`."""

    projection: Projection
    prototypes: Floats
    owners: Labels
    radii: Floats

    def squared_distances(self, block: Any) -> Floats:
        points = self._points(block)
        squares = np.empty((block.shape[0], len(self.centers)))
        for cluster in range(len(self.centers)):
            squares[:, cluster] = points.assign_to(self.prototypes[self.owners == cluster])[1]
        return squares

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        prototypes, squares = self._points(block).assign_to(self.prototypes)
        return self.owners[prototypes], squares

    def select(self, which: Indices) -> Self:
        # In the order of the clusters, so that a tie goes to the first, as with `argmin`.
        groups = [np.flatnonzero(self.owners == cluster) for cluster in which]
        owners = np.arange(len(which), dtype=np.int32).repeat([len(group) for group in groups])
        prototypes, radii = self.prototypes[np.concatenate(groups)], self.radii[which]
        return replace(super().select(which), prototypes=prototypes, owners=owners, radii=radii)

    def noise_reaches(self, labels: Labels, squares: Floats) -> Floats:
        return self.radii**2

    def _points(self, block: Any) -> Assigner:
        return Assigner(self.projection(block), np.ones(block.shape[0]))


class ConnectedModel(GraphModel):
    """A reading's details are the passes between its clusters."""

    shape = "connected"

    def __init__(
        self,
        graph: Graph,
        counts: tuple[int, int],
        criterion: Criterion | None,
        marks_noise: bool,
    ) -> None:
        super().__init__(graph, counts, criterion)
        self.marks_noise = marks_noise

    def flights(self) -> list[Flight]:
        n = len(self.graph)
        most = min(max(min(_MOST_TILES, n // _ROWS_PER_TILE), 4 * self.counts[0], 8), n)
        return [Flight(self.graph.assigner, (most // 2, most), 0.25, max_steps=2, patience=1)]

    def read(self, points: Assigner, centers: Floats) -> Reading:
        graph = self.graph
        tiles = self._tidy(graph.neighbors.grow(*points.assign_to(centers), graph.short_edges))
        ties = graph.neighbors.between(graph.bonds, tiles)
        joins, passes = link((ties + ties.T) / 2, np.bincount(tiles), _NO_VALLEY, _CAUTION, _FLOOR)
        gaps = self._gaps(passes[::-1])
        least, most = (min(count, len(gaps)) for count in self.counts)
        counts = least + np.argsort(-gaps[least - 1 : most], kind="stable")
        if self.criterion is None:
            counts = counts[: np.clip(np.count_nonzero(gaps[counts - 1]), 1, _CUTS)]
        cuts = [
            self._cut(tiles, joins, passes, k, gaps[k - 1]) for k in counts[:_CUTS_FOR_CRITERION]
        ]
        return min(cuts, key=lambda cut: cut.score)

    def build(self, reading: Reading) -> ConnectedClusters:
        graph, labels, count = self.graph, reading.labels, reading.n_clusters
        radii = np.array([np.median(graph.radii[labels == cluster]) for cluster in range(count)])
        if self.marks_noise:
            kept = np.flatnonzero(graph.radii <= _CORE * radii[labels])
        else:
            kept = self._condense(labels)
        centers = graph.subset.lift(self.means(labels, count))
        variance = float(np.median(graph.radii)) ** 2
        prototypes = graph.points[kept]
        return ConnectedClusters(
            centers, variance, graph.projection, prototypes, labels[kept], radii
        )

    def confirmed(self, reading: Reading) -> Reading:
        """Link the neighboring clusters whose boundary chance could explain, the fullest first."""
        labels, points = reading.labels.copy(), self.graph.points
        known: dict[tuple[int, int], float] = {}
        for _ in range(reading.n_clusters - self.counts[0]):
            flows = self.graph.flows(labels)
            for a, b in np.argwhere(np.triu(flows + flows.T, 1)).tolist():
                if (a, b) not in known:
                    known[a, b] = margin_over_chance(points[labels == a], points[labels == b])
            if min(known.values(), default=0) >= 0:
                break
            a, b = min(known, key=known.__getitem__)
            labels[labels == b] = a
            known = {pair: value for pair, value in known.items() if not {a, b} & set(pair)}
        labels = _without_holes(labels)
        count = int(labels.max()) + 1
        return reading._replace(n_clusters=count, labels=labels)

    def is_divided(self, reading: Reading) -> bool:
        """Whether chance is ruled out, by a valley that is very deep or by several."""
        is_spread = reading.n_clusters > 2 and modularity(self.graph.flows(reading.labels)) > 0.5
        return is_spread or bool(np.any(reading.details < _PLAIN))

    def has_only_gaps(self, reading: Reading) -> bool:
        return len(reading.details) > 0 and bool(np.all(reading.details < _PLAIN))

    def one_cluster(self) -> Reading:
        return Reading(0, 1, np.zeros(len(self.graph), dtype=np.int32), np.zeros(0))

    def linked(self, tiles: Labels, pairs: Indices, gap: float = 0) -> Reading:
        """The clusters that links between these pairs of tiles make."""
        n_tiles = int(tiles.max()) + 1
        links = sparse.coo_array(
            (np.ones(len(pairs)), tuple(pairs.T.astype(np.int32))), (n_tiles, n_tiles)
        )
        labels = connected_components(links, directed=False)[1][tiles]
        tidied = self._tidy(labels.copy())
        labels = tidied if tidied.max() + 1 >= self.counts[0] else labels
        count = int(labels.max()) + 1
        score = self.judge(labels, count, -gap - _MODULARITY * modularity(self.graph.flows(labels)))
        return Reading(score, count, labels, np.zeros(0))

    def _cut(
        self, tiles: Labels, joins: Indices, passes: Floats, count: int, gap: float
    ) -> Reading:
        n_links = len(joins) + 1 - count
        return self.linked(tiles, joins[:n_links], gap)._replace(details=passes[n_links:])

    def _gaps(self, passes: Floats) -> Floats:
        """For 1, 2, ... clusters, from the highest pass left to the lowest one linked."""
        deepest = np.interp(self.graph.dimension, (1, 2), _DEEPEST)
        highest = min(_BESIDE_GAP + 2 * passes.min(initial=1), _NO_VALLEY)
        return np.diff(np.clip([0, *passes, 1], deepest, highest))

    def _tidy(self, labels: Labels) -> Labels:
        """Move boundaries to where bonds are weakest, and number the groups without holes."""
        self.graph.neighbors.smooth(self.graph.bonds, labels, _SWEEPS)
        return _without_holes(labels)

    def _condense(self, labels: Labels) -> Indices:
        """Few points whose nearest gives every point its label (after Hart, 1968)."""
        graph = self.graph
        kept = np.union1d(
            np.arange(0, len(graph), len(graph) // _MOST_TILES + 1),
            np.unique(labels, return_index=True)[1],
        )
        while True:
            nearest = graph.assigner.assign_to(graph.points[kept])[0]
            wrong = np.setdiff1d(np.flatnonzero(labels[kept][nearest] != labels), kept)
            if len(wrong) == 0:
                return kept
            kept = np.union1d(kept, wrong[np.unique(nearest[wrong], return_index=True)[1]])


def _without_holes(labels: Labels) -> Labels:
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - 1)[labels]
