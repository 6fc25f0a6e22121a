"""The forms of `fun`, the keywords shared with `minimize`, and bad input."""

import ctypes
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy.optimize import LinearConstraint

from pyswarmkit import minimize, minimize_pareto
from pyswarmkit.benchmarks import sphere
from tests.helpers import Recorded
from tests.pareto.problems import UNIT, assert_same, is_front, on_sphere, tradeoff

CALL = {"bounds": UNIT * 3, "maxfev": 700, "rng": 0}
DOUBLES = ctypes.POINTER(ctypes.c_double)


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, DOUBLES, DOUBLES)
def writes_tradeoff(n, x, out):
    out[0], out[1] = tradeoff(np.array(x[:n]))
    return 2


@ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, DOUBLES, DOUBLES, ctypes.c_void_p)
def fails_in_half(n, x, out, data):
    return 0 if x[0] < 0.5 else writes_tradeoff(n, x, out)


PARTS = [lambda x: x[0], lambda x: tradeoff(x)[1]]


@pytest.mark.parametrize(
    ("fun", "options"),
    [
        (tradeoff, {"vectorized": True}),
        (lambda x: np.transpose(tradeoff(x.T)), {"vectorized": "rows"}),
        (lambda x, f: list(f(x)), {"args": tradeoff}),
        (PARTS, {}),
        (PARTS, {"vectorized": True}),
        (LowLevelCallable(writes_tradeoff), {}),
        (LowLevelCallable(writes_tradeoff), {"workers": 2}),
        (tradeoff, {"workers": map}),
        (tradeoff, {"workers": 2}),
        (tradeoff, {"on_error": "skip"}),
        (tradeoff, {"maxtime": 1000}),
        (tradeoff, {"callback": lambda x: None}),
    ],
)
def test_every_way_to_evaluate_gives_the_same_front(fun, options):
    assert_same(minimize_pareto(fun, **CALL, **options), minimize_pareto(tradeoff, **CALL))


def test_list_of_compiled_functions():
    result = minimize_pareto([sphere, sphere.shifted([1, 1])], bounds=[(-3, 3)] * 2, rng=0)
    assert_allclose(np.sqrt(result.fun).sum(axis=1), np.sqrt(2), atol=0.02)


def test_compiled_function_may_decline_a_point():
    result = minimize_pareto(LowLevelCallable(fails_in_half), **CALL)
    assert 0.5 <= result.x[:, 0].min() < 0.52


@pytest.mark.parametrize("maxfev", [1, 5, 41, 60])
def test_last_points_of_the_budget_count(maxfev):
    seen = []

    def line(x):
        seen.append(x[0])
        return x[0], -x[0]

    result = minimize_pareto(line, bounds=UNIT, maxfev=maxfev, rng=0)
    assert (result.nfev, len(seen), result.status) == (maxfev, maxfev, 1)
    assert_array_equal(result.x[:, 0], np.unique(seen))


def test_limits_and_callback(capsys):
    assert minimize_pareto(tradeoff, bounds=UNIT * 3, maxiter=3, n_particles=10).nfev == 50
    assert minimize_pareto(tradeoff, bounds=UNIT * 3, maxtime=0.02, tol=0).status == 3
    fronts = []

    def look(intermediate_result):
        fronts.append(intermediate_result.fun)
        return len(fronts) == 20

    result = minimize_pareto(tradeoff, **CALL, n_points=5, callback=look, disp=True)
    assert (result.status, result.nit) == (99, 20)
    assert all(len(values) <= 5 and is_front(values) for values in fronts)
    assert_array_equal(result.fun, fronts[-1])
    assert "points=5" in capsys.readouterr().err


@pytest.mark.parametrize("n_particles", [None, 20])
def test_failures_are_skipped_even_before_the_first_value(n_particles):
    calls = []

    def fragile(x):
        calls.append(x)
        if len(calls) < 45 or x[0] > 0.8:
            raise OSError("no licence")
        return *tradeoff(x), x[1]

    with pytest.warns(RuntimeWarning, match="no licence"):
        result = minimize_pareto(fragile, **CALL, n_particles=n_particles, on_error="skip")
    assert result.nfail == 44 + sum(x[0] > 0.8 for x in calls[44:])
    assert result.fun.shape == (100, 3)
    assert result.x[:, 0].max() <= 0.8


def test_every_evaluation_fails():
    with pytest.warns(RuntimeWarning, match="ZeroDivisionError"):
        result = minimize_pareto(lambda x: 1 / 0, **CALL, on_error="skip")
    assert (result.status, result.x.shape, result.fun.shape) == (4, (0, 3), (0, 0))


def test_asynchronous_workers_outnumber_a_batch():
    running, most = set(), []

    def slow(x):
        running.add(id(x))
        most.append(len(running))
        # A busy machine needs longer to fill the workers.
        time.sleep(0.02 if max(most) > 40 else 0.2)
        running.remove(id(x))
        return tradeoff(x)

    with ThreadPoolExecutor(48) as executor:
        result = minimize_pareto(
            slow, **CALL | {"maxfev": 1500}, workers=executor, asynchronous=True
        )
    assert result.nfev == len(most) == 1500
    assert max(most) > 40
    assert is_front(result.fun)
    assert np.median(result.fun.sum(axis=1)) < 1.01


