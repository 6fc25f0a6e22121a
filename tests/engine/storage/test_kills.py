"""Runs in real processes that a scheduler ends, and that are then requeued."""

import multiprocessing
import os
import signal
import threading
import time

import numpy as np
import psutil
import pytest
from scipy.optimize import rosen, rosen_der

from pyswarmkit import PSOMinimizer, minimize, minimize_pareto
from pyswarmkit._engine.run import saving
from pyswarmkit._engine.run.signals import Signals
from tests.helpers import (
    BOX,
    Recorded,
    assert_same_run,
    forked,
    posix_only,
    ripples,
    squares,
    wait_until,
)
from tests.model_selection.toys import SQUARE, search
from tests.traces import living

pytestmark = [posix_only, pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")]

T = np.linspace(0, 4, 30)
CALL = {"bounds": [(-5, 5)] * 3, "maxfev": 700, "rng": 0}
BALL = {"type": "ineq", "fun": lambda x: 2 - x @ x}


def outcome(result):
    return {name: result[name] for name in ("x", "fun", "nfev", "nit", "status")}


def by_minimize(fun, **options):
    return lambda tick, path: outcome(
        minimize(lambda x: tick() or fun(x), checkpoint=path, **CALL | options)
    )


def by_pareto(tick, path):
    result = minimize_pareto(lambda x: tick() or (squares(x), ripples(x)), checkpoint=path, **CALL)
    return outcome(result)


def by_fit(tick, path):
    def model(p, X):
        return tick() or p[0] * np.sin(p[1] * X[:, 0] + p[2])

    options = {"checkpoint": path}
    fitter = PSOMinimizer(model=model, bounds=CALL["bounds"], random_state=0, options=options)
    fitter.fit(T[:, np.newaxis], 2 * np.sin(3 * T) + 0.1 * np.cos(40 * T))
    return outcome(fitter.result_) | {"covariance": fitter.covariance_}


def by_search(tick, path):
    # In a list, which is no part of what tells one scorer from another.
    ticks = [tick]

    def scoring(model, X, y):
        return ticks[0]() or model.score(X)

    results = search(SQUARE, n_iter=24, scoring=scoring, checkpoint=path).cv_results_
    return {name: results[name] for name in ("params", "mean_test_score")}


# Each calls `tick` in every evaluation.
FRONTS = {
    "auto": by_minimize(ripples),
    "constrained": by_minimize(ripples, constraints=BALL, integrality=[True, False, False]),
    "bits in rounds": by_minimize(ripples, bounds=[(0, 1)] * 20, integrality=True, batch_size=8),
    "swarm": by_minimize(ripples, method="mpso2", workers=map),
    "solver": by_minimize(rosen, x0=[-1.2, 1, 0], jac=rosen_der, method="BFGS"),
    "pareto": by_pareto,
    "fit": by_fit,
    "search": by_search,
}


def run_into_a_kill(front, path, n_calls, signal_number, delay):
    """The signal comes `delay` after call `n_calls`, wherever the run then is."""
    calls = multiprocessing.get_context("fork").Semaphore(0)
    count = iter(range(10**9))

    def tick():
        if (k := next(count)) == n_calls:
            calls.release()
        # However late the signal is, the run must not get far ahead.
        while k > 1.5 * n_calls + 1:
            time.sleep(0.01)

    def work():
        front(tick, path)
        calls.release()
        time.sleep(600)

    with forked(work) as run:
        assert calls.acquire(timeout=150)
        time.sleep(delay)
        os.kill(run.pid, signal_number)
        run.join(150)
        assert run.exitcode == -signal_number


@pytest.mark.parametrize("name", FRONTS)
def test_run_killed_at_random_moments_ends_as_an_unbroken_one(name, tmp_path, monkeypatch):
    front, generator, calls = FRONTS[name], np.random.default_rng(0), []
    expected = front(lambda: calls.append(1), None)
    n_unbroken = len(calls)
    # Saves take half of the time, so that kills also come in the midst of them.
    monkeypatch.setattr(saving, "_SHORTEST_INTERVAL", 0)
    monkeypatch.setattr(saving, "_OVERHEAD", 1)
    for signal_number in [signal.SIGKILL, signal.SIGTERM] * 2:
        n_calls = int(generator.integers(2, n_unbroken // 6 + 3))
        run_into_a_kill(
            front, tmp_path / "run", n_calls, signal_number, generator.uniform(0, 0.003)
        )
    monkeypatch.undo()
    np.testing.assert_equal(front(lambda: calls.append(1), tmp_path / "run"), expected)
    assert len(calls) - n_unbroken < n_unbroken
    assert os.listdir(tmp_path) == ["run"]


def terminating_at(n_calls, fun):
    def terminating(x):
        if len(recorded.calls) == n_calls:
            os.kill(os.getpid(), signal.SIGTERM)
        return fun(x)

    recorded = Recorded(terminating)
    return recorded


@pytest.mark.parametrize("workers", [1, map])
def test_sigterm_loses_only_the_call_under_way(workers, tmp_path):
    call = {**CALL, "method": "standard", "checkpoint": tmp_path / "run", "workers": workers}
    with forked(minimize, terminating_at(61, ripples), **call) as run:
        run.join(150)
        assert run.exitcode == -signal.SIGTERM
    rest = Recorded(ripples)
    minimize(rest, **call)
    assert len(rest.calls) == 700 - 60 + 1


def test_sigterm_for_the_whole_job_blames_no_point(tmp_path):
    def fun(x):
        if (tmp_path / "deadline").exists():
            (tmp_path / "waiting").touch()
            time.sleep(600)
        return float(x @ x)

    def callback(x):
        (tmp_path / "deadline").touch()

    call = {**CALL, "method": "standard", "checkpoint": tmp_path / "run", "on_error": "skip"}
    with forked(minimize, fun, workers=2, callback=callback, **call) as run:
        wait_until((tmp_path / "waiting").exists)
        family = psutil.Process(run.pid).children(recursive=True)
        for process in [*family, run]:
            process.terminate()
        run.join(150)
        assert (run.exitcode, living(family)) == (-signal.SIGTERM, set())
    rest = Recorded(lambda x: float(x @ x))
    result = minimize(rest, **call)
    assert (result.nfail, len(rest.calls) < 700) == (0, True)
    assert_same_run(result, minimize(rest, **call | {"checkpoint": None}))


def test_sigterm_within_jac_is_saved_as_before_it(tmp_path):
    call = {**CALL, "x0": [-1.2, 1, 0], "method": "BFGS", "checkpoint": tmp_path / "run"}
    call["maxfev"] = 150
    with forked(minimize, rosen, jac=terminating_at(9, rosen_der), **call) as run:
        run.join(150)
    assert (run.exitcode, call["checkpoint"].exists()) == (-signal.SIGTERM, True)
    resumed = minimize(rosen, jac=rosen_der, **call)
    assert_same_run(resumed, minimize(rosen, jac=rosen_der, **call | {"checkpoint": None}))


@pytest.fixture
def heard(tmp_path):
    """The user's handler, which notes what the checkpoint holds when it is called."""
    copies = []
    usual = signal.signal(signal.SIGTERM, lambda *_: copies.append((tmp_path / "run").read_bytes()))
    yield copies
    signal.signal(signal.SIGTERM, usual)


def test_user_s_handler_follows_the_save_and_decides(heard, tmp_path):
    call, handler = {**CALL, "checkpoint": tmp_path / "run"}, signal.getsignal(signal.SIGTERM)
    result = minimize(terminating_at(61, ripples), **call)
    assert (len(heard), signal.getsignal(signal.SIGTERM)) == (1, handler)
    call["checkpoint"].write_bytes(heard[0])
    rest = Recorded(ripples)
    assert_same_run(minimize(rest, **call), result)
    assert len(rest.calls) == result.nfev - 60 + 1


def test_sigterm_is_left_alone_without_a_checkpoint_or_the_main_thread(tmp_path):
    def fun(x):
        handlers.add(signal.getsignal(signal.SIGTERM))
        return squares(x)

    handlers, call = set(), {"bounds": BOX, "maxfev": 5}
    minimize(fun, **call)
    thread = threading.Thread(target=lambda: minimize(fun, checkpoint=tmp_path / "run", **call))
    thread.start()
    thread.join()
    assert (handlers, os.listdir(tmp_path)) == ({signal.getsignal(signal.SIGTERM)}, ["run"])


def test_fork_of_fun_has_neither_the_handler_nor_the_lock(tmp_path):
    call = {"bounds": BOX, "maxfev": 5, "checkpoint": tmp_path / "run"}

    def fun(x):
        with forked(signal.raise_signal, signal.SIGTERM) as helper:
            helper.join(150)
        assert helper.exitcode == -signal.SIGTERM
        if os.fork() == 0:
            (tmp_path / "started").touch()
            wait_until((tmp_path / "resumed").exists)
            os._exit(0)
        # The fork can let go of the lock only once it runs.
        wait_until((tmp_path / "started").exists)
        os.kill(os.getpid(), signal.SIGKILL)

    with forked(minimize, fun, **call) as run:
        wait_until(lambda: run.exitcode is not None)
    try:
        assert (run.exitcode, minimize(squares, **call).nfev) == (-signal.SIGKILL, 5)
    finally:
        (tmp_path / "resumed").touch()


def test_a_held_sigterm_does_not_wait_for_a_long_call_that_follows():
    def work():
        in_fun = []
        with Signals(lambda: bool(in_fun), lambda: None, unwinds=False):
            signal.raise_signal(signal.SIGTERM)
            in_fun.append(True)
            time.sleep(600)

    with forked(work) as run:
        run.join(60)
        assert run.exitcode == -signal.SIGTERM
