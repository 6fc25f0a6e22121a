"""A sample divided among centers, with the statistics that criteria are made of."""

import numpy as np
from scipy.special import entr

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._sample import Sample


class Partition:
    """Valid until the sample is next assigned, because it shares the assigner's arrays.

    Attributes
    ----------
    labels, rivals : ndarray
        Each point's nearest and second nearest center.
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

    def __init__(self, sample: Sample, centers: Floats) -> None:
        self.sample, self.centers, self.count = sample, centers, len(centers)
        self.variance, self.shares, pulls = sample.assigner.sums(centers, second=True)
        labels, self.near = sample.assigner.nearest()
        self.labels = labels.astype(np.intp)
        self.rivals, self.far = sample.assigner.nearest(1)
        self._divisors = np.where(self.shares > 0, self.shares, 1)
        self.means = centers + pulls / self._divisors[:, None]
        self.total_variance = float(np.trace(sample.covariance))
        self.entropy = float(entr(self.shares).sum())

    def mean(self, values: Floats) -> float:
        """The weighted mean of one value for each point."""
        return float(np.einsum("i,i", self.sample.weights, values))

    def cluster_means(self, values: Floats) -> Floats:
        """The weighted mean of the values in each cluster, or 0 if it is empty."""
        return np.bincount(self.labels, self.sample.weights * values, self.count) / self._divisors
