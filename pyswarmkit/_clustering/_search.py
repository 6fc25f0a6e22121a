"""Choose the sample and the range of counts, and run the swarm until it settles."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from tqdm.auto import tqdm

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._clustering._criteria import Criterion
from pyswarmkit._clustering._partition import Partition
from pyswarmkit._clustering._rows import NARROW, Rows
from pyswarmkit._clustering._sample import COMPARED_ROWS, Sample, distinct_rows, draw
from pyswarmkit._ext.cluster.center_swarm import CenterSwarm

_DEFAULT_LIMITS = (10, 256)
_ROWS_PER_CLUSTER = 64
_LEAST_SAMPLE = 4096
_INERTIA = 0.5
# The search ends after so many iterations in which the count stays and its inertia falls by
# less than the given share. With a fixed count the centers are all that there is to find.
_PATIENCE, _FIXED_COUNT_PATIENCE = 3, 8
_LEAST_GAIN = 1e-4


class Outcome(NamedTuple):
    centers: Floats
    scores: dict[int, float]
    n_iter: int
    limit_reached: int | None  # the upper limit of the count, if more clusters might be better


@dataclass(frozen=True)
class Search:
    """The settings of a search. `without` names the steps that `CenterSwarm` leaves out."""

    min_clusters: int
    max_clusters: int | None
    criterion: Criterion
    n_particles: int
    max_iter: int
    without: frozenset[str]
    verbose: bool

    def run(self, rows: Rows, rng: np.random.Generator) -> Outcome:
        self._check_size(rows)
        sample = self._draw_sample(rows, rng)
        least, most = self.min_clusters, self._upper_limit(len(sample))

        def rate(centers: Floats) -> float:
            partition = Partition(sample, centers)
            score = self.criterion(partition) if partition.shares.all() else math.inf
            return math.inf if math.isnan(score) else score

        swarm = CenterSwarm(
            sample.assigner, rate, (least, most), self.n_particles, rng, self.without
        )
        self._settle(swarm)
        count = swarm.best_dim
        centers = sample.lift(swarm.best(count)[0].reshape(count, -1))
        # With many clusters, the best count may fall just short of a limit that is too low.
        is_capped = least < most < len(sample) and count > 0.95 * most
        return Outcome(centers, swarm.scores(), swarm.nit, most if is_capped else None)

    def _settle(self, swarm: CenterSwarm) -> None:
        patience = _FIXED_COUNT_PATIENCE if swarm.min_dim == swarm.max_dim else _PATIENCE
        leader, inertia_to_beat, last_gain = 0, math.inf, 0
        with tqdm(desc="MDPSOClustering", disable=not self.verbose) as bar:
            while swarm.nit < min(self.max_iter, last_gain + patience):
                swarm.step(_INERTIA)
                _, inertia, score = swarm.best(swarm.best_dim)
                if swarm.best_dim != leader or inertia < inertia_to_beat:
                    leader, last_gain = swarm.best_dim, swarm.nit
                    inertia_to_beat = (1 - _LEAST_GAIN) * inertia
                bar.set_postfix(clusters=leader, score=f"{score:.4g}", refresh=False)
                bar.update()

    def _upper_limit(self, n_distinct: int) -> int:
        if self.max_clusters is not None:
            return min(self.max_clusters, n_distinct)
        low, high = _DEFAULT_LIMITS
        usual = min(max(math.isqrt(4 * n_distinct), low), high)
        return min(max(usual, 2 * self.min_clusters), n_distinct)

    def _draw_sample(self, rows: Rows, rng: np.random.Generator) -> Sample:
        indices, repeats = distinct_rows(rows, self._sample_size(rows.n_rows), rng)
        if len(indices) < self.min_clusters:
            # Nearly all rows are copies, and a draw may have missed the rest.
            indices, repeats = distinct_rows(rows, rows.n_rows, rng)
        elif len(indices) > (size := self._sample_size(len(indices))):
            kept, counts = draw(len(indices), repeats, size, rng)
            if len(kept) >= self.min_clusters:
                indices, repeats = indices[kept], counts
        if len(indices) < self.min_clusters:
            raise ValueError(
                f"min_clusters={self.min_clusters} needs at least as many distinct rows of "
                f"positive weight, but X has {len(indices)}."
            )
        return Sample(rows, indices, repeats, rng)

    def _sample_size(self, n_rows: int) -> int:
        least = COMPARED_ROWS if self.min_clusters == self.max_clusters else _LEAST_SAMPLE
        return max(_ROWS_PER_CLUSTER * self._upper_limit(n_rows), least)

    def _check_size(self, rows: Rows) -> None:
        """A particle keeps three sets of centers for each count that it visits."""
        least, most = self.min_clusters, self._upper_limit(rows.n_rows)
        n_counts, centers = most - least + 1, 8 * min(rows.n_features, NARROW) * (least + most) / 2
        per_particle = 32 * n_counts + 3 * centers * min(n_counts, self.max_iter)
        gaps_between_centers = 16 * most**2
        check_memory(
            f"n_particles={self.n_particles} with up to {most} clusters (max_clusters)",
            self.n_particles * per_particle + gaps_between_centers,
        )
