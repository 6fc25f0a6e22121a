"""`auto` beside the winners of the CEC contests, on long budgets. Neither suite guided its design.

    python -m benchmarks.minimize.contests [--suites 2011 2017] [--seeds 2]

The problems and the peers are minionpy's. Of the real problems of 2011 it takes those with up to 40
variables. Methods are ranked on each problem by their mean best value, to six digits.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import minionpy
import numpy as np
from scipy.stats import rankdata

from pyswarmkit import minimize

PEERS = ("ARRDE", "RDEX", "jSO")
Batch = Callable[[list], list[float]]
# A function of lists of points, its bounds, and the budget.
Problem = tuple[Batch, list[tuple[float, float]], int]


def problems(suite: str) -> list[Problem]:
    if suite == "2017":
        # The contest withdrew its second function.
        numbers = [1, *range(3, 31)]
        return [(minionpy.CEC2017Functions(n, 10), [(-100, 100)] * 10, 100_000) for n in numbers]
    functions = [minionpy.CEC2011Functions(n) for n in range(1, 23)]
    small = [function for function in functions if len(function.bounds) <= 40]
    return [(partial(_penalized, f), list(map(tuple, f.bounds)), 50_000) for f in small]


def _penalized(batch: Batch, points: list) -> list[float]:
    """Some trajectories cannot be computed."""
    try:
        return batch(points)
    except RuntimeError:
        return [1e30] if len(points) == 1 else [_penalized(batch, [x])[0] for x in points]


def lowest(method: str, problem: Problem, seed: int) -> float:
    batch, bounds, budget = problem
    if method != "auto":
        search = minionpy.Minimizer(batch, bounds, algo=method, maxevals=budget, seed=seed)
        return search.optimize().fun
    call = {"bounds": bounds, "maxfev": budget, "vectorized": "rows", "tol": 0, "rng": seed}
    return minimize(lambda points: batch(points.tolist()), **call).fun


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=("2011", "2017"), default=("2011", "2017"))
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    methods = ("auto", *PEERS)
    for suite in options.suites:
        ranks = []
        for problem in problems(suite):
            ends = [[lowest(m, problem, seed) for seed in range(options.seeds)] for m in methods]
            ranks.append(rankdata([float(f"{mean:.6g}") for mean in np.mean(ends, axis=1)]))
        means = zip(methods, np.mean(ranks, axis=0), strict=True)
        print(
            f"CEC {suite}, {len(ranks)} problems:", *(f"{m} {r:.2f}" for m, r in means), flush=True
        )


if __name__ == "__main__":
    main()
