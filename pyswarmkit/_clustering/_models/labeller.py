"""What a fitted estimator keeps, in order to label new rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.imputation import Imputer
from pyswarmkit._clustering._data.table import (
    NARROW,
    Indices,
    Labels,
    Table,
    Units,
    measure,
    safe_scale,
)
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.density import Density
from pyswarmkit._clustering._models.round import RoundClusters
from pyswarmkit._versioned import Versioned


@dataclass
class Labeller(Versioned):
    """Fitted clusters, with all that it takes to apply them to the rows of a table.

    One that was stored before format 4 has no `density`, and goes by its clusters' distances.
    """

    clusters: Clusters
    units: Units
    marks_noise: bool
    density: Density | None = None

    @classmethod
    def of_centers(cls, centers: NDArray[Any], mean_scatter: float) -> Self:
        """For round clusters, of which only the centers and the mean scatter are known."""
        scale = safe_scale(measure(centers)[0])
        variance = mean_scatter * scale * scale / centers.shape[1]
        clusters = RoundClusters(centers.astype(np.float64) * scale, min(variance, 1e300))
        clusters.thresholds = np.full(len(centers), np.inf)
        return cls(
            clusters, Units(scale, False, imputer=Imputer(clusters.centers)), marks_noise=False
        )

    def _migrate(self, state: dict[str, Any], version: int) -> dict[str, Any]:
        if version <= 2:
            state["units"] = state["units"]._replace(imputer=Imputer(state["clusters"].centers))
        return state

    def labels(self, table: Table) -> Labels:
        labels = np.empty(table.n_rows, dtype=np.int32)
        for span, block in table.blocks():
            labels[span], is_far = self.clusters.assign(block)
            labels[span][is_far & self.marks_noise] = -1
        labels[table.blanks()[0]] = -1
        return labels

    def distances(self, table: Table) -> NDArray[Any]:
        distances = np.empty((table.n_rows, len(self.clusters.centers)), dtype=table.float_type)
        scale = self.units.scale if self.clusters.has_units else 1
        for span, squares in self._squared_distances(table):
            with np.errstate(over="ignore"):
                distances[span] = np.sqrt(squares) / scale
            _keep_winners(distances[span], squares.argmin(axis=1), sign=1)
        distances[table.blanks()[0]] = np.nan
        return distances

    def probabilities(self, table: Table) -> NDArray[Any]:
        chances = np.empty((table.n_rows, len(self.clusters.centers)), dtype=table.float_type)
        for span, block in table.blocks(n_outputs=len(self.clusters.centers)):
            labels = self.clusters.assign(block)[0]
            found = self._probabilities(block)
            # Close to a boundary the density may favor another cluster. There the two are level.
            found[np.arange(len(labels)), labels] = found.max(axis=1)
            chances[span] = found / found.sum(axis=1, keepdims=True)
            _keep_winners(chances[span], labels, sign=-1)
        chances[table.blanks()[0]] = 1 / chances.shape[1]
        return chances

    def typicality(self, table: Table) -> NDArray[Any]:
        """Minus each row's distance from its cluster, at the fitted level."""
        distances = np.empty(table.n_rows, dtype=table.float_type)
        fitted = self.clusters.fitted
        for span, block in table.blocks(n_outputs=len(fitted.centers)):
            labels, squares = fitted.nearest(block)
            with np.errstate(over="ignore"):
                if self.density is None:
                    distances[span] = np.sqrt(squares / (fitted.variance + 1e-300))
                else:
                    distances[span] = self.density.distances(block, labels, fitted.centers)
        distances[table.blanks()[0]] = np.nan
        return -distances

    def _probabilities(self, block: Any) -> Floats:
        if self.density is not None:
            return self.clusters.share_out(self.density.probabilities(block), block)
        squares = self.clusters.squared_distances(block)
        excess = squares - squares.min(axis=1, keepdims=True)
        with np.errstate(over="ignore"):
            return softmax(excess / (-2 * self.clusters.variance - 1e-300), axis=1)

    def _squared_distances(self, table: Table) -> Iterator[tuple[slice, Floats]]:
        for span, block in table.blocks(n_outputs=len(self.clusters.centers)):
            yield span, self.clusters.squared_distances(block)


def ascending(centers: NDArray[Any]) -> Indices:
    """The order that sorts the centers."""
    return np.lexsort(centers[:, :NARROW].T[::-1])


def _keep_winners(values: NDArray[Any], winners: Any, sign: int) -> None:
    """Rounding can tie the best column with an earlier one. Move it ahead by one step."""
    tied = np.flatnonzero((sign * values).argmin(axis=1) != winners)
    values[tied, winners[tied]] = np.nextafter(values[tied, winners[tied]], -sign * np.inf)
