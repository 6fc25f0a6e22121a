"""Fronts on a few hundred evaluations, where a model chooses the points."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyswarmkit import minimize_pareto
from pyswarmkit._pareto import tuning
from pyswarmkit._pareto.surrogate import Surrogate
from tests.helpers import Recorded

CALL = {"bounds": [(0, 1)] * 7, "maxfev": 60, "rng": 0}


def octant(x):
    """DTLZ2, whose front is on the unit sphere."""
    (a, b), radius = x[:2] * np.pi / 2, 1 + ((x[2:] - 0.5) ** 2).sum()
    return radius * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])


def test_model_ends_nearer_to_the_front_than_the_swarm(monkeypatch):
    modeled = minimize_pareto(octant, **CALL | {"maxfev": 200}, n_particles=20)
    monkeypatch.setattr("pyswarmkit._pareto.tuning.SMALL_BUDGET", 0)
    swarmed = minimize_pareto(octant, **CALL | {"maxfev": 200})
    gaps = [np.median(np.linalg.norm(result.fun, axis=1)) - 1 for result in (modeled, swarmed)]
    assert gaps[0] < gaps[1] / 2
    assert modeled.nfev == 200
    assert (modeled.fun.max(axis=0) > 0.95).all()


def test_each_objective_gets_the_kernel_that_suits_it():
    def objectives(x):
        return np.column_stack([x[:, 0] * x[:, 1], np.abs(x - 0.1).sum(axis=1)])

    known, new = np.random.default_rng(0).uniform(-0.5, 0.5, (2, 60, 4))
    misses = np.abs(Surrogate(known, objectives(known))(new) - objectives(new)).mean(axis=0)
    assert (misses < [1e-4, 0.02]).all()


@pytest.mark.parametrize("n_first", [7, 30])
def test_resumes_exactly_and_hands_over_to_the_swarm(n_first, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_MODELED", 40)
    call, path, fun = CALL | {"maxfev": 120}, tmp_path / "run.npz", Recorded(octant)
    minimize_pareto(octant, **call | {"maxfev": n_first}, checkpoint=path)
    resumed = minimize_pareto(fun, **call, checkpoint=path)
    assert_array_equal(resumed.fun, minimize_pareto(octant, **call).fun)
    assert len(fun.calls) <= 120 - n_first + 2


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e308, 0])
def test_ground_where_fun_fails_or_is_flat(value):
    def fun(x):
        return octant(x) if x[2] < 0.6 else np.full(3, value)

    result = minimize_pareto(fun, **CALL)
    assert_array_equal(result.fun, [fun(x) for x in result.x])
    assert result.fun.max() < 3


def test_pays_for_no_point_twice_among_workers():
    fun = Recorded(octant)
    with ThreadPoolExecutor(2) as executor:
        result = minimize_pareto(fun, **CALL, workers=executor, batch_size=12)
    assert len(np.unique(fun.calls, axis=0)) == result.nfev == 60
    assert_allclose(result.fun, [octant(x) for x in result.x])
