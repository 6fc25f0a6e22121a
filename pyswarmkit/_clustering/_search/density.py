"""Fit Gaussians to the clusters that were found, for probabilities and for strange rows."""

import math
from dataclasses import replace

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import MOST_COLUMNS, members_of
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Indices, Labels
from pyswarmkit._clustering._models.density import Density, squared_residuals
from pyswarmkit._clustering._models.tree import Level, Tree
from pyswarmkit._ext.cluster.merging import ward_links
from pyswarmkit._ext.cluster.mixture import Mixture

# The rows are thinned to about so many, but a cluster keeps so many if it has them.
_ROWS = 2048
_ROWS_OF_A_CLUSTER = 64
# The labels cut overlapping clusters apart, and EM steps give them their tails back.
# Fewer steps are taken if a Gaussian would vanish.
_EM_STEPS = (12, 4, 1)
_LEAST_GAIN = 1e-3
# `Mixture` drops a Gaussian of fewer than two rows.
_LEAST_ROWS = 2.001
# The least variance, as a share of that within the tree's leaves.
_RIDGE = 0.01


def fit_density(subset: Subset, level: Level, marks_noise: bool) -> Density:
    """`level` is the lowest of the tree, and labels rows by their leaves."""
    tree = level.tree
    centers = level.base.centers
    basis = tree.projection.basis[:, :MOST_COLUMNS].copy()
    projection = replace(tree.projection, basis=basis, to_sphere=False)
    parts: list[tuple[np.ndarray, ...]] = []
    for span, block in subset.table.blocks(subset.indices, n_outputs=len(centers)):
        leaves, is_far = level.assign(block)
        squares = squared_residuals(projection, block, tree.owners[leaves], centers)
        weights = subset.weights[span] * len(subset) * ~(is_far & marks_noise)
        parts.append((projection(block), weights, leaves, squares))
    # Each center stands in as a light row, since the sample may hold none of a cluster's.
    first_leaves = np.unique(tree.owners, return_index=True)[1]
    light = np.full(len(centers), 1e-9)
    parts.append((projection(centers), light, first_leaves, np.zeros(len(centers))))
    points, weights, leaves, squares = map(np.concatenate, zip(*parts, strict=True))

    labels = tree.owners[leaves]
    sizes = np.bincount(labels, weights)
    residuals = np.bincount(labels, weights * squares) / sizes
    kept = _thinned(labels, weights)
    weights = weights[kept] * (sizes / np.bincount(labels[kept], weights[kept]))[labels[kept]]
    weights /= weights.mean()
    ridge = _RIDGE * tree.variance
    groups = _group_leaves(tree, points[kept], weights, leaves[kept], ridge)
    firsts, gaussians = np.unique(groups[leaves[kept]], return_inverse=True)
    weights *= np.maximum(_LEAST_ROWS / np.bincount(gaussians, weights), 1)[gaussians]

    mixture = Mixture(points[kept], weights, ridge)
    for n_steps in _EM_STEPS:
        _, means, whiteners, offsets = mixture.fit(gaussians, n_steps, _LEAST_GAIN)
        if len(means) == len(firsts):
            break
    return Density(projection, means, whiteners, offsets, tree.owners[firsts], residuals, ridge)


def _thinned(labels: Labels, weights: Floats) -> Indices:
    kept = []
    for own in members_of(labels):
        own = own[weights[own] > 0]
        size = max(_ROWS * len(own) // len(labels), _ROWS_OF_A_CLUSTER)
        kept.append(own[:: max(len(own) // size, 1)])
    return np.concatenate(kept)


def _group_leaves(
    tree: Tree, points: Floats, weights: Floats, leaves: Labels, ridge: float
) -> Indices:
    """For each leaf, one that stands for its Gaussian.

    Each cluster's leaves merge by Ward's rule, and that tree is pruned to the least BIC. So a
    convex cluster is one Gaussian, and a ring a chain of them.
    """
    groups = np.arange(len(tree.owners))
    n_columns = points.shape[1]
    penalty = (n_columns + 1) * (n_columns + 2) / 2 * math.log(len(points))
    for own in members_of(tree.owners):
        if len(own) <= 2:
            groups[own] = own[0]
            continue
        moments = []
        for leaf in own:
            rows = np.flatnonzero(leaves == leaf)
            offsets = points[rows] - tree.centers[own[0], :n_columns]
            padded = np.column_stack([np.ones(len(rows)), offsets])
            moments.append((padded.T * weights[rows]) @ padded)
        costs = [_deviance(each, ridge) + penalty for each in moments]
        branches = np.arange(len(own))
        for pair in ward_links(tree.centers[own], tree.sizes[own])[1]:
            one, other = branches[pair]
            branches[branches == other] = one
            moments[one] = moments[one] + moments[other]
            apart = costs[one] + costs[other]
            together = _deviance(moments[one], ridge) + penalty
            costs[one] = min(apart, together)
            if together <= apart:
                groups[own[branches == one]] = own[one]
    return groups


def _deviance(moments: Floats, ridge: float) -> float:
    """Minus twice the log-likelihood of some rows under their own Gaussian, up to a constant.

    `moments` holds the sums of products of 1 and the rows' coordinates. Rows that are too few to
    estimate a covariance get infinity.
    """
    size = moments[0, 0]
    if size < 2 * len(moments):
        return math.inf
    mean = moments[0, 1:] / size
    covariance = moments[1:, 1:] / size - np.outer(mean, mean) + ridge * np.eye(len(mean))
    return float(size * (np.linalg.slogdet(covariance)[1] - 2 * math.log(size)))
