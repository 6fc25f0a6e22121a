"""The kernels under the components and their linking, against plain NumPy."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import logsumexp
from scipy.stats import multivariate_normal
from sklearn.metrics.cluster import contingency_matrix

from pyswarmkit._clustering._criteria.network import fitted
from pyswarmkit._clustering._data.graph import regions, renumbered
from pyswarmkit._clustering._data.neighbors import nearest_centers, nearest_neighbors
from pyswarmkit._ext.cluster.assignment import nearest_within, tally
from pyswarmkit._ext.cluster.ellipses import Ellipses
from pyswarmkit._ext.cluster.linking import link, prune
from pyswarmkit._ext.cluster.mixture import Mixture
from pyswarmkit._ext.cluster.neighbors import grow_pieces, return_ranks, smallest
from pyswarmkit._ext.cluster.partitions import shared_pairs, sum_clusters
from pyswarmkit._ext.cluster.terms import NAMES

# Two triangles, and one edge from the first to the second.
INDICES = np.array([[1, 2], [0, 2], [1, 3], [4, 5], [3, 5], [4, 3]], dtype=np.int32)
ROWS, ZEROS = np.arange(1.0, 13).reshape(6, 2), np.zeros(6, np.int32)
(GRAPH,) = regions(np.random.default_rng(0).normal(size=(300, 3)), np.ones(300))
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
        assert [named["size_small"], named["cut"]] == pytest.approx([small.sum() + 1, cut + 1])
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
        is_undone, labels = prune(children, gains)
        assert is_undone @ gains == pytest.approx(max(np.array(subtrees) @ gains))
        assert len(set(labels)) == is_undone.sum() + 1


def test_sums_over_partitions():
    rng = np.random.default_rng(0)
    labels = rng.integers([[1], [3], [200]], size=(3, 300)).astype(np.int32)
    expected = [[(contingency_matrix(a, b) ** 2).sum() for b in labels] for a in labels]
    assert shared_pairs(labels, labels, np.ones(300)).tolist() == expected
    leaves = OCTANTS[GRAPH.indices] != OCTANTS[:, None]
    shares, between = sum_clusters(GRAPH, OCTANTS)
    worst = max(leaves[octant == OCTANTS].mean() for octant in range(8))
    smallest_share = np.bincount(OCTANTS).min() / 300
    assert shares == pytest.approx([smallest_share, worst, leaves.mean(), leaves[:, 0].mean()])
    means = np.array([GRAPH.points[octant == OCTANTS].mean(axis=0) for octant in OCTANTS])
    np.testing.assert_allclose(between, np.cov(means.T, ddof=0))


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
        lambda: prune(np.intp([[0, 2]]), np.ones(1)),
        lambda: shared_pairs(ZEROS[None] - 1, ZEROS[None], np.ones(6)),
        lambda: sum_clusters(GRAPH, ZEROS),
    ],
)
def test_arguments_that_would_overrun_memory_are_refused(call):
    with pytest.raises(ValueError, match=r"must|needs"):
        call()
