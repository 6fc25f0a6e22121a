"""Constrained and mixed-integer problems, beside scipy's differential evolution.

    python -m benchmarks.minimize.constrained [--seeds 5] [--methods auto,standard,scipy_de]

A run has 50,000 evaluations. It solves a problem if its answer is feasible (equalities within
1e-4) and within 0.1% of the best known value.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pygmo
from scipy.optimize import NonlinearConstraint, differential_evolution

from pyswarmkit import minimize

BUDGET = 50_000
CEC2006 = (1, *range(3, 16), 18, 24)
CEC2006_OTHERS = (2, 16, 17, 19, 21, 23)


@dataclass
class Problem:
    """`row(x)` is the objective, then the equalities (== 0), then the inequalities (<= 0)."""

    name: str
    row: Callable[[np.ndarray], np.ndarray]
    bounds: list[tuple[float, float]]
    best: float
    n_equalities: int = 0
    integrality: list[bool] | None = None

    def is_solved_by(self, x: np.ndarray) -> bool:
        value, *margins = self.row(x)
        return (
            all(abs(margin) <= 1e-4 for margin in margins[: self.n_equalities])
            and all(margin <= 1e-9 for margin in margins[self.n_equalities :])
            and value <= self.best + 1e-3 * abs(self.best)
        )


def cec2006(numbers: tuple[int, ...]) -> Iterator[Problem]:
    for number in numbers:
        source = pygmo.cec2006(number)
        problem = pygmo.problem(source)
        bounds = list(zip(*problem.get_bounds(), strict=True))
        best = problem.fitness(source.best_known())[0]
        yield Problem(f"g{number:02}", problem.fitness, bounds, best, problem.get_nec())


def pressure_vessel(x: np.ndarray) -> np.ndarray:
    """Sandgren's problem. The two thicknesses come in sixteenths of an inch."""
    shell = x[0] / 16
    head = x[1] / 16
    radius = x[2]
    length = x[3]
    cost = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    cost += 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return np.array([cost, 0.0193 * radius - shell, 0.00954 * radius - head, 1_296_000 - volume])


def gear_train(x: np.ndarray) -> np.ndarray:
    """Sandgren's problem: four numbers of teeth whose ratio comes closest to 1 / 6.931."""
    return np.array([(1 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2])


def designs() -> Iterator[Problem]:
    mixed = [True, True, False, False]
    yield Problem("vessel", pressure_vessel, [(1, 99)] * 2 + [(10, 200)] * 2, 6059.714, 0, mixed)
    yield Problem("gears", gear_train, [(12, 60)] * 4, 2.700857e-12, 0, [True] * 4)


def solve(problem: Problem, method: str, seed: int) -> np.ndarray:
    row = lru_cache(4096)(lambda key: problem.row(np.frombuffer(key)))
    n_margins = len(problem.row(np.mean(problem.bounds, axis=1))) - 1
    low = np.where(np.arange(n_margins) < problem.n_equalities, 0, -np.inf)
    margins = NonlinearConstraint(lambda x: row(x.tobytes())[1:], low, 0)
    shared = {
        "bounds": problem.bounds,
        "constraints": [margins] if n_margins else (),
        "integrality": problem.integrality,
        "rng": seed,
    }

    def fun(x: np.ndarray) -> float:
        return row(x.tobytes())[0]

    if method != "scipy_de":
        # Stopping once the problem is solved saves time and changes no verdict.
        solved = problem.best + 0.999e-3 * abs(problem.best)
        return minimize(fun, method=method, maxfev=BUDGET, target=solved, **shared).x
    generations = BUDGET // (15 * len(problem.bounds)) - 1
    evolve = partial(differential_evolution, fun, maxiter=generations, tol=0, **shared)
    with warnings.catch_warnings(action="ignore"):
        try:
            return evolve().x
        except ValueError:
            # Its polish can fail where the objective is NaN.
            return evolve(polish=False).x


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--methods", default="auto,standard,scipy_de")
    options = parser.parse_args()
    groups = {
        "CEC 2006": list(cec2006(CEC2006)),
        "design": list(designs()),
        "CEC 2006, others": list(cec2006(CEC2006_OTHERS)),
    }
    for method in options.methods.split(","):
        for group, problems in groups.items():
            solved = {
                problem.name: sum(
                    problem.is_solved_by(solve(problem, method, seed))
                    for seed in range(options.seeds)
                )
                for problem in problems
            }
            missed = [
                f"{name} {n}/{options.seeds}" for name, n in solved.items() if n < options.seeds
            ]
            runs = f"{sum(solved.values())}/{options.seeds * len(problems)}"
            print(f"{method:10} {group:17} solved {runs:8} {', '.join(missed)}", flush=True)


if __name__ == "__main__":
    main()
