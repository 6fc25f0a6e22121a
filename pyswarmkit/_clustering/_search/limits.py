"""Hold the clusters to the user's limits, by moving through their tree."""

import math

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.classic import Criterion
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.graph import renumbered
from pyswarmkit._clustering._data.subset import Subset, means_of
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._models.tree import Tree


def condense(
    tree: Tree, sizes: Floats, least_size: float, joins_only_linked: bool
) -> tuple[Labels, NDArray[np.bool_]]:
    """Each cluster's group, and whether that is large enough; as HDBSCAN's condensed tree.

    Going up the tree, small groups join until they are large enough. One that meets a large group
    first is left over. If no group is large enough, all make one.
    """
    groups = np.arange(len(sizes))
    sizes = sizes.copy()
    n_apart = len(sizes) - len(tree.links)
    branches = groups.copy()
    joins = tree.joins()[len(tree.owners) - len(sizes) :]
    is_closed = sizes >= least_size
    for pair in joins[: len(sizes) - n_apart] if joins_only_linked else joins:
        a, b = branches[tree.owners[list(pair)]]
        if not is_closed[a] and not is_closed[b]:
            groups[groups == b] = a
            sizes[a] += sizes[b]
        is_closed[a] |= is_closed[b] or sizes[a] >= least_size
        branches[branches == b] = a
    if not (is_large := sizes[groups] >= least_size).any():
        return np.zeros(len(groups), dtype=np.int32), ~is_large
    return groups.astype(np.int32), is_large


def best_level(
    tree: Tree, leaves: Labels, counts: range, subset: Subset, criterion: Criterion
) -> tuple[Labels, dict[int, float]]:
    """The points' labels at the level that a criterion likes best, and the score of each level."""
    scores: dict[int, float] = {}
    for groups in tree.cuts(counts):
        labels = renumbered(groups[leaves])
        centers = means_of(subset.points, subset.weights, labels)
        score = criterion(Partition(subset, centers, labels))
        score = math.inf if math.isnan(score) else score
        if score <= min(scores.values(), default=math.inf):
            best = labels
        scores[len(centers)] = score
    return best, dict(sorted(scores.items()))
