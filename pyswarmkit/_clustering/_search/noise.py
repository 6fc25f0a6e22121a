"""Which points belong to no cluster."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import DEGREE, Graph
from pyswarmkit._clustering._data.subset import means_of
from pyswarmkit._clustering._data.table import Labels, squared_lengths
from pyswarmkit._clustering._search.fgbf import Partition

# A dense core is a tenth of a cluster, whose points have under one chance in ten of being noise.
_CORE_SHARE = 0.1
_CORE_LOGIT = math.log(1 / 9)
# A rare group is sparse too. Noise differs in having so many times the usual cluster's variance.
_NOISE_VARIANCE = 2
# The merit is fitted to be 0 for a cluster of noise. Under this share of the usual one, it may be.
_NOISE_MERIT = 0.25


def find_noise(
    points: Floats, partition: Partition, logits: Floats
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which points are noise, and which clusters are more than that."""
    labels = partition.labels
    is_noise = logits > 0
    sizes = np.bincount(labels)
    has_core = np.bincount(labels, logits < _CORE_LOGIT) > np.maximum(DEGREE, _CORE_SHARE * sizes)
    is_dense = has_core | (2 * np.bincount(labels, is_noise) < sizes)
    is_dense &= partition.merits > _NOISE_MERIT * partition.merit
    if is_dense.all() or not is_dense.any():
        return is_noise & is_dense[labels], np.ones(len(sizes), dtype=bool)
    weights = np.where(is_noise & is_dense[labels], 0.0, 1.0)
    squares = squared_lengths(points - means_of(points, weights, labels)[labels])
    variances = np.bincount(labels, weights * squares) / np.bincount(labels, weights)
    is_rare = ~is_dense & (variances < _NOISE_VARIANCE * np.median(variances[is_dense]))
    is_rare &= sizes > DEGREE / 2
    return is_noise & ~is_rare[labels], is_dense | is_rare


def noise_terms(graph: Graph, labels: Labels) -> dict[str, Any]:
    """For each point: how sparse its ground is beside its cluster's, and what that is like."""
    radii, near_radii = math.sqrt(graph.dimension) * graph.local[:, :2].T
    mutual = (graph.return_ranks > 0).mean(axis=1)
    cut = (labels[graph.indices] != labels[:, None]).mean(axis=1)
    sizes = np.bincount(labels)
    starts = np.cumsum(sizes) - sizes
    order = np.lexsort((radii, labels))
    middles = (radii[order[starts + (sizes - 1) // 2]] + radii[order[starts + sizes // 2]]) / 2
    peaks = radii[order[starts]][labels]
    usual = middles[labels]
    near_peaks = np.minimum.reduceat(near_radii[order], starts)[labels]
    deviations = radii - (np.bincount(labels, radii) / sizes)[labels]
    spreads = np.sqrt(np.bincount(labels, deviations**2) / sizes)[labels]
    return {
        "over_peak": np.arcsinh(radii - peaks),
        "over_usual": np.arcsinh(radii - usual),
        "over_neighbors": np.arcsinh(radii - radii[graph.indices].mean(axis=1)),
        "near_over_peak": np.arcsinh(near_radii - near_peaks),
        "over_all": np.arcsinh(near_radii - np.quantile(near_radii, 0.1)),
        "mutual": mutual,
        "cluster_size": np.log(sizes)[labels],
        "cluster_unevenness": np.log(spreads + 0.05),
        "cluster_mutual": (np.bincount(labels, mutual) / sizes)[labels],
        "cluster_cut": (np.bincount(labels, cut) / sizes)[labels],
        "dimension": math.log(graph.dimension),
    }
