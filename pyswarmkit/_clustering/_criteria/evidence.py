"""Whether fitted ellipses are clusters, pieces of larger bodies, or pieces of a single group."""

import math

import numpy as np
from scipy.special import entr, ndtri
from scipy.stats import rankdata

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.valleys import WIDELY, Gaussians, Level, Valleys
from pyswarmkit._clustering._data.graph import MOST_COLUMNS, Graph
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._ext.cluster.mixture import Mixture

# Heights of valleys. Below the first they are beyond question. Above the second they may be mere
# dents, and above the third they are missing. Unless surely below the last, they are not proven.
_DEEP, _DENT, _MISSING, _PROVEN = 0.3, 0.5, 0.6, 0.75
# Seams between the pieces of one body are at least so high, and so large an error says little.
_SEAM, _ROUGH = 0.44, 0.2
# More ellipses than this are too small to serve as tiles.
_MOST_TILES = 8
# The nats that ellipses must gain, if they only differ in direction.
_CROSS_GAIN = 0.3
# Local dimensions. Below the first, points lie on curves. Above the second, valleys are too
# hard to see for their absence to count.
_CURVE, _SOLID = 1.5, 3.0
# Ellipses straddle bodies if fewer of their points than this lie in the body of most.
_PURE = 0.95


class Evidence:
    """`gain` is the nats that a point's ellipse saves against one Gaussian.

    `is_seconded` says that the round model, by its own criterion, found the same count.
    """

    def __init__(self, graph: Graph, gaussians: Gaussians, gain: float, is_seconded: bool) -> None:
        self.graph, self.gain, self.is_seconded = graph, gain, is_seconded
        self.labels, self.count = gaussians.owners[:, 0], len(gaussians.means)
        self.valleys = Valleys(graph.points, graph.weights, gaussians)
        self.level = self.valleys.level()
        # Coordinates of centers for each point: the more, the better chance can be fitted.
        self.freedom = gaussians.means.size / len(graph)

    def shows_clusters(self) -> bool:
        if self._has_valleys():
            return True
        # Ellipses around one center only describe heavy tails, unless they cross.
        widths, chance = self.valleys.widths, 0.02 + self.freedom * (1.5 + self.freedom / 2)
        if (self.valleys.cross & (widths > 2)).any() and self.gain > _CROSS_GAIN + chance:
            return True
        return widths.min() < 1 and self._gains_over_one_group[0] > chance

    def is_proven(self) -> bool:
        """Whether the valleys are surely more than dents."""
        return self._has_valleys() and self.level.height + self.level.error < _DENT

    def lacks_valleys(self) -> bool:
        return self.level.height > _MISSING

    def has_only_gaps(self) -> bool:
        return bool(self.valleys.heights().max() < _DEEP / 3)

    def shows_structure(self) -> bool:
        """A weaker claim: that the points are not one plain group, if only by being bent."""
        chance = 0.02 + self.freedom * (0.7 + self.freedom)
        return self._has_valleys() or self._gains_over_one_group[1] > chance

    def may_be_pieces(self) -> bool:
        """Whether connected clusters are worth looking for.

        Pieces of a body are much alike, so in many dimensions a large gain rules them out.
        """
        if self.level.height < _DEEP or self.graph.points.shape[1] == 1:
            return False
        entropy = entr(np.bincount(self.labels, self.graph.weights) / len(self.graph)).sum()
        return self.graph.dimension < _SOLID or self.graph.is_in_space or self.gain < entropy

    def are_pieces_of(self, bodies: Labels, has_only_gaps: bool, round_count: int) -> bool:
        """Whether these connected clusters are the better answer."""
        shared = overlaps(self.labels, bodies, self.graph.weights)
        n_bodies, is_flat = shared.shape[1], self.graph.dimension < _SOLID
        height, error, _ = self.level
        if self.is_seconded and height + 2 * error < _PROVEN and n_bodies >= 0.75 * self.count:
            return has_only_gaps and height > _DENT and n_bodies >= self.count
        straddles = shared.max(axis=1).sum() < _PURE * shared.sum()
        if n_bodies >= self.count:
            return n_bodies > self.count or height > _DENT or straddles
        if straddles and self.lacks_valleys():
            return True
        if n_bodies == 1 and (self.count == 2 or not is_flat):
            return False
        height, error, _ = self._level_within(bodies)
        if n_bodies == self.count - 1:
            # Two Gaussians may well overlap, so a single missing valley must be beyond doubt.
            return height - (1 if n_bodies == round_count else 2) * error > _MISSING
        if self.graph.dimension < _CURVE:
            return height > _DEEP
        # Ellipses laid along a curve leave dents of their own, so clean bodies get the doubt.
        if has_only_gaps and not self.is_seconded and error < _ROUGH:
            return height > _SEAM
        return height + 2 * error > _PROVEN and height - error > _SEAM

    def links_within(self, bodies: Labels) -> Indices | None:
        """The pairs with no valley, if the ellipses make better tiles than those of `bodies`.

        They do if they are few and large, and the bodies are one or span a deep valley.
        """
        if not 2 < self.count <= _MOST_TILES or not _CURVE < self.graph.dimension < _SOLID:
            return None
        height, error, _ = self._level_within(bodies)
        if bodies.any() and not (error > 0 and height < _DEEP / 2 and self.lacks_valleys()):
            return None
        return self.valleys.pairs[self.valleys.heights() > _MISSING]

    def _level_within(self, bodies: Labels) -> Level:
        """Of the valleys between ellipses that lie mostly in the same body."""
        homes = overlaps(self.labels, bodies, self.graph.weights).argmax(axis=1)[self.valleys.pairs]
        return self.valleys.level(homes[:, 0] == homes[:, 1])

    def _has_valleys(self) -> bool:
        """The search tries many boundaries, so chance reaches further with more of them."""
        height, error, significance = self.level
        if self.is_seconded and height < _DEEP / 2:
            return significance > 1 + 3 * self.freedom
        chance = 1.75 + 0.3 * math.sqrt(self.count) + 10 * self.freedom
        # On a line, several counts are tried.
        chance += 0.5 * (self.graph.points.shape[1] == 1)
        # Wide smoothing is the keener test, but lets a large cluster spill over a small one.
        significance = max(significance - 1, self.valleys.level(bandwidth=WIDELY).significance)
        return height + error < _PROVEN and significance > chance

    @lazy
    def _gains_over_one_group(self) -> tuple[float, float]:
        """Nats saved on a point against one Gaussian, once each column is made normal by rank.

        That turns a uniform, skewed or lognormal group into a Gaussian, which no cut improves.
        The first figure pays for naming each point's cluster, and the second does not.
        """
        graph, subset, points = self.graph, self.graph.subset, self.graph.points
        # Wide rows are at hand only as components, which as sums of many columns are near normal.
        if subset.components is None:
            columns = subset.points[graph.chosen][:, subset.varies]
            points = ndtri(rankdata(columns, axis=0) / (len(columns) + 1))
            if points.shape[1] > MOST_COLUMNS:
                points = points @ np.linalg.eigh(points.T @ points)[1][:, -MOST_COLUMNS:]
        mixture = Mixture(np.ascontiguousarray(points), graph.weights)
        mixture.fit(np.zeros_like(self.labels), 1, 0)
        whole = mixture.log_density
        mixture.fit(self.labels, 2, 0)
        return mixture.log_density - whole, mixture.log_likelihood - whole


def overlaps(labels: Labels, others: Labels, weights: Floats) -> Floats:
    """The weight that each cluster of one partition shares with each of another."""
    shape = (int(labels.max()) + 1, int(others.max()) + 1)
    cells = labels.astype(np.intp) * shape[1] + others
    return np.bincount(cells, weights, shape[0] * shape[1]).astype(float).reshape(shape)
