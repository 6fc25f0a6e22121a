"""How far from a cluster a row may lie and still count toward it."""

from dataclasses import replace

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._models.base import Clusters
from pyswarmkit._clustering._search.settings import Settings

# A row is wild if its squared distance is so many times that of any row that was searched.
_WILD_SQUARES = 9
# A cluster with less than this share is made of noise if it has fewer than so many points, or
# is so wide that it reaches the center of another.
_NOISE_SHARE, _NOISE_POINTS = 0.05, 10


def with_reaches(clusters: Clusters, subset: Subset, settings: Settings) -> Clusters:
    """The clusters with their reaches. If noise is to be marked, those made of it are dropped."""
    reaches, shares = reaches_of(clusters, subset, settings)
    clusters = replace(clusters, reaches=reaches)
    if not settings.outliers or subset.is_few_values:
        return clusters
    is_reached = clusters.squared_distances(clusters.centers) < reaches
    np.fill_diagonal(is_reached, False)
    is_thin = is_reached.any(axis=0) | (shares * len(subset) < _NOISE_POINTS)
    kept = np.flatnonzero(~is_thin | (shares >= _NOISE_SHARE))
    return clusters.select(kept) if len(kept) >= settings.min_clusters else clusters


def reaches_of(clusters: Clusters, subset: Subset, settings: Settings) -> tuple[Floats, Floats]:
    """Each cluster's reach, as a squared distance, and its share of the searched rows."""
    found = [clusters.nearest(block) for _, block in subset.table.blocks(subset.indices)]
    labels, squares = map(np.concatenate, zip(*found, strict=True))
    shares = np.bincount(labels, subset.weights, len(clusters.centers)).astype(float)
    if settings.outliers:
        return clusters.noise_reaches(labels, squares), shares
    reach = _WILD_SQUARES * (squares.max() + clusters.variance) if settings.cleans else np.inf
    return np.full(len(shares), reach), shares
