"""Workers, clusters, threads, forks and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from scipy.optimize import rosen
from threadpoolctl import threadpool_info, threadpool_limits

from pyswarmkit import Swarm, minimize, parts
from pyswarmkit._checks import _cgroup_limits
from pyswarmkit.benchmarks import rastrigin
from tests.helpers import BOX, Recorded, assert_same_run, finish, posix_only, ripples, step

CALL = {"bounds": BOX, "maxiter": 12, "rng": 0}


@pytest.mark.parametrize("method", ["auto", "standard"])
@pytest.mark.parametrize("workers", [2, map])
def test_workers_change_nothing(method, workers):
    call = {"args": (1,), "method": method, **CALL}

    def fun(x, center):
        return np.sum(np.abs(x - center), axis=0)

    expected = minimize(fun, **call)
    assert_same_run(minimize(fun, workers=workers, **call), expected)
    assert_same_run(minimize(fun, workers=workers, vectorized=True, **call), expected)


def test_joblib_configuration_applies_unless_workers_is_1():
    with joblib.parallel_config(n_jobs=2):
        with pytest.warns(RuntimeWarning, match="in a worker process"):
            assert minimize(lambda x: os.getpid(), **CALL).fun != os.getpid()
        assert minimize(lambda x: os.getpid(), workers=1, **CALL).fun == os.getpid()


@pytest.mark.slow
@posix_only
def test_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    call, killed = {**CALL, "method": "canonical", "n_particles": 6}, []

    def fun(x):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(0.01)
        return float(x @ x)

    def kill_a_worker(intermediate_result):
        if intermediate_result.nit == 4:
            killed.append(next(iter(client.run(os.getpid).values())))
            threading.Timer(0.01, os.kill, (killed[0], signal.SIGKILL)).start()

    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        result = minimize(fun, workers=2, callback=kill_a_worker, **call)
    evaluators = {int(path.name) for path in tmp_path.iterdir()}
    assert killed[0] in evaluators
    assert len(evaluators - {os.getpid()}) >= 2
    assert_same_run(result, minimize(lambda x: float(x @ x), **call))


@pytest.mark.parametrize(("fun", "method"), [(ripples, "auto"), (rastrigin, "mpso2")])
def test_runs_in_several_threads(fun, method):
    def run(seed):
        return minimize(fun, bounds=[(-4, 6)] * 4, method=method, maxfev=3000, rng=seed)

    with ThreadPoolExecutor(4) as pool:
        for seed, result in enumerate(list(pool.map(run, range(6)))):
            assert_same_run(result, run(seed))


def test_run_inside_an_objective():
    def inner_minimum(x):
        return minimize(lambda y: (y[0] - x[0]) ** 2 + (x[0] - 2) ** 2, [0.0], maxfev=70, rng=0).fun

    assert minimize(inner_minimum, bounds=[(-5, 5)], maxfev=60, rng=0).x == pytest.approx(
        2, abs=1e-3
    )


@pytest.mark.parametrize("method", ["auto", parts.LocalSearch()])
def test_threads_of_blas_change_nothing(method):
    def points(n_threads):
        fun = Recorded(rosen)
        with threadpool_limits(n_threads):
            minimize(fun, bounds=[(-5, 5)] * 60, method=method, maxfev=2500, rng=0)
            blas = (pool for pool in threadpool_info() if pool["user_api"] == "blas")
            assert {pool["num_threads"] for pool in blas} == {n_threads}
        return fun.points

    np.testing.assert_array_equal(points(1), points(2))


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_run_goes_on_after_fork_in_the_middle_of_a_local_search():
    swarm = step(Swarm(BOX, method=parts.LocalSearch(), maxfev=500, rng=0), ripples, 3)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe()
    child = context.Process(target=lambda: sender.send(finish(swarm, ripples)), daemon=True)
    child.start()
    assert receiver.poll(60)
    assert_same_run(receiver.recv(), finish(swarm, ripples))
    child.join()


@posix_only
@pytest.mark.parametrize(
    "options",
    [{"method": "standard"}, {"method": "fips", "topology": "global", "n_particles": 100_000}],
)
def test_ctrl_c_stops_a_compiled_run(options):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        minimize(rastrigin, bounds=[(-4, 6)] * 30, maxfev=10**12, tol=0, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer reserves terabytes")
@pytest.mark.parametrize(
    ("call", "sizes"),
    [
        ("minimize(sum, bounds=[(0, 1)] * 30, n_particles=10**7)", "n_particles=10000000 in 30"),
        # The archive alone would fit, and so would the swarm.
        ("minimize_pareto(abs, [0] * 600000, bounds=(0, 1), n_points=5)", "=20 in 600000"),
    ],
)
def test_size_that_cannot_fit_is_refused_under_a_memory_cap(call, sizes, importing_env):
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31));"
        f"from pyswarmkit import minimize, minimize_pareto; {call}"
    )
    done = subprocess.run([sys.executable, "-c", script], env=importing_env, capture_output=True)
    assert f"{sizes} dimensions would need" in done.stderr.decode()


@pytest.mark.parametrize(
    ("entry", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_memory_limit_of_a_job_counts(entry, file, tmp_path):
    for name, text in [("proc/self/cgroup", f"2:cpu:/\n{entry}"), (f"sys/fs/cgroup/{file}", "99")]:
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(f"{text}\n")
    (tmp_path / "sys/fs/cgroup/memory.max").write_text("max\n")
    assert list(_cgroup_limits(tmp_path)) == [99]
