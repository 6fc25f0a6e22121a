"""The descent that `scipy.optimize.minimize` makes if no method is named.

It opens a run of "auto" from a guess. So that run ends no worse than scipy's call would, however
our own descents scale the problem, as long as the budget would let scipy finish.
"""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import LARGEST_FOR_SLSQP, Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._minimize.scipy_solvers.descent import NamedDescent
from pyswarmkit._minimize.scipy_solvers.differences import neighbors
from pyswarmkit.parts._descent.derivatives import MAX_BATCH, varied
from pyswarmkit.parts._descent.projected import is_projectable
from pyswarmkit.parts._local import LocalSearch

# A step of scipy's BFGS takes time cubic in the number of variables, so beyond this many L-BFGS-B
# stands in for it. Beyond the second number, SLSQP would need gigabytes.
_LARGEST_FOR_BFGS = 100
_LARGEST_CONSTRAINED = 4000
# Two values at one point that differ by more than this share are noise, and not rounding.
_ROUNDING = 1e-10


@dataclass
class ScipyDefault(LocalSearch):
    """It runs once. ``memory["tol"]`` is the user's `tol`, if one was given."""

    def _suits(self, problem: Problem) -> bool:
        constraints = problem.constraints
        is_beyond_scipy = problem.encoding or problem.outputs or problem.space.n_integers
        if is_beyond_scipy or len(problem.guesses) > 1 or problem.earlier.size:
            return False
        if constraints is None or problem.dim <= LARGEST_FOR_SLSQP:
            return len(problem.guesses) == 1
        # Here it is the only descent for nonlinear constraints, so it needs no guess.
        return not is_projectable(problem) and problem.dim <= _LARGEST_CONSTRAINED

    def _check_problem(self, problem: Problem) -> None:
        """It is only ever a stage of "auto", which has others."""

    def _takes_turns(self) -> bool:
        return False

    def _is_repaired(self) -> bool:
        return True

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        start = problem.guesses[0] if len(problem.guesses) else problem.start.center
        start = _repaired(problem, start)
        keywords: dict[str, Any] = {"method": _solver_for(problem), "options": {}}
        if "tol" in launch.memory:
            keywords["tol"] = float(launch.memory["tol"])
        descent = _BatchedDescent(problem, start, keywords, is_first=False)
        return ReplayedSearch(problem.space, min(problem.dim + 1, MAX_BATCH), descent.steps)


def _repaired(problem: Problem, x: Floats) -> Floats:
    return x if problem.linear is None else problem.linear.polytope.repaired(x)


def _solver_for(problem: Problem) -> str:
    if problem.constraints is not None:
        return "slsqp"
    is_small = problem.space.full_dim <= _LARGEST_FOR_BFGS
    return "bfgs" if problem.bounds.is_everywhere and is_small else "l-bfgs-b"


class _BatchedDescent(NamedDescent):
    """It takes the solver's finite differences itself, so that workers can share them.

    With the first of them it evaluates the guess again. If the value differs, it ends: under noise
    the differences mean nothing.
    """

    _last: tuple[bytes, float] = (b"", np.nan)
    _is_repeatable: bool | None = None

    def steps(self, journal: Journal) -> Steps:
        self._last = (b"", np.nan)
        self._is_repeatable = None
        return super().steps(journal)

    def _call(self) -> dict[str, Any]:
        # Any function will do, since each call becomes a question.
        return {"jac": np.copy} | super()._call()

    def _evaluated(self, x: Floats) -> Floats:
        return _repaired(self.problem, x)

    def _must_stop(self) -> bool:
        return self._is_repeatable is False

    def _answer(self, kind: str, arguments: Any, journal: Journal) -> Generator[Floats, None, Any]:
        if kind == "jac" and self.problem.jac is None:
            return (yield from self._differences(arguments[0], journal))
        answer = yield from super()._answer(kind, arguments, journal)
        if kind == "fun":
            self._last = (arguments[0].tobytes(), answer)
        return answer

    def _differences(self, point: Floats, journal: Journal) -> Generator[Floats, None, Floats]:
        if point.tobytes() != self._last[0]:
            yield from self._answer("fun", (point,), journal)
        value = self._last[1]
        x = self._place(point)
        columns = np.arange(len(x))
        places = neighbors(self.keywords["method"], x, self.problem.limits)
        is_first = self._is_repeatable is None
        if is_first:
            columns = np.append(columns, 0)
            places = np.append(places, x[0])
        values = np.empty(len(columns))
        for start in range(0, len(columns), MAX_BATCH):
            part = slice(start, start + MAX_BATCH)
            yield varied(x, columns[part], places[part])
            told = journal.note(len(columns[part]), lambda: journal.told[:, np.newaxis])
            values[part] = told[:, 0]
        gradient = np.zeros(self.problem.space.full_dim)
        with np.errstate(all="ignore"):
            if is_first:
                self._is_repeatable = bool(abs(values[-1] - value) <= _ROUNDING * abs(value))
            gradient[self.problem.columns] = (values[: len(x)] - value) / (places[: len(x)] - x)
        return gradient
