"""The problems of the ablation, each suite with the pieces that are meant for it."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.ablation import switches as off
from benchmarks.fitting import decades, families
from benchmarks.fitting.peers import Task
from benchmarks.minimize import constrained, funnels, large_scale, mixed
from benchmarks.minimize.quality import TARGETS, bbob
from benchmarks.pareto import few_evaluations
from benchmarks.pareto import quality as fronts
from pyswarmkit import curve_fit, minimize, parts
from pyswarmkit._minimize.auto.descents import QuasiNewton

# A run, which gives its score and its evaluations.
Case = Callable[[], tuple[float, int]]
# The instances of BBOB from here on did not guide the design.
FIRST_INSTANCE = 101


class SolvedError(Exception):
    """Ends a fit."""


def _minimized(fun: Callable, optimum: float, maxfev: int | None, **call: Any) -> tuple[float, int]:
    """With a budget, a run ends at the last target; else by itself."""
    limits = {"maxfev": maxfev, "target": optimum + TARGETS[-1]} if maxfev else {}
    result = minimize(fun, **limits, **call)
    return np.mean(result.fun <= optimum + TARGETS), result.nfev


def on_bbob(dim: int, budget: int | None, seed: int, method: Any = "auto") -> Iterator[Case]:
    """The `budget` is for each variable."""
    for k, (fun, optimum, _) in enumerate(bbob(dim, FIRST_INSTANCE + seed)):
        call = {"bounds": [(-5, 5)] * dim, "method": method, "rng": 100 * seed + k}
        yield partial(_minimized, fun, optimum, budget and budget * dim, **call)


def on_wide_bounds(seed: int) -> Iterator[Case]:
    """BBOB in 5-D, whose variables are the logarithms of those that `auto` sees."""
    for k, (fun, optimum, _) in enumerate(bbob(5, FIRST_INSTANCE + seed)):
        call = {"bounds": [(1e-5, 1e5)] * 5, "rng": 100 * seed + k}
        yield partial(_minimized, lambda x, fun=fun: fun(np.log10(x)), optimum, 10_000, **call)


def on_many_variables(seed: int) -> Iterator[Case]:
    call = {"bounds": [(-5, 5)] * 100, "vectorized": "rows", "rng": seed}
    for _, fun in large_scale.problems(100, FIRST_INSTANCE + seed):
        yield from (partial(_minimized, fun, 0, budget, **call) for budget in (20_000, 80_000))


def on_rounded(seed: int) -> Iterator[Case]:
    """BBOB in 5-D on a small budget, with errors that are printed to four digits."""
    for k, (fun, optimum, _) in enumerate(bbob(5, FIRST_INSTANCE + seed)):

        def printed(x: np.ndarray, fun: Callable = fun, optimum: float = optimum) -> float:
            return float(f"{fun(x) - optimum:.4g}")

        yield partial(_minimized, printed, 0, 250, bounds=[(-5, 5)] * 5, rng=100 * seed + k)


def on_atoms(seed: int) -> Iterator[Case]:
    def run() -> tuple[float, int]:
        counted = funnels.run("auto", 15, FIRST_INSTANCE + seed)
        return counted.score(funnels.BUDGET) == 1, len(counted.errors)

    yield run


def on_mixed(seed: int) -> Iterator[Case]:
    def run(number: int) -> tuple[float, int]:
        return mixed.run(suite.get_problem(number), 1000)

    suite = mixed.suite(5, str(FIRST_INSTANCE + seed))
    for number in range(len(suite)):
        yield partial(run, number)


def on_constraints(seed: int) -> Iterator[Case]:
    def run(problem: constrained.Problem) -> tuple[float, int]:
        calls = []
        counted = constrained.Problem(
            **vars(problem) | {"row": partial(_noting, problem.row, calls)}
        )
        return problem.is_solved_by(constrained.solve(counted, "auto", seed)), len(calls)

    for problem in (*constrained.cec2006(constrained.CEC2006), *constrained.designs()):
        yield partial(run, problem)


def on_fits(seed: int) -> Iterator[Case]:
    """A run ends as soon as it is solved. The kinds of start take turns."""

    def run(task: Task, goal: float) -> tuple[float, int]:
        n_calls = 0

        def model(x: np.ndarray, *params: float) -> np.ndarray:
            nonlocal n_calls
            n_calls = n_calls + 1
            predicted = task.model(x, *params)
            if np.sum((predicted - task.y) ** 2) <= goal:
                raise SolvedError
            return predicted

        try:
            with contextlib.suppress(RuntimeError):
                curve_fit(model, task.x, task.y, **task.keywords, rng=seed)
        except SolvedError:
            return 1, n_calls
        return 0, n_calls

    for k, (name, family) in enumerate((families.DESIGN | families.HELD_OUT).items()):
        start = ("none", "poor", "box")[(k + seed) % 3]
        if (family.n_rows or 0) <= 1000:
            yield partial(run, *families.draw(name, family, 100 + seed, start))


def on_decades(seed: int) -> Iterator[Case]:
    def run(name: str, family: decades.Family) -> tuple[float, int]:
        is_solved, _, n_calls = decades.score(name, family, 100 + seed, "curve_fit")
        return is_solved, n_calls

    for name, family in (decades.DESIGN | decades.HELD_OUT).items():
        yield partial(run, name, family)


def on_small_fronts(seed: int) -> Iterator[Case]:
    for problem in few_evaluations.held_out():
        if problem.front:
            score = fronts.scorer(problem, [])
            yield lambda p=problem, s=score: (s(few_evaluations.ours(p, 200, seed)), 200)


def on_fronts(names: str, seed: int) -> Iterator[Case]:
    """Where the true front is not known, that of the full method at other seeds stands in."""
    for problem, score in _scored(names):
        yield lambda p=problem, s=score: (s(fronts.solve(p, "pyswarmkit", seed)), fronts.BUDGET)


@cache
def _scored(names: str) -> list[tuple[fronts.Problem, Callable[[np.ndarray], float]]]:
    problems = [problem for name in names.split() for problem in fronts.FAMILIES[name]()]
    others = range(1000, 1005)
    return [
        (p, fronts.scorer(p, [fronts.solve(p, "pyswarmkit", s) for s in others if not p.front]))
        for p in problems
    ]


def _noting(function: Callable, calls: list[None], *arguments: object) -> object:
    calls.append(None)
    return function(*arguments)


@dataclass(frozen=True)
class Suite:
    cases: Callable[[int], Iterator[Case]]
    n_seeds: int
    switches: dict[str, off.Switch]


_AUTO = off.STAGES | off.HOPPING
_DESCENTS = parts.Portfolio([QuasiNewton()])
SUITES = {
    "5-D": Suite(partial(on_bbob, 5, 2000), 10, _AUTO | off.RULES | off.HOPPING_RULES),
    "20-D": Suite(partial(on_bbob, 20, 2000), 3, _AUTO | off.RULES),
    "small-budget": Suite(partial(on_bbob, 5, 100), 3, _AUTO | off.MODELS),
    "rounded": Suite(on_rounded, 3, off.MODELS),
    "constraints": Suite(on_constraints, 4, off.STAGES | off.SWARM),
    "mixed": Suite(on_mixed, 6, off.SWARM | off.DISCRETE),
    "no-budget": Suite(partial(on_bbob, 5, None), 3, off.STOPPING | off.SWARM),
    "100-D": Suite(on_many_variables, 4, off.BUDGETING | off.DECODING),
    "wide-bounds": Suite(on_wide_bounds, 2, off.LOGARITHMS),
    "atoms": Suite(on_atoms, 30, off.HOPPING_RULES),
    "descents": Suite(partial(on_bbob, 5, 2000, method=_DESCENTS), 4, off.NEAR_STARTS),
    "fits": Suite(on_fits, 2, off.FIT),
    "decades": Suite(on_decades, 4, off.FIT_LOGARITHMS),
    "fronts": Suite(partial(on_fronts, "classic rotated curved cec2009"), 2, off.FRONT),
    "five-objectives": Suite(partial(on_fronts, "five other-five"), 2, off.FRONT),
    "islands": Suite(partial(on_fronts, "islands other-islands"), 4, off.CONSTRAINED_FRONT),
    "small-fronts": Suite(on_small_fronts, 1, off.FRONT_MODEL),
}
