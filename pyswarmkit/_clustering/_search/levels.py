"""Join clusters that differ in nothing but the level of one category.

A category that is related to the rest is seldom pure, and the rows with another level lie apart
from their cluster. But there it is unrelated to the other columns, so it must not part the rows.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import renumbered
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._mixed.encoding import Levels

# A category parts two clusters if the total variation between their levels is this large.
_PARTED = 0.5
# The other columns differ by less than Cohen's large effect, or within so many standard errors.
_LARGE_EFFECT = 0.8
_STANDARD_ERRORS = 3


class _Sums(NamedTuple):
    """Over each cluster's rows. `levels` holds a table for each category."""

    n_points: Floats
    weights: Floats
    values: Floats
    squares: Floats
    levels: list[Floats]


def join_levels(labels: Labels, subset: Subset, categories: Sequence[Levels]) -> Labels:
    """Pairs join one at a time, the most alike first."""
    if not categories or labels.max() == 0:
        return labels
    rows = subset.table.take(subset.indices)
    sums = _add_up(labels, rows, subset, categories)
    groups = np.arange(len(sums.weights), dtype=np.int32)
    differences = np.array([_differences(sums, int(group), categories) for group in groups])
    while differences.min() < 1:
        kept, gone = np.unravel_index(differences.argmin(), differences.shape)
        groups[groups == gone] = kept
        for table in (*sums[:-1], *sums.levels):
            table[kept] += table[gone]
        is_left = groups == np.arange(len(groups))
        new = np.where(is_left, _differences(sums, int(kept), categories), np.inf)
        differences[kept] = new
        differences[:, kept] = new
        differences[gone] = np.inf
        differences[:, gone] = np.inf
    return renumbered(groups[labels])


def _add_up(labels: Labels, rows: Floats, subset: Subset, categories: Sequence[Levels]) -> _Sums:
    weights = subset.weights
    count = int(labels.max()) + 1

    def by_cluster(columns: Floats) -> Floats:
        return np.column_stack([np.bincount(labels, weights * column) for column in columns.T])

    tables = []
    for category in categories:
        codes = category.codes(rows)
        table = np.zeros((count, codes.max() + 1))
        np.add.at(table, (labels, codes), weights)
        tables.append(table)
    sizes = np.bincount(labels, weights).astype(float)
    n_points = sizes * max(len(rows), subset.repeats.sum() / subset.repeats.min())
    return _Sums(n_points, sizes, by_cluster(rows), by_cluster(rows**2), tables)


def _differences(sums: _Sums, cluster: int, categories: Sequence[Levels]) -> Floats:
    """From each cluster, in all columns but a category that parts the two. Below 1 is alike."""
    means = sums.values / sums.weights[:, None]
    totals = (sums.weights + sums.weights[cluster])[:, None]
    joint_means = (sums.values + sums.values[cluster]) / totals
    variances = (sums.squares + sums.squares[cluster]) / totals - joint_means**2
    varies = variances > 1e-12
    effects = varies * (means - means[cluster]) ** 2 / np.where(varies, variances, 1)
    by_chance = 1 / sums.n_points + 1 / sums.n_points[cluster]

    least = np.full(len(means), math.inf)
    for category, table in zip(categories, sums.levels, strict=True):
        shares = table / sums.weights[:, None]
        is_parted = np.abs(shares - shares[cluster]).sum(axis=1) / 2 > _PARTED
        n_columns = varies.sum(axis=1) - varies[:, category.columns].sum(axis=1)
        effect = effects.sum(axis=1) - effects[:, category.columns].sum(axis=1)
        # By chance it is a multiple of a chi-squared variable.
        excess = effect - n_columns * by_chance
        limit = np.maximum(_STANDARD_ERRORS * np.sqrt(2 * n_columns) * by_chance, _LARGE_EFFECT**2)
        least = np.minimum(least, np.where(is_parted, excess / limit, math.inf))
    return least
