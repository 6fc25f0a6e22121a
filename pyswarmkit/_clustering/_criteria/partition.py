"""A subset divided among centers, with the statistics that criteria are made of."""

import numpy as np
from scipy.special import entr

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels, squared_lengths
from pyswarmkit._ext.cluster.assignment import tally


class Partition:
    """Valid until the subset is next assigned, because it shares the assigner's arrays.

    Without `labels`, each point goes to its nearest center.

    Attributes
    ----------
    labels, rivals : ndarray
        Each point's center, and the nearest of the others.
    near, far : ndarray
        The squared distances to those two.
    shares : ndarray
        Each cluster's part of the total weight.
    means : ndarray
        Each cluster's mean, or its center if it is empty.
    variance, total_variance : float
        The mean squared distance from a point to its center, and to the mean of all points.
    entropy : float
        The nats that it takes to name a point's cluster.
    """

    def __init__(self, subset: Subset, centers: Floats, labels: Labels | None = None) -> None:
        self.subset = subset
        self.centers = centers
        self.count = len(centers)
        self.variance, self.shares, pulls = subset.assigner.sums(centers, second=True)
        nearest, self.near = subset.assigner.nearest()
        self.rivals, self.far = subset.assigner.nearest(1)
        if labels is not None:
            self.rivals = np.where(labels == nearest, self.rivals, nearest)
            self.far = np.where(labels == nearest, self.far, self.near)
            self.near = squared_lengths(subset.points - centers[labels])
            self.variance, self.shares, pulls = tally(
                subset.points, subset.weights, centers, labels
            )
        self.labels = (nearest if labels is None else labels).astype(np.intp)
        self._divisors = np.where(self.shares > 0, self.shares, 1)
        self.means = centers + pulls / self._divisors[:, None]
        self.total_variance = float(np.trace(subset.covariance))
        self.entropy = float(entr(self.shares).sum())

    def mean(self, values: Floats) -> float:
        """The weighted mean of one value for each point."""
        return float(np.einsum("i,i", self.subset.weights, values))

    def cluster_means(self, values: Floats) -> Floats:
        """The weighted mean of the values in each cluster, or 0 if it is empty."""
        return np.bincount(self.labels, self.subset.weights * values, self.count) / self._divisors
