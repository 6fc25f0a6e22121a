"""The checked parameters of a fit, and the subset and the range of counts that they imply."""

import math
from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import check_memory
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._data.cleaning import is_wild
from pyswarmkit._clustering._data.drawing import COMPARED_ROWS, Draw, distinct_rows, spread_over
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import NARROW, Source
from pyswarmkit._clustering._search.flight import Pilot

_DEFAULT_LIMITS = (10, 256)
_ROWS_PER_CLUSTER = 64
_LEAST_SUBSET = 4096


@dataclass(frozen=True)
class Settings:
    """`criterion` is None if each model is to use its own."""

    min_clusters: int
    max_clusters: int | None
    shape: str
    criterion: Criterion | None
    unit_rows: bool
    outliers: bool
    pilot: Pilot

    @property
    def cleans(self) -> bool:
        """In place of k-means, every row counts as it is."""
        is_plain = self.min_clusters == self.max_clusters or self.criterion is not None
        return self.outliers or self.shape != "round" or not is_plain

    def counts(self, n_distinct: int, each_may_be_one: bool = False) -> tuple[int, int]:
        """The fewest and the most clusters."""
        low, high = _DEFAULT_LIMITS
        usual = max(min(max(math.isqrt(4 * n_distinct), low), high), 2 * self.min_clusters)
        most = min(self.max_clusters or (n_distinct if each_may_be_one else usual), n_distinct)
        return min(self.min_clusters, most), most

    def doubt_about(self, n_clusters: int, n_distinct: int) -> str | None:
        """A warning, if the limits on the count were missed or may have shaped the answer."""
        if n_clusters < self.min_clusters:
            return (
                f"Found {n_clusters} clusters, fewer than min_clusters={self.min_clusters}, "
                "as X has too few distinct rows of positive weight."
            )
        least, most = self.counts(n_distinct)
        # With many clusters, the best count may fall just short of a limit that is too low.
        if least < most < n_distinct and 0.95 * most < n_clusters <= most:
            return (
                f"Found {n_clusters} clusters with an upper limit of {most}. "
                "There may be more: raise max_clusters."
            )
        return None

    def draw_subset(self, source: Source, rng: np.random.Generator) -> Subset:
        self._check_size(source)
        size = self._subset_size(source.n_rows)
        draw = distinct_rows(source, size, self.unit_rows, self.cleans, rng)
        if len(draw.indices) < self.min_clusters and source.n_rows > size:
            # Nearly all rows are copies, and the draw may have missed the rest.
            draw = distinct_rows(source, source.n_rows, self.unit_rows, self.cleans, rng)
        elif len(draw.indices) > (size := self._subset_size(len(draw.indices))):
            kept, counts = spread_over(len(draw.indices), draw.repeats, size, rng.random())
            draw = self._if_enough(Draw(draw.table, draw.indices[kept], counts), draw)
        if not self.cleans:
            return Subset(draw, rng)
        draw = self._if_enough(draw.keep(~is_wild(draw)), draw)
        return Subset(
            draw, rng, unrounded_size=size if len(draw.indices) > self.min_clusters else 0
        )

    def _if_enough(self, smaller: Draw, whole: Draw) -> Draw:
        return smaller if len(smaller.indices) >= self.min_clusters else whole

    def _subset_size(self, n_rows: int) -> int:
        least = COMPARED_ROWS if self.min_clusters == self.max_clusters else _LEAST_SUBSET
        return max(_ROWS_PER_CLUSTER * self.counts(n_rows)[1], least)

    def _check_size(self, source: Source) -> None:
        """A particle keeps three sets of centers for each count that it visits."""
        (least, most), pilot = self.counts(source.n_rows), self.pilot
        n_counts = most - least + 1
        centers = 8 * min(source.n_features, NARROW) * (least + most) / 2
        per_particle = 32 * n_counts + 3 * centers * min(n_counts, pilot.max_iter)
        gaps_between_centers = 16 * most**2
        check_memory(
            f"n_particles={pilot.n_particles} with up to {most} clusters (max_clusters)",
            pilot.n_particles * per_particle + gaps_between_centers,
        )
