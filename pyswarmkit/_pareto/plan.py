"""The plan for several objectives: swarms feed one archive until its front has settled.

On a small budget a model goes first, and with `Repeated` variables a search of each count.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import check_count, check_memory
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.first_sample import FirstSample
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits, read_limits
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.pareto.archive import Archive
from pyswarmkit._ext.pareto.pareto_swarm import offer_pending
from pyswarmkit._pareto import tuning
from pyswarmkit._pareto.counts import CountsSearch
from pyswarmkit._pareto.modeling import Evaluations, ModeledFrontSearch
from pyswarmkit._pareto.search import FrontSearch

_MOST_POINTS = 10_000
# The places in `FrontPlan.stages`. The opening is a model, a search of the counts, or missing.
_SWARM = 0
_OPENING = 1


def plan_front(n_points: Any, problem: Problem, options: Options) -> Plan:
    n_points = check_count("n_points", n_points, 1, _MOST_POINTS)
    tol = tuning.TOL if options.tol is None else options.tol
    limits = read_limits(replace(options, tol=tol), problem.dim)
    method = FrontSearch()._configured(options.swarm_settings())
    # The archive and the swarm are held at once, as 4 rows for a point and 12 for a particle.
    n_rows = 4 * max(n_points, tuning.SMALLEST_ARCHIVE) + 12 * method._size()
    sizes = f"n_points={n_points} and n_particles={method._size()} in {problem.dim} dimensions"
    check_memory(sizes, 8.0 * n_rows * problem.dim)
    method._check_problem(problem)
    return FrontPlan(problem, limits, method, n_points)


class FrontPlan(Plan):
    """The front has settled when the last third of the run has gained `tol` an objective at most.

    `marked_nfev` and `marked_gain` are from the start of that stretch.
    """

    _STORED = ("marked_nfev", "marked_gain")

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        method: FrontSearch,
        n_points: int,
    ) -> None:
        super().__init__(problem, limits)
        self.n_points = n_points
        self.archive = Archive(max(n_points, tuning.SMALLEST_ARCHIVE), problem.dim)
        method._feed(self.archive)
        self.stages = [method if problem.dim else FirstSample()]
        self.evaluations = Evaluations(self.archive)
        modeled = ModeledFrontSearch()
        if modeled._suits(problem):
            modeled._feed(self.evaluations)
            self.stages.append(modeled)
        self.has_parts = CountsSearch()._suits(problem)
        if self.has_parts:
            counts = CountsSearch(n_particles=1)
            counts._check_problem(problem)
            counts._feed(self.archive)
            self.stages[_OPENING:] = [counts]
        self.marked_nfev = 0
        self.marked_gain = 0.0
        earlier = problem.earlier.take(problem.earlier.violations == 0)
        if earlier.vectors.size and problem.dim:
            self.evaluations.add(earlier.rows, earlier.vectors)

    def description(self) -> dict[str, Any]:
        return {"n_points": self.n_points}

    def first(self, engine: Engine) -> Turn:
        return self._turn(0)

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Turn:
        offer_pending(leftover.batch, self.archive)
        return self._turn(1 + len(others))

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        return self._turn(len(turns)) if self.problem.dim else None

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending:
        if self.problem.dim == 0:
            return Ending.PINNED
        if limit := self.limit_reached(engine):
            return limit
        has_settled = self._has_settled(engine.nfev)
        if self.has_parts and turn.stage == _OPENING:
            is_spent = engine.nfev >= tuning.COUNTS_SHARE * self.limits.planned_fev
            if has_settled or is_spent:
                return Turn(_SWARM, 1 + len(others), length=tuning.TURN_LENGTH)
        elif has_settled:
            return Ending.SETTLED
        if turn.batch.search.finished:
            return self._turn(1 + len(others))
        turn.allow(tuning.TURN_LENGTH)
        return turn

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        x, values = self._front(turns).members()
        if self.problem.dim == 0 and best.rank < (np.spacing(0), np.inf):
            x = np.empty((1, 0))
            values = np.array(turns[0].batch.vectors)[:1]
        assert self.problem.vectors is not None
        values = values if len(x) else np.empty((0, self.problem.vectors.width or 0))
        order = np.lexsort(values.T[::-1]) if len(x) else slice(0)
        result.x = self.problem.space.decode(x[order])
        result.fun = values[order]
        # These speak of a single objective.
        for name in ("history", "population_energies"):
            result.pop(name, None)
        if "maxcv" in result and self.problem.constraints and len(x):
            worst = max(map(self.problem.constraints.largest_violation, result.x))
            result.maxcv = worst
            result.constr_violation = worst

    def headline(self, so_far: OptimizeResult) -> str:
        return f"points={len(so_far.x)}"

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        state = super().state(prefix) | self.archive.state(f"{prefix}archive.")
        return state | self.evaluations.state(f"{prefix}evaluations.")

    def load(self, state: State, prefix: str) -> None:
        super().load(state, prefix)
        self.archive.load(state, f"{prefix}archive.")
        if len(self.stages) > _OPENING:
            self.evaluations.load(state, f"{prefix}evaluations.")
        assert self.problem.vectors is not None
        self.problem.vectors.width = self.archive.width or None

    def _turn(self, attempt: int) -> Turn:
        if self.has_parts:
            return Turn(_SWARM if attempt else _OPENING, attempt, length=tuning.TURN_LENGTH)
        is_small = self.limits.planned_fev <= tuning.SMALL_BUDGET and len(self.stages) > _OPENING
        is_modeled = is_small and len(self.evaluations.points) < tuning.MOST_MODELED
        return Turn(_OPENING if is_modeled else _SWARM, attempt, length=tuning.TURN_LENGTH)

    def _has_settled(self, nfev: int) -> bool:
        shortest = tuning.SHORTEST_STRETCH + tuning.STRETCH_PER_VARIABLE * self.problem.dim
        if nfev - self.marked_nfev < max(self.marked_nfev / 2, shortest):
            return False
        gain = self.archive.gained - self.marked_gain
        has_front = self.archive.count > 0
        self.marked_nfev = nfev
        self.marked_gain = self.archive.gained
        return has_front and self.limits.tol > 0 and gain <= self.limits.tol * self.archive.width

    def _front(self, turns: Sequence[Turn]) -> Archive:
        """With the points of unfinished batches. The run's own archive stays as it is."""
        pending = [turn.batch for turn in turns if turn.batch.search.n_chosen and self.problem.dim]
        if not pending and self.archive.count <= self.n_points:
            return self.archive
        archive = self.archive.copy()
        for batch in pending:
            offer_pending(batch, archive)
        archive.shrink(self.n_points)
        return archive
