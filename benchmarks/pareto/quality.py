"""`minimize_pareto` beside pymoo's NSGA-II, SMS-EMOA, NSGA-III and C-TAEA.

    python -m benchmarks.pareto.quality [--families classic,wfg] [--seeds 3]
        [--cache FOLDER] [--each]
    python -m benchmarks.pareto.quality --time

A run has 10,000 evaluations and returns at most 100 points. The objectives are scaled by the true
front's range, and the run scores its hypervolume to the point 1.1 as a share of that front's.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import moocore
import numpy as np
import pymoo.core.problem
import pymoo.optimize
from pymoo.algorithms.moo.ctaea import CTAEA
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.util.ref_dirs import get_reference_directions
from scipy.optimize import NonlinearConstraint

import pyswarmkit
from benchmarks.pareto.problems import HELD_OUT, TUNED_ON, Problem

BUDGET = 10_000
N_POINTS = 100
FAMILIES = TUNED_ON | HELD_OUT


@cache
def directions(m: int) -> np.ndarray:
    return get_reference_directions("energy", m, N_POINTS, seed=1)


PEERS: dict[str, Callable[[int], object]] = {
    "NSGA-II": lambda m: NSGA2(N_POINTS),
    "SMS-EMOA": lambda m: SMSEMOA(N_POINTS),
    "NSGA-III": lambda m: NSGA3(directions(m)),
    "C-TAEA": lambda m: CTAEA(directions(m)),
}


class ForPymoo(pymoo.core.problem.Problem):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        (low, high) = problem.bounds.T
        point = problem.bounds.mean(axis=1)[np.newaxis]
        n_obj = problem.fun(point).shape[1]
        n_limits = problem.excess(point).shape[1] if problem.excess else 0
        super().__init__(n_var=len(low), n_obj=n_obj, n_ieq_constr=n_limits, xl=low, xu=high)

    def _evaluate(self, x: np.ndarray, out: dict) -> None:
        out["F"] = self.problem.fun(x)
        if self.problem.excess:
            out["G"] = self.problem.excess(x)


def solve(problem: Problem, method: str, seed: int) -> np.ndarray:
    """The values of the feasible points that a method returns."""
    if method in PEERS:
        wrapped = ForPymoo(problem)
        algorithm = PEERS[method](wrapped.n_obj)
        last = pymoo.optimize.minimize(wrapped, algorithm, ("n_eval", BUDGET), seed=seed).pop
        return last.get("F")[last.get("CV")[:, 0] <= 0]
    return pyswarmkit.minimize_pareto(
        problem.fun,
        bounds=problem.bounds,
        constraints=NonlinearConstraint(problem.excess, -np.inf, 0) if problem.excess else (),
        n_points=N_POINTS,
        maxfev=BUDGET,
        vectorized="rows",
        rng=seed,
    ).fun


def scorer(problem: Problem, runs: list[np.ndarray]) -> Callable[[np.ndarray], float]:
    if problem.front:
        front = problem.front()
    else:
        front = moocore.filter_dominated(
            np.vstack(runs + [problem.ends] * (problem.ends is not None))
        )
    low = front.min(axis=0)
    width = np.ptp(front, axis=0)

    def volume(values: np.ndarray) -> float:
        return moocore.hypervolume((values - low) / width, ref=1.1) if len(values) else 0.0

    whole = volume(front)
    return lambda values: volume(values) / whole


def peers_of(family: str) -> list[str]:
    if "islands" in family:
        return ["C-TAEA"]
    if "five" in family:
        return ["NSGA-II", "NSGA-III"]
    return ["NSGA-II"] if "constrained" in family else ["NSGA-II", "SMS-EMOA"]


def peer_run(
    folder: Path | None, family: str, problem: Problem, peer: str, seed: int
) -> np.ndarray:
    if folder is None:
        return solve(problem, peer, seed)
    path = folder / f"{family}-{problem.name}-{peer}-{seed}.npy"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, solve(problem, peer, seed))
    return np.load(path)


def compare_quality(family: str, seeds: range, folder: Path | None, shows_each: bool) -> None:
    methods = ["pyswarmkit", *peers_of(family)]
    table = []

    def show(name: str, scores: np.ndarray, remark: str = "") -> None:
        cells = (f"{method} {score:.3f}" for method, score in zip(methods, scores, strict=True))
        print(f"{name:26}", *cells, remark, sep="  ", flush=True)

    for problem in FAMILIES[family]():
        runs = [solve(problem, methods[0], seed) for seed in seeds]
        runs += [peer_run(folder, family, problem, p, seed) for p in methods[1:] for seed in seeds]
        table.append(np.reshape(list(map(scorer(problem, runs), runs)), (-1, len(seeds))).mean(1))
        if shows_each:
            show(f"  {problem.name}", table[-1])
    n_won = sum(row[0] > row[1:].max() for row in table)
    remark = f"ahead on {n_won} of {len(table)}" + ", held out" * (family in HELD_OUT)
    show(family, np.mean(table, axis=0), remark)


def own_time(problem: Problem, method: str) -> float:
    """The microseconds for each evaluation that are not spent in the objective."""
    inside = 0.0
    count = 0

    def timed(x: np.ndarray) -> np.ndarray:
        nonlocal inside, count
        start = time.perf_counter()
        values = problem.fun(x)
        inside = inside + time.perf_counter() - start
        count = count + len(x)
        return values

    start = time.perf_counter()
    solve(replace(problem, fun=timed), method, 0)
    return 1e6 * (time.perf_counter() - start - inside) / count


def compare_time() -> None:
    problems = [*FAMILIES["classic"](), *FAMILIES["wfg"]()]
    groups = {
        "2 objectives": [p for p in problems if not p.name.startswith("dtlz")],
        "3 objectives": [p for p in problems if p.name.startswith("dtlz")],
        "5 objectives": list(FAMILIES["five"]()),
    }
    for name, group in groups.items():
        for method in ("pyswarmkit", "NSGA-II"):
            own_time(group[0], method)
            mean = np.mean([own_time(problem, method) for problem in group])
            print(f"{name}  {method:10} {mean:6.2f} µs an evaluation", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--families", default=",".join(FAMILIES))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peers' runs")
    parser.add_argument("--each", action="store_true", help="show each problem")
    parser.add_argument("--time", action="store_true", help="measure the own time instead")
    options = parser.parse_args()
    # Some problems are undefined on their bounds.
    np.seterr(all="ignore")
    if options.time:
        compare_time()
    for family in () if options.time else options.families.split(","):
        compare_quality(family, range(options.seeds), options.cache, options.each)


if __name__ == "__main__":
    main()
