"""Ask and tell, pickles and checkpoints: a broken run must equal an unbroken one."""

import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.optimize import LinearConstraint, rosen, rosen_der

from pyswarmkit import Swarm, minimize
from pyswarmkit._engine.storage import archive
from pyswarmkit.benchmarks import rastrigin
from pyswarmkit.parts._topologies import TOPOLOGIES
from tests.helpers import BOX, NAMES, Recorded, assert_same_run, finish, ripples, squares, step

CALL = {"bounds": [(-5, 5)] * 3, "maxfev": 3000, "rng": 0}
MIXED = {"constraints": LinearConstraint([1, 1, 1], 2, 2), "integrality": [True, False, False]}


def failing_after(n_calls, fun=ripples, error=KeyboardInterrupt):
    def failing(x):
        if len(recorded.calls) > n_calls:
            raise error
        return fun(x)

    recorded = Recorded(failing)
    return recorded


@pytest.mark.parametrize(
    "options",
    [
        *({"method": name} for name in NAMES),
        *({"method": "fips", "topology": name} for name in TOPOLOGIES),
        MIXED,
        {"method": "mpso1", "interval": 2, "polish": True, **MIXED},
        {"method": "canonical", "restarts": 3, "tol": 0.1, "component_fun": np.abs},
    ],
)
def test_ask_and_tell_with_pickling_equals_minimize(options):
    swarm, n_steps = Swarm(**CALL, **options), 0
    while not swarm.done:
        points, n_steps = swarm.ask(), n_steps + 1
        if n_steps % 14 == 1:
            swarm = pickle.loads(pickle.dumps(swarm))
        swarm.tell([ripples(x) for x in points])
        if n_steps % 14 == 8:
            swarm = pickle.loads(pickle.dumps(swarm))
    assert_same_run(swarm.result, minimize(ripples, **CALL, **options))


def test_misuse_of_ask_and_tell_loses_nothing():
    swarm = Swarm(**CALL)
    with pytest.raises(RuntimeError, match="needs an ask"):
        swarm.tell([1.0])
    with pytest.raises(RuntimeError, match="no result before"):
        swarm.result  # noqa: B018
    points = swarm.ask()
    with pytest.raises(ValueError, match=rf"values must have shape \({len(points)},\)"):
        swarm.tell([1.0])
    assert_array_equal(swarm.ask(), points)
    assert step(swarm, ripples).result.status == 7
    assert_same_run(finish(swarm, ripples), minimize(ripples, **CALL))
    with pytest.raises(RuntimeError, match="has ended"):
        swarm.ask()


def test_swarm_keeps_its_own_arguments():
    bounds = np.array(BOX)
    swarm = step(Swarm(bounds, maxfev=300, rng=np.random.default_rng(0)), ripples, 3)
    bounds[:] = 0
    assert_same_run(finish(pickle.loads(pickle.dumps(swarm)), ripples), finish(swarm, ripples))


@pytest.mark.parametrize("options", [{}, MIXED, {"method": "mpso2"}, {"method": "hpso_tvac"}])
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_checkpoint_resumes_to_the_same_result(options, error, tmp_path):
    call = {**CALL, **options, "checkpoint": tmp_path / "run"}
    for n_calls in (10, 70, 333, 900):
        with pytest.raises(error):
            minimize(failing_after(n_calls, error=error), **call)
    rest = Recorded(ripples)
    assert_same_run(minimize(rest, **call), minimize(ripples, **CALL, **options))
    assert len(rest.calls) < 2100
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_checkpoint_with_a_gradient_and_no_seed(tmp_path):
    call = {"x0": np.zeros(6), "jac": rosen_der, "target": 1e-12, "checkpoint": tmp_path / "run"}
    with pytest.raises(KeyboardInterrupt):
        minimize(failing_after(20, rosen), **call)
    result = minimize(rosen, **call)
    assert result.success
    assert_same_run(minimize(failing_after(1, rosen), **call), result)