@pytest.mark.parametrize(
    ("width", "options"),
    [
        (2, {"topology": "restructuring"}),
        (4, {"n_points": 10}),
        (2, {"constraints": LinearConstraint([0, 1, 1, 0], 0.7, 0.7)}),
    ],
)
def test_interrupted_run_ends_as_an_unbroken_one(width, options, tmp_path):
    n_calls, stops = 0, {7, 41, 190, 1201}

    def fun(x):
        nonlocal n_calls
        n_calls += 1
        if n_calls in stops:
            raise KeyboardInterrupt
        return on_sphere(x[np.newaxis], width)[0]

    call = {"bounds": UNIT * 4, "maxfev": 1400, "rng": 0, **options}
    for _ in stops:
        with pytest.raises(KeyboardInterrupt):
            minimize_pareto(fun, checkpoint=tmp_path / "run", **call)
    resumed = minimize_pareto(fun, checkpoint=tmp_path / "run", **call)
    assert n_calls <= 1400 + 3 * len(stops)
    assert_same(resumed, minimize_pareto(fun, **call))


def test_resuming_with_a_larger_budget(tmp_path, monkeypatch):
    # A small budget would call for the model.
    monkeypatch.setattr("pyswarmkit._pareto.tuning.SMALL_BUDGET", 0)
    call = {"bounds": UNIT * 2, "vectorized": True, "rng": 0}
    for maxfev in (20, 520, 3001, 9000):
        resumed = minimize_pareto(tradeoff, maxfev=maxfev, checkpoint=tmp_path / "run", **call)
    assert_same(resumed, minimize_pareto(tradeoff, maxfev=9000, **call))


def test_checkpoint_of_another_run_is_refused(tmp_path):
    call = CALL | {"checkpoint": tmp_path / "run"}
    minimize_pareto(tradeoff, **call)
    with pytest.raises(ValueError, match="fun"):
        minimize_pareto(lambda x: (x[0], 7), **call)
    with pytest.raises(ValueError, match="returned 2 and then 3"):
        minimize_pareto(lambda x: x, **call)
    with pytest.raises(ValueError, match="checkpoint"):
        minimize(sphere, **call)


@pytest.mark.parametrize(
    ("fun", "options", "error", "message"),
    [
        (np.sum, {}, ValueError, "returned 1. For a single objective use minimize"),
        (lambda x: x[:, 0], {"vectorized": "rows"}, ValueError, "single objective"),
        (lambda x: [], {}, ValueError, "returned 0"),
        (sphere, {}, ValueError, "returns one"),
        ([np.sum], {}, ValueError, "2 to 64 functions"),
        (lambda x: np.ones(65), {}, ValueError, "2 to 64 objectives"),
        (lambda x: x[: 2 + (x[0] > 0.9)], {}, ValueError, "same number of values"),
        (lambda x: x.T, {"vectorized": "rows"}, ValueError, r"must return shape \(\d+, m\)"),
        (lambda x: ("a", "b"), {}, ValueError, "real numbers"),
        (None, {}, TypeError, "fun must be callable"),
        ([np.sum, 3], {}, TypeError, r"fun\[1\] must be callable"),
        ([np.sum, np.abs], {}, ValueError, r"fun\[1\] must return one number"),
        ([np.sum, LowLevelCallable(writes_tradeoff)], {}, TypeError, "compiled too"),
        (LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_int)(int)), {}, ValueError, "signature"),
        (LowLevelCallable(writes_tradeoff), {"args": 1}, ValueError, "args"),
        (tradeoff, {"n_points": 0}, ValueError, "n_points must be at least 1"),
        (tradeoff, {"n_points": 10**9}, ValueError, "n_points must be at most"),
        (tradeoff, {"n_particles": 3}, ValueError, "n_particles must be at least 4"),
        (tradeoff, {"topology": "star"}, ValueError, "topology must be one of"),
        (tradeoff, {"tol": -1}, ValueError, "tol"),
    ],
)
def test_bad_input(fun, options, error, message):
    with pytest.raises(error, match=message):
        minimize_pareto(fun, **CALL, **options)


def test_minimize_points_here():
    with pytest.raises(ValueError, match="minimize_pareto"):
        minimize(tradeoff, **CALL)


def test_stored_checkpoint(tmp_path):
    """It was saved by release 1.1 after 510 evaluations. Never regenerate it."""
    path = shutil.copy(Path(__file__).parents[1] / "fixtures/checkpoint-pareto-1.1.npz", tmp_path)
    fun = Recorded(lambda x: on_sphere(x[np.newaxis], 3)[0])
    result = minimize_pareto(fun, bounds=UNIT * 4, maxfev=2000, rng=0, checkpoint=path)
    assert result.nfev == 510 + len(fun.calls) - 1 == 2000
    assert np.median(np.linalg.norm(result.fun, axis=1)) < 1.01
