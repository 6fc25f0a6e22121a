"""The small weighted set of points on which the swarm searches."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.drawing import Draw
from pyswarmkit._clustering._data.lazy import lazy
from pyswarmkit._clustering._data.projection import PrincipalComponents
from pyswarmkit._clustering._data.rounding import dither_columns, few_values, spread_copies
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._ext.cluster.assignment import Assigner, tally

# A sample has at least so many rows, if X has.
LEAST_SUBSET = 4096


class Subset:
    """Drawn rows as dense `points`; wide rows are cut to their principal components.

    With `unrounded_size`, rounded numbers are spread out, into at most so many points.

    Attributes
    ----------
    indices : ndarray
        The row of `table` that each point came from.
    repeats : ndarray
        How many rows of X each point stands for.
    weights : ndarray
        The same, as shares that sum to 1.
    total_weight : float
        Of all rows of X.
    is_sample : bool
        Whether X has further distinct rows.
    n_varying : int
        The number of columns of `points` that are not constant, but at least 1.
    values : ndarray or None
        The few points that make up nearly all rows, and so are a cluster each, if there are such.
    """

    def __init__(
        self, draw: Draw, total_weight: float, is_sample: bool, unrounded_size: int = 0
    ) -> None:
        self.total_weight = total_weight
        self.is_sample = is_sample
        # Fixed, so that every seed searches the same points.
        rng = np.random.default_rng(0)
        self.table, self.indices, self.repeats = draw
        self.components = None
        if self.table.is_wide:
            shares = self.repeats / self.repeats.sum()
            self.components = PrincipalComponents(self.table, self.indices, shares, rng)
        self.points = self.components.points if self.components else self.table.take(self.indices)
        self.values = few_values(self.points, self.repeats)
        self.is_few_values = self.values is not None
        if unrounded_size and not self.is_few_values and not self.components:
            origins, points, self.repeats = spread_copies(
                self.points, self.repeats, unrounded_size, rng
            )
            self.points = dither_columns(points, rng)
            self.indices = self.indices[origins]
        self.weights = self.repeats / self.repeats.sum()
        self.assigner = Assigner(self.points, self.weights)

        offsets = self.points - self.points[0]
        self.varies = offsets.any(axis=0)
        self.n_varying = max(int(np.count_nonzero(self.varies)), 1)
        mean_offset = self.weights @ offsets
        offsets -= mean_offset
        offsets *= np.sqrt(self.weights)[:, None]
        self.mean = self.points[0] + mean_offset
        self.covariance = offsets.T @ offsets

    def __len__(self) -> int:
        return len(self.indices)

    @lazy
    def usual_weight(self) -> float:
        return float(np.median(self.weights))

    def lift(self, centers: Floats) -> Floats:
        """From the columns of `points` to those of X."""
        return self.components.lift(centers) if self.components else centers


def means_of(points: Floats, weights: Floats, labels: Labels) -> Floats:
    """Of each cluster. They are summed about a member, so that data far out stays exact."""
    anchors = np.tile(points[0], (labels.max() + 1, 1))
    anchors[labels] = points
    _, sizes, pulls = tally(points, weights, anchors, labels)
    return anchors + pulls / np.where(sizes > 0, sizes, 1)[:, None]
