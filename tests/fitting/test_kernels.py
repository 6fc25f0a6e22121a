"""The kernels of least squares, against scipy and against calculus."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from pyswarmkit._ext.fitting.factorization import triangular_factor
from pyswarmkit._ext.fitting.levenberg_marquardt import LevenbergMarquardt
from pyswarmkit._ext.fitting.projection import Projection


@pytest.mark.parametrize("size", [1, 2, 5, 9])
def test_projection_is_bounded_least_squares(size):
    rng = np.random.default_rng(size)
    for _ in range(20):
        terms, offset = rng.normal(1, 1, (size, 12)), rng.normal(size=12)
        strides = rng.choice([-1e3, 1e-2, 1], size)
        low, high = -rng.choice([0, 0.1, 1e300], size), rng.choice([0.1, 1e300], size)
        vectors, row = (
            offset + np.vstack([0 * offset, strides[:, None] * terms]),
            np.empty(size + 1),
        )
        Projection(strides, low, high, 1e-13, 12).solve(vectors, None, row)
        expected = lsq_linear(terms.T, -offset, (low, high), "bvls")
        assert_allclose(row, [np.sqrt(2 * expected.cost), *expected.x], atol=1e-8)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200])
def test_projection_rules_out_what_it_cannot_square(value):
    row, vectors = np.empty(2), np.array([[1.0, 2], [value, 0]])
    Projection(np.ones(1), -np.ones(1), np.ones(1), 1e-13, 2).solve(vectors, None, row)
    assert list(row) == [np.inf, 0]


def test_factor_projects_out_the_first_columns():
    columns = np.random.default_rng(0).normal(size=(5, 30))
    basis, rest = columns[:2].T, columns[2:].T
    left = rest - basis @ np.linalg.lstsq(basis, rest, rcond=None)[0]
    factor = triangular_factor(columns.copy(), 3)
    assert_allclose(factor.T @ factor, left.T @ left)


@pytest.mark.parametrize("reach", [1e-3, 0.1, 100])
def test_step_keeps_its_promise_within_region_and_bounds(reach):
    columns, x = np.random.default_rng(1).normal(size=(4, 10)), np.zeros(3)
    distance, high = np.linalg.norm(columns[3]), np.array([9, 9, 1e-4])
    method = LevenbergMarquardt(np.arange(3, dtype=np.intp), -high, high, np.zeros(3, bool))
    method.rescale(x, np.full(3, float(reach)))
    method.linearize(x, distance, triangular_factor(columns.copy(), 4))
    step = method.propose()
    left = np.linalg.norm(columns[3] + step @ columns[:3])
    assert method.promise == pytest.approx(1 - (left / distance) ** 2)
    assert method.judge(left)
    assert (np.abs(step) < high).all()
    assert np.linalg.norm(step) <= 1.1 * 3**0.5 * reach
