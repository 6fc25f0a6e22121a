"""The coordinates in which shapes are judged."""

import math

import numpy as np

from pyswarmkit._clustering._data.graph import MOST_COLUMNS
from pyswarmkit._clustering._data.projection import Projection
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import squared_lengths, unit_length


class Embedding:
    """A subset's `points`, centered and of unit spread, and the `projection` from rows to such.

    Columns that do not vary are dropped. Many columns are turned to their principal axes, the
    leading ones first. `columns` holds the same points without that turn.
    """

    def __init__(self, subset: Subset) -> None:
        varying = np.flatnonzero(subset.varies) if subset.varies.any() else np.arange(1)
        axes = np.eye(len(subset.varies))[:, varying]
        if len(varying) > MOST_COLUMNS:
            axes = axes @ np.linalg.eigh(subset.covariance[np.ix_(varying, varying)])[1][:, ::-1]
        spread = math.sqrt(np.trace(subset.covariance)) or 1
        axes /= spread
        self.columns = np.ascontiguousarray((subset.points - subset.mean)[:, varying] / spread)
        self.points = (subset.points - subset.mean) @ axes
        self.projection = Projection(varying, subset.mean[varying], axes[varying])
        if subset.components is None:
            return
        # Projecting shortens rows unequally. If only their directions mattered, that stays so.
        lengths = squared_lengths(subset.table.take(subset.indices[:: len(subset) // 255 + 1]))
        to_sphere = len(varying) > MOST_COLUMNS and np.allclose(lengths[lengths > 0], 1, atol=0.01)
        inner = subset.components.projection
        origin = inner.origin + inner.basis @ subset.mean
        self.projection = Projection(inner.columns, origin, inner.basis @ axes, bool(to_sphere))
        if to_sphere:
            self.points = unit_length(self.points)
            self.columns = unit_length(self.columns)
