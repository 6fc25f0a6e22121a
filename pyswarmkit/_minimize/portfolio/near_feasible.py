"""The end of a solver of scipy that misses a constraint, but only within `constraint_tol`."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.replay import notes_of
from pyswarmkit._engine.search.stored import Stored


class NearFeasible(Stored):
    """The lowest such end. It is the answer, unless a strictly feasible point is about as low.

    The search itself ranks every miss last. Otherwise all answers would drift to the tolerance.
    """

    _STORED = ("x", "value")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.x = np.zeros(problem.dim)
        self.value = np.inf

    def note(self, turn: Turn) -> None:
        end = notes_of(turn.batch.search).get("near_feasible")
        if end is not None and end[0] < self.value:
            self.value = float(end[0])
            self.x = end[1:].copy()

    def or_else(self, best: Found, turns: Sequence[Turn]) -> Found:
        """Those of `turns` that are still running count too."""
        if self.problem.constraints is None:
            return best
        lowest = copy(self)
        for turn in turns:
            lowest.note(turn)
        margin = self.problem.constraints.tolerance * max(abs(lowest.value), 1)
        is_as_low = best.violation == 0 and best.value <= lowest.value + margin
        return best if is_as_low or lowest.value == np.inf else Found(lowest.x, lowest.value, 0.0)
