"""Criteria that compare partitions with different numbers of clusters. Lower is better."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pyswarmkit._checks import check_choice
from pyswarmkit._clustering._criteria.overlap import auto
from pyswarmkit._clustering._criteria.partition import Partition
from pyswarmkit._clustering._data.metrics import ClassicalScaling
from pyswarmkit._ext.engine.objective import as_reals

Criterion = Callable[[Partition], float]


def kiranyaz(partition: Partition) -> float:
    """The count times the mean, over clusters, of the mean distance to the center."""
    if partition.count == 1:
        # It is meant for two or more: allowed one cluster, it would hardly answer anything else.
        return math.inf
    return (
        partition.cluster_means(np.sqrt(partition.near)).sum() / partition.subset.table.units.scale
    )


def calinski_harabasz(partition: Partition) -> float:
    """Minus the ratio of the variance between clusters to that within them."""
    count = partition.count
    within = partition.variance
    if count == 1:
        return math.inf
    if within == 0:
        return -math.inf
    freedom = (len(partition.subset) - count) / (count - 1)
    return -freedom * (partition.total_variance - within) / within


def davies_bouldin(partition: Partition) -> float:
    """The mean, over clusters, of the worst ratio of two radii to the gap between them."""
    if partition.count == 1:
        return math.inf
    radii = partition.cluster_means(np.sqrt(partition.near))
    gaps = cdist(partition.centers, partition.centers)
    ratios = np.add.outer(radii, radii) / np.where(gaps > 0, gaps, math.inf)
    return ratios.max(axis=1).mean()


def simplified_silhouette(partition: Partition) -> float:
    """Minus the mean silhouette, with distances to centers in place of those to all points."""
    if partition.count == 1:
        return math.inf
    far = np.where(partition.far > 0, partition.far, math.inf)
    return partition.mean(np.sqrt(partition.near / far)) - 1


def bic(partition: Partition) -> float:
    """Schwarz's criterion, per point, for round Gaussian clusters that share one variance."""
    if partition.variance == 0:
        return -math.inf
    n = len(partition.subset)
    d = partition.subset.n_varying
    log_variance = math.log(partition.variance / d) - 2 * math.log(
        partition.subset.table.units.scale
    )
    deviance = d * (math.log(2 * math.pi * math.e) + log_variance) + 2 * partition.entropy
    return deviance + partition.count * (d + 1) * math.log(n) / n


CRITERIA: dict[str, Criterion] = {
    "auto": auto,
    "kiranyaz": kiranyaz,
    "calinski_harabasz": calinski_harabasz,
    "davies_bouldin": davies_bouldin,
    "simplified_silhouette": simplified_silhouette,
    "bic": bic,
}


def as_criterion(criterion: Any) -> Criterion:
    """A criterion from its name, or from a user's ``criterion(X, labels)``."""
    if not callable(criterion):
        return CRITERIA[check_choice("criterion", criterion, CRITERIA)]
    takes_weights = "sample_weight" in inspect.signature(criterion).parameters

    def of_partition(partition: Partition) -> float:
        subset = partition.subset
        keywords = {"sample_weight": subset.repeats.copy()} if takes_weights else {}
        rows = subset.table.X[subset.indices]
        if isinstance(subset.table.units.metric, ClassicalScaling):
            rows = rows[:, subset.indices]
        value = criterion(rows, partition.labels.copy(), **keywords)
        score = as_reals(value, "criterion")
        if score.size != 1:
            raise ValueError(f"criterion must return one number, not shape {score.shape}.")
        return score.item()

    return of_partition
