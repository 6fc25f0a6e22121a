"""How far from a cluster a row may lie and still count toward it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Labels
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._search.settings import Settings

# A row is wild if its squared distance is so many times that of any row that was searched.
_WILD_SQUARES = 9
# A round cluster with less than this share is made of noise if it has fewer than so many points,
# or is so wide that it reaches the center of another.
_NOISE_SHARE = 0.05
_NOISE_POINTS = 10


def with_thresholds(
    clusters: Clusters, subset: Subset, is_noise: NDArray[np.bool_], settings: Settings
) -> Clusters:
    if not settings.cleans:
        return replace(clusters, thresholds=np.full(len(clusters.centers), np.inf))
    rows = subset.indices[~is_noise] if settings.outliers else subset.indices
    found = [clusters.nearest(block) for _, block in subset.table.blocks(rows)]
    labels, squares = map(np.concatenate, zip(*found, strict=True))
    if settings.outliers:
        return replace(clusters, thresholds=clusters.noise_thresholds(labels, squares))
    threshold = _WILD_SQUARES * (squares.max() + clusters.variance)
    return replace(clusters, thresholds=np.full(len(clusters.centers), threshold))


def are_made_of_noise(clusters: Clusters, labels: Labels, subset: Subset) -> NDArray[np.bool_]:
    """For round clusters, which are found without a graph of neighbors to tell noise by."""
    shares = np.bincount(labels, subset.weights)
    is_reached = clusters.squared_distances(clusters.centers) < clusters.thresholds
    np.fill_diagonal(is_reached, False)
    is_thin = is_reached.any(axis=0) | (shares * len(subset) < _NOISE_POINTS)
    return is_thin & (shares < _NOISE_SHARE)
