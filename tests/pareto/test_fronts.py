"""What `minimize_pareto` finds."""

import tracemalloc
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.stats import ortho_group

from pyswarmkit import minimize_pareto
from tests.pareto.problems import UNIT, area, is_front, on_sphere, tradeoff

# Of 100 evenly spaced points on the line f0 + f1 = 1, to the reference point 1.1.
BEST_AREA = 1.21 - 0.5 - 0.5 / 99


def test_result_is_a_settled_and_even_front():
    result = minimize_pareto(tradeoff, bounds=UNIT * 4, rng=0)
    assert (result.success, result.status) == (True, 0)
    assert "settled" in result.message
    assert result.nfev < 25_000
    assert result.x.shape == (100, 4)
    assert_array_equal(result.fun, [tradeoff(x) for x in result.x])
    assert is_front(result.fun)
    assert_allclose(result.fun[[0, -1]], [[0, 1], [1, 0]], atol=2e-3)
    assert_allclose(np.diff(result.fun[:, 0]), 0.01, atol=0.005)


def ripples(z):
    return (100 * z**2 + 10 - 10 * np.cos(40 * np.pi * z)).sum(axis=0)


def rotated_ellipsoid(z):
    return np.geomspace(1, 1000, len(z)) @ (ortho_group.rvs(len(z), random_state=0) @ z) ** 2


@pytest.mark.parametrize("distance", [ripples, rotated_ellipsoid])
def test_hard_distance_from_the_front(distance):
    def fun(x):
        return x[0], 1 - x[0] + distance(x[1:] - np.linspace(0.27, 0.71, 6)[:, np.newaxis])

    result = minimize_pareto(fun, bounds=UNIT * 7, vectorized=True, maxfev=15_000, rng=0)
    assert area(result.fun, 1.1) > 0.99 * BEST_AREA


@pytest.mark.parametrize("width", [3, 5, 8])
def test_many_objectives(width):
    result = minimize_pareto(
        on_sphere, bounds=UNIT * (width + 3), args=width, vectorized="rows", maxfev=10_000, rng=0
    )
    assert result.fun.shape == (100, width)
    assert is_front(result.fun)
    assert np.median(np.linalg.norm(result.fun, axis=1)) < 1.01
    assert (result.fun.max(axis=0) > 0.9).all()
    assert (np.diff(result.fun[:, 0]) >= 0).all()


@pytest.mark.parametrize("width", [2, 4])
@pytest.mark.parametrize("units", [2.0 ** np.array([-900, 900, 0, 7]), [1e-9, 3e7, 0.3, 7]])
def test_units_change_nothing(width, units):
    call = {"bounds": UNIT * 6, "vectorized": "rows", "maxfev": 2000, "rng": 0}
    plain = minimize_pareto(lambda x: on_sphere(x, width), **call)
    scaled = minimize_pareto(lambda x: on_sphere(x, width) * units[:width], **call)
    assert_array_equal(scaled.x, plain.x)


@pytest.mark.parametrize("n_points", [1, 2, 7, 300])
def test_n_points(n_points):
    result = minimize_pareto(tradeoff, bounds=UNIT * 2, n_points=n_points, maxfev=6000, rng=0)
    expected = np.linspace(0, 1, n_points) if n_points > 1 else [0.5]
    assert_allclose(result.fun[:, 0], expected, atol=0.2 if n_points == 1 else 0.04)


def test_front_over_many_magnitudes():
    result = minimize_pareto(lambda x: (x[0], 1 / x[0]), bounds=[(1e-9, 1)], rng=0)
    assert_array_equal(result.x[[0, -1], 0], [1e-9, 1])
    assert np.diff(np.log10(result.x[:, 0])).max() < 1


def test_objectives_that_agree_give_one_point():
    result = minimize_pareto(lambda x: (x @ x, 2 * x @ x, 5), bounds=[(-1, 2)] * 2, rng=0)
    assert_allclose(result.x, [[0, 0]], atol=1e-4)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_values_that_are_not_finite_rank_last(bad):
    def fun(x):
        return (-1, bad) if 0.4 < x[0] < 0.6 else tradeoff(x)

    result = minimize_pareto(fun, bounds=UNIT * 3, maxfev=4000, rng=0)
    assert len(result.x) == 100
    assert_allclose(result.fun.sum(axis=1), 1, atol=0.01)


def test_no_finite_value():
    result = minimize_pareto(lambda x: (x[0], np.nan), bounds=UNIT * 3, maxfev=500)
    assert (result.status, result.x.shape, result.fun.shape) == (4, (0, 3), (0, 2))


def test_front_on_the_edge_of_a_constraint():
    outside = NonlinearConstraint(lambda x: (x**2).sum(axis=0), 1, np.inf)
    result = minimize_pareto(
        lambda x: x, bounds=[(0, 2)] * 2, constraints=outside, vectorized=True, maxfev=8000, rng=0
    )
    radii = np.linalg.norm(result.x, axis=1)
    assert (len(radii), result.maxcv) == (100, 0)
    assert 1 <= radii.min() <= radii.max() < 1.02


def test_no_feasible_point():
    impossible = LinearConstraint([1, 1], lb=3)
    result = minimize_pareto(tradeoff, bounds=UNIT * 2, constraints=impossible, maxfev=999, rng=0)
    assert (result.status, result.x.shape, result.fun.shape) == (5, (0, 2), (0, 2))
    assert result.maxcv == pytest.approx(1)


