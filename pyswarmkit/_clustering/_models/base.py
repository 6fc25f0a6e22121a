"""What fitted clusters are, whatever their shape."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import members_of
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._versioned import Versioned

# A row is noise if it lies so many standard deviations beyond the usual row of its cluster.
_NOISE_DEVIATIONS = 3.5
# A cluster's own estimate of that deviation is steadied by so many rows of the pooled one.
_PRIOR_ROWS = 100


@dataclass
class Clusters(Versioned, ABC):
    """Fitted clusters, which label blocks of rows.

    Attributes
    ----------
    centers : ndarray
        The mean of each cluster, among the rows as the table reads them.
    variance : float
        The usual squared distance from a row to its cluster, for each coordinate.
    thresholds : ndarray
        For each cluster, the squared distance beyond which a row does not count toward it.
    """

    shape: ClassVar[str]
    # Whether rows go to the nearest of `centers`, so that moving those changes the labels.
    follows_centers: ClassVar[bool] = False

    centers: Floats
    variance: float
    thresholds: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)

    @property
    def has_units(self) -> bool:
        """Whether distances are in the units of X."""
        return self.follows_centers

    @property
    def fitted(self) -> "Clusters":
        """The clusters that the fit found, of which these may be another level."""
        return self

    def share_out(self, chances: Floats, block: Any) -> Floats:
        """From the rows' probabilities of the `fitted` clusters to those of these."""
        return chances

    @abstractmethod
    def squared_distances(self, block: Any) -> Floats:
        """From each row to each cluster."""

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        """Each row's cluster, and the squared distance to it."""
        squares = self.squared_distances(block)
        labels = squares.argmin(axis=1)
        return labels.astype(np.int32), squares[np.arange(len(labels)), labels]

    def assign(self, block: Any) -> tuple[Labels, NDArray[np.bool_]]:
        """Each row's cluster, and whether it lies beyond that one's threshold."""
        labels, squares = self.nearest(block)
        return labels, squares > self.thresholds[labels]

    def select(self, which: Indices) -> Self:
        """Some of the clusters, in the order given."""
        return replace(self, centers=self.centers[which], thresholds=self.thresholds[which])

    def noise_thresholds(self, labels: Labels, squares: Floats) -> Floats:
        """Where noise begins, given what `nearest` says of the rows that made the clusters.

        The cube root of a Gaussian's squared distance is nearly normal (Wilson and Hilferty).
        Its spread is taken from the nearer half of the rows, which noise does not reach.
        """
        sizes = np.bincount(labels, minlength=len(self.centers))
        # New rows lie farther out than those to which a mean was fitted.
        roots = np.cbrt(squares * ((sizes + 1) / np.maximum(sizes - 1, 1))[labels])
        middles, spreads = np.zeros((2, len(sizes)))
        for cluster, own in enumerate(members_of(labels)):
            if len(own):
                middles[cluster] = np.median(roots[own])
                roots[own] /= middles[cluster] or 1
                spreads[cluster] = 1 - np.quantile(roots[own], 0.159)
        pooled = (1 - np.quantile(roots, 0.159)) * _PRIOR_ROWS
        spreads = (sizes * spreads + pooled) / (sizes + _PRIOR_ROWS)
        # The median of n values has 1.57 / n of their variance.
        deviations = _NOISE_DEVIATIONS * np.sqrt(1 + 1.57 / np.maximum(sizes, 1))
        return (middles * (1 + deviations * spreads)) ** 3 * (1 + 1e-9)

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        if version > 2:
            return state
        # A model of format 1 that was stored again in format 2 has none.
        known = state.pop("reaches")
        count = len(state["centers"])
        state["thresholds"] = known if len(known) == count else np.full(count, np.inf)
        return state
