"""Noisy BBOB functions in 5-D: the true error of the point returned, and the bias of its value.

python -m benchmarks.minimize.noise [--instances 1 2 3] [--functions 1 2 6 8 10 13 15 17] [--peer]
"""

import argparse
from collections.abc import Callable

import cocoex
import numpy as np

from pyswarmkit import minimize

TARGETS = np.logspace(2, -8, 51)
DIM = 5
BUDGET = 5000
NOISES = {"added": lambda error, z: error + z, "scaled": lambda error, z: error * np.exp(0.3 * z)}

Fun = Callable[[np.ndarray], float]


def ours(fun: Fun, seed: int) -> tuple[np.ndarray, float]:
    result = minimize(fun, bounds=[(-5, 5)] * DIM, maxfev=BUDGET, rng=seed)
    return result.x, result.fun


def cma_mean(fun: Fun, seed: int) -> tuple[np.ndarray, float]:
    import cma

    options = {"popsize": 32, "bounds": [-5, 5], "seed": seed, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(np.zeros(DIM), 2, options)
    for _ in range(BUDGET // 32):
        points = strategy.ask()
        strategy.tell(points, [fun(x) for x in points])
    return strategy.result.xfavorite, strategy.result.fbest


def measure(solver: Callable, noise: Callable, function: int, instance: int) -> tuple[float, float]:
    problem = cocoex.BareProblem("bbob", function, DIM, instance)
    generator = np.random.default_rng([function, instance])
    least = problem.best_value()
    x, value = solver(lambda x: noise(problem(x) - least, generator.normal()), instance)
    error = problem(x) - least
    return float(np.mean(error <= TARGETS)), value - error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--functions", type=int, nargs="+", default=[1, 2, 6, 8, 10, 13, 15, 17])
    parser.add_argument("--peer", action="store_true", help="also run cma, with population 32")
    args = parser.parse_args()
    for solver in (ours, cma_mean)[: 1 + args.peer]:
        for name, noise in NOISES.items():
            table = [[measure(solver, noise, f, i) for i in args.instances] for f in args.functions]
            scores, biases = np.moveaxis(table, 2, 0)
            print(
                f"{solver.__name__:9}{name:7} score {scores.mean():.3f}, "
                f"median bias {np.median(biases):+.2f}; by function {scores.mean(axis=1).round(2)}"
            )


if __name__ == "__main__":
    main()
