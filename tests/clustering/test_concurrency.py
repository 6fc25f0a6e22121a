"""Threads, forks and Ctrl-C."""

import os
import signal
import subprocess
import sys
import textwrap
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.datasets import make_blobs
from threadpoolctl import threadpool_info, threadpool_limits

from pyswarmkit import MDPSOClustering, benchmarks, minimize_md


def fit(n_features=6, seed=0, shape=None):
    X, _ = make_blobs(1500, n_features, centers=12, cluster_std=2, random_state=0)
    return MDPSOClustering(shape=shape, random_state=seed).fit(X)


@pytest.mark.parametrize(
    ("n_features", "shape"), [(6, "round"), (100, "elliptical"), (10, "connected")]
)
def test_the_number_of_threads_changes_nothing(n_features, shape):
    models = []
    for n_threads in (1, 2):
        with threadpool_limits(n_threads):
            models.append(fit(n_features, shape=shape))
    np.testing.assert_array_equal(models[0].labels_, models[1].labels_)
    np.testing.assert_array_equal(models[0].cluster_centers_, models[1].cluster_centers_)


def test_fits_in_python_threads_do_not_disturb_each_other():
    def scores(seed):
        return fit(seed=seed).scores_

    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(4) as pool:
        limits = threadpool_info()
        assert list(pool.map(scores, range(4))) == [scores(seed) for seed in range(4)]
        assert threadpool_info() == limits


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fit_works_in_a_fork_of_a_process_that_used_threads():
    script = """
        import os, signal
        from sklearn.datasets import make_blobs
        from pyswarmkit import MDPSOClustering

        X, _ = make_blobs(3000, 8, centers=5, random_state=0)
        model = MDPSOClustering(1, 30, random_state=0).fit(X)
        if os.fork() == 0:
            signal.alarm(30)
            os._exit(model.fit(X).n_clusters_)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    command = [sys.executable, "-c", textwrap.dedent(script)]
    assert subprocess.check_output(command, env=environment, text=True).strip() == "5"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_fit_works_in_a_fork_that_imports_it_first():
    script = """
        import ctypes, ctypes.util, os, signal, sys
        import numpy as np

        # Stand in for any library that has left the threads of GNU OpenMP waiting.
        if name := ctypes.util.find_library("gomp"):
            work = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: None)
            ctypes.CDLL(name).GOMP_parallel(work, None, 2, 0)
        if os.fork() == 0:
            signal.alarm(60)
            from pyswarmkit import MDPSOClustering

            X = np.random.default_rng(0).normal(size=(3000, 8))
            os._exit(MDPSOClustering(30, 30, max_iter=1).fit(X).n_clusters_)
        print(os.waitstatus_to_exitcode(os.wait()[1]))
    """
    environment = os.environ | {"OMP_NUM_THREADS": "2"}
    command = [sys.executable, "-W", "ignore", "-c", textwrap.dedent(script)]
    assert subprocess.check_output(command, env=environment, text=True).strip() == "30"


def test_blas_is_restored_when_the_first_of_overlapping_fits_ends_first(three_blobs):
    first_inside, second_inside, first_done = (threading.Event() for _ in range(3))

    def fit_with(announce, wait_for):
        def criterion(X, labels):
            announce.set()
            assert wait_for.wait(30)
            return 0

        MDPSOClustering(2, 2, criterion=criterion).fit(three_blobs)

    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(2) as pool:
        limits = threadpool_info()
        first = pool.submit(fit_with, first_inside, second_inside)
        assert first_inside.wait(30)
        second = pool.submit(fit_with, second_inside, first_done)
        first.result()
        first_done.set()
        second.result()
        assert threadpool_info() == limits


def long_fit():
    X = np.random.default_rng(0).normal(size=(100_000, 16))
    MDPSOClustering(5000, 5000).fit(X)


def long_minimization():
    minimize_md(benchmarks.giunta, (-500, 500), (1000, 1010), n_particles=2000, maxiter=10**9)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize("run", [long_fit, long_minimization])
def test_ctrl_c_gets_through_compiled_loops(run):
    # Processor time, unlike the clock, does not depend on how busy the machine is.
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    start = time.thread_time()
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.7)
    try:
        with pytest.raises(KeyboardInterrupt):
            run()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, usual)
    assert time.thread_time() - start < 5
