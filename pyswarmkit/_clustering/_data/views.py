"""How the swarm looks at the rows: at a scale, in a geometry, and through a sample."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.stats import rankdata

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import DEGREE, MOST_COLUMNS, Graph, majority, sizes_of
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.neighbors import nearest_centers, nearest_neighbors
from pyswarmkit._clustering._data.repeats import restore_ties
from pyswarmkit._clustering._data.rounding import dither_columns, spread_copies
from pyswarmkit._clustering._data.subset import LEAST_SUBSET, means_of
from pyswarmkit._clustering._data.table import Indices, Labels, unit_length

# Only the view of the rows as given sees more points than this, so the others add a bounded time.
_MOST_POINTS = 1500
# A thinned view keeps so many points, or three quarters of them if that is fewer.
_LEAST_POINTS = 60
_FEW_COMPONENTS = 3


class Scale:
    """The points that are taken for separate observations.

    Copies of rounded points are spread out. `has_columns` says whether the coordinates are columns
    of X, or mixtures of them. `groups` holds the point for which each of the subset's stands.
    """

    def __init__(
        self, points: Floats, repeats: Floats, has_columns: bool, groups: Labels | None = None
    ) -> None:
        self.has_columns = has_columns
        self._groups = np.arange(len(points)) if groups is None else groups
        self._repeats = repeats
        self._distinct = points
        # Fixed, so that every seed searches the same points.
        rng = np.random.default_rng(0)
        size = max(len(points), LEAST_SUBSET)
        self._origins, self.points, repeats = spread_copies(points, repeats, size, rng)
        self.is_spread = self.points is not points
        self.weights = repeats / repeats.sum()

    def __len__(self) -> int:
        return len(self.points)

    def merged(self, groups: Labels) -> "Scale":
        """The coarser scale at which each group of points is one."""
        points = means_of(self._distinct, self._repeats, groups)
        if self.has_columns:
            residuals = self._distinct - points[groups]
            noise = np.sqrt((residuals**2).sum(axis=0) / (len(groups) - len(points)))
            points = restore_ties(points, noise)
        return Scale(points, sizes_of(groups, self._repeats), self.has_columns, groups)

    def part(self, members: Indices) -> "Scale":
        """Some of the points, as if there were no others."""
        points = self.points[members]
        varying = np.ascontiguousarray(points[:, np.ptp(points, axis=0) > 0])
        # Shares are no whole numbers, so nothing is spread out again.
        return Scale(varying, self.weights[members], self.has_columns)

    @lazy
    def edges(self) -> tuple[Floats, Labels]:
        """The distances to each point's nearest neighbors, and their indices."""
        return _edges(self.points)

    @lazy
    def dithered(self) -> Floats:
        if not self.has_columns:
            return self.points
        return dither_columns(self.points, np.random.default_rng(0))

    @lazy
    def components(self) -> Floats:
        return principal_components(self.points, self.weights)

    def of_given(self, labels: Labels) -> Labels:
        """From labels of the scale's points to those of the subset's."""
        if not self.is_spread:
            return labels[self._groups]
        found = labels[nearest_centers(self._distinct, self.points)[0]]
        commonest = majority(self._origins, labels)
        found[self._origins] = commonest[self._origins]
        return found[self._groups]

    def from_given(self, labels: Labels) -> Labels:
        return majority(self._groups, labels)[self._origins]

    def given_neighbors(self, nearest: Labels) -> Indices:
        """From a neighbor of each of the scale's points to one of each of the subset's."""
        members = np.unique(self._groups, return_index=True)[1]
        neighbors = np.arange(len(members))
        neighbors[self._origins] = self._origins[nearest]
        return members[neighbors[self._groups]]


def principal_components(points: Floats, weights: Floats) -> Floats:
    """The leading one first. The weights sum to 1."""
    centered = points - weights @ points
    return centered @ np.linalg.eigh((centered.T * weights) @ centered)[1][:, ::-1]


def _as_given(scale: Scale) -> Floats:
    return scale.dithered


def _directions(scale: Scale) -> Floats:
    """From the mean. Rows that differ mostly in size or brightness come together."""
    return unit_length(scale.components[:, :MOST_COLUMNS])


def _ranks(scale: Scale) -> Floats:
    """Long tails, unlike units and factors that many columns share all lose some of their say.

    These are the directions of the columns' ranks, in which each principal component keeps only
    the square root of its spread. The coordinates of wide tables are not ranked.
    """
    components = scale.components
    if scale.has_columns:
        ranks = rankdata(scale.points, axis=0)
        ranks /= np.where(np.ptp(ranks, axis=0) > 0, ranks.std(axis=0), 1)
        components = principal_components(ranks, scale.weights)
    components = components[:, :MOST_COLUMNS]
    spreads = components.std(axis=0)
    return unit_length(components / np.sqrt(spreads + 1e-3 * spreads[0]))


def _components(scale: Scale) -> Floats:
    """Groups that a few columns part are not drowned by the others."""
    return scale.components[:, : min(_FEW_COMPONENTS, scale.points.shape[1] // 2 + 1)]


GEOMETRIES: dict[str, Callable[[Scale], Floats]] = {
    "given": _as_given,
    "directions": _directions,
    "ranks": _ranks,
    "components": _components,
}


class Viewpoint(NamedTuple):
    """A geometry, and the factor by which the points are thinned."""

    geometry: str
    thinning: int = 1


AS_GIVEN = Viewpoint("given")


class View(NamedTuple):
    """The `graph` of some points of a scale, and for every point the `nearest` of those."""

    viewpoint: Viewpoint
    graph: Graph
    nearest: Labels

    @classmethod
    def of(cls, scale: Scale, viewpoint: Viewpoint, rng: np.random.Generator) -> Self:
        points = np.ascontiguousarray(GEOMETRIES[viewpoint.geometry](scale))
        n = len(points)
        size = n
        if viewpoint != AS_GIVEN:
            size = max(n // viewpoint.thinning, min(_LEAST_POINTS, 3 * n // 4))
            size = min(size, _MOST_POINTS)
        members = np.arange(n)
        nearest = members.astype(np.int32)
        if size < n:
            members = np.sort(rng.choice(n, size, replace=False))
            nearest = nearest_centers(points, points[members])[0]
            nearest[members] = np.arange(size)
            points = points[members]
        edges = scale.edges if points is scale.points else _edges(points)
        return cls(viewpoint, Graph(members, points, scale.weights[members], *edges), nearest)


def _edges(points: Floats) -> tuple[Floats, Labels]:
    return nearest_neighbors(points, min(DEGREE, len(points) - 1))
