"""A descent by the solver of scipy that the caller has named, run just as scipy would run it."""

import threading
from collections.abc import Callable, Generator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
from scipy.optimize import Bounds, LbfgsInvHessProduct, OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import FAR
from pyswarmkit._engine.problem.constraints import Constraints
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.replay import Journal, Steps
from pyswarmkit._engine.search.suspended import Suspended
from pyswarmkit._warning_filters import ignoring


@dataclass(frozen=True)
class Abilities:
    """What a solver takes, and which derivatives its result has."""

    bounds: bool = False
    constraints: bool = False
    reports: tuple[str, ...] = ("jac",)
    # scipy runs some solvers under a lock, so that only one can be under way in a process.
    is_exclusive: bool = False


SOLVERS = {
    "nelder-mead": Abilities(bounds=True, reports=()),
    "powell": Abilities(bounds=True, reports=()),
    "cg": Abilities(),
    "bfgs": Abilities(reports=("jac", "hess_inv")),
    "newton-cg": Abilities(),
    "l-bfgs-b": Abilities(bounds=True, reports=("jac", "hess_inv")),
    "tnc": Abilities(bounds=True),
    "cobyla": Abilities(bounds=True, constraints=True, reports=(), is_exclusive=True),
    "cobyqa": Abilities(bounds=True, constraints=True, reports=(), is_exclusive=True),
    "slsqp": Abilities(bounds=True, constraints=True),
    "trust-constr": Abilities(bounds=True, constraints=True),
    "dogleg": Abilities(reports=("jac", "hess")),
    "trust-ncg": Abilities(reports=("jac", "hess")),
    "trust-exact": Abilities(reports=("jac", "hess")),
    "trust-krylov": Abilities(reports=("jac", "hess")),
}


