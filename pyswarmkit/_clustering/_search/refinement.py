"""Two last looks at the swarm's answer, for what a mean over its clusters hardly notices."""

import numpy as np

from pyswarmkit._clustering._data.graph import majority, members_of, renumbered
from pyswarmkit._clustering._data.table import Indices
from pyswarmkit._clustering._data.views import AS_GIVEN
from pyswarmkit._clustering._search.fgbf import Partition, form_best, mean_merit
from pyswarmkit._clustering._search.swarm import ViewSwarm
from pyswarmkit._ext.cluster.neighbors import connect

# A region is searched if it has so many points, and leaves out so large a share of the others.
_LEAST_POINTS = 100
_LEAST_LEFT_OUT = 0.1
# Clusters of this merit need no second look.
_BEYOND_DOUBT = 0.9
# A rare group has under this share of the points, but at least so many, and is so well separated.
_RARE_SHARE = 0.05
_LEAST_RARE = 5
_CLEAR = 0.9
# The cluster from which it is taken is so many times as large.
_HOST_FACTOR = 4


def refined(swarm: ViewSwarm, best: Partition) -> Partition:
    if "fgbf" in swarm.settings.without or swarm.settings.shape == "elliptical":
        return best
    return _with_rare_groups(swarm, _with_regions_searched(swarm, best))


def _with_rare_groups(swarm: ViewSwarm, best: Partition) -> Partition:
    """The linkage alone decides on these. Each that the first tree shows leaves its cluster."""
    vote = swarm.particles[0].candidates[0]
    groups = vote.labels()
    sizes = np.bincount(groups)
    hosts = majority(groups, best.labels)
    is_rare = (sizes >= _LEAST_RARE) & (sizes < _RARE_SHARE * len(groups))
    is_rare &= _HOST_FACTOR * sizes < np.bincount(best.labels)[hosts]
    is_rare &= vote.evidence["least_separation"] > _CLEAR
    labels = np.where(is_rare[groups], best.count + groups, best.labels)
    merits = np.concatenate([best.merits, vote.evidence["least_separation"]])
    formed = Partition.of(labels, merits, swarm.scale.weights)
    return formed if swarm.is_allowed(formed.count) else best


def _with_regions_searched(swarm: ViewSwarm, best: Partition) -> Partition:
    """Another swarm searches each doubtful region alone, and FGBF takes what it does better."""
    weights = swarm.scale.weights
    for members in _doubtful_regions(swarm, best):
        scale = swarm.scale.part(members)
        found = ViewSwarm(scale, (1, len(scale)), swarm.settings, swarm.networks, swarm.rng).run()
        labels = best.labels.copy()
        labels[members] = best.count + found.labels
        merits = np.concatenate([best.merits, found.merits])
        formed = form_best(best, Partition.of(labels, merits, weights), weights)
        if swarm.is_allowed(formed.count):
            best = formed
    return best


def _doubtful_regions(swarm: ViewSwarm, best: Partition) -> list[Indices]:
    """A region is a group of clusters that no edge of the neighbor graph leaves."""
    ends = best.labels[swarm.views[AS_GIVEN].graph.indices]
    starts = np.broadcast_to(best.labels[:, None], ends.shape)
    is_cut = starts != ends
    regions = renumbered(connect(starts[is_cut], ends[is_cut], best.count))
    found = []
    for region, members in enumerate(members_of(regions[best.labels])):
        is_own = regions == region
        is_doubtful = mean_merit(best.merits[is_own], best.sizes[is_own]) < _BEYOND_DOUBT
        if is_doubtful and _LEAST_POINTS <= len(members) <= (1 - _LEAST_LEFT_OUT) * len(ends):
            found.append(members)
    return found
