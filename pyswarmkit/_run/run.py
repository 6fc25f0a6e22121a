"""One run: an engine, the plan that feeds it searches, and their joint state."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.engine.objective import BatchObjective
from pyswarmkit._ext.engine.state import checked
from pyswarmkit._ext.swarm.particle_swarm import ParticleSwarm
from pyswarmkit._problem.problem import FAR
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._schedule.plan import Plan, Turn
from pyswarmkit._searches.launch import Found, Launch
from pyswarmkit._searches.replay import ReplayedSearch
from pyswarmkit._searches.stored import State


class Run:
    """While `goes_on()`, step `engine`: by `advance`, or by `ask` and `tell`.

    Each search draws from its own generator, seeded by `entropy` and the search's number.
    """

    def __init__(self, plan: Plan, entropy: NDArray[np.uint32]) -> None:
        self.plan, self.problem, self.limits = plan, plan.problem, plan.limits
        self.ending = Ending.RUNNING
        self._entropy, self._n_searches = entropy, 0
        constraints = self.problem.constraints
        self.engine = Engine(
            self.problem.space,
            BatchObjective(constraints.violations, (), False) if constraints else None,
            self.limits.maxfev,
            self.limits.maxiter,
            self.limits.target,
        )
        self._launch(plan.first(self.engine), None)

    def goes_on(self) -> bool:
        """Whether there is another step, for which a new search is launched if need be."""
        while self.ending is Ending.RUNNING and not self.engine.can_step():
            best = Found.of(self.engine.best)
            has_run_away = (np.abs(best.x[self.problem.is_open]) > FAR / 10).any()
            if best.violation == 0 and (best.value == -np.inf or has_run_away):
                self.ending = Ending.UNBOUNDED
            elif self.engine.reached_target():
                self.ending = Ending.TARGET
            elif isinstance(step := self.plan.after(self.engine, self._before), Turn):
                self._n_searches += 1
                self._launch(step, best)
            elif step is not None:
                self.ending = step
        return self.ending is Ending.RUNNING

    def close(self) -> None:
        """End the thread of a local search."""
        if isinstance(self.engine.search, ReplayedSearch):
            self.engine.search.close()

    def _launch(self, turn: Turn, before: Found | None) -> None:
        self.close()
        self._turn, self._before = turn, before
        launch = Launch(
            problem=self.problem,
            generator=np.random.default_rng([*self._entropy, self._n_searches]),
            attempt=turn.attempt,
            best=before,
            lead=turn.lead,
            rival=self.plan.rival(before),
            is_rugged=self.plan.is_rugged,
            tol=self.plan.search_tol(turn.stage),
            maxfev=self.limits.planned_fev,
            maxiter=self.limits.maxiter,
        )
        self.engine.attach(self.plan.stages[turn.stage]._launch(launch))

    def progress(self) -> OptimizeResult:
        """The best point so far, and the last batch."""
        engine = self.engine
        population, energies = engine.last_batch()
        result = OptimizeResult(
            x=self.problem.space.decode(engine.best.x[np.newaxis])[0],
            fun=engine.best.value,
            nfev=engine.nfev,
            nit=engine.nit,
            population=population,
            population_energies=energies,
        )
        if isinstance(engine.search, ParticleSwarm):
            result.subswarm_sizes = [topology.size for topology in engine.search.topologies()]
        return result

    def result(self, ending: Ending | None = None) -> OptimizeResult:
        """`ending` names a stop from outside, after which the run could go on."""
        result, ending = self.progress(), ending or self.ending
        best, constraints = self.engine.best, self.problem.constraints
        message = ending.message
        if ending not in (Ending.RUNNING, Ending.CALLBACK) and not best.value < np.inf:
            ending, message = Ending.NOT_FINITE, Ending.NOT_FINITE.message
        if constraints is not None:
            result.maxcv = result.constr_violation = constraints.largest_violation(result.x)
            if best.violation > 0 and ending.status < Ending.NOT_FINITE.status:
                ending = Ending.INFEASIBLE
                message = f"{ending.message} The best misses one by {result.maxcv:.3g}."
        result.update(success=ending.status == 0, status=ending.status, message=message)
        result.history = self.engine.history
        return result

    def state(self) -> dict[str, NDArray[Any]]:
        turn, nowhere = self._turn, np.zeros(self.problem.dim)
        before = self._before or Found(nowhere, np.inf, np.inf)
        own = {
            "entropy": self._entropy,
            "n_searches": self._n_searches,
            "ending": self.ending.name,
            "stage": turn.stage,
            "attempt": turn.attempt,
            "has_lead": turn.lead is not None,
            "lead": nowhere if turn.lead is None else turn.lead,
            "before": np.r_[before.value, before.violation, before.x],
        }
        state = {f"run.{name}": np.array(value) for name, value in own.items()}
        return state | self.plan.state("plan.") | self.engine.state("engine.")

    def load(self, state: State) -> None:
        """Take on a stored state. If that raises ValueError, this run is no longer usable."""
        like = self.state()

        def stored(name: str, limits: tuple[int, int] | None = None) -> Any:
            return checked(state, f"run.{name}", like[f"run.{name}"], limits).copy()

        if (ending := str(stored("ending"))) not in Ending.__members__:
            raise ValueError(f"the stored ending {ending!r} is unknown")
        self.ending, self._entropy = Ending[ending], stored("entropy")
        self._n_searches = int(stored("n_searches", (0, 2**62)))
        self.plan.load(state, "plan.")
        turn = Turn(
            int(stored("stage", (0, len(self.plan.stages) - 1))),
            int(stored("attempt", (0, 2**62))),
            stored("lead") if stored("has_lead") else None,
        )
        before = stored("before")
        found = Found(before[2:], float(before[0]), float(before[1]))
        self._launch(turn, found if self._n_searches else None)
        self.engine.load(state, "engine.")
