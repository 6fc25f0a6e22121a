"""Other libraries' optimizers. Each makes one start, and is called again if it stops early."""

import contextlib
import tempfile
from collections.abc import Callable

import numpy as np
from scipy import optimize

Fun = Callable[[np.ndarray], float]
Optimizer = Callable[[Fun, np.ndarray, int, int], object]


class DoneError(Exception):
    """Raised by an objective that takes no more points."""


class PygmoProblem:
    def __init__(self, fun: Fun, bounds: np.ndarray) -> None:
        # pygmo copies its problem deeply, and a closure shields the function from that.
        self.fitness = lambda x: (fun(x),)
        self.get_bounds = lambda: (bounds[:, 0], bounds[:, 1])


def pygmo_pso(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    import pygmo

    population = pygmo.population(PygmoProblem(fun, bounds), 40, seed=seed)
    pygmo.algorithm(pygmo.pso(gen=budget // 40, seed=seed)).evolve(population)


def run_pyswarms(swarm_fun: Callable, bounds: np.ndarray, n: int, iterations: int) -> None:
    """pyswarms writes a log file into the current folder, so it runs in a temporary one."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        from pyswarms.single import GlobalBestPSO

        options = {"c1": 1.496172, "c2": 1.496172, "w": 0.72984}
        swarm = GlobalBestPSO(n, len(bounds), options, bounds=tuple(bounds.T))
        swarm.optimize(swarm_fun, iterations, verbose=False)


def pyswarms_global(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    np.random.seed(seed)  # noqa: NPY002  (pyswarms has no other seed)
    run_pyswarms(lambda points: np.array([fun(x) for x in points]), bounds, 40, budget // 40 + 1)


def scipy_de(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    optimize.differential_evolution(fun, bounds, maxiter=budget, rng=seed)


def dual_annealing(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    optimize.dual_annealing(fun, bounds, maxiter=budget, maxfun=budget, rng=seed)


def bipop(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    import cma

    generator = np.random.default_rng(seed)
    (low, high) = bounds[0]
    options = {"bounds": [low, high], "seed": seed + 1, "verbose": -9, "maxfevals": budget}

    def start() -> np.ndarray:
        return low + (high - low) * generator.uniform(0.1, 0.9, len(bounds))

    cma.fmin2(fun, start, 0.2 * (high - low), options, restarts=9, bipop=True)


def lq_cma(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    import cma

    generator = np.random.default_rng(seed)
    (low, high) = bounds[0]
    options = {"bounds": [low, high], "seed": seed + 1, "verbose": -9, "maxfevals": budget}
    start = low + (high - low) * generator.uniform(0.1, 0.9, len(bounds))
    cma.fmin_lq_surr2(fun, start, 0.2 * (high - low), options)


def cobyqa(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    """Like ``auto``, it starts at the center. Restarts are from random points."""
    low, high = bounds.T
    is_first = not getattr(fun, "errors", None)
    start = (low + high) / 2 if is_first else np.random.default_rng(seed).uniform(low, high)
    radii = {"initial_tr_radius": 0.2 * (high - low).min(), "final_tr_radius": 1e-8}
    optimize.minimize(fun, start, method="COBYQA", bounds=bounds, options=radii)


def arrde(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
    import minionpy

    def batch(points: list) -> list[float]:
        # An exception does not pass through minionpy unchanged, so it runs on to its own end.
        try:
            return [fun(np.array(x)) for x in points]
        except DoneError:
            return [0.0] * len(points)

    pairs = [tuple(pair) for pair in bounds]
    minionpy.Minimizer(batch, pairs, algo="ARRDE", maxevals=budget, seed=seed).optimize()


PEERS: dict[str, Optimizer] = {
    "pyswarms": pyswarms_global,
    "pygmo_pso": pygmo_pso,
    "scipy_de": scipy_de,
    "dual_annealing": dual_annealing,
    "arrde": arrde,
    "bipop": bipop,
}
FOR_SMALL_BUDGETS: dict[str, Optimizer] = {"cobyqa": cobyqa, "lq_cma": lq_cma}
