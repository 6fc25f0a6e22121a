"""A plan decides which search runs next, when the run ends, and what it reports."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.first_sample import FirstSample
from pyswarmkit._engine.plan.minima import Minima
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.stored import Stored
from pyswarmkit._ext.engine.loop import Engine

# With tol=0 a run never stops by itself, but a search that can be restarted still must.
_FINEST_TOL = 1e-13

Step = Turn | list[Turn] | Ending | None


class Plan(Stored):
    """`stages` must not depend on `maxfev` or `maxiter`, which a resumed run may raise.

    The engine remembers the last `n_recent` evaluations for the plan. A plan that
    `is_frugal` never pays for a point twice, and remembers every point to that end.
    """

    stages: list[Method]
    n_recent = 0
    is_frugal = False

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem = problem
        self.limits = limits
        self.is_rugged = False
        self.minima = Minima(problem)

    def first(self, engine: Engine) -> Turn:
        raise NotImplementedError

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        """What follows a turn that cannot step: another, itself to let it go on, or the end.

        None leaves its place empty, and needs `others` that are still running. Of several turns,
        the first goes first unless the run is asynchronous.
        """
        raise NotImplementedError

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Step:
        """What follows the last batch of a stored search that could not go on."""
        return None if others else self.first(engine)

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        """A turn for workers that the running `turns` leave idle."""
        return None

    def expect_workers(self, count: int) -> None:
        """Called whenever `count` idle workers ask for points, so that searches can be sized."""

    def expect_noise(self) -> None:
        """Called when `fun` is known to give different values at one point."""

    def may_repeat(self, stage: int) -> bool:
        """Whether this stage evaluates known points again, because of noise."""
        return False

    def set_limits(self, engine: Engine) -> None:
        """Called at the start and on resuming. A plan may hold part of the budget back."""
        engine.maxfev = self.limits.maxfev
        engine.maxiter = self.limits.maxiter
        engine.counts_iterations = True

    def extend(self) -> None:
        """Called on resuming with a larger budget."""

    def limit_reached(self, engine: Engine) -> Ending | None:
        if engine.is_out_of_budget():
            # Known points cost nothing, but a search that finds no others must end too.
            is_unspent = engine.nfev + engine.n_open < engine.maxfev
            is_exhausted = is_unspent and self.problem.constraints is None
            return Ending.EXHAUSTED if is_exhausted else Ending.MAXFEV
        return Ending.MAXITER if engine.is_at_limit() else None

    def search_tol(self, stage: int) -> float:
        return min(max(self.limits.tol, _FINEST_TOL), 0.1)

    def rival(self, best: Found | None) -> float:
        """The value to beat. A search that cannot reach it may give up."""
        return best.value if best and best.violation == 0 else np.inf

    def description(self) -> dict[str, Any]:
        """The settings, beside the stages' own, that tell this plan from others."""
        return {}

    def convergence(self, engine: Engine) -> float:
        """How near the run is to stopping by itself, from 0 to 1, as far as the plan can tell."""
        return 0.0

    def answer(self, best: Found, turns: Sequence[Turn]) -> Found:
        """The point to report, given the best that was evaluated."""
        return best

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        """Amend a result. One for a callback has no ``status``."""
        if "status" not in result:
            return
        is_minimum = result.success or self.minima.is_led_by(best)
        is_minimum &= best.violation == 0 and bool(np.isfinite(best.value))
        table = self.minima.including(best) if is_minimum else self.minima.table
        result.xl = self.problem.space.decode(table[:, 1:])
        result.funl = table[:, 0].copy()
        if result.status == Ending.UNBOUNDED.status and len(table):
            result.message += f" The lowest local minimum found, xl[0], has {table[0, 0]:.6g}."

    def headline(self, so_far: OptimizeResult) -> str:
        """What the progress bar says of a result."""
        return f"best={so_far.fun:.8g}"

    def gradient_at(self, best: Found) -> np.ndarray:
        """As a descent measured it there, or NaN."""
        gradient = np.full(self.problem.space.full_dim, np.nan)
        if self.minima.is_led_by(best) and "jac" in self.minima.findings:
            gradient[:] = 0
            gradient[self.problem.columns] = self.minima.findings["jac"]
        return gradient


class Pinned(Plan):
    """Evaluate the one point that the bounds allow."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        super().__init__(problem, limits)
        self.stages = [FirstSample()]

    def first(self, engine: Engine) -> Turn:
        return Turn(0)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Ending:
        return Ending.PINNED
