"""The plan of one method alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.first_sample import FirstSample
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit.parts import LocalSearch

_SAMPLE, _METHOD, _POLISH = range(3)
_ENDINGS = (Ending.CONVERGED, Ending.MAXFEV, Ending.MAXITER)
# The status of a polish that came too early, as the budget has grown since.
_OVERTAKEN = -1
# A polish is kept the budget over this number, and at most about this many gradients.
_POLISH_DIVISOR = 5
_POLISH_GRADIENTS = 200


class SingleMethodPlan(Plan):
    """One method, restarted up to `restarts` times, then perhaps a local polish.

    Idle workers run further copies of it, whose ends decide nothing.
    """

    _STORED = ("stage", "attempt", "status")

    def __init__(
        self, problem: Problem, limits: Limits, method: Method, restarts: int, polish: bool
    ) -> None:
        super().__init__(problem, limits)
        self.stages = [FirstSample(), method, LocalSearch()]
        self.restarts = restarts
        self.polish = polish and LocalSearch()._suits(problem)
        self.stage = _SAMPLE if method._needs_base() else _METHOD
        self.attempt = 0
        self.status = 0

    def description(self) -> dict[str, Any]:
        return {"restarts": self.restarts, "polish": self.polish}

    def search_tol(self, stage: int) -> float:
        runs_on = self.limits.tol == 0 and stage == _METHOD and not self.restarts
        return 0 if runs_on else super().search_tol(stage)

    def set_limits(self, engine: Engine) -> None:
        super().set_limits(engine)
        engine.counts_iterations = self.stage != _POLISH
        if self.polish and self.stage != _POLISH:
            most = _POLISH_GRADIENTS * (self.problem.dim + 1)
            engine.maxfev -= min(self.limits.maxfev // _POLISH_DIVISOR, most)

    def extend(self) -> None:
        self.status = _OVERTAKEN if self.status and self.stage == _POLISH else 0

    def first(self, engine: Engine) -> Turn:
        return Turn(self.stage)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        if turn.is_extra:
            return None
        if self.status == _OVERTAKEN:
            self.status = 0
            return self._move_on(engine, Turn(_METHOD, self.attempt + 1))
        if self.stage == _POLISH:
            return _ENDINGS[self.status]
        if limit := self.limit_reached(engine):
            self.status = limit.status
        elif self.stage == _SAMPLE or self.attempt < self.restarts:
            return self._move_on(engine, Turn(_METHOD, self.attempt + (self.stage == _METHOD)))
        if not self.polish:
            return _ENDINGS[self.status]
        return self._move_on(engine, Turn(_POLISH, 1, self.problem.limits.clip(engine.best.x)))

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Turn | None:
        if leftover.is_extra:
            return None
        return Turn(self.stage, self.attempt, self.problem.limits.clip(engine.best.x))

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        if self.stage == _METHOD and len(turns) < self.stages[_METHOD]._most_at_once():
            return Turn(_METHOD, 1)
        return None

    def convergence(self, engine: Engine) -> float:
        """As scipy's differential evolution: `tol` over the relative spread of the last values."""
        values = engine.latest.all_values() if engine.latest else np.full(1, np.nan)
        with np.errstate(all="ignore"):
            ratio = self.limits.tol * np.abs(values.mean()) / values.std()
        return float(np.fmin(ratio, 1)) if np.isfinite(values).all() else 0.0

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        super().report(result, best, turns)
        if "status" in result and self.polish:
            result.jac = self.gradient_at(best)

    def _move_on(self, engine: Engine, turn: Turn) -> Turn:
        self.stage = turn.stage
        if turn.stage == _METHOD:
            self.attempt = turn.attempt
        self.set_limits(engine)
        return turn
