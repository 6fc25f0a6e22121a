"""What a cluster model is. A new one subclasses both classes, and gets a row in `SHAPES`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._versioned import Versioned

# A row is noise if it lies so many standard deviations beyond the usual row of its cluster.
_NOISE_DEVIATIONS = 3.5


@dataclass
class Clusters(Versioned, ABC):
    """Fitted clusters, which label blocks of rows.

    Attributes
    ----------
    centers : ndarray
        The mean of each cluster, in the columns of X.
    variance : float
        A row's memberships are proportional to ``exp(-squared distance / (2 * variance))``.
    reaches : ndarray
        For each cluster, the squared distance beyond which a row does not count toward it.
    """

    # Whether rows go to the nearest of `centers`, so that moving those changes the labels.
    follows_centers: ClassVar[bool] = False
    # Whether distances are in the units of X.
    has_units: ClassVar[bool] = False

    centers: Floats
    variance: float
    reaches: Floats = field(default_factory=lambda: np.zeros(0), kw_only=True)

    @abstractmethod
    def squared_distances(self, block: Any) -> Floats:
        """From each row to each cluster."""

    def nearest(self, block: Any) -> tuple[Labels, Floats]:
        """Each row's cluster, and the squared distance to it."""
        squares = self.squared_distances(block)
        labels = squares.argmin(axis=1)
        return labels.astype(np.int32), squares[np.arange(len(labels)), labels]

    def select(self, which: Indices) -> Self:
        """Some of the clusters, in the order given."""
        return replace(self, centers=self.centers[which], reaches=self.reaches[which])

    def noise_reaches(self, labels: Labels, squares: Floats) -> Floats:
        """Where noise begins, given what `nearest` says of the searched rows.

        The cube root of a Gaussian's squared distance is nearly normal (Wilson and Hilferty).
        Its spread is taken from the nearer half of the rows, which noise does not reach.
        """
        reaches = np.zeros(len(self.centers))
        for cluster in np.unique(labels):
            own = squares[labels == cluster]
            low, middle = np.quantile(np.cbrt(own), [0.159, 0.5])
            reaches[cluster] = (middle + _NOISE_DEVIATIONS * (middle - low)) ** 3 * (1 + 1e-9)
        return reaches


class Reading(NamedTuple):
    """The clusters that a model sees in a set of centers. A lower `score` is better."""

    score: float
    n_clusters: int
    labels: Any  # of the graph's points, if the model works on those
    details: Any


class Flight(NamedTuple):
    """What a model asks of the swarm."""

    points: Assigner
    counts: tuple[int, int]  # the fewest and the most centers
    effort: float = 1  # the share of `n_particles` that it needs
    max_steps: int = 30  # of Lloyd's, in one evaluation
    patience: int = 3  # iterations without a gain, after which it ends
    starts: tuple[Floats, ...] = ()
    # An iteration gains if it changes the best count, or lowers its scatter by this share.
    least_gain: float = 1


class Model(ABC):
    """The swarm moves centers, and a model reads each record that they set as clusters."""

    shape: ClassVar[str]
    # Whether a count's tightest centers stand for it, rather than those that scored best.
    prefers_tight: ClassVar[bool] = False

    @abstractmethod
    def flights(self) -> list[Flight]: ...

    @abstractmethod
    def read(self, points: Assigner, centers: Floats) -> Reading: ...

    @abstractmethod
    def build(self, reading: Reading) -> Clusters:
        """Clusters that can label any row."""
