"""Fractional global best formation (FGBF): each cluster from the partition that has it best.

[Kiranyaz2010] takes each center from the particle that has it best. Here the parts are clusters of
any shape, so they are exchanged in blocks that cover the same points.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import renumbered, sizes_of
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._ext.cluster.neighbors import connect
from pyswarmkit._ext.cluster.partitions import overlaps

# A cluster counts by this power of its size: less than in proportion, so that rare groups matter.
SIZE_POWER = 0.5
# Clusters of two partitions are in one block if they share this much of the smaller one.
_OVERLAP = 0.2
# A block is exchanged if both sides have this share of their points in common, and the merit rises
# by more than the margin.
_SAME_POINTS = 0.9
_MARGIN = 0.02


@dataclass(frozen=True)
class Partition:
    labels: Labels
    merits: Floats  # of each cluster
    sizes: Floats

    @classmethod
    def of(cls, labels: Labels, merits: Floats, weights: Floats) -> Self:
        """Clusters that have no points are left out."""
        is_kept = np.bincount(labels, minlength=len(merits)) > 0
        labels = renumbered(labels)
        return cls(labels, merits[is_kept], sizes_of(labels, weights))

    @property
    def count(self) -> int:
        return len(self.merits)

    @property
    def merit(self) -> float:
        return mean_merit(self.merits, self.sizes)


def mean_merit(merits: Floats, sizes: Floats) -> float:
    votes = sizes**SIZE_POWER
    return float(votes @ merits / votes.sum())


def form_best(best: Partition, other: Partition, weights: Floats) -> Partition:
    """Wherever both divide the same points and `other` does so better, its clusters are taken."""
    ours, theirs, shared = overlaps(best.labels, other.labels, weights)
    is_joined = shared > _OVERLAP * np.minimum(best.sizes[ours], other.sizes[theirs])
    n_blocks = best.count + other.count
    blocks = connect(ours[is_joined], best.count + theirs[is_joined], n_blocks)
    our_blocks = blocks[: best.count]
    their_blocks = blocks[best.count :]

    is_within = our_blocks[ours] == their_blocks[theirs]
    common = np.bincount(our_blocks[ours], shared * is_within, n_blocks)
    our_sizes, our_merits = _of_blocks(best, our_blocks, n_blocks)
    their_sizes, their_merits = _of_blocks(other, their_blocks, n_blocks)
    is_taken = common > _SAME_POINTS * np.maximum(our_sizes, their_sizes)
    is_taken &= their_merits > our_merits + _MARGIN
    if not is_taken.any():
        return best

    # For each cluster, the one on the other side with which it shares most.
    order = np.argsort(shared, kind="stable")
    our_matches = np.empty(other.count, dtype=np.int32)
    our_matches[theirs[order]] = ours[order]
    their_matches = np.empty(best.count, dtype=np.int32)
    their_matches[ours[order]] = theirs[order]
    # A point whose cluster is replaced, and that no new one claims, joins its match in `other`.
    is_replaced = is_taken[our_blocks]
    labels = np.where(is_replaced[best.labels], our_matches[other.labels], best.labels)
    labels = np.where(is_replaced[labels], best.count + their_matches[labels], labels)
    labels = np.where(is_taken[their_blocks][other.labels], best.count + other.labels, labels)
    return Partition.of(labels, np.concatenate([best.merits, other.merits]), weights)


def _of_blocks(partition: Partition, blocks: Labels, n_blocks: int) -> tuple[Floats, Floats]:
    """The size and the merit of the partition within each block of its clusters."""
    votes = partition.sizes**SIZE_POWER
    totals = np.bincount(blocks, votes, n_blocks)
    merits = np.bincount(blocks, votes * partition.merits, n_blocks) / np.maximum(totals, 1e-300)
    return sizes_of(blocks, partition.sizes, n_blocks), merits
