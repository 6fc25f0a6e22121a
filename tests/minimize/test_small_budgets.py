"""The models that the default method uses when evaluations are few."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyswarmkit import Swarm, minimize
from pyswarmkit._minimize.auto import stages
from pyswarmkit._minimize.auto.modeling import (
    ScreenedSampling,
    ScreenedSwarm,
    TrustRegionSearch,
)
from pyswarmkit._minimize.surrogates.quadratic import Quadratic
from tests.helpers import Recorded, assert_same_run, ripples, squares
from tests.minimize.test_auto import ellipsoid

BOUNDS = [(-5, 5)] * 4


@pytest.fixture
def only(monkeypatch):
    """Make one stage the whole of ``auto``."""
    return lambda stage: monkeypatch.setattr(stages, "STAGES", [(stage, 1)])


def test_quadratic_is_recovered_from_enough_points():
    points = np.random.default_rng(0).normal(size=(12, 2))
    true = Quadratic(np.array([1.0, -2.0]), np.array([[4.0, 1.0], [1.0, 3.0]]), np.empty(0))
    model = Quadratic.fitted(points, 7 + true.change(points), np.zeros(12), np.zeros((2, 2)))
    assert_allclose(model.gradient, true.gradient, atol=1e-4)
    assert_allclose(model.hessian, true.hessian, atol=1e-4)


def test_misses_are_those_of_fits_without_each_point():
    generator = np.random.default_rng(0)
    points, values = generator.normal(size=(9, 2)), generator.normal(size=9)
    doubts, prior = np.full(9, 0.1), np.zeros((2, 2))
    miss = Quadratic.fitted(points, values, doubts, prior, n_misses=3).misses[0]
    # A point that lies where the others put it changes nothing, and is not missed.
    values[-3] += miss
    assert abs(miss) > 0.1
    assert Quadratic.fitted(points, values, doubts, prior, 3).misses[0] == pytest.approx(
        0, abs=1e-6
    )


@pytest.mark.parametrize(
    ("gradient", "curvatures", "low", "expected"),
    [
        ([1, 1], [4, 2], -9, [-0.25, -0.5]),
        ([3, 4], [0, 0], -9, [-0.6, -0.8]),
        ([0, 1], [1, -1], -9, [0, -1]),
        ([1, 1], [4, 2], -0.3, [-0.25, -0.3]),
    ],
)
def test_lowest_point_in_ball_and_box(gradient, curvatures, low, expected):
    model = Quadratic(np.array(gradient, float), np.diag(curvatures).astype(float), np.empty(0))
    assert_allclose(model.lowest(np.full(2, float(low)), np.full(2, 9.0)), expected, atol=0.011)


def test_bowl_takes_a_few_evaluations_for_each_variable():
    assert minimize(lambda x: squares(x - 1), bounds=BOUNDS, maxfev=14, rng=0).fun < 1e-4


def test_rounded_output_is_no_obstacle():
    result = minimize(lambda x: round(ellipsoid(4, 10)(x), 3), bounds=BOUNDS, maxfev=120, rng=0)
    assert result.fun < 0.01


def test_trust_region_alone_solves_a_rotated_valley(only):
    only(TrustRegionSearch())
    assert minimize(ellipsoid(4, 1e3), bounds=BOUNDS, maxfev=120, rng=0).fun < 1e-6


@pytest.mark.parametrize("stage", [ScreenedSampling(), ScreenedSwarm(n_particles=24)])
def test_screen_saves_evaluations(only, stage):
    call = {"bounds": BOUNDS, "maxfev": 300, "tol": 0, "rng": 0}
    plain = minimize(ellipsoid(4, 100), method=stage, **call)
    only(stage)
    assert minimize(ellipsoid(4, 100), **call).fun < plain.fun / 100


def test_large_budget_fits_no_model(monkeypatch):
    monkeypatch.delattr(Quadratic, "fitted")
    assert minimize(ripples, bounds=BOUNDS, maxfev=5000, tol=0, rng=0).nfev == 5000
    with pytest.raises(AttributeError, match="fitted"):
        minimize(ripples, bounds=BOUNDS, maxfev=50, rng=0)


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: 0.0,
        lambda x: np.nan if x[0] > -1 else ripples(x),
        lambda x: 1e308 * np.tanh(ripples(x) / 9 - 2),
        lambda x: 1e-310 * ripples(x),
    ],
)
def test_odd_values_break_no_model(fun):
    fun = Recorded(fun)
    result = minimize(fun, bounds=[(-5, 5)] * 2, maxfev=500, tol=0, rng=0)
    assert result.nfev == len(fun.calls) == 500
    assert np.abs(fun.points).max() <= 5
    assert result.fun == np.nanmin([fun.fun(x) for x in fun.points])


def test_pickling_changes_nothing():
    call = {"bounds": [(-5, 5)] * 2, "maxfev": 600, "tol": 0, "rng": 0}
    swarm, n_steps = Swarm(**call), 0
    while not swarm.done:
        points, n_steps = swarm.ask(), n_steps + 1
        if n_steps % 9 == 2:
            swarm = pickle.loads(pickle.dumps(swarm))
        swarm.tell([ripples(x) for x in points])
    assert_same_run(swarm.result, minimize(ripples, **call))


def test_small_run_resumes_with_a_large_budget(tmp_path):
    call = {"bounds": BOUNDS, "rng": 0, "checkpoint": tmp_path / "run"}
    minimize(ripples, maxfev=10, **call)
    assert minimize(ripples, maxfev=20_000, **call).fun < 1e-10
