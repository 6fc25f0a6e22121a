"""The passes over all rows that settle the centers and label the rows."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import (
    NARROW,
    Labels,
    Source,
    Table,
    safe_scale,
    squared_lengths,
)
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._search.labeller import Labeller
from pyswarmkit._clustering._search.reaches import reaches_of, with_reaches
from pyswarmkit._clustering._search.settings import Settings
from pyswarmkit._ext.cluster.assignment import tally

_MAX_STEPS = 100
_LEAST_GAIN = 1e-5


class Totals(NamedTuple):
    """Sums over rows. Only `scatter` includes those beyond their cluster's reach."""

    scatter: float
    near_scatter: float
    sizes: Floats
    pulls: Floats  # each cluster's weighted sum of row - center


class Finished(NamedTuple):
    labeller: Labeller
    centers: NDArray[Any]
    labels: Any
    scatter: float


def finish(source: Source, subset: Subset, clusters: Clusters, settings: Settings) -> Finished:
    """Move the centers to the means of all rows, by Lloyd's algorithm if labels follow them.

    The centers are sorted, so that equal partitions get equal labels, and the labels are those
    of the centers as rounded to the type of X, so that `predict` agrees with them.
    """
    units, marks_noise = subset.table.units, settings.outliers
    weight_scale = 1.0 if source.weights is None else safe_scale(source.weights.max())

    def add_up(clusters: Clusters) -> Totals:
        parts = source.summarize(partial(_totals, clusters, weight_scale, marks_noise), units)
        return Totals._make(map(sum, zip(*parts, strict=True)))

    clusters = with_reaches(clusters, subset, settings)
    for _ in range(_MAX_STEPS):
        totals = add_up(clusters)
        shifts = totals.pulls / np.where(totals.sizes > 0, totals.sizes, 1)[:, None]
        clusters, gain = (
            replace(clusters, centers=clusters.centers + shifts),
            np.vdot(shifts, totals.pulls),
        )
        if not clusters.follows_centers or gain <= _LEAST_GAIN * totals.near_scatter:
            break
    # Rounding can carry a mean just past the largest number.
    largest = float(np.finfo(source.float_type).max) * units.scale
    stored = (clusters.centers.clip(-largest, largest) / units.scale).astype(source.float_type)
    clusters = replace(clusters, centers=stored.astype(np.float64) * units.scale)
    order = np.array(sorted(range(len(stored)), key=lambda c: stored[c, :NARROW].tolist()))
    scatter, is_used = max(totals.scatter - gain, 0), totals.sizes[order] > 0
    if clusters.follows_centers:
        clusters = replace(clusters, reaches=reaches_of(clusters, subset, settings)[0])
        while not (is_used := (totals := add_up(clusters.select(order))).sizes > 0).all():
            order = order[is_used]
        scatter = totals.scatter
    order = order[is_used]
    labeller = Labeller(clusters.select(order), units, marks_noise)
    labels = source.map_rows(labeller.labels, units, np.empty(0, dtype=np.int32))
    with np.errstate(over="ignore"):
        scatter = float(np.float64(scatter) / units.scale / units.scale / weight_scale)
    return Finished(labeller, stored[order], labels, scatter)


def _totals(clusters: Clusters, weight_scale: float, marks_noise: bool, table: Table) -> Totals:
    centers = clusters.centers
    scatter, near_scatter, sizes, pulls = 0.0, 0.0, np.zeros(len(centers)), np.zeros_like(centers)
    for span, block in table.blocks():
        labels, squares = clusters.nearest(block)
        weights = (
            np.ones(len(labels)) if table.weights is None else table.weights[span] * weight_scale
        )
        add = _tally_sparse if sparse.issparse(block) else tally
        if squares.max() > clusters.reaches.min():
            is_far = squares > clusters.reaches[labels]
            if not marks_noise:
                scatter += add(block, weights * is_far, centers, labels)[0]
            weights = weights * ~is_far
        block_scatter, block_sizes, block_pulls = add(block, weights, centers, labels)
        near_scatter += block_scatter
        sizes += block_sizes
        pulls += block_pulls
    return Totals(scatter + near_scatter, near_scatter, sizes, pulls)


def _tally_sparse(
    rows: Any, weights: Floats, centers: Floats, labels: Labels
) -> tuple[float, Floats, Floats]:
    places = (labels, np.arange(len(labels), dtype=np.int32))
    members = sparse.csr_array((weights, places), (len(centers), len(labels)))
    sizes, sums = members.sum(axis=1), (members @ rows).toarray()
    scatter = weights @ squared_lengths(rows) + sizes @ squared_lengths(centers)
    scatter = max(scatter - 2 * np.vdot(sums, centers), 0)
    sums -= sizes[:, None] * centers
    return float(scatter), sizes, sums
