"""The partitions that particles propose, and the trees from which some are cut."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._data.views import View
from pyswarmkit._ext.cluster.linking import prune


@dataclass(eq=False)
class Candidate:
    """A partition that a particle proposed.

    Attributes
    ----------
    own_labels
        Of the points of the view, in the smallest type that holds them.
    evidence
        A record for each cluster, of what the view shows.
    is_linked
        Whether it is a cut of a tree, and not the model's own clusters.
    votes
        The number of trees whose usual cut it is.
    merits
        For each cluster, how like a true one it is expected to be. `Jury.judge` sets them.
    """

    view: View
    model: str
    own_labels: NDArray[Any]
    evidence: Any
    is_linked: bool
    votes: int = 0
    merits: Any = None

    @property
    def count(self) -> int:
        return len(self.evidence)

    @property
    def sizes(self) -> Floats:
        return self.evidence["size"]

    @property
    def is_convex(self) -> bool:
        """Whether its clusters are cells or Gaussians of the rows as they are given."""
        is_model = self.model in ("round", "gaussians") and not self.is_linked
        return is_model and self.view.viewpoint.geometry == "given"

    def labels(self, points: Any = slice(None)) -> Labels:
        """Of these points of the scale, or of all."""
        return self.own_labels.take(self.view.nearest[points]).astype(np.int32)


class LinkedTree(NamedTuple):
    """Each point's leaf, and the links that `link` made between the leaves."""

    leaves: Labels
    children: Indices
    separations: Floats
    entropies: Floats

    def cut(self, level: float) -> Labels:
        """The cluster of each leaf.

        It keeps the splits whose separations, weighed by their entropies, exceed the level by
        most. That maximizes the information expected about the true clusters, less the level times
        the partition's own entropy.
        """
        gains = self.entropies * (self.separations - level)
        return prune(self.children, gains, self.leaves.max() + 1)
