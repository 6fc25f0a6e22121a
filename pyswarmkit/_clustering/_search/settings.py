"""The checked parameters of a fit, and the subset and the range of counts that they imply."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import check_memory
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._data.cleaning import is_wild
from pyswarmkit._clustering._data.drawing import COMPARED_ROWS, Draw, distinct_rows, spread_over
from pyswarmkit._clustering._data.metrics import units_for
from pyswarmkit._clustering._data.subset import LEAST_SUBSET, Subset
from pyswarmkit._clustering._data.table import NARROW, Source
from pyswarmkit._clustering._mixed.encoding import Levels

METHODS = ("auto", "kiranyaz")
SHAPES = ("auto", "round", "elliptical", "connected")
# The share of its velocity that a particle keeps.
INERTIA = 0.5
# Fewer points than this have no shape to speak of.
LEAST_POINTS = 12
_ROUND_LIMITS = (10, 256)
_ROWS_PER_CLUSTER = 64


@dataclass(frozen=True)
class Settings:
    """`criterion` is None for "auto". `without` names the steps that `CenterSwarm` leaves out."""

    min_clusters: int
    max_clusters: int | None
    min_cluster_size: float
    shape: str
    criterion: Criterion | None
    metric: str
    outliers: bool
    n_particles: int
    max_iter: int
    without: frozenset[str]
    verbose: bool
    categories: Sequence[Levels] = ()  # of a mixed frame
    method: str = "auto"

    @property
    def cleans(self) -> bool:
        """In place of k-means, every row counts as it is."""
        is_plain = self.min_clusters == self.max_clusters or self.criterion is not None
        return self.outliers or self.shape != "round" or not is_plain

    def counts(self, n_distinct: int, is_limited: bool = True) -> tuple[int, int]:
        """The fewest and the most clusters. Only a search of round ones needs a default limit."""
        low, high = _ROUND_LIMITS
        usual = max(min(max(math.isqrt(4 * n_distinct), low), high), 2 * self.min_clusters)
        most = min(self.max_clusters or (usual if is_limited else n_distinct), n_distinct)
        return min(self.min_clusters, most), most

    def draw_subset(self, source: Source, rng: np.random.Generator) -> Subset:
        self._check_size(source)
        total = source.n_rows if source.weights is None else float(source.weights.sum())
        if self.min_cluster_size * self.min_clusters > total:
            raise ValueError(
                f"min_cluster_size={self.min_cluster_size:g} for min_clusters={self.min_clusters} "
                f"is more than the weight of all rows, {total:g}."
            )
        units = units_for(self.metric, source)
        size = self._subset_size(source.n_rows)
        draw = distinct_rows(source, size, units, self.cleans, rng)
        is_sample = source.n_rows > max(size, COMPARED_ROWS)
        if len(draw.indices) < self.min_clusters and source.n_rows > size:
            # Nearly all rows are copies, and the draw may have missed the rest.
            draw = distinct_rows(source, source.n_rows, units, self.cleans, rng)
        elif len(draw.indices) > (size := self._subset_size(len(draw.indices))):
            kept, counts = spread_over(len(draw.indices), draw.repeats, size, rng.random())
            draw = self._if_enough(Draw(draw.table, draw.indices[kept], counts), draw)
            is_sample = True
        if not self.cleans:
            return Subset(draw, total, is_sample)
        draw = self._if_enough(draw.keep(~is_wild(draw)), draw)
        if self.shape != "round" or len(draw.indices) <= self.min_clusters:
            return Subset(draw, total, is_sample)
        # The search of round clusters has no other view of rounded numbers than this.
        return Subset(draw, total, is_sample, unrounded_size=max(len(draw.indices), LEAST_SUBSET))

    def _if_enough(self, smaller: Draw, whole: Draw) -> Draw:
        return smaller if len(smaller.indices) >= self.min_clusters else whole

    def _subset_size(self, n_rows: int) -> int:
        least = COMPARED_ROWS if self.min_clusters == self.max_clusters else LEAST_SUBSET
        if self.shape != "round":
            least = _ROWS_PER_CLUSTER * _ROUND_LIMITS[1]
        return max(_ROWS_PER_CLUSTER * self.counts(n_rows)[1], least)

    def _check_size(self, source: Source) -> None:
        """A particle keeps three sets of centers for each count that it visits."""
        least, most = self.counts(source.n_rows)
        n_counts = most - least + 1
        centers = 8 * min(source.n_features, NARROW) * (least + most) / 2
        per_particle = 32 * n_counts + 3 * centers * min(n_counts, self.max_iter)
        gaps_between_centers = 16 * most**2
        check_memory(
            f"n_particles={self.n_particles} with up to {most} clusters (max_clusters)",
            self.n_particles * per_particle + gaps_between_centers,
        )
