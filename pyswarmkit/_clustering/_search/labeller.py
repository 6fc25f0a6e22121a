"""What a fitted estimator keeps, in order to label new rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.yardstick import separation
from pyswarmkit._clustering._data.cleaning import is_wild
from pyswarmkit._clustering._data.drawing import COMPARED_ROWS, distinct_rows
from pyswarmkit._clustering._data.graph import Graph
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import (
    Labels,
    Source,
    Table,
    Units,
    largest_magnitude,
    safe_scale,
)
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.round import RoundClusters
from pyswarmkit._versioned import Versioned

_SCORED_POINTS = 4096


@dataclass
class Labeller(Versioned):
    """Fitted clusters, with all that it takes to apply them to the rows of a table."""

    clusters: Clusters
    units: Units
    marks_noise: bool

    @classmethod
    def of_centers(cls, centers: NDArray[Any], mean_scatter: float) -> Self:
        """For round clusters, of which only the centers and the mean scatter are known."""
        scale = safe_scale(largest_magnitude(centers))
        variance = mean_scatter * scale * scale / centers.shape[1]
        clusters = RoundClusters(centers.astype(np.float64) * scale, min(variance, 1e300))
        return cls(clusters, Units(scale, False), marks_noise=False)

    def labels(self, table: Table) -> Labels:
        labels = np.empty(table.n_rows, dtype=np.int32)
        for span, block in table.blocks():
            labels[span], squares = self.clusters.nearest(block)
            if self.marks_noise:
                labels[span][squares > self.clusters.reaches[labels[span]]] = -1
        return labels

    def distances(self, table: Table) -> NDArray[Any]:
        distances = np.empty((table.n_rows, len(self.clusters.centers)), dtype=table.float_type)
        scale = self.units.scale if self.clusters.has_units else 1
        for span, squares in self._squared_distances(table):
            with np.errstate(over="ignore"):
                distances[span] = np.sqrt(squares) / scale
            _keep_winners(distances[span], squares.argmin(axis=1), sign=1)
        return distances

    def probabilities(self, table: Table) -> NDArray[Any]:
        chances = np.empty((table.n_rows, len(self.clusters.centers)), dtype=table.float_type)
        for span, squares in self._squared_distances(table):
            excess = squares - squares.min(axis=1, keepdims=True)
            with np.errstate(over="ignore"):
                chances[span] = softmax(excess / (-2 * self.clusters.variance - 1e-300), axis=1)
            _keep_winners(chances[span], squares.argmin(axis=1), sign=-1)
        return chances

    def score(self, source: Source) -> float:
        rng = np.random.default_rng(0)
        draw = distinct_rows(source, COMPARED_ROWS, self.units.unit_rows, True, rng)
        subset = Subset(draw.keep(~is_wild(draw)), rng, unrounded_size=_SCORED_POINTS)
        if len(subset) < 3 or not subset.covariance.any():
            return 0.0
        graph = Graph(subset, 0, rng, most_size=_SCORED_POINTS)
        rows = Table(subset.table.X[subset.indices[graph.chosen]], None, self.units)
        return separation(graph, self.labels(rows))

    def _squared_distances(self, table: Table) -> Iterator[tuple[slice, Floats]]:
        for span, block in table.blocks(n_outputs=len(self.clusters.centers)):
            yield span, self.clusters.squared_distances(block)


def _keep_winners(values: NDArray[Any], winners: Any, sign: int) -> None:
    """Rounding can tie the best column with an earlier one. Move it ahead by one step."""
    tied = np.flatnonzero((sign * values).argmin(axis=1) != winners)
    values[tied, winners[tied]] = np.nextafter(values[tied, winners[tied]], -sign * np.inf)
