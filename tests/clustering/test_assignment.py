import numpy as np
import pytest

from pyswarmkit._ext.cluster.assignment import Assigner
from pyswarmkit._ext.simd import dispatch as simd


def random_case(n_rows, n_features, count):
    rng = np.random.default_rng(0)
    rows, centers = rng.normal(size=(n_rows, n_features)), rng.normal(size=(count, n_features))
    return rows, rng.random(n_rows), centers


@pytest.mark.parametrize("second", [False, True])
@pytest.mark.parametrize("shape", [(1, 1, 2), (31, 2, 5), (32, 3, 2), (33, 8, 9), (500, 21, 40)])
def test_kernels_match_numpy(instruction_set, shape, second):
    rows, weights, centers = random_case(*shape)
    squares = ((rows[:, None] - centers) ** 2).sum(axis=2)
    ranking = np.argsort(squares, axis=1)
    members = (ranking[:, 0] == np.arange(len(centers))[:, None]) * weights

    assigner = Assigner(rows, weights)
    scatter, sizes, pulls = assigner.sums(centers, second)

    for rank in range(1 + second):
        labels, distances = assigner.nearest(rank)
        np.testing.assert_array_equal(labels, ranking[:, rank])
        np.testing.assert_allclose(distances, np.sort(squares, axis=1)[:, rank], rtol=1e-13)
    assert scatter == pytest.approx(weights @ squares.min(axis=1), rel=1e-13)
    np.testing.assert_allclose(sizes, members.sum(axis=1), rtol=1e-13)
    np.testing.assert_allclose(pulls, members @ rows - sizes[:, None] * centers, atol=1e-11)


def test_every_instruction_set_gives_the_same_bits(instruction_set):
    rows, weights, centers = random_case(100, 13, 7)
    here = Assigner(rows, weights).sums(centers)
    simd.use("baseline")
    np.testing.assert_equal(Assigner(rows, weights).sums(centers), here)


def test_the_first_of_equally_near_centers_wins(instruction_set):
    assigner = Assigner(np.zeros((1, 1)), np.ones(1))
    assigner.sums(np.array([[5.0], [1.0], [-1.0], [1.0]]), second=True)
    assert (assigner.nearest(0)[0], assigner.nearest(1)[0]) == (1, 2)


def test_mismatched_shapes_are_refused():
    with pytest.raises(ValueError, match="one weight each"):
        Assigner(np.zeros((3, 2)), np.ones(2))
    with pytest.raises(ValueError, match="2 features"):
        Assigner(np.zeros((3, 2)), np.ones(3)).sums(np.zeros((1, 3)))
