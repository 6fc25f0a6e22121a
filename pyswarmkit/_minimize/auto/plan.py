"""The plan of ``method="auto"``: a portfolio whose stages build on what the others have found."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.minima import idle_variables
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.replay import notes_of
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.minimize.basin_hopping import PopulationBasinHopping
from pyswarmkit._minimize.auto import tuning
from pyswarmkit._minimize.auto.curvature import Curvature
from pyswarmkit._minimize.auto.descents import BasinHopping, is_plain
from pyswarmkit._minimize.auto.elites import Elites
from pyswarmkit._minimize.auto.modeling import TrustRegionSearch
from pyswarmkit._minimize.portfolio.plan import PortfolioPlan
from pyswarmkit._minimize.scipy_solvers.default import ScipyDefault
from pyswarmkit._minimize.surrogates.training_data import informative
from pyswarmkit.parts import PSO, ComponentSearch, CovarianceSampling, Portfolio


class AutoPlan(PortfolioPlan):
    """It adds these things to a portfolio.

    - From a guess, scipy's default solver opens the run. At the end the Hessian is measured.
    - On a small budget it `uses_models`: a trust region opens the run, and samples are screened.
    - Basin hopping keeps its `elites` from turn to turn, and the ends of descents join them.
    - CMA-ES takes no more samples than leave it the generations to converge within the budget.
    - With many workers, the turn that began the run stays first in line, and others fill in.
    """

    _STORED = (*PortfolioPlan._STORED, "elites", "n_workers", "last_ending", "hess_inv")

    def __init__(self, problem: Problem, limits: Limits, portfolio: Portfolio) -> None:
        super().__init__(problem, limits, portfolio)
        small_budget = min(tuning.SMALL_BUDGET_PER_VARIABLE * problem.dim, tuning.SMALL_BUDGET)
        can_model = is_plain(problem) and problem.dim <= tuning.LARGEST_MODELED
        self.uses_models = can_model and limits.planned_fev <= small_budget
        self.is_frugal = limits.planned_fev <= small_budget
        self.n_recent = tuning.SMALL_BUDGET if self.uses_models else 0
        self.trust_region = self.place_of(TrustRegionSearch) if self.uses_models else None
        self.hopping = self.place_of(BasinHopping)
        self.swarm = self.place_of(PSO)
        self.opener = self.place_of(ScipyDefault)
        self.curvature = self.place_of(Curvature)
        # The name of the `Ending` that waits while the Hessian is measured, or "".
        self.last_ending = ""
        size = 0 if self.curvature is None else problem.dim
        self.hess_inv = np.full((size, size), np.nan)
        self.elites = Elites(problem)
        self.n_workers = 1
        self._retire_trust_region()

    def set_limits(self, engine: Engine) -> None:
        super().set_limits(engine)
        engine.counts_iterations = not self.last_ending

    def extend(self) -> None:
        if self.last_ending == Ending.CONVERGED_AT_MAXITER.name:
            self.last_ending = ""
            self.hess_inv.fill(np.nan)
        self._retire_trust_region()

    def expect_workers(self, count: int) -> None:
        self.n_workers = max(self.n_workers, count)

    def first(self, engine: Engine) -> Turn:
        if self.opener is None:
            return self._survey(engine)
        # With tol=0 the user asks for no stopping, which is no setting for one descent.
        has_tol = self.limits.is_tol_given and self.limits.tol > 0
        return Turn(self.opener, memory={"tol": np.array(self.limits.tol)} if has_tol else {})

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        if self.last_ending:
            return self._after_curvature(turn) if turn.stage == self.curvature else None
        if self.uses_models and turn.stage != self.opener:
            self.stopping.note_scale(engine.recent.table()[:, 0])
        if self.hopping is not None and turn.batch.search.finished:
            self.elites.merge(turn, is_minimum=turn.stage == self.refiner)
        if turn.stage == self.hopping:
            self._list_equals(engine, turn)
        if turn.stage == self.opener and not self.limit_reached(engine):
            self._review_opener(engine, turn)
            return self._survey(engine)
        step = super().after(engine, turn, others)
        if isinstance(step, Ending):
            if self.uses_models:
                recent = engine.recent.table()
                self.minima.ignore(idle_variables(recent[:, -self.problem.dim :], recent[:, 0]))
            return self._measure_before(step, engine, others)
        if step is None and not turn.is_extra:
            # The first place in the line must stay filled.
            return self._turn_for_idle_workers(engine, others, self._delays(PSO))
        return step

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        super().report(result, best, turns)
        if "status" in result and self.curvature is not None:
            result.hess_inv = self.hess_inv.copy()

    def _survey(self, engine: Engine) -> Turn:
        """The first look at the whole region."""
        if self.trust_region is None:
            return super().first(engine)
        return self._new_turn(engine, self.trust_region)

    def _list_equals(self, engine: Engine, turn: Turn) -> None:
        """Basin hopping's ends are rough, but one that is as low as the best is a minimum."""
        search = turn.batch.search
        assert isinstance(search, PopulationBasinHopping)
        ceiling = engine.best.value + 10 * tuning.AS_GOOD * self.stopping.value_scale
        for row in search.elites.table():
            if row[0] <= ceiling:
                self.minima.add(Found(row[2:], float(row[0]), 0), {})

    def _review_opener(self, engine: Engine, turn: Turn) -> None:
        """If scipy's descent has moved, it counts as the refiner's first, and is polished next."""
        self.near_feasible.note(turn)
        has_moved = turn.batch.n_tried > self.problem.dim + 2 or self.problem.jac is not None
        if self.refiner is not None and has_moved and self.stopping.note_gain(engine):
            self.attempts[self.refiner] += 1
            self.has_more_to_refine = True
            self.stopping.count_agreement()

    def _measure_before(
        self, ending: Ending, engine: Engine, others: Sequence[Turn]
    ) -> Turn | Ending:
        """A run that has converged measures the Hessian first, with what is left of its budget."""
        has_converged = ending.status == 0 and np.isfinite(engine.best.value)
        if self.curvature is None or not has_converged or engine.is_out_of_budget():
            return ending
        for other in others:
            other.allow(0)
        self.last_ending = ending.name
        self.set_limits(engine)
        return Turn(self.curvature)

    def _after_curvature(self, turn: Turn) -> Ending:
        self.hess_inv = notes_of(turn.batch.search).get("hess_inv", self.hess_inv)
        return Ending[self.last_ending]

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        if self.last_ending:
            return None
        # At the end of the line, a search of many small batches would hardly advance.
        delays = self._delays(PSO, ComponentSearch, TrustRegionSearch)
        return self._turn_for_idle_workers(engine, turns, delays)

    def _delays(self, *kinds: type) -> np.ndarray:
        """What to add to the clocks, so that basin hopping gets idle workers before these kinds."""
        is_delayed = np.array([isinstance(stage, kinds) for stage in self.stages])
        delay = 0 if self.hopping is None else tuning.IDLE_DELAY * self.problem.dim
        return is_delayed * delay

    def _review(self, engine: Engine, turn: Turn) -> bool:
        has_gained = super()._review(engine, turn)
        self._retire_swarm()
        return has_gained

    def _next_stage(self) -> int:
        self._retire_swarm()
        # The first descent may have been stopped by ripples or rounding, which a model is not.
        if self.trust_region is not None and self.attempts[self.trust_region] == 1:
            return self.trust_region
        stage = super()._next_stage()
        # Descents seldom agree on a rugged function, so there they do not jump the queue.
        if self.is_rugged and stage == self.refiner:
            return int(np.argmin(self.clocks))
        return stage

    def _retire_swarm(self) -> None:
        """Where basin hopping runs, the swarm finds no better points than the other stages do.

        It serves as a cheap second opinion, and gets no turn once the run cannot stop by agreement.
        """
        if self.swarm is None or self.hopping is None or self.stopping.seeks_agreement:
            return
        # The user's scores for the components reach no other stage.
        if getattr(self.stages[self.swarm], "component_fun", None) is None:
            self.clocks[self.swarm] = np.inf

    def _retire_trust_region(self) -> None:
        """It gets no turn on a large budget, which a resumed run may have."""
        place = self.place_of(TrustRegionSearch)
        if place is not None and not self.uses_models:
            self.clocks[place] = np.inf

    def _add_memory(self, engine: Engine, turn: Turn) -> None:
        super()._add_memory(engine, turn)
        stage = self.stages[turn.stage]
        if self.n_workers > 1:
            turn.memory["n_workers"] = np.array(float(self.n_workers))
        if turn.stage == self.hopping:
            turn.memory |= self.elites.memory()
            turn.memory["negligible"] = np.array(tuning.AS_GOOD * self.stopping.value_scale)
        if isinstance(stage, CovarianceSampling) and not self.uses_models:
            n_generations = tuning.GENERATIONS * math.sqrt(self.problem.dim)
            affordable = (self.limits.maxfev - engine.nfev) / n_generations
            turn.memory["most_samples"] = np.array(affordable)
        may_screen = self.uses_models and self.n_workers <= tuning.MOST_WORKERS_TO_SCREEN
        is_screened = may_screen and isinstance(stage, CovarianceSampling | PSO)
        if is_screened or isinstance(stage, TrustRegionSearch):
            turn.memory["known"] = informative(engine.recent.table(), self.problem.start.width)
