"""A score for any partition, whatever model made it."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import eigsh

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._data.graph import Graph, modularity
from pyswarmkit._clustering._data.table import Indices, Labels

# What a cluster loses if its boundary is as strong as a cut through its middle.
_LEAK = 0.6
# Up to this many points, a dense solver is the faster one.
_DENSE_POINTS = 300


def separation(graph: Graph, labels: Labels) -> float:
    """Modularity less leakage: 0 for one cluster, and more for many with valleys between them.

    Modularity alone would reward cutting a body into pieces. A cluster's leakage is the bond
    across its boundary, over that across a usual cut through its middle. Noise counts as a cluster.
    """
    groups = np.unique(labels, return_inverse=True)[1].astype(np.int32)
    flows, ties = graph.flows(groups), graph.neighbors.between(graph.bonds, groups)
    np.fill_diagonal(ties, 0)
    steps, bonds = _symmetric(graph, graph.steps), _symmetric(graph, graph.bonds)
    leakages = np.zeros(len(flows))
    for group, boundary in enumerate((ties + ties.T).sum(axis=1)):
        if boundary > 0:
            members = _lengthwise(steps, np.flatnonzero(groups == group))
            girth = _middle_cut(bonds[members][:, members])
            leakages[group] = _LEAK * boundary / max(girth, _LEAK * boundary)
    return modularity(flows) - float(flows.sum(axis=1) @ leakages)


def _symmetric(graph: Graph, strengths: Floats) -> sparse.csr_array:
    n, degree = strengths.shape
    starts = np.arange(0, n * degree + 1, degree, dtype=np.int32)
    edges = sparse.csr_array((strengths.ravel(), graph.indices.ravel(), starts), (n, n))
    return (edges + edges.T).tocsr()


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
