"""What a fit keeps of its tree, in order to give any level of it without the rows."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Indices, Labels, squared_lengths
from pyswarmkit._clustering._models.labeller import Labeller, ascending
from pyswarmkit._clustering._models.tree import Level, Tree
from pyswarmkit._versioned import Versioned


class Cut(NamedTuple):
    labeller: Labeller
    centers: NDArray[Any]
    labels: Any
    inertia: float


@dataclass
class Hierarchy(Versioned):
    """The `labeller` of the fitted clusters, and their `tree`, with sums over all rows.

    Attributes
    ----------
    means : ndarray
        Of each leaf, among the rows as the table reads them.
    leaves : ndarray or Dask array
        Of each fitted row, or -1.
    scatter : float
        About the fitted clusters' centers, under weights that were multiplied by `weight_scale`.
    """

    labeller: Labeller
    tree: Tree
    means: Floats
    leaves: Any
    scatter: float
    weight_scale: float
    float_type: Any

    def cut(self, count: int) -> Cut:
        labeller = self.labeller
        tree = self.tree
        groups = self.tree.owners
        base = labeller.clusters
        units = labeller.units
        scatter = self.scatter
        if count != len(base.centers):
            groups = next(tree.cuts(range(count, count + 1)))
            centers = np.zeros((count, self.means.shape[1]))
            np.add.at(centers, groups, tree.sizes[:, None] * self.means)
            centers /= np.bincount(groups, tree.sizes)[:, None]
            order = ascending(units.restore(centers, self.float_type))
            centers = centers[order]
            groups = np.argsort(order).astype(np.int32)[groups]
            for sign, own in ((-1, base.centers[tree.owners]), (1, centers[groups])):
                scatter += sign * float(tree.sizes @ squared_lengths(self.means - own))
            labeller = replace(labeller, clusters=Level(centers, base.variance, base, tree, groups))
        with np.errstate(over="ignore"):
            inertia = np.float64(max(scatter, 0)) / units.scale / units.scale / self.weight_scale
        centers = units.restore(labeller.clusters.centers, self.float_type)
        return Cut(
            labeller,
            centers,
            _look_up(np.pad(groups, (0, 1), constant_values=-1), self.leaves),
            float(inertia),
        )

    def top(self, count: int) -> tuple[Indices, Indices, Floats]:
        """The tree above a level, with nodes numbered as in scipy's linkages.

        Returns the children of each link, a leaf of each node, and the weights at the level.
        """
        groups = next(self.tree.cuts(range(count, count + 1)))
        nodes = groups.copy()
        leaves = np.unique(groups, return_index=True)[1].tolist()
        links = []
        for a, b in self.tree.joins()[len(groups) - count :]:
            links.append((nodes[a], nodes[b]))
            nodes[np.isin(nodes, links[-1])] = len(leaves)
            leaves.append(a)
        weights = np.bincount(groups, self.tree.sizes) / self.weight_scale
        return np.array(links), np.array(leaves), weights

    def groups_under(self, labeller: Labeller) -> Labels:
        """Each leaf's cluster at the level that `labeller` has."""
        clusters = labeller.clusters
        return clusters.groups if isinstance(clusters, Level) else self.tree.owners

    def stability(self, labeller: Labeller) -> Floats:
        """Of the clusters at the level that `labeller` has. Trees of format 3 cannot tell."""
        if self.tree.witnesses is None:
            return np.full(len(labeller.clusters.centers), np.nan)
        return self.tree.witnesses.stability(self.groups_under(labeller))

    def same_clusters(self, one: Labeller, other: Labeller) -> Indices:
        """For each cluster of one level, the cluster of the other with the same leaves, or -1."""
        ours = self.groups_under(one)
        theirs = self.groups_under(other)
        matches = theirs[np.unique(ours, return_index=True)[1]]
        # Levels nest, so clusters that share a leaf and their size are the same.
        return np.where(np.bincount(ours) == np.bincount(theirs)[matches], matches, -1)

    def without_rows(self) -> "Hierarchy":
        return replace(self, leaves=None)


def _look_up(table: Labels, places: Any) -> Any:
    if hasattr(places, "map_blocks"):
        return places.map_blocks(table.take, dtype=np.int32)
    return None if places is None else table[places]
