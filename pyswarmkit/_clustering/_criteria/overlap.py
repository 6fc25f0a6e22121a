"""The criterion of round clusters: they should barely overlap, explain much, and beat chance.

Every term is a mean over the points, so repeating rows changes nothing, and none has units.
docs/clustering-method.md gives the reasoning.
"""

import math

import numpy as np
from scipy.spatial.distance import cdist

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.lazy import lazy

# One cluster overlaps itself wholly and explains nothing.
ONE_CLUSTER = 1.0
# The overlap that one nat of gain is worth.
_GAIN_WEIGHT = 0.1
# Scatter in more directions than this lengthens all distances alike, and is discounted.
_OVERLAP_DIRECTIONS = 8
# Cutting up uniform noise can gain 0.04 nats, by the hexagon's edge over the square, and more
# by luck: the first of these, plus the second over the root of the number of points.
_CHANCE_GAIN = 0.05
_LUCKY_GAIN = 1.5
# A valley must be this many standard errors deep, since the search tries many boundaries.
_CHANCE_VALLEY = 4
_TINY = 1e-300


def auto(partition: Partition) -> float:
    """Overlap minus gain; but above the score of one cluster, if chance could explain it."""
    if partition.count == 1:
        return ONE_CLUSTER
    if partition.variance == 0:
        return -math.inf if partition.subset.is_few_values else 2 * ONE_CLUSTER
    terms = _Terms(partition)
    chance_gain = _CHANCE_GAIN + _LUCKY_GAIN / math.sqrt(len(partition.subset))
    if terms.valley_depth() > _CHANCE_VALLEY or terms.gain_over_gaussian() > chance_gain:
        return terms.overlap() - _GAIN_WEIGHT * terms.gain()
    return ONE_CLUSTER + terms.overlap()


class _Terms:
    """The parts of the criterion, for two or more clusters with some scatter."""

    def __init__(self, partition: Partition) -> None:
        self.partition = partition
        self.subset = partition.subset
        n = len(self.subset)
        self.price_of_parameter = math.log(n) / (2 * n)
        self.near = self._near_if_left_out()
        self.margins = partition.far - self.near
        # The covariance between the clusters is between.T @ between.
        self.between = np.sqrt(partition.shares)[:, None] * (partition.means - self.subset.mean)

    def overlap(self) -> float:
        """A mean of (d₁/d₂)⁴: 0 for points at their centers, and 1 for points on boundaries.

        Clusters count by the root of their size, so that a few strays make a costly cluster.
        """
        near = self.near * min(1, _OVERLAP_DIRECTIONS / self._n_directions)
        overlaps = self.partition.cluster_means((near / (near + self.margins + _TINY)) ** 2)
        votes = np.sqrt(self.partition.shares)
        return float(votes @ overlaps / votes.sum())

    def gain(self) -> float:
        """Nats saved on each coordinate by naming a point's cluster, each a round Gaussian."""
        partition = self.partition
        d = self.subset.n_varying
        narrowing = math.log(partition.total_variance + _TINY) - self._mean_log_variance
        parameters = (partition.count - 1) * (d + 2) * self.price_of_parameter
        return narrowing / 2 - partition.entropy / self._n_directions - parameters / d

    def gain_over_gaussian(self) -> float:
        """Nats saved on each point against one Gaussian of any shape, which a stretch cannot win.

        The clusters share a shape and differ in size. Only the span of their means is looked
        at, so that the estimate holds with more columns than rows.
        """
        partition = self.partition
        _, spreads, axes = np.linalg.svd(self.between, full_matrices=False)
        rank = int(np.count_nonzero(spreads > 1e-6 * spreads[0]))
        # Each point drags its center toward itself, which would pass for tight clusters.
        excess = self.near - partition.near
        drag = partition.mean(excess * (excess / self._gaps)) / 4
        total = axes[:rank] @ self.subset.covariance @ axes[:rank].T
        total += np.eye(rank) * (drag + 1e-12 * partition.total_variance)
        within = total - np.diag(spreads[:rank] ** 2)
        narrowing = np.linalg.slogdet(total)[1] - np.linalg.slogdet(within)[1]
        narrowing += self._n_directions * (math.log(partition.variance) - self._mean_log_variance)
        parameters = (partition.count - 1) * (rank + 2) * self.price_of_parameter
        return narrowing / 2 - partition.entropy - parameters

    def valley_depth(self) -> float:
        """By how many standard errors points are denser at centers than at boundaries."""
        # Along the line between a point's two centers: 0 at the boundary and 1 at its own.
        place = self.margins / self._gaps
        votes = 0.5 * (np.abs(place - 1) < 0.25) - (place < 0.25)
        error = math.sqrt(self.partition.mean(self.subset.weights * votes**2))
        return self.partition.mean(votes) / (error + _TINY)

    def _near_if_left_out(self) -> Floats:
        """Each point's squared distance to the mean of the rest of its cluster, at most `far`."""
        partition = self.partition
        rest = partition.shares - self.subset.usual_weight
        is_alone = rest <= 1e-9 * partition.shares
        stretch = (partition.shares / np.where(is_alone, 1, rest)) ** 2
        near = np.minimum(partition.near * stretch.take(partition.labels), partition.far)
        return np.where(is_alone[partition.labels], partition.far, near) if is_alone.any() else near

    @lazy
    def _gaps(self) -> Floats:
        """The squared distance between each point's two nearest centers."""
        partition = self.partition
        gaps = cdist(partition.centers, partition.centers, "sqeuclidean")
        gaps[gaps == 0] = math.inf
        return gaps.take(partition.labels * partition.count + partition.rivals)

    @lazy
    def _n_directions(self) -> float:
        """In how many directions, in effect, the points scatter about their centers."""
        within = self.subset.covariance - self.between.T @ self.between
        within /= np.abs(within).max() + _TINY
        return max(np.trace(within) ** 2 / (np.vdot(within, within) + _TINY), 1)

    @lazy
    def _mean_log_variance(self) -> float:
        """Each cluster's variance is steadied by two points of the pooled one, so none is 0."""
        partition = self.partition
        prior = 2 / len(self.subset)
        scatter = partition.shares * partition.cluster_means(partition.near)
        variances = (scatter + prior * partition.variance) / (partition.shares + prior)
        return float(partition.shares @ np.log(variances + _TINY))
