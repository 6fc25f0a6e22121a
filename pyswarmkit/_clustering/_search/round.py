"""The swarm's search for round clusters, in which its centers are the clusters."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._criteria.overlap import auto
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._search.settings import INERTIA, Settings
from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.cluster.center_swarm import CenterSwarm
from pyswarmkit._progress import ProgressBar

_LLOYD_STEPS = 30
# The search ends after so many iterations that neither change the best count nor lower its
# scatter by this share. With a fixed count the centers are all there is to find, so it goes on.
_PATIENCE = 3
_FIXED_COUNT_PATIENCE = 8
_LEAST_GAIN = 1e-4
# Stability is judged by so many refits, each to at most so many points for a cluster.
_REFITS = 4
_POINTS_PER_CLUSTER = 100


class RoundResult(NamedTuple):
    centers: Floats
    scores: dict[int, float]
    n_iter: int


def rate(criterion: Criterion, subset: Subset, centers: Floats) -> float:
    """Infinity if a cluster is empty."""
    partition = Partition(subset, centers)
    score = criterion(partition) if partition.shares.all() else math.inf
    return math.inf if math.isnan(score) else score


def search_round(
    subset: Subset, settings: Settings, rng: np.random.Generator, start: Floats | None
) -> RoundResult:
    criterion = settings.criterion or auto
    counts = settings.counts(len(subset), is_limited=not subset.is_few_values)
    values = subset.values
    if values is not None and settings.criterion is None and counts[0] <= len(values) <= counts[1]:
        return RoundResult(subset.points[values], {len(values): -math.inf}, 1)

    rated = partial(rate, criterion, subset)
    swarm = CenterSwarm(
        subset.assigner, rated, counts, settings.n_particles, _LLOYD_STEPS, rng, settings.without
    )
    if start is not None:
        swarm.offer(start)
    patience = _FIXED_COUNT_PATIENCE if counts[0] == counts[1] else _PATIENCE
    leader = 0
    scatter_to_beat = math.inf
    last_gain = 0
    with ProgressBar(desc="MDPSOClustering", disable=not settings.verbose) as bar:
        while swarm.nit < min(settings.max_iter, last_gain + patience):
            swarm.step(INERTIA)
            centers, scatter, score = swarm.best(swarm.best_dim)
            if swarm.best_dim != leader or scatter < scatter_to_beat:
                leader = swarm.best_dim
                last_gain = swarm.nit
                scatter_to_beat = (1 - _LEAST_GAIN) * scatter
            bar.set_postfix(clusters=leader, score=f"{score:.4g}", refresh=False)
            bar.update()
    return RoundResult(centers.reshape(leader, -1), swarm.scores(), swarm.nit)


def refits_to_halves(subset: Subset, count: int, rng: np.random.Generator) -> list[Labels]:
    """The labels of all points under `count` centers, fitted anew to random halves of them."""
    size = max(min(len(subset) // 2, _POINTS_PER_CLUSTER * count), count)
    most = min(2 * count, size)
    refits = []
    for _ in range(_REFITS):
        drawn = rng.choice(len(subset), size, replace=False)
        half = Assigner(subset.points[drawn], subset.weights[drawn])
        # Twice the centers, merged by Ward's rule, seldom end in a poor local minimum.
        swarm = CenterSwarm(half, None, (count, most), 1, _LLOYD_STEPS, rng, frozenset({"fgbf"}))
        swarm.step(INERTIA)
        swarm.merge_down(most, [count])
        centers = swarm.best(min(swarm.scores()))[0].reshape(-1, subset.points.shape[1])
        refits.append(subset.assigner.assign_to(centers)[0].copy())
    return refits
