"""The local search that ``method="BFGS"`` and scipy's other names stand for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.part import checked
from pyswarmkit._engine.search.replay import ReplayedSearch
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._minimize.scipy_solvers.descent import SOLVERS, NamedDescent
from pyswarmkit.parts._local import LocalSearch

# Later descents must end close enough to be seen to agree.
_FINE_TOL = 1e-10


@dataclass
class NamedSolver(LocalSearch):
    """`keywords` go to `scipy.optimize.minimize`. The first descent starts from the guess."""

    keywords: Mapping[str, Any] = checked(dict, lambda name, value: value)

    def _suits(self, problem: Problem) -> bool:
        return problem.dim > problem.space.n_integers

    def _check_problem(self, problem: Problem) -> None:
        """Without a real variable the other stages do all the work."""

    def _handles(self, problem: Problem) -> bool:
        """Whether it can be the only local search. Solvers end just outside constraints."""
        is_unbounded = problem.bounds.is_everywhere
        can_bound = SOLVERS[self.keywords["method"]].bounds
        return problem.constraints is None and (can_bound or is_unbounded)

    def _most_at_once(self) -> float:
        return 1 if SOLVERS[self.keywords["method"]].is_exclusive else math.inf

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        keywords = dict(self.keywords)
        is_first = launch.best is None
        if is_first:
            starts = launch.starts(1)
            start = starts[0] if len(starts) else launch.region.center
        else:
            start = self._start(launch)[0]
            keywords.setdefault("tol", _FINE_TOL)
            # These belong to the guess.
            options = keywords["options"].items()
            keywords["options"] = {name: v for name, v in options if name != "initial_simplex"}
        descent = NamedDescent(problem, problem.rounded(start), keywords, is_first)
        return ReplayedSearch(problem.space, 1, descent.steps)
