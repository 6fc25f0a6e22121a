"""The kernels under the components and their linking, against plain NumPy."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.metrics import adjusted_rand_score, cohen_kappa_score
from sklearn.metrics.cluster import contingency_matrix

from pyswarmkit._clustering._criteria.network import fitted
from pyswarmkit._clustering._data.graph import Graph, adjacency, renumbered
from pyswarmkit._clustering._data.neighbors import nearest_centers, nearest_neighbors
from pyswarmkit._ext.cluster.assignment import nearest_within, tally
from pyswarmkit._ext.cluster.communities import Communities
from pyswarmkit._ext.cluster.ellipses import Ellipses
from pyswarmkit._ext.cluster.evidence import cut_shares, measure_clusters
from pyswarmkit._ext.cluster.linking import link, prune
from pyswarmkit._ext.cluster.mixture import Mixture
from pyswarmkit._ext.cluster.neighbors import connect, grow_pieces, return_ranks, smallest
from pyswarmkit._ext.cluster.partitions import References, overlaps
from pyswarmkit._ext.cluster.terms import NAMES

# Two triangles, and one edge from the first to the second.
INDICES = np.array([[1, 2], [0, 2], [1, 3], [4, 5], [3, 5], [4, 3]], dtype=np.int32)
ROWS, ZEROS = np.arange(1.0, 13).reshape(6, 2), np.zeros(6, np.int32)
POINTS = np.random.default_rng(0).normal(size=(300, 3))
GRAPH = Graph(np.arange(300), POINTS, np.ones(300), *nearest_neighbors(POINTS, 15))
OCTANTS = renumbered((GRAPH.points > 0) @ [1, 2, 4])


@pytest.mark.parametrize(("n_rows", "width"), [(1, 1), (256, 2), (300, 11)])
def test_distances_to_ellipses(instruction_set, n_rows, width):
    rng = np.random.default_rng(0)
    rows, means = rng.normal(size=(n_rows, width)), rng.normal(size=(3, width))
    whiteners, offsets = np.tril(rng.normal(size=(3, width, width))), rng.random(3)
    expected = (((rows - means[:, None]) @ whiteners.transpose(0, 2, 1)) ** 2).sum(axis=2)
    ellipses, expected = Ellipses(means, whiteners, offsets), expected.T + offsets
    np.testing.assert_allclose(ellipses.squared_distances(rows), expected)
    np.testing.assert_array_equal(ellipses.nearest(rows)[0], expected.argmin(axis=1))


def test_a_mixture_recovers_its_gaussians():
    rng = np.random.default_rng(0)
    roots = np.eye(5) + rng.normal(0, 0.25, (2, 5, 5))
    parts = [multivariate_normal(np.full(5, 1.0 * c), roots[c] @ roots[c].T) for c in range(2)]
    sizes = np.array([6000, 3000])
    rows = np.vstack([p.rvs(n, random_state=rng) for p, n in zip(parts, sizes, strict=True)])
    mixture = Mixture(rows, np.ones(len(rows)), 0)
    owners, means, whiteners, _ = mixture.fit(rows.sum(axis=1) > 2.5, 100, -1e-3)

    logs = np.log(sizes / len(rows)) + np.column_stack([part.logpdf(rows) for part in parts])
    assert np.mean(owners == logs.argmax(axis=1)) > 0.99
    np.testing.assert_allclose(means, [part.mean for part in parts], atol=0.15)
    for whitener, part in zip(whiteners, parts, strict=True):
        np.testing.assert_allclose(np.linalg.inv(whitener.T @ whitener), part.cov, atol=0.6)
    expected = logsumexp(logs, axis=1).mean() + 2.5 * np.log(2 * np.pi)
    assert mixture.log_likelihood == pytest.approx(expected, abs=0.05)


def test_a_mixture_drops_clusters_of_one_row():
    rows = np.random.default_rng(0).normal(size=(50, 2))
    mixture = Mixture(rows, np.ones(50), 0)
    owners, means, *_ = mixture.fit([0] + [3] * 49, 3, 0)
    assert mixture.count == 1
    assert not owners.any()
    np.testing.assert_allclose(means[0], rows.mean(axis=0))


@pytest.mark.parametrize("width", [2, 9, 40])
def test_neighbors_are_exact_among_far_groups(width):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(700, width)) + 1e5 * rng.integers(3, size=(700, 1))
    distances = cdist(points, points)
    lengths, indices = nearest_neighbors(points, 15)
    np.testing.assert_array_equal(indices, distances.argsort(axis=1)[:, 1:16])
    np.testing.assert_allclose(lengths, np.sort(distances)[:, 1:16])
    labels, squares = nearest_centers(points, points[:200])
    np.testing.assert_array_equal(labels, distances[:, :200].argmin(axis=1))
    np.testing.assert_allclose(squares, distances[:, :200].min(axis=1) ** 2)


def test_pieces_follow_the_edges_within_cells():
    assert return_ranks(INDICES).tolist() == [[1, 0], [1, 1], [2, 0], [1, 2], [1, 1], [2, 2]]
    edges, cells = np.intp([0, 4, 8, 10, 5]), np.array([0, 0, 0, 0, 1, 1], np.int32)
    assert renumbered(grow_pieces(INDICES, edges[:4], ZEROS, 1)).tolist() == [0, 0, 0, 1, 1, 1]
    assert renumbered(grow_pieces(INDICES, edges, cells, 1)).tolist() == [0, 0, 0, 0, 1, 1]
    assert renumbered(grow_pieces(INDICES, edges, cells, 2)).tolist() == [0] * 6


def test_the_terms_of_linked_groups_are_those_of_their_points(instruction_set):
    record, linkage = [], fitted().linkage
    children, separations, _ = link(GRAPH, OCTANTS, linkage.layers, record)
    nodes = [leaf == OCTANTS for leaf in range(8)]
    judged = {(a, b): np.frombuffer(terms) for a, b, terms in record}
    for (a, b), separation in zip(children.tolist(), separations, strict=True):
        terms, (small, large) = judged[a, b], sorted([nodes[a], nodes[b]], key=np.sum)
        assert separation == pytest.approx(1 / (1 + np.exp(-linkage(terms))))
        named = dict(zip(NAMES, np.exp(terms), strict=True))
        cut = large[GRAPH.indices[small]].sum() + small[GRAPH.indices[large]].sum()
        assert [named["small_size"], named["cut"]] == pytest.approx([small.sum() + 1, cut + 1])
        one, other, both = GRAPH.points[small], GRAPH.points[large], small | large
        gap = one.mean(axis=0) - other.mean(axis=0)
        within = sum(len(part) * np.cov(part.T, ddof=0) for part in (one, other))
        within += 2 * np.exp(2 * GRAPH.local[both, 1].mean()) * np.eye(3)
        mahalanobis = both.sum() * gap @ np.linalg.solve(within, gap)
        assert named["mahalanobis"] == pytest.approx(mahalanobis + 0.1)
        nodes.append(both)


def test_pruning_finds_the_best_subtree():
    children = np.intp([[0, 1], [2, 3], [5, 6], [7, 4]])
    subtrees = [s for s in product([0, 1], repeat=4) if max(s[:2]) <= s[2] <= s[3]]
    for gains in np.random.default_rng(0).normal(size=(30, 4)):
        best = max(subtrees, key=lambda subtree: subtree @ gains)
        # A link that stands joins these two leaves.
        pairs = np.int32([[0, 1], [2, 3], [0, 2], [0, 4]])[np.logical_not(best)]
        expected = connect(*pairs.T.copy(), 5)
        assert adjusted_rand_score(expected, prune(children, gains, 5)) == 1


def test_the_trees_of_a_forest_stay_apart():
    assert renumbered(prune(np.intp([[0, 2]]), -np.ones(1), 4)).tolist() == [0, 2, 0, 1]


def test_partitions_are_compared_as_scikit_learn_does():
    rng = np.random.default_rng(0)
    halves = OCTANTS // 4
    others = np.column_stack([OCTANTS, rng.integers(3, size=300), np.zeros(300)]).astype(np.int32)
    starts, separations = np.intp([0, 8, 11, 12]), rng.random(12)
    numbered = others + starts[:-1].astype(np.int32)
    references = References(numbered, starts, separations, np.full(300, 1 / 300))
    indices, matches, divided, clearest = references.compare(halves, 2)
    # The kernel counts a point as a pair with itself.
    assert indices == pytest.approx([adjusted_rand_score(halves, o) for o in others.T], abs=0.015)
    kappas = [cohen_kappa_score(halves == 0, octant == OCTANTS) for octant in range(4)]
    assert matches[0, 0] == pytest.approx(max(kappas))
    sizes = np.bincount(OCTANTS)[:4]
    smaller = np.delete(np.arange(4), sizes.argmax())
    assert divided[0, 0] == pytest.approx(sizes[smaller] @ separations[smaller] / sizes.sum())
    assert clearest[0].tolist() == [separations[smaller].max(), 0, 0]

    rows, columns, shared = overlaps(OCTANTS, others[:, 1].copy(), np.ones(300))
    assert shared.tolist() == contingency_matrix(OCTANTS, others[:, 1])[rows, columns].tolist()
    assert shared.sum() == 300


def test_the_evidence_of_clusters_is_that_of_their_points():
    is_cut = OCTANTS[GRAPH.indices] != OCTANTS[:, None]
    shares = [is_cut[octant == OCTANTS].mean() for octant in range(8)]
    labels = np.column_stack([OCTANTS, np.full(300, 8)]).astype(np.int32)
    assert cut_shares(GRAPH.indices, labels, 10) == pytest.approx([*shares, 0, 0])

    evidence = measure_clusters(GRAPH, OCTANTS, fitted().linkage.layers)
    assert evidence["size"].tolist() == np.bincount(OCTANTS).tolist()
    entering = np.bincount(OCTANTS[GRAPH.indices][is_cut])
    assert evidence["cut"].tolist() == (np.bincount(OCTANTS, is_cut.sum(1)) + entering).tolist()
    variances = [GRAPH.points[octant == OCTANTS].var(axis=0).mean() for octant in range(8)]
    assert evidence["variance"] == pytest.approx(variances, rel=0.05)
    assert (evidence["least_separation"] <= evidence["mean_separation"] + 1e-12).all()


@pytest.mark.parametrize("resolution", [0.3, 1, 4])
def test_no_point_could_raise_the_modularity_of_its_communities_much(resolution):
    start = np.arange(300, dtype=np.int32)
    labels = Communities(GRAPH.indices, np.ones(300)).find(
        start, resolution, np.random.default_rng(0)
    )
    edges = adjacency(GRAPH.indices, np.tile(np.arange(15.0, 0, -1), (300, 1))).toarray()
    edges = (edges + edges.T) / (2 * edges.sum())
    excess = edges - resolution * np.outer(edges.sum(axis=0), edges.sum(axis=0))
    np.fill_diagonal(excess, 0)
    pulls = excess @ np.eye(labels.max() + 1)[labels]
    assert np.sum(pulls.max(axis=1) - pulls[start, labels]) < 1e-3
    assert pulls[start, labels].sum() > excess[OCTANTS[:, None] == OCTANTS].sum()


@pytest.mark.parametrize(
    "call",
    [
        lambda: return_ranks(INDICES + 1),
        lambda: smallest(np.ones((2, 3), np.float32), 4),
        lambda: grow_pieces(INDICES, np.intp([12]), ZEROS, 1),
        lambda: Mixture(np.ones((6, 25)), np.ones(6), 0),
        lambda: Mixture(ROWS, np.ones(6), 0).fit([0, 1], 1, 0),
        lambda: Ellipses(np.ones((1, 3)), np.ones((1, 3, 3)), np.ones(1)).nearest(ROWS),
        lambda: tally(ROWS, np.ones(6), ROWS[:2], ZEROS + 2),
        lambda: nearest_within(ROWS, ZEROS, ROWS, np.intp([0, 7])),
        lambda: link(GRAPH, 2 * OCTANTS, fitted().linkage.layers),
        lambda: link(GRAPH, OCTANTS, [np.ones((3, 16))] * 3),
        lambda: prune(np.intp([[0, 2]]), np.ones(1), 2),
        lambda: connect(ZEROS, ZEROS + 6, 6),
        lambda: overlaps(ZEROS - 1, ZEROS, np.ones(6)),
        lambda: References(ZEROS[:, None] + 1, np.intp([0, 1]), np.ones(1), np.ones(6)),
        lambda: References(ZEROS[:, None], np.intp([0, 1]), np.ones(1), np.ones(6)).compare(
            ZEROS + 1, 1
        ),
        lambda: cut_shares(INDICES, ZEROS[:, None] + 1, 1),
        lambda: measure_clusters(GRAPH, ZEROS, fitted().linkage.layers),
        lambda: Communities(INDICES + 1, np.ones(6)),
        lambda: Communities(INDICES, np.ones(6)).find(ZEROS[:5], 1, np.random.default_rng(0)),
    ],
)
def test_arguments_that_would_overrun_memory_are_refused(call):
    with pytest.raises(ValueError, match=r"must|needs"):
        call()
