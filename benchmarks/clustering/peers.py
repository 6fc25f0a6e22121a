"""The usual ways of clustering without being told the count."""

import math
import random
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import triu
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.metrics import silhouette_score
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KNeighborsClassifier, kneighbors_graph

from pyswarmkit._checks import Floats


def _counts(X: Floats, least: int) -> range:
    return range(least, min(64, math.isqrt(len(X))) + 1)


def kmeans_sweep(score: Callable[..., float], X: Floats) -> np.ndarray:
    partitions = (KMeans(k, random_state=0).fit_predict(X) for k in _counts(X, 2))
    return max(partitions, key=lambda labels: score(X, labels))


def mixture_sweep(X: Floats) -> np.ndarray:
    """Full covariances cannot be estimated in many columns, where diagonal ones are used."""
    kind = "full" if X.shape[1] <= 20 else "diag"
    mixtures = (
        GaussianMixture(k, covariance_type=kind, random_state=0).fit(X) for k in _counts(X, 1)
    )
    return min(mixtures, key=lambda mixture: mixture.bic(X)).predict(X)


def tuned_hdbscan(X: Floats) -> np.ndarray:
    model = HDBSCAN(min_cluster_size=max(5, len(X) // 100), min_samples=5, copy=True)
    return _assign_noise(X, model.fit_predict(X))


def plscan(X: Floats) -> np.ndarray:
    from fast_plscan import PLSCAN

    return _assign_noise(X, PLSCAN().fit_predict(X))


def leiden(X: Floats) -> np.ndarray:
    """Modularity at resolution 0.5 on the graph of 15 neighbors, as in single-cell studies."""
    import igraph

    neighbors = kneighbors_graph(X, min(15, X.shape[0] - 1))
    edges = np.transpose(triu(neighbors + neighbors.T).nonzero())
    # igraph draws from Python's generator.
    random.seed(0)
    graph = igraph.Graph(X.shape[0], edges.tolist())
    return np.array(graph.community_leiden("modularity", resolution=0.5).membership)


def _assign_noise(X: Floats, labels: np.ndarray) -> np.ndarray:
    """Give each noise point the label of the nearest clustered one."""
    is_noise = labels < 0
    labels = labels.copy()
    if is_noise.any() and not is_noise.all():
        nearest = KNeighborsClassifier(1).fit(X[~is_noise], labels[~is_noise])
        labels[is_noise] = nearest.predict(X[is_noise])
    return labels.clip(0)


silhouette_sweep = partial(
    kmeans_sweep, partial(silhouette_score, sample_size=2000, random_state=0)
)
PEERS = {
    "HDBSCAN, tuned": tuned_hdbscan,
    "fast_plscan": plscan,
    "Leiden": leiden,
    "KMeans, silhouette": silhouette_sweep,
    "GaussianMixture, BIC": mixture_sweep,
}
