"""Clusters of any form, each known by some of its points."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.neighbors import nearest_centers
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._ext.cluster.assignment import Assigner


@dataclass
class ConnectedClusters(Clusters):
    """The distance to a cluster is that to the nearest of its `prototypes`."""

    shape = "connected"

    projection: Projection
    prototypes: Floats
    owners: Labels
    radii: Floats  # how far apart each cluster's prototypes lie, at most

    def squared_distances(self, block: Any) -> Floats:
        points = Assigner(self.projection(block), np.ones(block.shape[0]))
        squares = np.empty((block.shape[0], len(self.centers)))
        for cluster in range(len(self.centers)):
            squares[:, cluster] = points.assign_to(self.prototypes[self.owners == cluster])[1]
        return squares

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        prototypes, squares = nearest_centers(self.projection(block), self.prototypes)
        return self.owners[prototypes], squares

    def select(self, which: Indices) -> Self:
        # In the order of the clusters, so that a tie goes to the first, as with `argmin`.
        groups = [np.flatnonzero(self.owners == cluster) for cluster in which]
        owners = np.arange(len(which), dtype=np.int32).repeat([len(group) for group in groups])
        prototypes = self.prototypes[np.concatenate(groups)]
        radii = self.radii[which]
        return replace(super().select(which), prototypes=prototypes, owners=owners, radii=radii)

    def noise_thresholds(self, labels: Labels, squares: Floats) -> Floats:
        return self.radii**2