@pytest.mark.parametrize("stop", [{"maxtime": 0}, {"callback": lambda x: True}])
def test_run_stopped_from_outside_goes_on(stop, tmp_path):
    assert minimize(ripples, checkpoint=tmp_path / "run", **CALL, **stop).nfev < 100
    assert_same_run(
        minimize(ripples, checkpoint=tmp_path / "run", **CALL), minimize(ripples, **CALL)
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_checkpoint_survives_a_signal(name, tmp_path, importing_env):
    path, call = tmp_path / "run", {"bounds": [(-4, 6)] * 30, "method": "mpso2", "tol": 0, "rng": 0}
    script = (
        "from pyswarmkit import minimize, benchmarks;"
        f"minimize(benchmarks.rastrigin, maxfev=10**12, checkpoint={str(path)!r}, **{call})"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script], env=importing_env, stderr=subprocess.PIPE
    ) as child:
        while not path.exists():
            assert child.poll() is None
            time.sleep(0.01)
        child.send_signal(getattr(signal, name))
        child.communicate(timeout=60)
    assert child.returncode == -getattr(signal, name)
    last = int(archive.read_archive(path)["engine.nit"]) + 20

    def run(**options):
        def stop(intermediate_result):
            return intermediate_result.nit >= last

        return minimize(rastrigin, maxfev=10**12, callback=stop, **call, **options)

    assert_same_run(run(checkpoint=path), run())


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "run"
    with pytest.raises(KeyboardInterrupt):
        minimize(failing_after(60), checkpoint=path, **CALL)
    return path


def assert_refused(path, message, fun=ripples, **changes):
    content = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        minimize(fun, checkpoint=path, **CALL | changes)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    "change",
    [
        {"fun": squares},
        {"bounds": [(-5, 6)] * 3},
        {"x0": [0, 0, 1]},
        {"integrality": True},
        {"constraints": MIXED["constraints"]},
        {"method": "standard"},
        {"maxfev": 2000},
        {"rng": 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_checkpoint_of_another_problem_is_refused(saved, change):
    assert_refused(saved, f"differs in {next(iter(change))}", **change)


@given(st.data())
def test_damaged_checkpoint_is_refused(saved, data):
    content = bytearray(saved.read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    if data.draw(st.booleans()):
        content[place] ^= data.draw(st.integers(1, 255))
    else:
        del content[place:]
    damaged = saved.with_name("damaged")
    damaged.write_bytes(content)
    assert_refused(damaged, "is damaged, or is not a checkpoint")


@pytest.mark.parametrize(
    ("entry", "value", "message"),
    [
        ("format_version", np.array(99), "format version 99"),
        ("turn0.batch.search.n_chosen", np.array(10**9), "out of range"),
        ("engine.best.x", np.zeros(9), "wrong shape"),
    ],
)
def test_checkpoint_with_unusable_content_is_refused(saved, tmp_path, entry, value, message):
    content = archive.pack_archive(archive.read_archive(saved) | {entry: value})
    (tmp_path / "run").write_bytes(content)
    assert_refused(tmp_path / "run", message)


def test_checkpoint_holds_no_pickle(saved):
    with np.load(saved, allow_pickle=False) as arrays:
        assert all(array.dtype.kind in "fiubU" for array in arrays.values())


def test_unwritable_checkpoint_is_refused_before_any_work(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "run"):
        with pytest.raises(ValueError, match="checkpoint"):
            minimize(failing_after(0, error=AssertionError), checkpoint=path, **CALL)


def test_checkpoint_with_another_constraint_function_is_refused(tmp_path):
    def above(low):
        return {"type": "ineq", "fun": lambda x: x[0] - low}

    minimize(ripples, checkpoint=tmp_path / "run", constraints=above(2), maxtime=0, **CALL)
    assert_refused(tmp_path / "run", "differs in constraints", constraints=above(3))


@pytest.mark.parametrize("noisy", [None, True])
@pytest.mark.parametrize(
    "options",
    [
        {"bounds": [(0, 1)] * 40, "integrality": True},
        {"bounds": [(0, 1)] * 40, "integrality": True, "batch_size": 4},
        {"constraints": LinearConstraint([1, 1, 1], 2, 2)},
        {"method": "fips"},
    ],
)
def test_spent_budget_may_grow_whichever_plan_has_spent_it(options, noisy, tmp_path):
    call = CALL | options | {"noisy": noisy, "checkpoint": tmp_path / "run"}
    results = [minimize(ripples, **call | {"maxfev": maxfev}) for maxfev in (60, 130, 200)]
    assert [result.nfev for result in results] == [60, 130, 200]
    assert results[-1].fun < results[0].fun
