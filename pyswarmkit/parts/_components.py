"""The part that varies one component at a time."""

from dataclasses import dataclass

from pyswarmkit._checks import check_memory
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import count
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches import components
from pyswarmkit.parts._descent.derivatives import MAX_BATCH


@dataclass
class ComponentSearch(Method):
    """FGBF without a ``component_fun``: try each component alone, then combine the best.

    It varies the best point so far, and goes on for as long as the components' effects add up.

    Parameters
    ----------
    min_trials, max_trials : int, default=8, 256
        The fewest and the most values that it tries for each component.
    """

    min_trials: int = count(8, 1, 10_000)
    max_trials: int = count(256, 1, 10_000)

    def _check(self) -> None:
        if self.min_trials > self.max_trials:
            raise ValueError("min_trials must not exceed max_trials.")

    def _check_problem(self, problem: Problem) -> None:
        what = f"max_trials={self.max_trials} in {problem.dim} dimensions"
        check_memory(what, 16.0 * (self.max_trials + MAX_BATCH) * problem.dim)

    def _most_at_once(self) -> float:
        return 1

    def _needs_base(self) -> bool:
        return True

    def _follows_best(self) -> bool:
        return True

    def _launch(self, launch: Launch) -> Search:
        assert launch.best is not None
        problem = launch.problem
        best = launch.best
        region = launch.extent
        base, low, high = (problem.rounded(x) for x in (best.x, region.low, region.high))
        return components.ComponentSearch(
            problem.space,
            base,
            best.value,
            best.violation,
            low,
            high,
            self.min_trials,
            self.max_trials,
            Random(launch.generator),
        )
