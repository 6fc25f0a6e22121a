"""The kernels under the elliptical and the connected model, against plain NumPy."""

import numpy as np
import pytest
from scipy.special import entr, softmax
from scipy.stats import multivariate_normal

from pyswarmkit._ext.cluster.assignment import tally
from pyswarmkit._ext.cluster.ellipses import squared_distances
from pyswarmkit._ext.cluster.linking import link
from pyswarmkit._ext.cluster.mixture import Mixture
from pyswarmkit._ext.cluster.neighbors import Neighbors

# Two triangles, and one edge from the first to the second.
INDICES = np.array([[1, 2], [0, 2], [1, 3], [4, 5], [3, 5], [4, 3]], dtype=np.int32)
STRENGTHS = np.arange(1.0, 13).reshape(6, 2)


@pytest.mark.parametrize(("n_rows", "width"), [(1, 1), (256, 2), (300, 11)])
def test_distances_to_ellipses(instruction_set, n_rows, width):
    rng = np.random.default_rng(0)
    rows, means = rng.normal(size=(n_rows, width)), rng.normal(size=(3, width))
    whiteners, offsets = np.tril(rng.normal(size=(3, width, width))), rng.random(3)
    expected = (((rows - means[:, None]) @ whiteners.transpose(0, 2, 1)) ** 2).sum(axis=2)
    found = squared_distances(rows, means, whiteners, offsets)
    np.testing.assert_allclose(found, expected + offsets[:, None])


def test_a_mixture_recovers_its_gaussians():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(2, 5, 5))
    parts = [multivariate_normal(np.full(5, 1.0 * c), roots[c] @ roots[c].T) for c in range(2)]
    sizes = np.array([6000, 3000])
    rows = np.vstack([p.rvs(n, random_state=rng) for p, n in zip(parts, sizes, strict=True)])
    mixture = Mixture(rows, np.ones(len(rows)))
    owners, means, whiteners, _ = mixture.fit(rows.sum(axis=1) > 2.5, 100, 1e-7)

    logs = np.log(sizes / len(rows)) + np.column_stack([part.logpdf(rows) for part in parts])
    assert np.mean(owners[:, 0] == logs.argmax(axis=1)) > 0.99
    np.testing.assert_allclose(means, [part.mean for part in parts], atol=0.15)
    for whitener, part in zip(whiteners, parts, strict=True):
        np.testing.assert_allclose(np.linalg.inv(whitener.T @ whitener), part.cov, atol=0.6)
    assert mixture.doubt == pytest.approx(entr(softmax(logs, axis=1)).sum(axis=1).mean(), abs=0.015)


def test_a_mixture_drops_clusters_of_one_row():
    rows = np.random.default_rng(0).normal(size=(50, 2))
    mixture = Mixture(rows, np.ones(50))
    owners, means, *_ = mixture.fit([0] + [3] * 49, 3, 0)
    assert mixture.count == 1
    assert not owners[:, 0].any()
    np.testing.assert_allclose(means[0], rows.mean(axis=0))


def test_walks_over_neighbors():
    neighbors, sides = Neighbors(INDICES), np.repeat(np.arange(2, dtype=np.int32), 3)
    assert neighbors.returned(STRENGTHS).tolist() == [
        [3, 0],
        [1, 5],
        [4, 0],
        [9, 12],
        [7, 11],
        [10, 8],
    ]
    assert neighbors.between(STRENGTHS, sides).tolist() == [[15, 6], [0, 57]]
    # The cells cut the second triangle, but the edge between the triangles comes last.
    cells, edges = np.array([0, 0, 0, 0, 1, 1], np.int32), np.array([0, 2, 4, 6, 8, 10, 5])
    tiles = neighbors.grow(cells, np.array([0.0, 1, 1, 1, 1, 0]), edges)
    assert tiles.tolist() == [0, 0, 0, 5, 5, 5]
    labels = np.array([0, 0, 0, 0, 1, 1], np.int32)
    neighbors.smooth(np.ones((6, 2)), labels, 1)
    assert labels.tolist() == sides.tolist()


def test_the_weakest_tie_is_linked_last():
    ties = np.diag([10, 10, 0.1, 10, 0], 1)
    joins, passes = link(ties + ties.T + 50 * np.eye(6), np.full(6, 70), 0.3, 0, 0)
    assert passes[:3].tolist() == [0.3] * 3
    assert 0 == passes[4] < passes[3] < 0.02
    assert min(joins[3]) <= 2 < max(joins[3]) <= 4
    assert 5 in joins[4]


@pytest.mark.parametrize(
    "call",
    [
        lambda: Neighbors(INDICES + 1),
        lambda: Neighbors(INDICES).between(STRENGTHS[:5], np.zeros(6, np.int32)),
        lambda: Neighbors(INDICES).smooth(STRENGTHS, np.full(6, -1, np.int32), 1),
        lambda: Neighbors(INDICES).grow(np.zeros(6, np.int32), np.zeros(6), np.array([12])),
        lambda: Mixture(STRENGTHS, np.ones(6)).fit(None, 1, 0),
        lambda: Mixture(STRENGTHS, np.ones(6)).fit([0, 1], 1, 0),
        lambda: squared_distances(STRENGTHS, np.ones((1, 3)), np.ones((1, 3, 3)), np.ones(1)),
        lambda: tally(STRENGTHS, np.ones(6), STRENGTHS[:2], np.full(6, 2, np.int32)),
        lambda: link(np.ones((2, 3)), np.ones(2), 0.3, 0, 0),
    ],
)
def test_arguments_that_would_overrun_memory_are_refused(call):
    with pytest.raises(ValueError, match=r"must|needs"):
        call()
