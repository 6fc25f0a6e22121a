"""The plan for a problem with `Repeated` variables: a swarm, and a polish under constraints."""

import math
from collections.abc import Sequence

import numpy as np

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan, Step
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.searches.repeated_swarm import RepeatedSwarm
from pyswarmkit._minimize.auto.tuning import SMALL_BUDGET
from pyswarmkit.parts._repeated.stages import ConstrainedPolish, RepeatedSearch

# The places in `RepeatedPlan.stages`.
_SWARM = 0
_POLISH = 1
# The batches between two looks at the swarm, and the most that a polish may take.
_TURN_LENGTH = 100


class RepeatedPlan(Plan):
    """The first turn pauses after one batch, so that noise is seen before a descent meets it.

    `polished` is the best point when the last polish ended. Idle workers run further swarms.
    """

    _STORED = ("attempt", "is_noisy", "polished")

    def __init__(self, problem: Problem, limits: Limits, search: RepeatedSearch) -> None:
        super().__init__(problem, limits)
        search._check_problem(problem)
        self.stages = [search, ConstrainedPolish()]
        self.is_frugal = limits.planned_fev <= SMALL_BUDGET
        self.attempt = 0
        self.is_noisy = False
        self.polished = np.full(problem.dim, np.nan)

    def expect_noise(self) -> None:
        self.is_noisy = True

    def search_tol(self, stage: int) -> float:
        return 0 if stage == _SWARM and self.limits.tol == 0 else super().search_tol(stage)

    def first(self, engine: Engine) -> Turn:
        return self._new_swarm(length=1)

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        return self._new_swarm(_TURN_LENGTH)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        if limit := self.limit_reached(engine):
            return limit
        best = Found.of(engine.best)
        swarm = turn.batch.search
        if not isinstance(swarm, RepeatedSwarm):
            self.polished = best.x
            return None if others else self._new_swarm(_TURN_LENGTH)
        if swarm.finished:
            return None if turn.is_extra else Ending.STALLED
        if self.is_noisy:
            swarm.expect_noise()
        elif best.rank < turn.end.rank and not turn.is_extra:
            swarm.offer(best.x, best.value, best.violation)
        turn.allow(_TURN_LENGTH)
        if turn.batch.n_tried > self.problem.dim and self._needs_polish(best, others):
            return [Turn(_POLISH, lead=best.x, length=_TURN_LENGTH), turn]
        return turn

    def _needs_polish(self, best: Found, others: Sequence[Turn]) -> bool:
        if self.is_noisy or best.value == math.inf or np.array_equal(best.x, self.polished):
            return False
        is_under_way = any(other.stage == _POLISH for other in others)
        return not is_under_way and self.stages[_POLISH]._suits(self.problem)

    def _new_swarm(self, length: int) -> Turn:
        self.attempt += 1
        memory = {"is_noisy": np.array(1.0)} if self.is_noisy else {}
        return Turn(_SWARM, self.attempt - 1, length=length, memory=memory)
