"""What the default method, and each of its stages, must be able to do."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der
from scipy.stats import ortho_group

from pyswarmkit import benchmarks, minimize, parts
from tests.helpers import Recorded, assert_same_run, ripples, squares


def ellipsoid(dim, condition):
    matrix = np.logspace(0, np.log10(condition) / 2, dim)[:, None] * ortho_group.rvs(dim, 1, 0)
    return lambda x: squares(matrix @ (x - 1))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("condition", [1, 1e4])
def test_stops_soon_on_a_smooth_bowl(condition, seed):
    result = minimize(ellipsoid(5, condition), bounds=[(-5, 5)] * 5, rng=seed)
    assert result.success
    assert "same minimum" in result.message
    assert result.nfev < 5000
    assert_allclose(result.x, 1, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_solves_rastrigin_and_stops(seed):
    fun = benchmarks.rastrigin.shifted(np.random.default_rng(seed).uniform(-4, 4, 10))
    result = minimize(fun, bounds=[fun.bounds] * 10, rng=seed)
    assert result.success
    assert result.fun < 1e-8


@pytest.mark.parametrize("method", ["auto", "standard"])
def test_units_change_nothing(method):
    def run(x_unit, f_unit):
        bounds = [(-5 * x_unit, 4 * x_unit)] * 3
        return minimize(
            lambda x: f_unit * squares(x / x_unit - 1), None, (), method, bounds=bounds, rng=0
        )

    # Powers of two scale without rounding, so the runs must agree to the last evaluation.
    plain, scaled = run(1, 1), run(2.0**-30, 2.0**40)
    assert (scaled.nfev, scaled.fun) == (plain.nfev, plain.fun * 2.0**40)


SCALES = np.array([1e-6, 1, 1e6])


@pytest.mark.parametrize(
    "where",
    [{"bounds": np.outer(SCALES, [0, 1])}, {"bounds": [(-1e7, 1e7)] * 3}, {"x0": [1, 1, 1]}],
)
def test_variables_of_unlike_scale(where):
    assert_allclose(
        minimize(lambda x: squares(x / SCALES - 0.3), rng=0, **where).x, 0.3 * SCALES, 1e-4
    )


@pytest.mark.parametrize(("x0", "best"), [([0, 1], 1e6), ([1e-12, 1], 3), ([1e9, -1e9], 2)])
def test_travels_far_from_the_guess(x0, best):
    assert_allclose(minimize(lambda x: squares(x - best), x0, rng=0).x, best, 1e-6)


def test_without_bounds_fun_meets_no_absurd_point():
    fun = Recorded(rosen)
    assert minimize(fun, [1.3, 0.7, 0.8], rng=0).fun < 1e-12
    assert np.abs(fun.points).max() < 200


def test_bounds_that_stand_for_none():
    assert_allclose(
        minimize(lambda x: np.abs(x - 4).sum(), bounds=[(-1e30, 1e30)] * 2, rng=0).x, 4, 1e-5
    )


@pytest.mark.parametrize("fun", [lambda x: -abs(x[0]), lambda x: -np.inf])
def test_no_lower_bound_is_a_failure(fun):
    result = minimize(fun, [1.0], maxfev=10**5, rng=0)
    assert (result.success, result.status) == (False, 6)


def test_plateaus():
    assert (
        minimize(lambda x: np.floor(2 * np.abs(x - 7)).sum(), bounds=[(-50, 50)] * 6, rng=0).fun
        == 0
    )


def test_noise():
    noise = np.random.default_rng(0)
    result = minimize(
        lambda x: squares(x - 1) + 0.01 * noise.normal(), bounds=[(-5, 5)] * 4, maxfev=6000, rng=0
    )
    assert squares(result.x - 1) < 0.02


@pytest.mark.parametrize("dim", [1000, 10_000])
def test_many_variables(dim):
    fun = benchmarks.sphere.shifted(np.linspace(-3, 3, dim))
    assert minimize(fun, bounds=[(-5, 5)] * dim, maxfev=12 * dim, target=1e-6, rng=0).success


def test_covariance_sampling_learns_a_rotated_valley():
    call = {"bounds": [(-5, 5)] * 8, "maxfev": 6000, "target": 1e-9, "rng": 0}
    assert minimize(ellipsoid(8, 1e6), method=parts.CovarianceSampling(), **call).success
    assert not minimize(ellipsoid(8, 1e6), method="canonical", **call).success


def test_covariance_sampling_learns_scales_in_many_dimensions():
    fun = benchmarks.de_jong.shifted(np.full(300, 0.3))
    result = minimize(
        fun,
        bounds=[(-1, 1)] * 300,
        method=parts.CovarianceSampling(),
        target=1e-6,
        maxfev=10**5,
        rng=0,
    )
    assert result.success


def test_component_search_solves_a_sum_of_components():
    result = minimize(ripples, bounds=[(-5, 5)] * 20, method=parts.ComponentSearch(), rng=0)
    assert result.fun < 0.1


def test_component_search_gives_up_where_components_interact():
    result = minimize(
        ellipsoid(20, 1e6), bounds=[(-5, 5)] * 20, method=parts.ComponentSearch(), rng=0
    )
    assert result.nfev < 300


def test_local_search_reaches_the_floor_of_a_narrow_valley():
    valley = ellipsoid(10, 1e8)
    result = minimize(
        lambda x: valley(x) + 100, bounds=[(-5, 5)] * 10, method=parts.LocalSearch(), rng=0
    )
    assert result.fun - 100 < 1e-8
    assert result.nfev < 3000


def test_polish_false_takes_the_local_stage_out():
    call = {"bounds": [(-5, 5)] * 3, "maxfev": 500, "rng": 0}
    stages = [parts.CovarianceSampling(), parts.PSO()]
    without = minimize(
        ripples, method=parts.Portfolio([parts.LocalSearch(), *stages]), polish=False, **call
    )
    assert_same_run(without, minimize(ripples, method=parts.Portfolio(stages), **call))


def test_gradient_solves_a_long_valley_in_many_variables():
    assert minimize(rosen, np.zeros(100), jac=rosen_der, target=1e-8, maxfev=3000, rng=0).success


@pytest.mark.parametrize(
    ("best", "where"), [([1e-12, 1], {"bounds": [(0, 1), (0, 10)]}), ([1, 1e10], {"x0": [1, 1]})]
)
def test_scale_that_neither_bounds_nor_guess_reveal(best, where):
    assert minimize(lambda x: squares(x / best - 1), rng=0, **where).fun < 1e-8


def test_exponential_model_with_astronomical_values():
    t = np.linspace(50, 125, 16)

    def model(x):
        return x[0] * np.exp(x[1] / (t + x[2]))

    y = model([0.0056, 6181, 345])
    with np.errstate(over="ignore"):
        result = minimize(
            lambda x: squares(model(x) - y), bounds=[(0, 10), (0, 1e4), (0, 1e3)], rng=0
        )
    assert_allclose(result.x, [0.0056, 6181, 345], 1e-2)


def test_masked_values_rank_last():
    result = minimize(lambda x: np.ma.masked if x[0] < 0 else squares(x - 1) + 1, [2.0, 2.0], rng=0)
    assert result.fun == pytest.approx(1)


def test_rotated_ripples_in_many_variables_on_a_short_budget():
    generator = np.random.default_rng(0)
    rotation, optimum = np.linalg.qr(generator.normal(size=(100, 100)))[0], generator.random(100)

    def fun(points):
        z = (points - 30 * optimum + 15) @ rotation
        bowl, ripples = np.sqrt((z**2).mean(axis=1)), np.cos(2 * np.pi * z).mean(axis=1)
        return -20 * np.expm1(-0.2 * bowl) + np.e - np.exp(ripples)

    assert (
        minimize(fun, bounds=[(-32, 32)] * 100, maxfev=20_000, vectorized="rows", rng=0).fun < 0.01
    )


def test_sampling_learns_the_scales_of_many_variables_quickly():
    weights = np.geomspace(1, 1e6, 60)
    call = {"bounds": [(-3, 7)] * 60, "vectorized": "rows", "maxfev": 20_000, "rng": 0}
    assert minimize(lambda x: x**2 @ weights, method=parts.CovarianceSampling(), **call).fun < 1e-8


@pytest.mark.parametrize("keywords", [{"n_particles": 13}, {"topology": "ring"}])
def test_the_settings_of_the_swarm_leave_the_schedule_alone(keywords):
    call = {"bounds": [(-4, 6)] * 2, "maxfev": 5000, "tol": 0, "rng": 0}
    assert_same_run(minimize(ripples, **call), minimize(ripples, **call, **keywords))
