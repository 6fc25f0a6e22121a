"""The part that a run starts its searches from."""

import math
from dataclasses import dataclass

from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.part import Part
from pyswarmkit._ext.engine.search import Search


@dataclass
class Method(Part):
    """The base class of what can run alone or as a stage of a `Portfolio`."""

    def _check_problem(self, problem: Problem) -> None:
        """Refuse, before any work, a problem that this method cannot run on."""

    def _suits(self, problem: Problem) -> bool:
        """Whether a portfolio should spend anything on this method."""
        return True

    def _weight(self, problem: Problem) -> float:
        """What a portfolio multiplies its share by."""
        return 1

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        """The iterations after which a portfolio ends a search that has found no new best."""
        return math.inf

    def _most_at_once(self) -> float:
        """How many of its searches may usefully run side by side."""
        return math.inf

    def _needs_base(self) -> bool:
        """Whether a launch needs an evaluated point to start from."""
        return False

    def _follows_best(self) -> bool:
        """Whether it builds on the best point, so that its end is no second opinion."""
        return False

    def _takes_turns(self) -> bool:
        """Whether a portfolio gives it turns by its share, and not only at the start or the end."""
        return True

    def _goes_early(self) -> bool:
        """Whether a portfolio should run it next after its first search."""
        return False

    def _is_repaired(self) -> bool:
        """Whether the engine moves its points onto the linear constraints."""
        return True

    def _launch(self, launch: Launch) -> Search:
        raise NotImplementedError
