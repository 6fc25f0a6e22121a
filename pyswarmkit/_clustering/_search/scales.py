"""Search the scales at which the rows may be observations, and choose the one that is real."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pyswarmkit._clustering._criteria.network import Networks
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import renumbered
from pyswarmkit._clustering._data.repeats import Repeats, find_repeats
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._data.views import Scale
from pyswarmkit._clustering._search.fgbf import Partition
from pyswarmkit._clustering._search.refinement import refined
from pyswarmkit._clustering._search.settings import LEAST_POINTS, Settings
from pyswarmkit._clustering._search.swarm import ViewSwarm
from pyswarmkit._progress import ProgressBar

# Groups of fewer rows than this, on average, are too small to be clusters.
_LEAST_GROUP = 4
# Groups are tight if their rows lie at less than this share of the distance to the next group.
_TIGHT = 0.5


class Found(NamedTuple):
    swarm: ViewSwarm
    partition: Partition
    repeats: Repeats | None


def search_scales(
    subset: Subset,
    embedding: Embedding,
    settings: Settings,
    networks: Networks,
    rng: np.random.Generator,
    earlier: Labels | None = None,
) -> Found:
    """The coarsest scale that shows clusters, or else the last. `earlier` holds labels to try."""
    counts = settings.counts(len(subset), is_limited=False)
    finest, repeats = finest_scale(subset, embedding)
    with ProgressBar(desc="MDPSOClustering", disable=not settings.verbose) as bar:

        def report(count: int) -> None:
            bar.set_postfix(clusters=count, refresh=False)
            bar.update()

        for scale in scales(finest, repeats, counts[0]):
            swarm = ViewSwarm(scale, counts, settings, networks, rng)
            start = None if earlier is None else renumbered(scale.from_given(earlier))
            partition = swarm.run(start, report)
            if swarm.n_unlimited > 1:
                break
        partition = refined(swarm, partition)
        report(partition.count)
    return Found(swarm, partition, repeats)


def finest_scale(subset: Subset, embedding: Embedding) -> tuple[Scale, Repeats | None]:
    scale = Scale(embedding.columns, subset.repeats, subset.components is None)
    return scale, None if scale.is_spread else find_repeats(*scale.edges)


def scales(finest: Scale, repeats: Repeats | None, least: int) -> Iterator[Scale]:
    """Rows that nearly repeat may be one observation, or a small cluster: either is tried.

    Groups can be mere repeats if they are tight, and if there are many more of them than each has
    rows. They can be clusters if they are large enough, or cannot be repeats.
    """
    may_be_clusters = True
    if repeats is not None and repeats.tightness < _TIGHT:
        size = len(finest) / repeats.n_groups
        may_be_repeats = repeats.n_groups >= max(LEAST_POINTS, _LEAST_GROUP * size, least)
        may_be_clusters = size >= _LEAST_GROUP or not may_be_repeats
        if may_be_repeats:
            yield finest.merged(repeats.groups)
    if may_be_clusters:
        yield finest
