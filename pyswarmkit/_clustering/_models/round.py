"""One center for each cluster, as in k-means."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.neighbors import nearest_centers
from pyswarmkit._clustering._data.table import Labels, squared_lengths
from pyswarmkit._clustering._models.base import Clusters


@dataclass
class RoundClusters(Clusters):
    shape = "round"
    follows_centers = True

    def squared_distances(self, block: Any) -> Floats:
        if not sparse.issparse(block):
            return cdist(block, self.centers, "sqeuclidean")
        products = block @ self.centers.T
        squares = squared_lengths(block)[:, None] - 2 * products + squared_lengths(self.centers)
        return np.maximum(squares, 0)

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        if sparse.issparse(block):
            return super().nearest(block)
        return nearest_centers(block, self.centers)
