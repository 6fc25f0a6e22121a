"""The optimizer's time per evaluation, beside its peers and the bare calls.

    python -m benchmarks.speed [peers] [methods] [instructions] [growth] [auto] [workers]

Unless a line says otherwise: 50 particles, 30-D, 100,000 evaluations, the best of 7 runs, with
the runs of one comparison interleaved.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pygmo

from benchmarks._peers import PygmoProblem, run_pyswarms
from pyswarmkit import minimize
from pyswarmkit._ext.simd import dispatch as simd
from pyswarmkit._schedule.methods import METHODS
from pyswarmkit.benchmarks import rastrigin, rosenbrock

N, DIM, EVALUATIONS = 50, 30, 100_000
BOUNDS = np.tile([-5.0, 10.0], (DIM, 1))

# A job returns how many evaluations it made.
Job = Callable[[], int]


def nanoseconds(jobs: dict[str, Job], repeats: int = 7) -> dict[str, float]:
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            count = job()
            best[name] = min(best[name], 1e9 * (time.perf_counter() - start) / count)
    return best


def compare(title: str, jobs: dict[str, Job], repeats: int = 7) -> None:
    """Print each job's time, and its ratio to the first's."""
    times = nanoseconds(jobs, repeats)
    print(title)
    for name, value in times.items():
        print(
            f"  {name:28} {value:12,.0f} ns {value / next(iter(times.values())):8.2f}x", flush=True
        )


def ours(fun: Any, **options: Any) -> Job:
    usual = {"bounds": BOUNDS, "method": "standard", "n_particles": N, "maxfev": EVALUATIONS}
    return lambda: minimize(fun, tol=0, rng=0, **usual | options).nfev


def pso_gen(problem: Any) -> Job:
    def job() -> int:
        algorithm = pygmo.algorithm(pygmo.pso_gen(gen=EVALUATIONS // N - 1, seed=0))
        return algorithm.evolve(pygmo.population(problem, N, seed=0)).problem.get_fevals()

    return job


def bare(fun: Callable, argument: np.ndarray) -> Job:
    def job() -> int:
        for _ in range(EVALUATIONS // len(np.atleast_2d(argument))):
            fun(argument)
        return EVALUATIONS

    return job


def squares(x: np.ndarray) -> float:
    return x @ x


def swarm_squares(points: np.ndarray) -> np.ndarray:
    return (points**2).sum(axis=1)


def peers() -> None:
    def pyswarms() -> int:
        run_pyswarms(swarm_squares, BOUNDS, N, EVALUATIONS // N)
        return EVALUATIONS

    points = np.random.default_rng(0).random((N, DIM))
    compiled = {"standard": ours(rosenbrock), "pygmo pso_gen": pso_gen(pygmo.rosenbrock(DIM))}
    compare("Compiled Rosenbrock", compiled)
    python = {"the calls alone": bare(squares, points[0]), "standard": ours(squares)}
    compare("Python x @ x", python | {"pygmo pso_gen": pso_gen(PygmoProblem(squares, BOUNDS))})
    whole = {"standard": ours(swarm_squares, vectorized="rows"), "pyswarms": pyswarms}
    compare("NumPy, whole swarm", whole | {"the calls alone": bare(swarm_squares, points)})


def methods() -> None:
    jobs = {name: ours(rosenbrock, method=name) for name in METHODS if name != "auto"}
    compare("Compiled Rosenbrock", {"pygmo pso_gen": pso_gen(pygmo.rosenbrock(DIM))} | jobs)


def instructions() -> None:
    def on(name: str) -> int:
        simd.use(name)
        return ours(rosenbrock)()

    def in_two_threads() -> int:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda job: job(), [ours(rosenbrock, maxfev=10**6)] * 2))

    compare("Instruction sets", {name: partial(on, name) for name in simd.supported()})
    compare("Threads", {"one run": ours(rosenbrock, maxfev=10**6), "two at once": in_two_threads})


def growth() -> None:
    jobs = {
        f"{n} particles, {dim}-D": ours(
            rosenbrock, bounds=[(-5, 10)] * dim, n_particles=n, boundary="reflect"
        )
        for n, dim in [(N, DIM), (10 * N, DIM), (N, 10 * DIM), (10 * N, 10 * DIM)]
    }
    compare("Growth, with every particle evaluated", jobs)


def auto() -> None:
    import cma

    def cma_es(fun: Callable) -> int:
        options = {"bounds": [-4, 6], "seed": 1, "verbose": -9, "maxfevals": 10_000}
        return cma.fmin2(fun, np.full(20, 3.0), 2, options, restarts=9)[1].countevals

    def waves(x: np.ndarray) -> float:
        return x @ x - 10 * np.cos(2 * np.pi * x).sum()

    for fun in (waves, squares):
        call = {"bounds": [(-4, 6)] * 20, "method": "auto", "n_particles": None, "maxfev": 40_000}
        alone = bare(fun, np.ones(20))
        jobs = {"auto": ours(fun, **call), "cma": partial(cma_es, fun), "the calls alone": alone}
        compare(f"20-D {fun.__name__}, calls included", jobs, repeats=3)
    for dim in (100, 1000, 10_000):
        job = ours(rastrigin, **call | {"bounds": [(-4, 6)] * dim, "maxfev": 300_000})
        (each,) = nanoseconds({"auto": job}, repeats=1).values()
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"auto on {dim}-D compiled Rastrigin: {each:,.0f} ns, peak {peak / 2**20:.1f} MiB")


def slow_rosenbrock(x: np.ndarray) -> float:
    end = time.process_time() + 0.02
    while time.process_time() < end:
        pass
    return rosenbrock(x)


def workers() -> None:
    ours(slow_rosenbrock, workers=2, maxfev=N)()  # Starting the processes is not timed.
    for method, dim in [("standard", 10), ("auto", 5), ("auto", 10)]:
        call = {"bounds": BOUNDS[:dim], "method": method, "n_particles": None, "maxfev": 600}
        jobs = {f"workers={n}": ours(slow_rosenbrock, workers=n, **call) for n in (2, 1)}
        compare(f"{method}, {dim}-D, 600 evaluations of 20 ms", jobs, repeats=1)


def main() -> None:
    parts = {part.__name__: part for part in (peers, methods, instructions, growth, auto, workers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    for name in parser.parse_args().parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
