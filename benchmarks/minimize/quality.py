"""How close each optimizer gets on BBOB or CEC 2014.

    python -m benchmarks.minimize.quality [--dims 5,20] [--budget 2000] [--instances 1,2]
        [--suite bbob]

A run has `budget` evaluations for each variable. It scores the share of 51 targets, from 1e2 down
to 1e-8, that its best error reaches. `--methods` are "auto", the peers, any named swarm, or
"without:" followed by "models" or by the class of a stage of "auto".
"""

import argparse
import contextlib
import itertools
import warnings
from collections.abc import Iterator
from unittest import mock

import numpy as np

from benchmarks.ablation.switches import without_stage
from benchmarks.minimize.peers import FOR_SMALL_BUDGETS, PEERS, DoneError, Fun, Optimizer
from pyswarmkit import minimize
from pyswarmkit._minimize.auto import tuning
from pyswarmkit.benchmarks import rastrigin, rosenbrock, sphere

TARGETS = np.logspace(2, -8, 51)
ONE_FUNNEL = (1, 2, *range(5, 15))


class Counted:
    """Counts evaluations outside the optimizer, and keeps the error after each."""

    def __init__(self, fun: Fun, optimum: float, budget: int) -> None:
        self.fun = fun
        self.optimum = optimum
        self.budget = budget
        self.errors: list[float] = []
        self.is_done = False

    def __call__(self, x: np.ndarray) -> float:
        if self.is_done:
            raise DoneError
        value = float(self.fun(x))
        self.errors.append(value - self.optimum)
        self.is_done = len(self.errors) == self.budget or self.errors[-1] <= TARGETS[-1]
        return value

    def score(self, evaluations: int) -> float:
        return float(np.mean(np.nanmin(self.errors[:evaluations]) <= TARGETS))


def bbob(dim: int, instance: int) -> Iterator[tuple[Fun, float, float]]:
    """Each function with its optimum and the half width of its box."""
    import cocoex

    for number in range(1, 25):
        problem = cocoex.BareProblem("bbob", number, dim, instance)
        yield problem, problem.best_value(), 5


def cec2014(dim: int, instance: int) -> Iterator[tuple[Fun, float, float]]:
    """This suite has one instance, so the number only changes the seed."""
    import pygmo

    for number in range(1, 31):
        problem = pygmo.problem(pygmo.cec2014(number, dim))
        yield (lambda x, problem=problem: problem.fitness(x)[0]), 100.0 * number, 100


def variant(name: str) -> contextlib.AbstractContextManager:
    """While this is open, "auto" lacks what the name says."""
    if name == "without:models":
        return mock.patch.object(tuning, "SMALL_BUDGET", 0)
    if name.startswith("without:"):
        return without_stage(name.removeprefix("without:"))
    return contextlib.nullcontext()


def optimizer_named(name: str) -> Optimizer:
    if name in (peers := PEERS | FOR_SMALL_BUDGETS):
        return peers[name]
    method = "auto" if name.startswith("without:") else name

    def optimize(fun: Fun, bounds: np.ndarray, budget: int, seed: int) -> None:
        with variant(name):
            minimize(fun, bounds=bounds, method=method, maxfev=budget, tol=0, rng=seed)

    return optimize


def scores(
    optimizer: Optimizer, suite: str, dim: int, instances: list[int], budget: int
) -> np.ndarray:
    """For each run, the score at the whole budget and after its first tenth."""
    seeds = itertools.count(1000 * instances[0])
    rows = []
    for instance in instances:
        for fun, optimum, reach in {"bbob": bbob, "cec2014": cec2014}[suite](dim, instance):
            counted = Counted(fun, optimum, budget)
            while not counted.is_done:
                with contextlib.suppress(DoneError), warnings.catch_warnings(action="ignore"):
                    optimizer(
                        counted, np.tile([-reach, reach], (dim, 1)) * 1.0, budget, next(seeds)
                    )
            rows.append((counted.score(budget), counted.score(budget // 10)))
    return np.array(rows)


def default_costs(name: str) -> None:
    """What a call with no options spends, and how near it ends."""
    for function, dim in [(sphere, 5), (rosenbrock, 10), (rastrigin, 10)]:
        results = []
        for seed in range(20):
            moved = function.shifted(np.random.default_rng(seed).uniform(-3, 3, dim))
            with variant(name):
                results.append(minimize(moved, bounds=[(-5, 5)] * dim, rng=seed))
        costs = [r.nfev for r in results]
        n_solved = sum(r.fun < 1e-8 for r in results)
        spent = f"mean {np.mean(costs):,.0f}, most {max(costs):,}"
        print(f"{dim}-D {function.name}: {n_solved} of 20 below 1e-8; evaluations: {spent}")


def stopping(dim: int, instances: list[int]) -> None:
    """What a call with no options reaches on BBOB, and spends where there is one funnel."""
    reached = []
    costs = []
    for instance in instances:
        for number, (fun, optimum, reach) in enumerate(bbob(dim, instance), 1):
            result = minimize(fun, bounds=[(-reach, reach)] * dim, rng=100 * instance + number)
            reached.append(np.mean(result.fun <= optimum + TARGETS))
            costs += [result.nfev] * (number in ONE_FUNNEL)
    print(f"bbob {dim}-D: score {np.mean(reached):.3f}, median evaluations {np.median(costs):,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dims", default="5,20")
    parser.add_argument("--budget", type=int, default=2000)
    parser.add_argument("--instances", default="1,2")
    parser.add_argument("--suite", choices=("bbob", "cec2014"), default="bbob")
    parser.add_argument("--methods", default=",".join(["auto", *PEERS]))
    parser.add_argument("--each", action="store_true", help="also score each function")
    parser.add_argument(
        "--defaults", action="store_true", help="instead, cost a call with no options"
    )
    parser.add_argument("--stops", action="store_true", help="instead, BBOB with no options")
    options = parser.parse_args()
    if options.defaults:
        default_costs(options.methods.split(",")[0])
        return
    instances = [int(number) for number in options.instances.split(",")]
    for dim in map(int, options.dims.split(",")):
        if options.stops:
            stopping(dim, instances)
            continue
        for name in options.methods.split(","):
            budget = options.budget * dim
            table = scores(optimizer_named(name), options.suite, dim, instances, budget)
            whole, tenth = table.mean(axis=0)
            label = f"{options.suite} {dim:2}-D {name:27}"
            print(f"{label} {whole:.3f}  (tenth: {tenth:.3f})", flush=True)
            if options.each:
                each = table[:, 0].reshape(len(instances), -1).mean(axis=0)
                print(*(f"f{k}: {score:.2f}" for k, score in enumerate(each, 1)))


if __name__ == "__main__":
    main()
