"""What basin hopping keeps between its turns: the elite archive, and which hops have paid."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.stored import Stored
from pyswarmkit._ext.minimize.basin_hopping import PopulationBasinHopping
from pyswarmkit._ext.minimize.elite_archive import EliteArchive
from pyswarmkit._minimize.auto import tuning

_N_KINDS_OF_HOP = 5


class Elites(Stored):
    """Each turn of basin hopping takes a copy of the `table`, and its minima are merged back.

    So are the ends of descents. The table is an `EliteArchive`'s, filled up with infinite rows.
    """

    _STORED = ("table", "successes")

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.table = np.full((tuning.N_ELITES, problem.dim + 2), np.inf)
        self.successes = np.zeros((_N_KINDS_OF_HOP, 2))

    def memory(self) -> dict[str, Floats]:
        """For a new turn."""
        return {"elites": self.table.copy(), "successes": self.successes.copy()}

    def merge(self, turn: Turn, is_minimum: bool) -> None:
        """Take in a turn of basin hopping, or the end of another turn if that `is_minimum`."""
        search = turn.batch.search
        end = turn.end
        if isinstance(search, PopulationBasinHopping):
            found = search.elites.table()
            self.successes += search.successes - turn.memory["successes"]
        elif is_minimum:
            n_failed_hops = 0
            found = np.concatenate([[end.value, n_failed_hops], end.x])
        else:
            return
        archive = EliteArchive(tuning.N_ELITES, self.problem.region(end.x, 0).width)
        archive.merge(self.table)
        archive.merge(found)
        self.table[: archive.size] = archive.table()
        self.table[archive.size :] = np.inf
