"""Problems with an unknown number of parts, beside a loop of births and deaths, and Optuna.

    python -m benchmarks.minimize.parts [--suites five] [--instances 0 4] [--seeds 1]
        [--peer] [--ablate] [--optuna] [--time]

A run has solved a problem if it is near the best known cost: the lowest of all runs of this
command, two long runs of ours, and one that starts at the truth. Instances below 200 of "five" and
"design" guided the method.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import scipy.optimize
from joblib import Parallel, delayed

from benchmarks.minimize.part_problems import MOST, SUITES, Parts, Problem
from pyswarmkit import minimize
from pyswarmkit.parts._repeated import tuning
from pyswarmkit.variables import Categorical, Integer, Real, Repeated, _read_variable

BUDGETS = (5000, 20_000)
LONG_RUN = 60_000
SMALL_BUDGET = 300
Solver = Callable[[Problem, int, int], Any]


def ours(problem: Problem, budget: int, seed: int, **options: Any) -> Any:
    space = {"parts": Repeated(problem.fields, (1, MOST), problem.ordered)}
    with warnings.catch_warnings(action="ignore"):
        return minimize(
            lambda x: problem.cost(x["parts"]), bounds=space, maxfev=budget, rng=seed, **options
        )


def without(*moves: str, **changes: Any) -> Solver:
    def solver(problem: Problem, budget: int, seed: int) -> None:
        weights = tuning.KERNEL["weights"] | dict.fromkeys(moves, 0)
        with patch.dict(tuning.KERNEL, weights=weights, **changes):
            ours(problem, budget, seed)

    return solver


ABLATIONS: dict[str, Solver] = {
    "one particle": partial(ours, n_particles=1),
    "no FGBF": without("form"),
    "no kick": without("kick"),
    "no split or merge": without("split", "merge"),
    "no redraw": without("redraw"),
    "no tweak": without("tweak"),
}


class _SpentError(Exception):
    pass


def births_and_deaths(problem: Problem, budget: int, seed: int) -> None:
    """From the best so far: add the best of 100 random parts, drop the least useful, or both."""
    rng = np.random.default_rng(seed)
    low, high = np.transpose(list(problem.fields.values()))

    def cost(shares: np.ndarray) -> float:
        columns = (low + shares.reshape(-1, len(low)) * (high - low)).T
        return problem.cost(dict(zip(problem.fields, columns, strict=True)))

    best = np.empty((0, len(low)))
    lowest = np.inf
    while True:
        parts = best
        kind = rng.integers(3)
        if kind < 2 and len(parts) > 1:
            parts = min((np.delete(parts, k, axis=0) for k in range(len(parts))), key=cost)
        if (kind > 0 or len(best) < 2) and len(parts) < MOST:
            parts = min((np.vstack([parts, new]) for new in rng.random((100, len(low)))), key=cost)
        end = scipy.optimize.minimize(cost, parts.ravel(), bounds=[(0, 1)] * parts.size)
        if end.fun < lowest:
            best = end.x.reshape(parts.shape)
            lowest = end.fun


def tpe(problem: Problem, budget: int, seed: int) -> None:
    import optuna

    def suggest(trial: Any, name: str, field: Any) -> Any:
        if isinstance(field, Categorical):
            return trial.suggest_categorical(name, field.choices)
        assert isinstance(field, Integer | Real)
        ask = trial.suggest_int if isinstance(field, Integer) else trial.suggest_float
        return ask(name, field.low, field.high, log=field.log)

    def objective(trial: Any) -> float:
        places = range(trial.suggest_int("count", 1, MOST))
        parts = {}
        for name, given in problem.fields.items():
            field = _read_variable(name, given)
            parts[name] = np.array([suggest(trial, f"{name}{k}", field) for k in places])
        return problem.cost(parts)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)).optimize(objective, budget)


def make(family: Callable[..., Problem], instance: int) -> Problem:
    return family(np.random.default_rng([instance, *family.__name__.encode()]))


def lowest_costs(solver: Solver, problem: Problem, budgets: tuple[int, ...], seed: int) -> list:
    """The lowest cost within each budget, in one run."""
    costs: list[float] = []

    def noted(parts: Parts) -> float:
        if len(costs) == max(budgets):
            raise _SpentError
        costs.append(problem.cost(parts))
        return costs[-1]

    with suppress(_SpentError):
        solver(problem._replace(cost=noted), max(budgets), seed)
    return [min(costs[:budget]) for budget in budgets]


def best_known(problem: Problem) -> float:
    lowest = min(ours(problem, LONG_RUN, seed, tol=0).fun for seed in (1000, 1001))
    if problem.truth is None:
        return lowest
    return min(lowest, ours(problem, BUDGETS[0], 0, x0={"parts": problem.truth}).fun)


def table(solvers: dict[str, Solver], problems: list[Problem], budgets: tuple, seeds: int) -> Any:
    """The lowest costs by solver, problem, seed and budget."""
    costs = Parallel(2)(
        delayed(lowest_costs)(solver, problem, budgets, seed)
        for solver in solvers.values()
        for problem in problems
        for seed in range(seeds)
    )
    return np.reshape(costs, (len(solvers), len(problems), seeds, len(budgets)))


def compare(suite: str, instances: range, seeds: int, solvers: dict[str, Solver]) -> None:
    problems = [make(family, k) for family in SUITES[suite] for k in instances]
    costs = table(solvers, problems, BUDGETS, seeds)
    known = np.minimum(Parallel(2)(map(delayed(best_known), problems)), costs.min(axis=(0, 2, 3)))
    is_solved = costs <= (known + [problem.near for problem in problems])[:, None, None]
    names = ", ".join(family.__name__ for family in SUITES[suite])
    print(f"{suite}: solved of {len(problems)} within {BUDGETS} evaluations ({names})")
    for name, solved in zip(solvers, is_solved, strict=True):
        totals = solved.mean(axis=1).sum(axis=0)
        errors = np.sqrt(solved.var(axis=1).sum(axis=0) / max(seeds - 1, 1))
        by_family = solved.reshape(len(SUITES[suite]), -1, len(BUDGETS)).mean(axis=1)
        shares = "  ".join(f"{early:.2f}/{late:.2f}" for early, late in by_family)
        print(f"  {name:20} {totals.round(1)} ± {errors.round(1)}  {shares}", flush=True)


def beside_optuna(suite: str, instances: range) -> None:
    problems = [make(family, k) for family in SUITES[suite] for k in instances]
    own, theirs = table({"ours": ours, "TPE": tpe}, problems, (SMALL_BUDGET,), 1)
    print(f"{suite}: lower than TPE on {(own < theirs).sum()} of {len(problems)}")


def own_time() -> None:
    """Beside `auto` on as many named variables, with a function that costs next to nothing."""
    fields = dict.fromkeys("abc", (-5, 5))
    flat = {f"{name}{k}": (-5, 5) for name in fields for k in range(MOST // 2)}
    jobs = {
        "Repeated": (lambda x: np.cos(3 * x["p"]["a"][0]), {"p": Repeated(fields, (6, MOST))}),
        "auto": (lambda x: np.cos(3 * x["a0"]), flat),
    }
    for name, (fun, bounds) in jobs.items():
        times = []
        for seed in range(5):
            start = time.perf_counter()
            with warnings.catch_warnings(action="ignore"):
                nfev = minimize(fun, bounds=bounds, maxfev=50_000, tol=0, rng=seed).nfev
            times.append((time.perf_counter() - start) / nfev)
        print(f"{name}: {1e6 * min(times):.1f} microseconds an evaluation")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--instances", nargs=2, type=int, default=(200, 204), metavar=("A", "B"))
    parser.add_argument("--seeds", type=int, default=3)
    for flag in ("--peer", "--ablate", "--optuna", "--time"):
        parser.add_argument(flag, action="store_true")
    options = parser.parse_args()
    instances = range(*options.instances)
    if options.time:
        return own_time()
    for suite in options.suites:
        solvers: dict[str, Solver] = {"ours": ours} | (ABLATIONS if options.ablate else {})
        if options.peer and suite == "five":
            solvers["births and deaths"] = births_and_deaths
        if options.optuna:
            beside_optuna(suite, instances)
        else:
            compare(suite, instances, options.seeds, solvers)


if __name__ == "__main__":
    main()
