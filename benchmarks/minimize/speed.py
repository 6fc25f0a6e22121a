"""The optimizer's time per evaluation, beside its peers and the bare calls.

    python -m benchmarks.minimize.speed [compiled] [python] [methods] [growth] [auto]
        [scale] [workers]

Unless a line says otherwise: 50 particles, 30-D, 100,000 evaluations, set-up included. Each time
is the best of several runs, and the runs of one comparison are interleaved.
"""

import argparse
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pygmo

from benchmarks.minimize.peers import PygmoProblem, run_pyswarms
from pyswarmkit import minimize
from pyswarmkit._ext.simd import dispatch as simd
from pyswarmkit._minimize.methods import METHODS
from pyswarmkit.benchmarks import rastrigin, rosenbrock
from pyswarmkit.parts import PSO, SwarmState

N = 50
DIM = 30
EVALUATIONS = 100_000
BOUNDS = np.tile([-5.0, 10.0], (DIM, 1))
BARE_LOOP = Path(__file__).with_name("bare_swarm.c")

# A job returns how many evaluations it made, and a trial the nanoseconds that each took.
Job = Callable[[], int]
Trial = Callable[[], float]


def timed(job: Job) -> Trial:
    def trial() -> float:
        start = time.perf_counter()
        count = job()
        return 1e9 * (time.perf_counter() - start) / count

    return trial


def least(trials: dict[str, Trial], repeats: int) -> dict[str, float]:
    rounds = [[trial() for trial in trials.values()] for _ in range(repeats)]
    return dict(zip(trials, np.min(rounds, axis=0), strict=True))


def show(title: str, times: dict[str, float]) -> None:
    """Print each time, and its ratio to the first."""
    first = next(iter(times.values()))
    print(title)
    for name, value in times.items():
        print(f"  {name:28} {value:14,.1f} ns {value / first:8.2f}x", flush=True)


def compare(title: str, jobs: dict[str, Job], repeats: int = 7, less: Job | None = None) -> None:
    """With `less`, show what each job adds to that one."""
    trials = {name: timed(job) for name, job in (jobs | ({"": less} if less else {})).items()}
    times = least(trials, repeats)
    if calls := times.pop("", 0):
        title += f": time added to calls of {calls:,.0f} ns"
    show(title, {name: value - calls for name, value in times.items()})


def ours(fun: Any, **options: Any) -> Job:
    usual = {"bounds": BOUNDS, "method": "standard", "n_particles": N, "maxfev": EVALUATIONS}
    return lambda: minimize(fun, tol=0, rng=0, **usual | options).nfev


def default_method(fun: Any, **options: Any) -> Job:
    return ours(fun, method="auto", n_particles=None, **options)


