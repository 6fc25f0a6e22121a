"""Which clusters of a refit are those of the fit before it."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Indices, Labels, dense, squared_lengths
from pyswarmkit._clustering._models.hierarchy import Hierarchy
from pyswarmkit._clustering._models.labeller import Labeller

# An old cluster must have claimed this share of a new one's rows, and must have lain within so
# many standard deviations of its mean.
_LEAST_SHARE = 0.2
_DEVIATIONS = 3


class EarlierFit(NamedTuple):
    labeller: Labeller
    hierarchy: Hierarchy | None

    def labels_of(self, subset: Subset) -> Labels:
        return _labels(self.labeller, subset)

    def predecessors(self, subset: Subset, old: Labels, labeller: Labeller) -> Indices:
        """For each cluster of `labeller`, the earlier one that it continues, or -1.

        The pairs are those that share most weight, so the larger part of a split continues it,
        as does the larger party to a merger. `old` is what `labels_of` gave.
        """
        new = _labels(labeller, subset)
        table = subset.table.in_units(self.labeller.units)
        shared = np.zeros((len(labeller.clusters.centers), len(self.labeller.clusters.centers)))
        np.add.at(shared, (new, old), subset.weights)
        shared[shared < _LEAST_SHARE * shared.sum(axis=1, keepdims=True)] = 0
        for cluster, before in np.argwhere(shared).tolist():
            if not _is_near(table.take(subset.indices[new == cluster]), self._spots(before)):
                shared[cluster, before] = 0
        clusters, befores = linear_sum_assignment(shared, maximize=True)
        found = np.full(len(shared), -1)
        found[clusters] = np.where(shared[clusters, befores] > 0, befores, -1)
        return found

    def _spots(self, cluster: int) -> Floats:
        """Its center, and those of its leaves."""
        center = self.labeller.clusters.centers[[cluster]]
        if self.hierarchy is None:
            return center
        groups = self.hierarchy.groups_under(self.labeller)
        return np.vstack([center, self.hierarchy.means[groups == cluster]])


def _labels(labeller: Labeller, subset: Subset) -> Labels:
    blocks = subset.table.in_units(labeller.units).blocks(subset.indices)
    return np.concatenate([labeller.clusters.assign(block)[0] for _, block in blocks])


def _is_near(rows: Any, spots: Floats) -> bool:
    """A vanished cluster claims the rows that are nearest to it, however far away they are."""
    mean = dense(rows.mean(axis=0)).ravel()
    gaps = spots - mean
    gap = gaps[squared_lengths(gaps).argmin()]
    square = float(gap @ gap)
    lengths = squared_lengths(rows) - mean @ mean if sparse.issparse(rows) else None
    variance = np.mean(squared_lengths(rows - mean) if lengths is None else lengths)
    # Two means of n rows differ by chance, in every direction.
    by_chance = 3 * variance / rows.shape[0]
    return square * (square - by_chance) <= _DEVIATIONS**2 * float(np.var(rows @ gap))
