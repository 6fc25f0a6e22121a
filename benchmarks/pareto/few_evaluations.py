"""`minimize_pareto` on a few hundred evaluations, beside Optuna's TPE.

    python -m benchmarks.pareto.few_evaluations [--set held_out|design] [--budgets 200,400]
        [--seeds 2] [--cache FOLDER]

The score is that of ``benchmarks.pareto.quality``. TPE does not plan for its budget, so one run
serves all budgets. The "design" problems guided the search's design, and the others did not.
"""

import argparse
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem

import pyswarmkit
from benchmarks.pareto import problems as P
from benchmarks.pareto.quality import scorer


def _zdt(number: int, dim: int) -> P.Problem:
    front = partial(get_problem(f"zdt{number}").pareto_front, 5000)
    return P.from_pymoo(f"zdt{number}", front, n_var=dim)


def _wfg(number: int, dim: int, m: int) -> P.Problem:
    def front() -> np.ndarray:
        return P.dense(P.concave, m) * np.arange(2, 2 * m + 1, 2)

    return P.from_pymoo(f"wfg{number}", front, n_var=dim, n_obj=m, k=4)


def design() -> Iterator[P.Problem]:
    yield from (_zdt(1, 8), _zdt(3, 8), _wfg(4, 8, 2), _wfg(6, 8, 2), P.bowls(10, 2, 1e3))
    yield P.from_pymoo("dtlz2", partial(P.dense, P.concave, 3), n_var=7)
    yield P.composed("shifted", P.convex, "cone", 20)
    yield P.composed("curved", P.concave, "cone", 6)
    yield P.composed("rotated", P.convex, "rosenbrock", 6)


def held_out() -> Iterator[P.Problem]:
    yield from (_zdt(2, 12), _zdt(6, 5), _wfg(5, 10, 3), _wfg(7, 6, 2), _wfg(9, 8, 2))
    yield from (P.from_pymoo("kursawe"), P.bowls(6, 3, 100))
    yield P.composed("curved", P.linear, "ridge", 5)
    yield P.composed("shifted", P.inverted, "sphere", 10, 4)


def tpe(problem: P.Problem, budget: int, seed: int, folder: Path | None) -> np.ndarray:
    """The values of all its trials."""
    import optuna

    path = folder and folder / f"tpe-{problem.name}-{budget}-{seed}.npy"
    if path and path.exists():
        return np.load(path)
    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{j}", *pair) for j, pair in enumerate(problem.bounds)]
        return problem.fun(np.array([x]))[0].tolist()

    width = problem.fun(problem.bounds.T).shape[1]
    sampler = optuna.samplers.TPESampler(seed=seed)
    study = optuna.create_study(directions=["minimize"] * width, sampler=sampler)
    study.optimize(objective, budget)
    values = np.array([trial.values for trial in study.trials])
    if path:
        np.save(path, values)
    return values


def ours(problem: P.Problem, budget: int, seed: int) -> np.ndarray:
    call = {"bounds": problem.bounds, "maxfev": budget, "vectorized": "rows", "rng": seed}
    return pyswarmkit.minimize_pareto(problem.fun, **call).fun


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=["design", "held_out"], default="held_out")
    parser.add_argument("--budgets", default="200,400")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--cache", type=Path, help="a folder that keeps the peer's runs")
    options = parser.parse_args()
    budgets = [*map(int, options.budgets.split(","))]
    seeds = range(options.seeds)
    table = []
    seconds = 0.0

    def show(name: str, rows: np.ndarray) -> None:
        cells = (f"{n}: {a:.3f}, TPE {b:.3f}" for n, a, b in zip(budgets, *rows, strict=True))
        print(f"{name:26}", *cells, sep="   ", flush=True)

    for problem in design() if options.set == "design" else held_out():
        trials = [tpe(problem, max(budgets), seed, options.cache) for seed in seeds]
        began = time.process_time()
        runs = [ours(problem, n, seed) for n in budgets for seed in seeds]
        seconds += time.process_time() - began
        runs += [values[:n] for n in budgets for values in trials]
        table.append(np.reshape([*map(scorer(problem, runs), runs)], (2, len(budgets), -1)).mean(2))
        show(problem.name, table[-1])
    show("mean", np.mean(table, axis=0))
    print(f"{1000 * seconds / (len(table) * len(seeds) * sum(budgets)):.2f} ms an evaluation")


if __name__ == "__main__":
    main()
