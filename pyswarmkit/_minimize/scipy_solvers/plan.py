"""The plan for a solver of scipy named as the method: scipy's own run, then a global search."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import LbfgsInvHessProduct, OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits, check_limit
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._minimize.portfolio.plan import PortfolioPlan
from pyswarmkit._minimize.scipy_solvers.descent import SOLVERS
from pyswarmkit._minimize.scipy_solvers.stage import NamedSolver
from pyswarmkit.parts import LocalSearch, Portfolio


def solver_keywords(name: str, options: Options) -> dict[str, Any]:
    """What goes to scipy. As there, `maxiter` and the unknown keywords are the solver's."""
    settings = dict(options.parameters)
    if options.maxiter is not None:
        settings["maxiter"] = min(check_limit("maxiter", options.maxiter, 0), 2**31 - 1)
    keywords = {"tol": options.tol, "hess": options.hess, "hessp": options.hessp}
    keywords["jac"] = options.jac if isinstance(options.jac, str) else None
    if keywords["jac"] == "cs":
        keywords["jac"] = "3-point"  # fun gets only real points.
    given = {key: value for key, value in keywords.items() if value is not None}
    return {"method": name, "options": settings, **given}


class NamedSolverPlan(PortfolioPlan):
    """The solver's own run comes first, and then the portfolio with its first sample.

    The solver takes the place of the portfolio's local search. If it cannot keep to the bounds or
    the constraints, it only joins that search, with a quarter of its share.
    """

    _STORED = (*PortfolioPlan._STORED, "has_surveyed")

    def __init__(
        self, problem: Problem, limits: Limits, portfolio: Portfolio, keywords: dict[str, Any]
    ) -> None:
        self.solver = NamedSolver(keywords)
        stages: list[tuple[Method, float]] = []
        for stage, share in portfolio._shared_stages():
            if not isinstance(stage, LocalSearch):
                stages.append((stage, share))
            elif self.solver._handles(problem):
                stages.append((self.solver, share))
            else:
                stages += [(stage, share), (self.solver, share / 4)]
        super().__init__(problem, limits, Portfolio._of(stages))
        self.abilities = SOLVERS[keywords["method"]]
        # Whether the first sample has begun. Until then the solver runs alone.
        self.has_surveyed = not self.solver._suits(problem)

    def first(self, engine: Engine) -> Turn:
        place = self.place_of(NamedSolver)
        if self.has_surveyed or place is None:
            return super().first(engine)
        return self._new_turn(engine, place)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        if self.has_surveyed or self.limit_reached(engine):
            step = super().after(engine, turn, others)
            return None if step is not turn and self._must_wait(step, others) else step
        self._review(engine, turn)
        if self.refiner is not None and turn.stage != self.refiner:
            # The solver has ended just outside the constraints, or where the bounds clipped it.
            last = Found(turn.batch.rows([0])[0], np.inf, np.inf)
            return self._refinement(engine, last)
        self.has_surveyed = True
        return super().first(engine)

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        return super().another(engine, turns) if self.has_surveyed else None

    def _review(self, engine: Engine, turn: Turn) -> bool:
        has_gained = super()._review(engine, turn)
        is_own_descent = turn.stage == self.refiner and self.stages[turn.stage] is self.solver
        # Started again where it has converged, a solver creeps on by the error of its differences.
        if is_own_descent and turn.batch.search.findings() is not None:
            self.has_more_to_refine = False
        return has_gained

    def _must_wait(self, step: Turn | Ending | None, others: Sequence[Turn]) -> bool:
        """Whether it would start a solver that scipy runs only once at a time."""
        if not isinstance(step, Turn):
            return False
        n_running = sum(other.stage == step.stage for other in others)
        return n_running >= self.stages[step.stage]._most_at_once()

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        super().report(result, best, turns)
        if "status" not in result:
            return
        if "jac" not in self.abilities.reports:
            result.pop("jac", None)
        found = self.minima.findings if self.minima.is_led_by(best) else {}
        dim = len(result.x)
        for name in set(self.abilities.reports) - {"jac"}:
            result[name] = found.get(name, np.full((dim, dim), np.nan))
        if self.solver.keywords["method"] == "l-bfgs-b":
            pairs = found.get("hess_inv_pairs", np.full((2, 1, dim), np.nan))
            result.hess_inv = LbfgsInvHessProduct(*pairs)
