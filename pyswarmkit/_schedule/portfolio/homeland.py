"""Where the swarm of local minima lives between its turns."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.searches.colony import Colony
from pyswarmkit._ext.searches.hopping import HoppingSwarm
from pyswarmkit._problem.problem import Problem
from pyswarmkit._schedule.turn import Turn
from pyswarmkit._searches.stored import Stored
from pyswarmkit.parts._descending import N_MINIMA

_N_KINDS_OF_HOP = 5
# Once this many hops from the best particle have failed, its funnel may be the wrong one.
_FAILURES_TO_RESTART = 40


class Homeland(Stored):
    """Each turn of the swarm takes a copy of `colony`, and its particles migrate back at its end.

    So do the ends of descents. `colony` is a `Colony`'s table, filled up with infinite rows.
    """

    _STORED = ("colony", "successes")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.colony = np.full((N_MINIMA, problem.dim + 2), np.inf)
        self.successes = np.zeros((_N_KINDS_OF_HOP, 2))

    def emigrants(self, attempt: int) -> dict[str, Floats]:
        """A turn's memory. When the swarm is stuck, every other turn starts afresh elsewhere."""
        is_outpost = self.colony[0, 1] > _FAILURES_TO_RESTART and attempt % 2
        colony = self.colony[:0] if is_outpost else self.colony
        return {"colony": colony.copy(), "successes": self.successes.copy()}

    def welcome(self, turn: Turn, is_minimum: bool) -> None:
        search, end = turn.batch.search, turn.end
        if isinstance(search, HoppingSwarm):
            migrants = search.colony.table()
            self.successes += search.successes - turn.memory["successes"]
        elif is_minimum:
            migrants = np.concatenate([[end.value, 0], end.x])
        else:
            return
        colony = Colony(N_MINIMA, self.problem.region(end.x, 0).width)
        colony.welcome(self.colony)
        colony.welcome(migrants)
        self.colony[: colony.size], self.colony[colony.size :] = colony.table(), np.inf
