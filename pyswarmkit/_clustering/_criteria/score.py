"""A score for any partition, whatever model made it."""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from pyswarmkit._clustering._data.cleaning import is_wild
from pyswarmkit._clustering._data.drawing import COMPARED_ROWS, distinct_rows, spread_over
from pyswarmkit._clustering._data.embedding import Embedding
from pyswarmkit._clustering._data.graph import DEGREE, MOST_COLUMNS, Graph, adjacency
from pyswarmkit._clustering._data.neighbors import nearest_neighbors
from pyswarmkit._clustering._data.subset import Subset
from pyswarmkit._clustering._data.table import Indices, Labels, Source, Table, Units

_POINTS = 4096
# What a cluster loses if its boundary is as strong as a cut through its middle.
_LEAK = 0.6
# What an edge keeps of its strength if it is not returned.
_ONE_SIDED = 0.02
# Bonds grow with this power of the density, so that sparse noise cannot tie clusters together.
_DENSITY_POWER = 3
# Up to this many points, a dense solver is the faster one.
_DENSE_POINTS = 300


def score(source: Source, units: Units, label: Callable[[Table], Labels]) -> float:
    rng = np.random.default_rng(0)
    draw = distinct_rows(source, COMPARED_ROWS, units, True, rng)
    subset = Subset(draw.keep(~is_wild(draw)), source.n_rows, False, unrounded_size=_POINTS)
    if len(subset) < 3 or not subset.covariance.any():
        return 0.0
    chosen = np.arange(len(subset))
    weights = subset.weights
    if len(subset) > _POINTS:
        chosen, weights = spread_over(len(subset), weights, _POINTS, rng.random())
    points = np.ascontiguousarray(Embedding(subset).points[chosen, :MOST_COLUMNS])
    # Small data has small clusters, which many neighbors would reach out of.
    degree = min(DEGREE - 1, math.isqrt(2 * len(chosen)), len(chosen) - 1)
    graph = Graph(chosen, points, weights, *nearest_neighbors(points, degree))
    return _separation(graph, label(Table(subset.table.X[subset.indices[chosen]], None, units)))


def _separation(graph: Graph, labels: Labels) -> float:
    """Modularity less leakage: 0 for one cluster, and more for many with valleys between them.

    Modularity alone would reward cutting a body into pieces. A cluster's leakage is the bond
    across its boundary, over that across a usual cut through its middle. Noise counts as a cluster.
    """
    steps, bonds = _steps_and_bonds(graph)
    total = 0.0
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        share = graph.weights[own].sum() / len(graph)
        total += steps[own][:, own].sum() / (2 * len(graph)) - share**2
        if (boundary := bonds[own][:, labels != label].sum()) > 0:
            members = _lengthwise(steps, own)
            middle = _middle_cut(bonds[members][:, members])
            total -= share * _LEAK * boundary / max(middle, _LEAK * boundary)
    return float(total)


def _steps_and_bonds(graph: Graph) -> tuple[sparse.csr_array, sparse.csr_array]:
    """A random walk that prefers near neighbors, and the part of it that is mutual and dense."""
    shares = 1 / np.arange(1, graph.indices.shape[1] + 1)
    steps = adjacency(graph.indices.copy(), np.outer(graph.weights, shares / shares.sum()))
    mutual = 2 * steps.multiply(steps.T).sqrt()
    steps = (steps + steps.T).tocsr()
    bonds = sparse.coo_array((1 - _ONE_SIDED) * mutual + _ONE_SIDED * steps)
    # Beyond two dimensions, estimates of the density would be too uneven to use.
    power = _DENSITY_POWER * min(max(graph.dimension, 1), 2)
    radii = graph.local[:, 0]
    densities = np.exp(power * (np.median(radii) - radii).clip(-18, 18))
    bonds.data *= np.minimum(densities[bonds.row], densities[bonds.col])
    return steps, bonds.tocsr()


def _lengthwise(steps: sparse.csr_array, members: Indices) -> Indices:
    """The members of the largest connected part, in the order of its Fiedler vector."""
    parts = connected_components(steps[members][:, members], directed=False)[1]
    members = members[parts == np.bincount(parts).argmax()]
    if len(members) < 3:
        return members
    edges = steps[members][:, members]
    scaling = sparse.diags_array(edges.sum(axis=1) ** -0.5)
    laplacian = sparse.eye_array(len(members)) - scaling @ edges @ scaling
    if len(members) <= _DENSE_POINTS:
        vector = linalg.eigh(laplacian.toarray(), subset_by_index=[1, 1])[1][:, 0]
    else:
        start = np.random.default_rng(0).random(len(members))
        values, vectors = eigsh(laplacian.tocsc(), 2, sigma=-1e-6, v0=start, tol=1e-6)
        vector = vectors[:, values.argmax()]
    return members[np.argsort(scaling @ vector)]


def _middle_cut(bonds: sparse.csr_array) -> float:
    """The median, over the middle half of the points, of the bonds from those before to after."""
    cuts = np.cumsum(bonds.sum(axis=1) - 2 * sparse.csr_array(sparse.tril(bonds)).sum(axis=1))
    return float(np.median(cuts[len(cuts) // 4 : 3 * len(cuts) // 4 + 1]))
