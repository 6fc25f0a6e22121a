"""A checkpoint loses nothing, and is never taken for another run's."""

import errno
import os
import pickle
import shutil
import stat
import subprocess
import sys
import warnings

import numpy as np
import pytest
import sklearn
from scipy.optimize import rosen, rosen_der
from sklearn.exceptions import InconsistentVersionWarning

from pyswarmkit import MDPSOClustering, PSOMinimizer, Swarm, minimize, parts
from tests.helpers import BOX, Recorded, assert_same_run, finish, posix_only, ripples, squares, step


@pytest.fixture
def call(tmp_path):
    return {"bounds": BOX, "checkpoint": tmp_path / "run", "rng": 0}


@pytest.mark.parametrize(
    "options", [{}, {"method": "standard"}, {"method": "fips", "polish": True}]
)
@pytest.mark.parametrize(("limit", "small", "large"), [("maxfev", 30, 600), ("maxiter", 1, 9)])
def test_larger_budget_goes_on(call, options, limit, small, large):
    fun = Recorded(ripples)
    first = minimize(fun, **{limit: small}, **call, **options)
    second = minimize(fun, **{limit: large}, **call, **options)
    assert second["nfev" if limit == "maxfev" else "nit"] >= 0.8 * large
    assert second.fun <= first.fun
    assert second.nfev == len(fun.calls) - 1


def test_batch_that_the_budget_cut_is_completed(call):
    minimize(ripples, method="standard", maxfev=130, **call)
    resumed = minimize(ripples, method="standard", maxfev=600, **call)
    unbroken = minimize(ripples, method="standard", maxfev=600, bounds=BOX, rng=0)
    assert (resumed.fun, resumed.nit) == (unbroken.fun, unbroken.nit)


@pytest.mark.parametrize("workers", [1, map])
def test_values_before_an_error_are_not_computed_again(call, workers):
    first = Recorded(lambda x: ripples(x) if len(first.calls) <= 72 else {}["power"])
    with pytest.raises(KeyError):
        minimize(first, method="standard", maxfev=200, workers=workers, **call)
    rest = Recorded(ripples)
    minimize(rest, method="standard", maxfev=200, **call)
    assert len(rest.calls) == 200 - 72 + 1


@pytest.mark.parametrize("method", ["auto", "BFGS", parts.LocalSearch()])
def test_error_in_jac_is_saved_too(call, method):
    call |= {"x0": [-1.2, 1], "method": method, "maxfev": 150}
    jac = Recorded(lambda x: rosen_der(x) if len(jac.calls) < 9 else {}["adjoint"])
    fun = Recorded(rosen)
    with pytest.raises(KeyError):
        minimize(fun, jac=jac, **call)
    result = minimize(fun, jac=rosen_der, **call)
    assert result.nfev == len(fun.calls) - 1
    assert_same_run(result, minimize(rosen, jac=rosen_der, **call | {"checkpoint": None}))


@posix_only
def test_folder_that_vanishes_costs_only_a_warning(tmp_path):
    (folder := tmp_path / "scratch").mkdir()
    call = {"bounds": BOX, "maxfev": 300, "rng": 0}
    with pytest.warns(RuntimeWarning, match="cannot be saved") as caught:
        result = minimize(
            ripples,
            checkpoint=folder / "run",
            callback=lambda x: shutil.rmtree(folder, ignore_errors=True),
            **call,
        )
    assert len(caught) == 1
    assert_same_run(result, minimize(ripples, **call))


@pytest.mark.parametrize("wrap", [float, np.atleast_1d, lambda value: {"power": [value]}])
def test_other_args_are_refused_though_the_best_value_is_the_same(call, wrap):
    minimize(lambda x, _: squares(x), args=(wrap(2),), maxfev=50, **call)
    minimize(lambda x, _: squares(x), args=(wrap(2),), maxfev=50, **call)
    with pytest.raises(ValueError, match="differs in args"):
        minimize(lambda x, _: squares(x), args=(wrap(4),), maxfev=50, **call)