def test_small_region_that_fun_relies_on_is_found():
    def fun(x):
        assert np.abs(x - 0.3).max() <= 0.01
        return *tradeoff(x), x[1]

    box = NonlinearConstraint(lambda x: x, 0.29, 0.31, keep_feasible=True)
    result = minimize_pareto(fun, bounds=UNIT * 4, constraints=box, maxfev=1000, rng=0)
    assert result.fun.shape == (100, 3)


def test_portfolio_whose_weights_sum_to_one():
    returns, variances = np.array([1, 2, 3, 4.0]), np.array([1, 2, 4, 8.0])
    result = minimize_pareto(
        lambda w: (variances @ w**2, -returns @ w),
        bounds=UNIT * 4,
        constraints=LinearConstraint(np.ones(4), 1, 1),
        maxfev=3000,
        rng=0,
    )
    assert len(result.x) == 100
    assert_allclose(result.x.sum(axis=1), 1, atol=1e-6)
    assert_allclose(result.fun[[0, -1], 0], [1 / (1 / variances).sum(), 8], rtol=0.02)


def test_curved_equality():
    circle = {"type": "eq", "fun": lambda x: 1e3 * ((x**2).sum(axis=0) - 1)}
    result = minimize_pareto(
        lambda x: x, bounds=[(-2, 2)] * 2, constraints=circle, vectorized=True, maxfev=1500, rng=0
    )
    assert result.maxcv <= 1e-6
    assert_allclose(result.x[[0, -1]], [[-1, 0], [0, -1]], atol=0.05)
    assert len(result.x) == 100


def test_curved_equality_in_many_variables_uses_its_jac_or_asks_for_one():
    sphere = {"type": "eq", "fun": lambda x: x @ x - 100}
    call = {"bounds": [(-1, 1)] * 2000, "n_particles": 4, "maxfev": 16, "rng": 0}
    with warnings.catch_warnings(action="error"):
        with pytest.raises(OptimizeWarning, match="no jac, so each point costs 2000 calls"):
            minimize_pareto(pytest.fail, constraints=sphere, **call)
        sphere["jac"] = lambda x: 2 * x
        result = minimize_pareto(lambda x: x[:2], constraints=sphere, **call)
    assert_allclose((result.x**2).sum(axis=1), 100, atol=1e-6)
    assert len(result.x) > 0


def test_knapsack_gives_its_exact_front():
    weights, values = np.random.default_rng(0).integers(1, 30, (2, 12))
    table = np.c_[weights, -values]
    every = np.unique((np.arange(4096)[:, np.newaxis] >> np.arange(12) & 1) @ table, axis=0)
    exact = every[np.diff(np.minimum.accumulate(every[:, 1]), prepend=1) < 0]
    result = minimize_pareto(
        lambda x: x @ table, bounds=UNIT * 12, integrality=True, vectorized="rows", rng=0
    )
    assert result.success
    assert_array_equal(result.fun, exact)


def test_guesses_are_kept_and_may_outnumber_the_swarm():
    guesses = np.linspace([0, 0.3], [1, 0.3], 60)
    result = minimize_pareto(tradeoff, guesses, bounds=(0, 1), maxfev=60)
    assert_array_equal(result.x, guesses)


def test_open_and_pinned_bounds():
    def fun(x):
        return (x[0] - 20) ** 2 + x[1], (x[0] - 30) ** 2

    result = minimize_pareto(fun, [1, 2], bounds=[(None, None), (2, 2)], rng=0)
    assert_allclose(result.x[[0, -1]], [[20, 2], [30, 2]], atol=0.4)
    only = minimize_pareto(fun, bounds=[(20, 20), (2, 2)])
    assert (only.x.tolist(), only.fun.tolist(), only.nfev) == ([[20, 2]], [[2, 100]], 1)


@pytest.mark.parametrize("topology", ["global", "von_neumann", "restructuring", np.eye(5)[::-1]])
def test_topologies(topology):
    call = {"bounds": UNIT * 3, "vectorized": True, "maxfev": 3000, "rng": 0}
    result = minimize_pareto(tradeoff, topology=topology, **call)
    assert area(result.fun, 1.1) > 0.99 * BEST_AREA
    assert not np.array_equal(result.x, minimize_pareto(tradeoff, **call).x)


def test_memory_does_not_grow_with_the_budget():
    def peak(maxfev):
        tracemalloc.start()
        minimize_pareto(tradeoff, bounds=UNIT * 3, vectorized=True, maxfev=maxfev, tol=0, rng=0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(50_000) < peak(2000) + 100_000


def test_reaches_the_last_of_many_feasible_rings():
    def distance(x):
        z = x[1:] - 0.3
        return 20 * (z**2 + 1 - np.cos(10 * np.pi * z)).sum(axis=0)

    result = minimize_pareto(
        lambda x: np.array([x[0], 1 - x[0]]) * (1 + distance(x)),
        bounds=[(0, 1)] * 5,
        constraints=NonlinearConstraint(lambda x: np.cos(5 * np.pi * distance(x)), 0.5, np.inf),
        vectorized=True,
        maxfev=6000,
        rng=0,
    )
    assert np.median(result.fun.sum(axis=1)) < 1.07
