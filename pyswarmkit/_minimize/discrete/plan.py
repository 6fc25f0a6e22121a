"""The plan for a combinatorial problem: ever longer coolings of the discrete swarm, on one memo."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.minimize.discrete_swarm import DiscreteSwarm
from pyswarmkit._ext.minimize.memo import Memo
from pyswarmkit._minimize.discrete import tuning
from pyswarmkit._minimize.discrete.stages import DiscreteSearch, cooling_length


def is_combinatorial(problem: Problem) -> bool:
    """Whether all variables are integers, and at least half have no order.

    So is a dict of any integers that the usual budget of one variable could try in full.
    """
    if not problem.is_integer.all():
        return False
    is_small = problem.encoding and np.log(problem.limits.width).sum() <= math.log(10_000)
    return bool(2 * problem.is_unordered.sum() >= problem.dim or is_small)


class DiscretePlan(Plan):
    """The first turn pauses after one batch, so that noise is seen before the memo hides it."""

    _STORED = ("attempt", "n_workers", "record", "last_gain", "n_fruitless", "has_run_dry")

    def __init__(self, problem: Problem, limits: Limits, search: DiscreteSearch) -> None:
        super().__init__(problem, limits)
        self.search = search
        self.memo = Memo()
        search._share(self.memo)
        search._check_problem(problem)
        self.stages = [search]
        self.attempt = 0
        self.n_workers = 1
        self.record = np.full(2, np.inf)
        self.last_gain = 0
        self.n_fruitless = 0
        self.has_run_dry = False

    def expect_workers(self, count: int) -> None:
        self.n_workers = max(self.n_workers, count)

    def expect_noise(self) -> None:
        self.memo.is_off = True

    def first(self, engine: Engine) -> Turn:
        turn = self._cooling(engine, max(self.n_workers, len(self.problem.guesses)))
        turn.length = 1
        return turn

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Turn | None:
        """Odd attempts start from the best point."""
        self.attempt |= 1
        return None if others else self._cooling(engine, self.n_workers)

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        """Each is wide enough to keep the workers busy while the others wait for their last."""
        return self._cooling(engine, self.n_workers) if not self.has_run_dry else None

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        search = turn.batch.search
        assert isinstance(search, DiscreteSwarm)
        if limit := self.limit_reached(engine):
            return limit
        if not search.finished:
            turn.allow(math.inf)
            return turn
        if search.has_run_dry:
            self.has_run_dry = True
            return None if others else Ending.EXHAUSTED
        best = Found.of(engine.best)
        self.minima.add(turn.end, {})
        if best.rank < tuple(self.record):
            self.record = np.array(best.rank)
            self.last_gain = engine.nfev
            self.n_fruitless = 0
        else:
            self.n_fruitless += 1
        if self.convergence(engine) == 1 and self.limits.tol > 0:
            return Ending.STALLED
        return None if others else self._cooling(engine, self.n_workers)

    def convergence(self, engine: Engine) -> float:
        waited = engine.nfev / max(self.last_gain, 1) - 1
        return max(min(self.n_fruitless / tuning.PATIENCE, waited, 1.0), 0.0)

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        return super().state(prefix) | self.memo.state(f"{prefix}memo.")

    def load(self, state: State, prefix: str) -> None:
        super().load(state, prefix)
        self.memo.load(state, f"{prefix}memo.")

    def _cooling(self, engine: Engine, n_workers: int) -> Turn:
        """A cooling takes all that is left of the budget, if the next would not fit."""
        length = cooling_length(self.problem.dim, self.attempt)
        size = self.search._size(n_workers)
        left = min(engine.maxfev - engine.nfev, (engine.maxiter - engine.nit + 1) * size)
        horizon = length if left >= (1 + tuning.GROWTH) * length else left
        memory = {"horizon": np.array(float(horizon)), "n_workers": np.array(float(n_workers))}
        self.attempt += 1
        return Turn(0, self.attempt - 1, memory=memory)