def pso_gen(problem: Any) -> Job:
    def job() -> int:
        algorithm = pygmo.algorithm(pygmo.pso_gen(gen=EVALUATIONS // N - 1, seed=0))
        return algorithm.evolve(pygmo.population(problem, N, seed=0)).problem.get_fevals()

    return job


def calls_alone(fun: Callable, argument: np.ndarray) -> Job:
    def job() -> int:
        for _ in range(EVALUATIONS // len(np.atleast_2d(argument))):
            fun(argument)
        return EVALUATIONS

    return job


def squares(x: np.ndarray) -> float:
    return x @ x


def swarm_squares(points: np.ndarray) -> np.ndarray:
    return (points**2).sum(axis=1)


def rule_in_numpy(swarm: SwarmState, rng: np.random.Generator) -> np.ndarray:
    leaders = np.where(swarm.neighbors, swarm.best_values, np.inf).argmin(axis=1)
    own, social = 1.496172 * rng.random((2, *swarm.positions.shape))
    pulls = own * (swarm.best_positions - swarm.positions)
    pulls += social * (swarm.best_positions[leaders] - swarm.positions)
    return swarm.inertia * swarm.velocities + pulls


def bare_loop(source: Path, folder: str) -> Trial:
    """A C program that times itself, and prints its nanoseconds an evaluation first."""
    program = Path(folder, "bare")
    flags = ["-mavx2"] * ("avx2" in simd.supported())
    subprocess.run(["cc", "-O3", *flags, "-ffp-contract=off", source, "-o", program], check=True)
    return lambda: float(subprocess.check_output(program).split()[0])


def compiled(bare: Path = BARE_LOOP) -> None:
    jobs = {
        "standard": ours(rosenbrock),
        "pygmo pso_gen": pso_gen(pygmo.rosenbrock(DIM)),
        "auto": default_method(rosenbrock),
    }
    trials = {name: timed(job) for name, job in jobs.items()}
    with tempfile.TemporaryDirectory() as folder:
        times = least(trials | {"bare loop": bare_loop(bare, folder)}, 25)
    show(f"Compiled Rosenbrock, {simd.active()}", times)
    print(f"  pygmo / standard: {times['pygmo pso_gen'] / times['standard']:.2f}")
    print(f"  auto / pygmo: {times['auto'] / times['pygmo pso_gen']:.2f}")
    print(f"  standard / bare loop: {times['standard'] / times['bare loop']:.2f}")


def python() -> None:
    def pyswarms() -> int:
        run_pyswarms(swarm_squares, BOUNDS, N, EVALUATIONS // N)
        return EVALUATIONS

    points = np.random.default_rng(0).random((N, DIM))
    jobs = {"standard": ours(squares), "pygmo pso_gen": pso_gen(PygmoProblem(squares, BOUNDS))}
    jobs["auto"] = default_method(squares)
    compare("Python x @ x", jobs, repeats=15, less=calls_alone(squares, points[0]))
    jobs = {"standard": ours(swarm_squares, vectorized="rows"), "pyswarms": pyswarms}
    # pyswarms, too, keeps every particle in the box, and so evaluates each that it moves.
    own_rule = PSO(rule_in_numpy, topology="global", boundary="clip")
    jobs["the rule in NumPy"] = ours(swarm_squares, vectorized="rows", method=own_rule)
    compare("NumPy, whole swarm", jobs, less=calls_alone(swarm_squares, points))


def methods() -> None:
    compare("Compiled Rosenbrock", {name: ours(rosenbrock, method=name) for name in METHODS}, 15)


def growth() -> None:
    def on(name: str) -> int:
        usual = simd.active()
        simd.use(name)
        try:
            return ours(rosenbrock)()
        finally:
            simd.use(usual)

    def in_two_threads() -> int:
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda job: job(), [long_run] * 2))

    compare("Instruction sets", {name: partial(on, name) for name in simd.supported()}, 30)
    long_run = ours(rosenbrock, maxfev=10**6)
    compare("A million evaluations", {"one run": long_run, "two at once": in_two_threads})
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

    for name, fun in (("Rastrigin", waves), ("sphere", squares)):
        jobs = {"auto": default_method(fun, bounds=[(-4, 6)] * 20, maxfev=40_000)}
        jobs["cma"] = partial(cma_es, fun)
        compare(f"20-D {name} in Python", jobs, repeats=3, less=calls_alone(fun, np.ones(20)))


def scale() -> None:
    for dim in (100, 1000, 10_000):
        job = default_method(rastrigin, bounds=[(-4, 6)] * dim)
        each = timed(job)()
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"auto on {dim}-D compiled Rastrigin: {each:,.0f} ns, peak {peak / 2**20:.1f} MiB")


def slow_rosenbrock(x: np.ndarray) -> float:
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return rosenbrock(x)


def workers() -> None:
    for method, dim in [("standard", 10), ("auto", 5), ("auto", 10)]:
        call = {"bounds": BOUNDS[:dim], "method": method, "n_particles": None, "maxfev": 600}
        jobs = {f"workers={n}": ours(slow_rosenbrock, workers=n, **call) for n in (2, 1)}
        compare(f"{method}, {dim}-D, 600 evaluations of 10 ms", jobs, repeats=1)


def main() -> None:
    everything = (compiled, python, methods, growth, auto, scale, workers)
    parts: dict[str, Callable[[], None]] = {part.__name__: part for part in everything}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--bare", type=Path, metavar="FILE.c", help="another bare loop")
    options = parser.parse_args()
    if unknown := set(options.parts) - parts.keys():
        parser.error(f"there is no part named {unknown.pop()}")
    if options.bare:
        parts["compiled"] = partial(compiled, options.bare)
    for name in options.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
