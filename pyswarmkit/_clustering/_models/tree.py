"""The tree of which the fitted clusters are one level."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import members_of
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.witnesses import Witnesses
from pyswarmkit._ext.cluster.assignment import Assigner, nearest_within
from pyswarmkit._ext.cluster.merging import ward_links
from pyswarmkit._versioned import Versioned

_LLOYD_STEPS = 2


@dataclass
class Tree(Versioned):
    """Each cluster is divided into leaves, which are cells about `centers` in a `projection`.

    Leaves merge by Ward's rule until the clusters are whole. Then come the `links`,
    which are pairs of clusters that overlap, the least separated first; and then Ward's rule again.
    """

    projection: Projection
    centers: Floats
    sizes: Floats
    owners: Labels  # the cluster of each leaf, in ascending order
    links: Indices
    variance: float  # within leaves, for each coordinate
    witnesses: Witnesses | None = None  # a tree of format 3 has none

    @classmethod
    def of(
        cls,
        projection: Projection,
        points: Floats,
        weights: Floats,
        labels: Labels,
        n_leaves: int,
    ) -> Self:
        """About `n_leaves` leaves, shared out by size, but two or more for each cluster."""
        parts = []
        scatter = 0.0
        for cluster, own in enumerate(members_of(labels)):
            count = min(max(math.ceil(n_leaves * len(own) / len(labels)), 2), len(own))
            assigner = Assigner(points[own], weights[own])
            centers = points[own[(2 * np.arange(count) + 1) * len(own) // (2 * count)]]
            for _ in range(_LLOYD_STEPS):
                own_scatter, sizes, pulls = assigner.sums(centers)
                centers += pulls / np.where(sizes > 0, sizes, 1)[:, None]
            scatter += own_scatter / weights.sum()
            parts.append((centers, sizes + 1e-300, np.full(count, cluster, dtype=np.int32)))
        centers, sizes, owners = map(np.concatenate, zip(*parts, strict=True))
        links = np.zeros((0, 2), dtype=np.intp)
        return cls(projection, centers, sizes, owners, links, scatter / points.shape[1] + 1e-24)

    def leaves_of(self, points: Floats, labels: Labels) -> Labels:
        """The nearest leaf in each point's cluster."""
        starts = np.searchsorted(self.owners, np.arange(self.owners[-1] + 2))
        return nearest_within(points, labels, self.centers, starts)

    def select(self, leaves: Indices, clusters: Indices) -> Self:
        """Some leaves, which are those of these clusters in this order."""
        numbers = np.full(self.owners[-1] + 1, -1, dtype=np.int32)
        numbers[clusters] = np.arange(len(clusters))
        links = numbers[self.links].astype(np.intp)
        return replace(
            self,
            centers=self.centers[leaves],
            sizes=self.sizes[leaves],
            owners=numbers[self.owners[leaves]],
            links=links[links.min(axis=1) >= 0],
            witnesses=self.witnesses and self.witnesses.select(leaves, len(self.owners)),
        )

    def joins(self) -> list[tuple[int, int]]:
        """From the bottom to the root, a leaf of each of the two groups that join."""
        members = members_of(self.owners)
        within = sorted(
            chain.from_iterable(self._ward([[leaf] for leaf in own]) for own in members)
        )
        joins = [(a, b) for _, a, b in within]
        groups = DisjointSet(range(len(members)))
        for a, b in self.links.tolist():
            if groups.merge(a, b):
                joins.append((int(members[a][0]), int(members[b][0])))
        apart = [np.concatenate([members[c] for c in sorted(group)]) for group in groups.subsets()]
        return joins + [(a, b) for _, a, b in self._ward(apart)]

    def cuts(self, counts: range) -> Iterator[Labels]:
        """The group of each leaf at each of these levels, from the finest."""
        groups = np.arange(len(self.owners))
        joins = [*self.joins(), (0, 0)]
        for count, (a, b) in zip(range(len(groups), counts.start - 1, -1), joins, strict=False):
            if count in counts:
                yield np.unique(groups, return_inverse=True)[1].astype(np.int32)
            groups[groups == groups[b]] = groups[a]

    def _ward(self, groups: list[Any]) -> list[tuple[float, int, int]]:
        sizes = np.array([self.sizes[own].sum() for own in groups])
        means = np.array([np.average(self.centers[own], 0, self.sizes[own]) for own in groups])
        costs, pairs = ward_links(means, sizes)
        firsts = np.array([own[0] for own in groups])[pairs]
        return list(zip(np.maximum.accumulate(costs).tolist(), *firsts.T.tolist(), strict=True))


@dataclass
class Level(Clusters):
    """Groups of the leaves of a tree whose own clusters are `base`.

    The squared distance to a leaf is that to its cluster, plus its excess over the nearest leaf
    of that cluster. So levels nest.
    """

    shape = "connected"

    base: Clusters
    tree: Tree
    groups: Labels

    @property
    def has_units(self) -> bool:
        return self.base.has_units

    @property
    def fitted(self) -> Clusters:
        return self.base

    def share_out(self, chances: Floats, block: Any) -> Floats:
        """Within its cluster, each leaf is a round Gaussian."""
        owners = self.tree.owners
        with np.errstate(over="ignore"):
            densities = np.exp(self._excess(block) / (-2 * self.tree.variance)) * self.tree.sizes
        shares = densities / _of_runs(np.add, densities, owners)[:, owners]
        order = np.argsort(self.groups, kind="stable")
        return _of_runs(np.add, (chances[:, owners] * shares)[:, order], self.groups[order])

    def squared_distances(self, block: Any) -> Floats:
        tree = self.tree
        order = np.argsort(self.groups, kind="stable")
        excess = self._excess(block)
        squares = self.base.squared_distances(block)[:, tree.owners]
        # However tight the clusters are, an excess must outlast rounding.
        rate = max(self.variance / tree.variance, 1e-300)
        squares = np.where(excess > 0, np.nextafter(squares + rate * excess, np.inf), squares)
        return _of_runs(np.minimum, squares[:, order], self.groups[order])

    def assign(self, block: Any) -> tuple[Labels, NDArray[np.bool_]]:
        labels, is_far = self.base.assign(block)
        return self.groups[self.tree.leaves_of(self.tree.projection(block), labels)], is_far

    def _excess(self, block: Any) -> Floats:
        """The squared distance to each leaf, less that to the nearest leaf of its cluster."""
        tree = self.tree
        squares = cdist(tree.projection(block), tree.centers, "sqeuclidean")
        return squares - _of_runs(np.minimum, squares, tree.owners)[:, tree.owners]


def _of_runs(function: np.ufunc, values: Floats, ascending: Labels) -> Floats:
    """Reduce each run of columns that have the same label."""
    return function.reduceat(values, np.unique(ascending, return_index=True)[1], axis=1)
