"""The passes over all rows that settle the centers and label the rows."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.imputation import Imputer
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import (
    Indices,
    Labels,
    Source,
    Table,
    safe_scale,
    squared_lengths,
)
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._models.hierarchy import Hierarchy
from pyswarmkit._clustering._models.labeller import Labeller, ascending
from pyswarmkit._clustering._models.tree import Level
from pyswarmkit._clustering._search.density import fit_density
from pyswarmkit._clustering._search.outliers import with_thresholds
from pyswarmkit._clustering._search.pipeline import Outcome
from pyswarmkit._clustering._search.settings import Settings
from pyswarmkit._ext.cluster.assignment import tally

_MAX_STEPS = 100
_LEAST_GAIN = 1e-5


class Totals(NamedTuple):
    """Sums over the rows of each cluster, or of each leaf. Wild rows count in the first two."""

    scatter: float
    weights: Floats
    near_scatter: float
    sizes: Floats
    pulls: Floats  # the weighted sum of row - center

    def shifts(self) -> Floats:
        return self.pulls / np.where(self.sizes > 0, self.sizes, 1)[:, None]


def finish(source: Source, subset: Subset, outcome: Outcome, settings: Settings) -> Hierarchy:
    """Move the centers to the means of all rows, by Lloyd's algorithm if labels follow them.

    The centers are sorted, so that equal partitions get equal labels, and the labels are those
    of the centers as rounded to the type of X, so that `predict` agrees with them.
    """
    passes = _Passes(source, subset, outcome, settings)
    while True:
        if passes.clusters.follows_centers:
            passes.take_lloyd_steps()
        totals = passes.add_up(passes.leaves())
        if not passes.drop_lacking(totals):
            return passes.label(totals)


class _Passes:
    """The `clusters` and their `tree`, as all rows amend them."""

    def __init__(
        self, source: Source, subset: Subset, outcome: Outcome, settings: Settings
    ) -> None:
        self.source = source
        self.subset = subset
        self.settings = settings
        self.units = subset.table.units
        self.weight_scale = 1.0 if source.weights is None else safe_scale(source.weights.max())
        self.bounded = partial(
            with_thresholds, subset=subset, is_noise=outcome.is_noise, settings=settings
        )
        self.clusters = self.bounded(outcome.clusters)
        self.tree = outcome.tree
        if source.has_nan:
            self.units = self.units._replace(imputer=Imputer(_leaf_means(self.leaves(), subset)))

    def leaves(self) -> Level:
        """The tree's lowest level. Each leaf is measured from its cluster's center."""
        base = self.clusters
        owners = self.tree.owners
        numbers = np.arange(len(owners), dtype=np.int32)
        return Level(base.centers[owners], base.variance, base, self.tree, numbers)

    def add_up(self, clusters: Clusters) -> Totals:
        task = partial(_totals, clusters, self.weight_scale, self.settings.outliers)
        return Totals._make(map(sum, zip(*self.source.summarize(task, self.units), strict=True)))

    def take_lloyd_steps(self) -> None:
        # The published method leaves the centers where the swarm has put them.
        for _ in range(0 if self.settings.method == "kiranyaz" else _MAX_STEPS):
            totals = self.add_up(self.clusters)
            shifts = totals.shifts()
            self.clusters = replace(self.clusters, centers=self.clusters.centers + shifts)
            if np.vdot(shifts, totals.pulls) <= _LEAST_GAIN * totals.near_scatter:
                break
        self._move_to(self.clusters.centers)
        if self.settings.outliers:
            self.clusters = self.bounded(self.clusters)
        self._keep(self._ascending())

    def drop_lacking(self, totals: Totals) -> bool:
        """Drop the smaller half of the clusters that are too small. Their rows may help others."""
        sizes, weights = (np.bincount(self.tree.owners, n) for n in (totals.sizes, totals.weights))
        least = self.settings.min_cluster_size * self.weight_scale * (1 - 1e-9)
        lacking = np.flatnonzero((sizes == 0) | (weights < least))
        n_dropped = min(len(lacking) // 2 + 1, len(lacking), len(sizes) - 1)
        if n_dropped:
            dropped = lacking[np.argsort(weights[lacking], kind="stable")[:n_dropped]]
            self._keep(np.setdiff1d(np.arange(len(sizes)), dropped))
        return n_dropped > 0

    def label(self, totals: Totals) -> Hierarchy:
        centers = self.clusters.centers
        owners = self.tree.owners
        scatter = totals.scatter
        means = centers[owners] + totals.shifts()
        sizes = np.bincount(owners, totals.sizes)
        self.tree = replace(self.tree, sizes=np.maximum(totals.sizes, 1e-300))
        if not self.clusters.follows_centers:
            pulls = np.add.reduceat(totals.pulls, np.unique(owners, return_index=True)[1])
            shifts = pulls / np.maximum(sizes, 1e-300)[:, None]
            scatter -= float(np.vdot(shifts, pulls))
            self._move_to(centers + shifts)
        means = means[self._keep(self._ascending(), (totals.sizes > 0) | (sizes == 0)[owners])]
        # If no cell was missing, the leaves stand by for new rows that have some.
        units = self.units._replace(imputer=self.units.imputer or Imputer(means))
        density = fit_density(self.subset, self.leaves(), self.settings.outliers)
        labeller = Labeller(self.clusters, units, self.settings.outliers, density)
        like = np.empty(0, dtype=np.int16 if len(means) < 2**15 else np.int32)
        task = partial(_labels, replace(labeller, clusters=self.leaves()), like.dtype)
        leaves = self.source.map_rows(task, units, like)
        float_type = self.source.float_type
        return Hierarchy(labeller, self.tree, means, leaves, scatter, self.weight_scale, float_type)

    def _move_to(self, centers: Floats) -> None:
        centers = self.units.rounded(centers, self.source.float_type)
        self.clusters = replace(self.clusters, centers=centers)

    def _ascending(self) -> Indices:
        return ascending(self.units.restore(self.clusters.centers, self.source.float_type))

    def _keep(self, which: Indices, is_leaf_kept: Any = True) -> Indices:
        """Some clusters, in this order. Returns the leaves that are left."""
        places = np.full(len(self.clusters.centers), -1)
        places[which] = np.arange(len(which))
        places = places[self.tree.owners]
        leaves = np.argsort(places, kind="stable")
        leaves = leaves[((places >= 0) & is_leaf_kept)[leaves]]
        self.clusters = self.clusters.select(which)
        self.tree = self.tree.select(leaves, which)
        return leaves


def _leaf_means(leaves: Level, subset: Subset) -> Floats:
    """Of the rows that were searched. They are few, and so quick to borrow missing cells from."""
    sizes = np.zeros(len(leaves.centers))
    pulls = np.zeros_like(leaves.centers)
    for span, block in subset.table.blocks(subset.indices):
        labels = leaves.assign(block)[0]
        _, block_sizes, block_pulls = tally(block, subset.weights[span], leaves.centers, labels)
        sizes += block_sizes
        pulls += block_pulls
    is_used = sizes > 0
    return leaves.centers[is_used] + pulls[is_used] / sizes[is_used, None]


def _labels(labeller: Labeller, dtype: Any, table: Table) -> NDArray[Any]:
    return labeller.labels(table).astype(dtype, copy=False)


def _totals(clusters: Clusters, weight_scale: float, marks_noise: bool, table: Table) -> Totals:
    centers = clusters.centers
    scatter = 0.0
    near_scatter = 0.0
    pulls = np.zeros_like(centers)
    sizes, far_sizes = np.zeros((2, len(centers)))
    for span, block in table.blocks():
        labels, is_far = clusters.assign(block)
        weights = (
            np.ones(len(labels)) if table.weights is None else table.weights[span] * weight_scale
        )
        add = _tally_sparse if sparse.issparse(block) else tally
        if is_far.any():
            if not marks_noise:
                block_scatter, block_sizes, _ = add(block, weights * is_far, centers, labels)
                scatter += block_scatter
                far_sizes += block_sizes
            weights = weights * ~is_far
        block_scatter, block_sizes, block_pulls = add(block, weights, centers, labels)
        near_scatter += block_scatter
        sizes += block_sizes
        pulls += block_pulls
    return Totals(scatter + near_scatter, sizes + far_sizes, near_scatter, sizes, pulls)


def _tally_sparse(
    rows: Any, weights: Floats, centers: Floats, labels: Labels
) -> tuple[float, Floats, Floats]:
    places = (labels, np.arange(len(labels), dtype=np.int32))
    members = sparse.csr_array((weights, places), (len(centers), len(labels)))
    sizes = members.sum(axis=1)
    sums = (members @ rows).toarray()
    scatter = weights @ squared_lengths(rows) + sizes @ squared_lengths(centers)
    scatter = max(scatter - 2 * np.vdot(sums, centers), 0)
    sums -= sizes[:, None] * centers
    return float(scatter), sizes, sums