class NamedDescent:
    """`keywords` go to `scipy.optimize.minimize`. The solver sees all of the user's variables,
    but moves only the free real ones, and `fun` sees only points within the bounds.

    The first descent is the caller's own, so it shows scipy's warnings and refusals.
    """

    def __init__(
        self, problem: Problem, start: Floats, keywords: Mapping[str, Any], is_first: bool
    ) -> None:
        self.problem = problem
        self.start = start
        self.keywords = keywords
        self.is_first = is_first
        self.moving = np.flatnonzero(~problem.is_integer)

    def steps(self, journal: Journal) -> Steps:
        n_points = 0
        run = partial(_solve, self._call(), self.problem.constraints, self.is_first)
        with Suspended(run, journal) as solver:
            while question := self._question(solver, may_raise=self.is_first and n_points == 0):
                kind, arguments = question
                if kind == "callback":
                    journal.has_stepped = True
                    solver.answer(None)
                    continue
                if kind == "constraint":
                    function, *arguments = arguments
                if not (np.abs(arguments[0]) < FAR).all():
                    break
                if kind == "constraint":
                    solver.answer(function(*arguments))
                    continue
                n_points += kind == "fun"
                answer = yield from self._answer(kind, arguments, journal)
                is_bad_start = n_points == 1 and kind == "fun" and not answer < np.inf
                if (is_bad_start and not self.is_first) or self._must_stop():
                    break
                solver.answer(answer)
        if n_points == 0:
            yield self.start[np.newaxis]
        elif solver.returned is not None and self.problem.constraints is None:
            journal.findings = self._findings(solver.returned)

    def _must_stop(self) -> bool:
        return False

    def _note_if_near_feasible(self, x: Floats, value: float, journal: Journal) -> None:
        """Solvers end just outside constraints, where the engine would rank their points last."""
        constraints = self.problem.constraints
        if constraints is None:
            return

        def largest_miss() -> Floats:
            assert journal.margins is not None
            margins = journal.margins[0]
            misses = np.where(constraints.is_equality, np.abs(margins), -margins)
            return np.full((1, 1), misses.max(initial=0))

        is_near = journal.note(1, largest_miss)[0, 0] <= constraints.tolerance
        if is_near and value < journal.notes.get("near_feasible", [np.inf])[0]:
            journal.notes["near_feasible"] = np.append(value, x)

    def _question(self, solver: Suspended, may_raise: bool) -> Any:
        try:
            return solver.question()
        except (ValueError, ArithmeticError):
            # Solvers refuse infinite values, which only ends this one descent.
            if may_raise:
                raise
            return None

    def _answer(self, kind: str, arguments: Any, journal: Journal) -> Generator[Floats, None, Any]:
        problem = self.problem
        x = self._place(arguments[0])
        if kind == "fun":
            yield x[np.newaxis]
            value = float(journal.note(1, lambda: journal.told[:, np.newaxis])[0, 0])
            self._note_if_near_feasible(self._evaluated(x), value, journal)
            return value
        if kind == "jac":
            return journal.note(1, lambda: self._gradient(x))[0].copy()
        return self.keywords[kind](problem.decode(x), *arguments[1:], *problem.args)

    def _evaluated(self, x: Floats) -> Floats:
        """The point that the engine evaluates when it is given `x`."""
        return x

    def _gradient(self, x: Floats) -> Floats:
        gradient = np.zeros((1, self.problem.space.full_dim))
        gradient[0, self.problem.columns] = self.problem.gradient(x)
        return gradient

    def _place(self, point: Floats) -> Floats:
        x = self.start.copy()
        x[self.moving] = point[self.problem.columns[self.moving]]
        return self.problem.limits.clip(x)

    def _call(self) -> dict[str, Any]:
        problem = self.problem
        call = {**self.keywords, "x0": self.problem.decode(self.start)}
        abilities = SOLVERS[call["method"]]
        box = problem.bounds
        if problem.jac is not None:
            call["jac"] = problem.jac
        if abilities.bounds and not box.is_everywhere:
            sides = (box.low, box.high)
            call["bounds"] = Bounds(
                *(np.where(abs(s) < FAR, s, np.copysign(np.inf, s)) for s in sides)
            )
        return call

    def _findings(self, result: OptimizeResult) -> dict[str, Floats] | None:
        gradient = result.get("grad", result.get("jac"))
        # Solvers that take differences often report a loss of precision at a true minimum.
        with np.errstate(all="ignore"):
            slope = (
                np.inf if gradient is None else np.abs(gradient * np.fmax(abs(result.x), 1)).max()
            )
        if not (result.success or slope < 1e-3 * max(abs(result.fun), 1)):
            return None
        found = {} if gradient is None else {"jac": gradient[self.problem.columns]}
        for name in ("hess", "hess_inv"):
            if isinstance(matrix := result.get(name), np.ndarray):
                found[name] = matrix
            elif isinstance(matrix, LbfgsInvHessProduct):
                found["hess_inv_pairs"] = np.array([matrix.sk, matrix.yk])
        return found


class _InSolver(type):
    """Makes `issubclass`, and so a filter, depend on the thread that warns."""

    thread = threading.local()

    def __subclasscheck__(cls, category: type) -> bool:
        shows_warnings = getattr(cls.thread, "shows_warnings", None)
        # scipy hides these itself, by a filter that does not outlast the solver's next question.
        is_internal = category.__name__ == "LineSearchWarning"
        return shows_warnings is not None and (is_internal or not shows_warnings)


class _UnwantedWarning(Warning, metaclass=_InSolver):
    """Stands for the warnings of a solver's thread that the caller should not see."""


def _solve(
    call: Mapping[str, Any],
    constraints: Constraints | None,
    shows_warnings: bool,
    ask: Callable[[Any], Any],
) -> OptimizeResult:
    """Each function that scipy would call becomes a question to the caller's thread.

    scipy asks from within `warnings.catch_warnings`, so the filters are put back for each question.
    """
    _InSolver.thread.shows_warnings = shows_warnings
    running = ExitStack()

    def relay(kind: str, *arguments: Any) -> Any:
        running.close()
        try:
            return ask((kind, arguments))
        finally:
            running.enter_context(ignoring(_UnwantedWarning))

    kinds = ["fun", "callback", *(k for k in ("jac", "hess", "hessp") if callable(call.get(k)))]
    if constraints is not None and SOLVERS[call["method"]].constraints:
        call = {**call, "constraints": constraints.for_scipy(partial(relay, "constraint"))}
    with running:
        running.enter_context(ignoring(_UnwantedWarning))
        return scipy.optimize.minimize(**{**call, **{kind: partial(relay, kind) for kind in kinds}})
