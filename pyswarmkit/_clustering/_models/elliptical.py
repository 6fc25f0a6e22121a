"""A Gaussian with a covariance of its own for each cluster."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._ext.cluster.ellipses import Ellipses


@dataclass
class EllipticalClusters(Clusters):
    """A squared distance is minus twice the log of a cluster's share times its density."""

    shape = "elliptical"

    projection: Projection
    means: Floats  # in the leading coordinates of the projection
    whiteners: Floats
    offsets: Floats

    def squared_distances(self, block: Any) -> Floats:
        return self._ellipses().squared_distances(self._points(block))

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        return self._ellipses().nearest(self._points(block))

    def select(self, which: Indices) -> Self:
        arrays = {name: getattr(self, name)[which] for name in ("means", "whiteners", "offsets")}
        return replace(super().select(which), **arrays)

    def noise_thresholds(self, labels: Labels, squares: Floats) -> Floats:
        """Rows also drew the covariance toward them, each by its leverage in `Mixture`."""
        d = self.means.shape[1]
        sizes = np.bincount(labels, minlength=len(self.centers))
        own = super().noise_thresholds(labels, squares - self.offsets[labels])
        return own / (1 - d / (sizes + 2 * d)) + self.offsets

    def _ellipses(self) -> Ellipses:
        return Ellipses(self.means, self.whiteners, self.offsets)

    def _points(self, block: Any) -> Floats:
        return np.ascontiguousarray(self.projection(block)[:, : self.means.shape[1]])
