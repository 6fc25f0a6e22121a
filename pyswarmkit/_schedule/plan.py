"""Plans decide which search runs next. This one runs a single method."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._problem.limits import Limits
from pyswarmkit._problem.problem import Problem
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._schedule.survey import FirstSample
from pyswarmkit._searches.launch import Found
from pyswarmkit._searches.stored import Stored
from pyswarmkit.parts import LocalSearch
from pyswarmkit.parts._method import Method

# With tol=0 a run never stops by itself, but a search that can be restarted still must.
_FINEST_TOL = 1e-13


@dataclass(frozen=True)
class Turn:
    """An order to launch one of a plan's stages."""

    stage: int
    attempt: int
    lead: Floats | None = None


class Plan(Stored):
    """A plan also sets the engine's limits for each turn."""

    stages: list[Method]

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.problem, self.limits = problem, limits
        self.is_rugged = False

    def search_tol(self, stage: int) -> float:
        return min(max(self.limits.tol, _FINEST_TOL), 0.1)

    def rival(self, best: Found | None) -> float:
        """The value to beat. A search that cannot reach it may give up."""
        return best.value if best and best.violation == 0 else np.inf

    def description(self) -> dict[str, Any]:
        """The settings, beside the stages' own, that tell this plan from others."""
        return {}

    def first(self, engine: Engine) -> Turn:
        raise NotImplementedError

    def after(self, engine: Engine, before: Found | None) -> Turn | Ending | None:
        """What follows a turn that began with the best `before`; None lets its search go on."""
        raise NotImplementedError


class Pinned(Plan):
    """Evaluate the one point that the bounds allow."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        super().__init__(problem, limits)
        self.stages = [FirstSample()]

    def first(self, engine: Engine) -> Turn:
        return Turn(0, 0)

    def after(self, engine: Engine, before: Found | None) -> Ending:
        return Ending.PINNED


class SingleMethod(Plan):
    """One method, restarted up to `restarts` times, then perhaps a local polish."""

    _STORED = ("stage", "attempt", "status")
    _SAMPLE, _METHOD, _POLISH = range(3)

    def __init__(
        self, problem: Problem, limits: Limits, method: Method, restarts: int, polish: bool
    ) -> None:
        super().__init__(problem, limits)
        self.stages = [FirstSample(), method, LocalSearch()]
        self.restarts, self.polish = restarts, polish and LocalSearch()._suits(problem)
        self.stage = self._SAMPLE if method._needs_base() else self._METHOD
        self.attempt, self.status = 0, 0

    def description(self) -> dict[str, Any]:
        return {"restarts": self.restarts, "polish": self.polish}

    def search_tol(self, stage: int) -> float:
        runs_on = self.limits.tol == 0 and stage == self._METHOD and not self.restarts
        return 0 if runs_on else super().search_tol(stage)

    def first(self, engine: Engine) -> Turn:
        if self.polish:
            engine.maxfev -= min(self.limits.maxfev // 5, 200 * (self.problem.dim + 1))
        return Turn(self.stage, 0)

    def after(self, engine: Engine, before: Found | None) -> Turn | Ending:
        endings = (Ending.CONVERGED, Ending.MAXFEV, Ending.MAXITER)
        if self.stage == self._POLISH:
            return endings[self.status]
        if engine.nfev >= engine.maxfev:
            self.status = Ending.MAXFEV.status
        elif engine.nit >= engine.maxiter:
            self.status = Ending.MAXITER.status
        elif self.stage == self._SAMPLE or self.attempt < self.restarts:
            self.attempt += self.stage == self._METHOD
            self.stage = self._METHOD
            return Turn(self.stage, self.attempt)
        if not self.polish:
            return endings[self.status]
        self.stage = self._POLISH
        engine.maxfev, engine.counts_iterations = self.limits.maxfev, False
        return Turn(self.stage, 1, self.problem.limits.clip(engine.best.x))
