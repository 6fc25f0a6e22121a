"""The part that descends to a local minimum, and where it starts."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import LARGEST_FOR_SLSQP, Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._ext.engine.search import Search
from pyswarmkit.parts._descent.derivatives import MAX_BATCH
from pyswarmkit.parts._descent.descent import ScipyDescent
from pyswarmkit.parts._descent.projected import ProjectedDescent, is_projectable


@dataclass
class LocalSearch(Method):
    """Descent by scipy's SLSQP, or L-BFGS-B above 64 variables, with integers held fixed.

    If all constraints are linear, projected gradients go first, for any number of variables.

    It uses ``jac`` if there is one, and otherwise finite differences in batches. In a
    `Portfolio` it refines what the other stages find, and between times starts afresh:
    mostly from a random point, otherwise from the best with a few variables redrawn or a small
    random hop. If there are integers, two starts in three move one or two of the best's by 1.
    """

    def _suits(self, problem: Problem) -> bool:
        n_real = problem.dim - problem.space.n_integers
        has_no_limit = problem.constraints is None or is_projectable(problem)
        return n_real > 0 and (has_no_limit or n_real <= LARGEST_FOR_SLSQP)

    def _check_problem(self, problem: Problem) -> None:
        if not self._suits(problem):
            raise ValueError(
                "method LocalSearch needs a variable that is not an integer, and with nonlinear "
                f"constraints at most {LARGEST_FOR_SLSQP} of them."
            )

    def _needs_base(self) -> bool:
        return True

    def _is_repaired(self) -> bool:
        return False

    def _launch(self, launch: Launch) -> Search:
        start, stride = self._start(launch)
        script = partial(_descend, launch, launch.problem.rounded(start), stride)
        capacity = min(MAX_BATCH, 2 * launch.problem.dim + 4)
        return ReplayedSearch(launch.problem.space, capacity, script)

    def _start(self, launch: Launch) -> tuple[Floats, float]:
        """The starting point, and the first step's length as a share of the region."""
        assert launch.best is not None
        generator = launch.generator
        dim = launch.problem.dim
        best = launch.best.x
        if launch.lead is not None:
            return launch.lead, 0.01 if launch.is_rugged else 10
        if launch.attempt == 0:
            return launch.guesses[0] if len(launch.guesses) else best, 1e4
        if launch.problem.space.n_integers and launch.attempt % 3:
            return _integer_neighbor(launch, best), 0.1
        anywhere = launch.random_points(1)[0]
        kind = generator.random()
        if kind < 0.7:
            return anywhere, 3
        if kind < 0.85:
            redrawn = generator.integers(dim, size=generator.integers(1, 3))
            return np.where(np.isin(np.arange(dim), redrawn), anywhere, best), 0.03
        distance = 0.02 * 10 ** generator.random()
        hop = distance * launch.region.width * generator.normal(size=dim)
        return launch.problem.limits.clip(best + hop), distance


def _integer_neighbor(launch: Launch, best: Floats) -> Floats:
    """Each integer in turn goes down or up by 1. Every other round, a random one goes too."""
    integers = np.flatnonzero(launch.problem.is_integer)
    x = launch.problem.rounded(best)
    n_earlier = launch.attempt - launch.attempt // 3 - 1
    lap, move = divmod(n_earlier, 2 * integers.size)
    step = 1 if move % 2 else -1
    x[integers[move // 2]] += step
    if lap % 2:
        x[launch.generator.choice(integers)] += launch.generator.choice([-1, 1])
    return launch.problem.limits.clip(x)


def _descend(launch: Launch, start: Floats, stride: float, journal: Journal) -> Steps:
    descent = ProjectedDescent if is_projectable(launch.problem) else ScipyDescent
    return descent(launch, start, stride, journal).steps()