def test_args_that_fun_writes_to_are_no_other_args(call):
    log = []
    minimize(lambda x, log: log.append(1) or squares(x), args=(log,), maxfev=50, **call)
    for given in (log, []):
        copy = shutil.copy(call["checkpoint"], call["checkpoint"].with_name("copy"))
        again = call | {"checkpoint": copy, "args": (given,), "maxfev": 50}
        assert minimize(lambda x, log: squares(x), **again).nfev == 50


def test_another_generator_is_refused(call):
    for _ in range(2):
        minimize(ripples, maxfev=50, **call | {"rng": np.random.default_rng(1)})
    with pytest.raises(ValueError, match="differs in rng"):
        minimize(ripples, maxfev=50, **call | {"rng": np.random.default_rng(2)})


def test_file_in_use_is_refused_to_another_process_and_thread(call, importing_env):
    script = (
        "from pyswarmkit import minimize;"
        f"minimize(sum, bounds={BOX}, checkpoint={str(call['checkpoint'])!r})"
    )

    def intrude(x):
        with pytest.raises(ValueError, match="in use by another run"):
            minimize(ripples, **call)
        # Closing a file lifts all locks that a process holds on it through fcntl.
        for path in call["checkpoint"].parent.iterdir() if sys.platform != "win32" else ():
            path.read_bytes()
        done = subprocess.run(
            [sys.executable, "-c", script], env=importing_env, capture_output=True
        )
        return b"in use by another run" in done.stderr

    assert minimize(ripples, callback=intrude, maxiter=1, **call).status == 99


@posix_only
def test_save_keeps_the_mode_and_syncs_the_folder(call, monkeypatch):
    minimize(ripples, maxfev=50, **call)
    call["checkpoint"].chmod(0o600)
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(stat.S_ISDIR(os.fstat(fd).st_mode)))
    minimize(ripples, maxfev=90, **call)
    assert stat.S_IMODE(call["checkpoint"].stat().st_mode) == 0o600
    assert synced[:2] == [False, True]


@posix_only
def test_share_without_modes_and_locks_is_saved_to(call, monkeypatch):
    def unsupported(*_, **__):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr("os.chmod", unsupported)
    monkeypatch.setattr("fcntl.flock", unsupported)
    minimize(ripples, maxfev=50, **call)
    fun = Recorded(ripples)
    assert minimize(fun, maxfev=50, **call).nfev == 50
    assert len(fun.calls) == 1


def test_descent_that_replays_to_other_points_ends_and_the_run_goes_on():
    swarm = step(Swarm(BOX, method=parts.LocalSearch(), restarts=1, rng=0), rosen, 6)
    state = swarm.__getstate__()
    # As if another version of scipy had taken other steps from the same values.
    state["run"]["turn0.batch.search.checksums"][1] += 1
    resumed = Swarm.__new__(Swarm)
    resumed.__setstate__(state)
    assert step(resumed, rosen)._run.turns[0].number > step(swarm, rosen)._run.turns[0].number
    assert finish(resumed, rosen).fun < 1e-8


@pytest.mark.parametrize("estimator", [PSOMinimizer(np.sum), MDPSOClustering()])
def test_pickle_from_another_scikit_learn_warns(estimator, monkeypatch):
    stored = pickle.dumps(estimator)
    with warnings.catch_warnings(action="error"):
        assert pickle.loads(stored).get_params() == estimator.get_params()
    monkeypatch.setattr(sklearn, "__version__", "99.0")
    with pytest.warns(InconsistentVersionWarning, match="99.0"):
        pickle.loads(stored)


@pytest.mark.parametrize(
    ("path", "current"),
    [("_minimize\nminimize", minimize), ("parts._searches\nLocalSearch", parts.LocalSearch)],
)
def test_names_in_older_pickles_lead_to_today_s(path, current):
    assert pickle.loads(f"cpyswarmkit.{path}\n.".encode()) is current
