"""The search of ``method="kiranyaz"``. Its inertia has a schedule, so it never stops early."""

from functools import partial

import numpy as np

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._clustering._criteria.classic import kiranyaz
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._search.round import RoundResult, rate
from pyswarmkit._clustering._search.settings import Settings
from pyswarmkit._ext.cluster.index_swarm import IndexSwarm
from pyswarmkit._progress import ProgressBar

_FIRST_INERTIA = 0.9
_LAST_INERTIA = 0.4


def search_as_published(
    subset: Subset, settings: Settings, rng: np.random.Generator, start: Floats | None
) -> RoundResult:
    criterion = settings.criterion
    assert criterion is not None
    counts = settings.counts(len(subset))
    n_pooled = min(settings.n_particles * counts[1], len(subset))
    check_memory(f"n_particles={settings.n_particles}, for the spanning tree,", 8.0 * n_pooled**2)
    swarm = IndexSwarm(
        subset.assigner,
        None if criterion is kiranyaz else partial(rate, criterion, subset),
        subset.table.units.scale,
        counts,
        settings.n_particles,
        "fgbf" not in settings.without,
        rng,
    )
    if start is not None:
        swarm.offer(start)
    with ProgressBar(
        desc="MDPSOClustering", total=settings.max_iter, disable=not settings.verbose
    ) as bar:
        for nit in range(settings.max_iter):
            swarm.step(_FIRST_INERTIA + (_LAST_INERTIA - _FIRST_INERTIA) * nit / settings.max_iter)
            bar.set_postfix(clusters=swarm.best_dim, refresh=False)
            bar.update()
    centers = swarm.best(swarm.best_dim)[0].reshape(swarm.best_dim, -1)
    return RoundResult(centers, swarm.scores(), swarm.nit)
