"""How close each optimizer gets on bits and orders in 5,000 evaluations, and its own time.

    python -m benchmarks.minimize.discrete [--suites bits,orders] [--instances 1,2,3]
        [--methods auto,annealing,pymoo] [--set NAME=VALUE]

A run scores the share of the way from a random point's mean value to that of annealing at 24 times
the budget, but at most 1. An infeasible result scores 0. Those long runs are kept in `--cache`.
"""

import argparse
import json
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.optimize import LinearConstraint

from benchmarks.minimize.combinatorial import SUITES, Instance
from pyswarmkit import minimize
from pyswarmkit._minimize.discrete import tuning
from pyswarmkit.variables import Permutation, Subset

BUDGET = 5000


def ours(method: str, instance: Instance, budget: int, rng: Generator) -> np.ndarray:
    variable = Permutation(instance.n) if instance.is_order else Subset(instance.n, instance.size)
    limited = instance.weights is not None
    return minimize(
        lambda point: instance.fun(point["x"]),
        bounds={"x": variable},
        constraints=LinearConstraint(instance.weights, ub=instance.capacities) if limited else (),
        method=method,
        maxfev=budget,
        tol=0,
        rng=rng,
    ).x["x"]


def neighbor(instance: Instance, x: np.ndarray, rng: Generator) -> np.ndarray:
    """A feasible flip or swap; or a reversal, an insertion or an exchange."""
    while True:
        y = x.copy()
        (kind, first, second) = rng.random(3).tolist()
        i, j = sorted((int(first * len(x)), int(second * len(x))))
        if not instance.is_order and (kind < 0.5 or not 0 < len(ones := x.nonzero()[0]) < len(x)):
            y[int(first * len(x))] ^= True
        elif not instance.is_order:
            zeros = (~x).nonzero()[0]
            y[ones[int(first * len(ones))]] = False
            y[zeros[int(second * len(zeros))]] = True
        elif kind < 1 / 3:
            y[i : j + 1] = x[i : j + 1][::-1]
        elif kind < 1 / 2:
            y[i:j] = x[i + 1 : j + 1]
            y[j] = x[i]
        elif kind < 2 / 3:
            y[i + 1 : j + 1] = x[i:j]
            y[i] = x[j]
        else:
            y[i] = x[j]
            y[j] = x[i]
        if (i < j or not instance.is_order) and not instance.excess(y):
            return y


def annealing(instance: Instance, budget: int, rng: Generator, heat: float = 0.3) -> np.ndarray:
    """It cools thirtyfold from `heat` times the mean change of a first 50 moves."""
    best = x = instance.random_point(rng)
    lowest = value = instance.fun(x)
    heat *= np.mean([abs(instance.fun(neighbor(instance, x, rng)) - value) for _ in range(50)])
    n_steps = budget - 51
    allowed = heat * np.geomspace(1, 1 / 30, n_steps) * rng.exponential(size=n_steps)
    for rise in allowed.tolist():
        y = neighbor(instance, x, rng)
        if (tried := instance.fun(y)) <= value + rise:
            x = y
            value = tried
            if value < lowest:
                best = x
                lowest = value
    return best


def pymoo_ga(instance: Instance, budget: int, rng: Generator) -> np.ndarray:
    """With the operators of pymoo's guides, from a feasible population of 50."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.optimize import minimize as run

    class Wrapped(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict, **_: object) -> None:
            out["F"] = [*map(instance.fun, rows)]
            out["G"] = [*map(instance.excess, rows)]

    algorithm = GA(
        pop_size=50,
        sampling=np.array([instance.random_point(rng) for _ in range(50)]),
        crossover=OrderCrossover() if instance.is_order else TwoPointCrossover(),
        mutation=InversionMutation() if instance.is_order else BitflipMutation(),
    )
    problem = Wrapped(instance.n, n_ieq_constr=1, xl=0, xu=1)
    return run(problem, algorithm, ("n_eval", budget), seed=int(rng.integers(2**31))).X


METHODS = {
    "auto": partial(ours, "auto"),
    "binary": partial(ours, "binary"),
    "annealing": annealing,
    "climbing": partial(annealing, heat=0),
    "pymoo": pymoo_ga,
}


def ends_of_scale(instance: Instance, name: str, cache: Path) -> list[float]:
    known = json.loads(cache.read_text()) if cache.exists() else {}
    if name not in known:
        rng = np.random.default_rng(0)
        usual = np.mean([instance.fun(instance.random_point(rng)) for _ in range(300)])
        known[name] = [usual, instance.fun(annealing(instance, 24 * BUDGET, rng))]
        cache.parent.mkdir(exist_ok=True)
        cache.write_text(json.dumps(known))
    return known[name]


def measure(method: str, family: Callable, number: int, seed: int, cache: Path) -> list[float]:
    """The score, and the microseconds for each evaluation that were not spent in it."""
    instance = family(np.random.default_rng(number))
    spent = []
    usual, best = ends_of_scale(instance, f"{family.__name__} {number}", cache)

    def timed(x: np.ndarray) -> float:
        start = time.process_time()
        value = instance.fun(x)
        spent.append(time.process_time() - start)
        return value

    start = time.process_time()
    rng = np.random.default_rng([number, seed])
    x = METHODS[method](replace(instance, fun=timed), BUDGET, rng)
    own = (time.process_time() - start - math.fsum(spent)) / len(spent)
    score = 0 if instance.excess(x) > 1e-9 else (usual - instance.fun(x)) / (usual - best)
    return [min(score, 1), 1e6 * own]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", default=",".join(SUITES))
    parser.add_argument("--instances", default="1,2,3")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--methods", default="auto,annealing,climbing,pymoo")
    parser.add_argument("--set", action="append", default=[], help="a number of tuning.py")
    parser.add_argument("--cache", type=Path, default=Path("build", "discrete.json"))
    options = parser.parse_args()
    for name, value in (setting.split("=") for setting in options.set):
        setattr(tuning, name, json.loads(value))
    runs = [(int(k), seed) for k in options.instances.split(",") for seed in range(options.seeds)]
    for suite in options.suites.split(","):
        for method in options.methods.split(","):
            table = np.array(
                [[measure(method, f, *run, options.cache) for run in runs] for f in SUITES[suite]]
            )
            score = table[..., 0].mean()
            own = np.median(table[..., 1])
            each = " ".join(f"{row.mean():.3f}" for row in table[..., 0])
            print(f"{suite:12} {method:9} {score:.3f} ({each}), own time {own:.1f} µs", flush=True)


if __name__ == "__main__":
    main()
