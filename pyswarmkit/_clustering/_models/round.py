"""One center for each cluster, as in k-means."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels, squared_lengths
from pyswarmkit._clustering._models.base import Clusters, Flight, Model, Reading
from pyswarmkit._ext.cluster.assignment import Assigner

# With a fixed count the centers are all that there is to find, so the search goes on longer.
_FIXED_COUNT_PATIENCE = 8
_LEAST_GAIN = 1e-4


@dataclass
class RoundClusters(Clusters):
    follows_centers = has_units = True

    def squared_distances(self, block: Any) -> Floats:
        if not sparse.issparse(block):
            return cdist(block, self.centers, "sqeuclidean")
        products = block @ self.centers.T
        squares = squared_lengths(block)[:, None] - 2 * products + squared_lengths(self.centers)
        return np.maximum(squares, 0)

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        if sparse.issparse(block):
            return super().nearest(block)
        return Assigner(block, np.ones(len(block))).assign_to(self.centers)


class RoundModel(Model):
    """As a `guide` to the other models, which search on from its answer, it takes less care."""

    shape, prefers_tight = "round", True

    def __init__(
        self, subset: Subset, counts: tuple[int, int], criterion: Criterion, guide: bool
    ) -> None:
        self.subset, self.counts, self.criterion, self.guide = subset, counts, criterion, guide

    def flights(self) -> list[Flight]:
        flight = Flight(self.subset.assigner, self.counts, least_gain=_LEAST_GAIN)
        if self.counts[0] == self.counts[1]:
            return [flight._replace(patience=_FIXED_COUNT_PATIENCE)]
        return [flight._replace(patience=1, least_gain=0.01) if self.guide else flight]

    def read(self, points: Assigner, centers: Floats) -> Reading:
        partition = Partition(self.subset, centers)
        score = self.criterion(partition) if partition.shares.all() else math.inf
        return Reading(score, len(centers), None, centers)

    def build(self, reading: Reading) -> RoundClusters:
        scatter = self.subset.assigner.sums(reading.details)[0]
        return RoundClusters(self.subset.lift(reading.details), scatter / self.subset.n_varying)
