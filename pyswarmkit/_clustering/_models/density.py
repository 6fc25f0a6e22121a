"""One model of the clusters' densities, whatever shape labels the rows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.table import Labels, squared_lengths
from pyswarmkit._clustering._models.round import RoundClusters
from pyswarmkit._ext.cluster.ellipses import Ellipses
from pyswarmkit._versioned import Versioned

_LARGEST_SQUARE = 1e300


@dataclass
class Density(Versioned):
    """Each cluster is a mixture of one or more Gaussians in the coordinates of `projection`.

    Attributes
    ----------
    offsets : ndarray
        Minus twice the log of each Gaussian's share times its density at its mean.
    owners : ndarray
        The cluster of each Gaussian, in ascending order.
    residuals : ndarray
        For each cluster, the mean of what `squared_residuals` gives for its rows.
    least_variance : float
        No spread is taken to be smaller.
    """

    projection: Projection
    means: Floats
    whiteners: Floats
    offsets: Floats
    owners: Labels
    residuals: Floats
    least_variance: float

    def probabilities(self, block: Any) -> Floats:
        """Of each cluster given each row, by Bayes' rule."""
        chances = softmax(-(self._mahalanobis(block) + self.offsets) / 2, axis=1)
        return np.add.reduceat(chances, np.unique(self.owners, return_index=True)[1], axis=1)

    def distances(self, block: Any, labels: Labels, centers: Floats) -> Floats:
        """From each row to its cluster, in standard deviations: about 1 for a usual row.

        This is the root mean square over the Gaussians' coordinates. What lies outside those counts
        as much again, so that a row is also strange if it is off in a minor direction.
        """
        is_own = self.owners == labels[:, None]
        inside = np.where(is_own, self._mahalanobis(block), np.inf).min(axis=1)
        usual = self.residuals[labels] + self.least_variance
        with np.errstate(over="ignore"):
            outside = squared_residuals(self.projection, block, labels, centers) / usual
        usual_sum = 1 + self.residuals[labels] / usual
        return np.sqrt((inside / self.means.shape[1] + outside) / usual_sum)

    def _mahalanobis(self, block: Any) -> Floats:
        ellipses = Ellipses(self.means, self.whiteners, np.zeros(len(self.means)))
        return np.fmin(ellipses.squared_distances(self.projection(block)), _LARGEST_SQUARE)


def squared_residuals(
    projection: Projection, block: Any, labels: Labels, centers: Floats
) -> Floats:
    """The part of each row's squared distance to its center that the projection loses.

    The projection's axes are orthogonal and of one length, which gives the unit.
    """
    squares = RoundClusters(centers, 1).squared_distances(block)[np.arange(len(labels)), labels]
    with np.errstate(over="ignore", invalid="ignore"):
        squares *= projection.basis[:, 0] @ projection.basis[:, 0]
        squares -= squared_lengths(projection(block) - projection(centers)[labels])
    return np.fmax(squares, 0)
