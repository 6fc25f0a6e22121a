"""The plan of a fit: multistart least squares, which ends when the starts find nothing lower.

It descends from the guess, and ends there if that leaves only noise. Otherwise it refines whatever
beats the incumbent fit, and between times tries other starts. At the end it looks for equivalent
parameters that are nearer to the guess.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._fitting import tuning
from pyswarmkit._fitting.incumbent import Incumbent
from pyswarmkit._fitting.measuring import Script, Scripted
from pyswarmkit._fitting.rivals import rivals
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.evaluator import home
from pyswarmkit._fitting.searches.multistart import (
    descend_from_lead,
    start_on_either_scale,
    vary_best,
)
from pyswarmkit._fitting.searches.refinement import Fit, refine, refine_equivalent
from pyswarmkit._fitting.stopping import StartTally


class Stage(IntEnum):
    """The places in `FitPlan.stages`, which stored runs keep."""

    FIRST_DESCENT = 0
    REFINEMENT = 1
    EQUIVALENT = 2
    DESCENT = 3
    FRESH_START = 4
    VARIATION = 5
    SWARM = 6


# These choose their own starting points.
_SAMPLING = (Stage.FRESH_START, Stage.VARIATION, Stage.SWARM)
# These look for another basin.
_STARTS = (Stage.DESCENT, *_SAMPLING)


@dataclass(frozen=True)
class Outcome:
    """What the fronts need beside the result. `fit` is None if the answer was not measured.

    It `is_doubtful` if its residuals are plainly not noise, and fresh starts have not agreed on it.
    `rivals` are distinct parameters that fit as well.
    """

    fit: Fit | None = None
    is_at_minimum: bool = False
    has_met_minimum: bool = False
    is_doubtful: bool = False
    rivals: Sequence[Floats] = ()


class FitPlan(Plan):
    """Only starts run side by side: a refinement waits for them, and they for it.

    `first_descent` descends from the guess in the front's own way. The `swarm` finds no better
    fits, so it takes part only for a user who has set its options.
    """

    _STORED = ("incumbent", "tally", "attempts", "n_retries", "has_sought_equivalent")

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        features: DataFeatures,
        first_descent: Script,
        swarm: Method,
        uses_swarm: bool,
    ) -> None:
        super().__init__(problem, limits)
        may_stop = limits.tol > 0 and len(problem.guesses) <= 1
        methods = {
            Stage.FIRST_DESCENT: Scripted(first_descent),
            Stage.REFINEMENT: Scripted(partial(refine, features, may_stop)),
            Stage.EQUIVALENT: Scripted(partial(refine_equivalent, features)),
            Stage.DESCENT: Scripted(descend_from_lead),
            Stage.FRESH_START: Scripted(partial(start_on_either_scale, features)),
            Stage.VARIATION: Scripted(partial(vary_best, features)),
            Stage.SWARM: swarm,
        }
        self.stages = [methods[stage] for stage in Stage]
        has_negative_places = any(each.values[0] < 0 for each in features.predictors)
        incumbent = Incumbent(problem, has_negative_places)
        self.uses_swarm = uses_swarm
        self.incumbent = incumbent
        self.tally = StartTally()
        self.attempts = np.zeros(len(Stage), dtype=np.int64)
        self.n_retries = 0
        self.has_sought_equivalent = False

    def first(self, engine: Engine) -> Turn:
        return self._turn(Stage.FIRST_DESCENT)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        has_ended = turn.batch.search.finished or turn.batch.steps_left == 0
        if has_ended:
            self._record(turn)
        if limit := self.limit_reached(engine):
            return limit
        is_refining = any(other.stage not in _STARTS for other in others)
        if is_refining:
            return None
        if follow_up := self._refine_new_best(engine) or self._follow_up(turn):
            return follow_up
        if others:
            return None
        if "is_conclusive" in (turn.batch.search.findings() or ()):
            return Ending.SOLVED if self.incumbent.is_solved else Ending.ONLY_NOISE
        if self.convergence(engine) < 1:
            return self._next_start()
        return self._finish(engine)

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Turn | None:
        if others:
            return None
        if not np.isfinite(engine.best.value):
            return self.first(engine)
        self.incumbent.refined_value = engine.best.value
        return self._turn(Stage.REFINEMENT, engine.best.x.copy())

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        is_wanted = self.attempts[Stage.REFINEMENT] > 0 and self.convergence(engine) < 1
        return self._next_start() if is_wanted else None

    def convergence(self, engine: Engine) -> float:
        if self.limits.tol == 0:
            return 0.0
        return 1.0 if self.incumbent.is_solved else self.tally.share_spent(self.incumbent)

    def answer(self, best: Found, turns: Sequence[Turn]) -> Found:
        """The refined fit, unless a lower point has been found that was not yet refined."""
        fit = self.incumbent.fit
        is_unrefined = self.incumbent.beats(best.value, self.incumbent.judged_value)
        if is_unrefined or best.value <= self.limits.target or fit.value == np.inf:
            return best
        return Found(fit.x, fit.value, 0.0)

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        super().report(result, best, turns)
        if "status" not in result:
            return
        incumbent = self.incumbent
        fit = incumbent.fit
        is_measured = best.x is fit.x
        lowest_minimum = min(incumbent.first_value, fit.value if fit.is_settled else np.inf)
        is_confirmed = self.tally.has_agreed or incumbent.is_solved
        result.outcome = Outcome(
            fit=fit if is_measured else None,
            is_at_minimum=not incumbent.beats(best.value, lowest_minimum, tuning.SAME_BASIN),
            has_met_minimum=lowest_minimum < np.inf,
            is_doubtful=is_measured and fit.is_flawed and not is_confirmed,
            rivals=[*map(self.problem.decode, rivals(incumbent, self.minima.table))]
            if is_measured
            else (),
        )

    def _record(self, turn: Turn) -> None:
        incumbent = self.incumbent
        findings = turn.batch.search.findings()
        value = turn.end.value
        if turn.stage == Stage.FIRST_DESCENT:
            incumbent.first_value = np.inf if findings is None else value
        elif turn.stage in _STARTS:
            is_as_low = not incumbent.beats(incumbent.fit.value, value, tuning.SAME_BASIN)
            agrees = turn.stage == Stage.FRESH_START and is_as_low and value < np.inf
            self.tally.add(turn.batch.n_tried, agrees)
        elif findings and incumbent.offer(turn, findings):
            self.tally = StartTally()
            self.has_sought_equivalent = False

    def _refine_new_best(self, engine: Engine) -> Turn | None:
        if not self.incumbent.beats(engine.best.value, self.incumbent.refined_value):
            return None
        self.incumbent.refined_value = engine.best.value
        return self._turn(Stage.REFINEMENT, engine.best.x.copy())

    def _follow_up(self, turn: Turn) -> Turn | None:
        """A descent from the end of a swarm, or the refinement of an equal fit near the guess."""
        if turn.stage == Stage.SWARM and np.isfinite(turn.end.value):
            return self._turn(Stage.DESCENT, turn.end.x)
        if turn.stage in _STARTS and self.incumbent.is_matched_nearer(turn.end):
            return self._turn(Stage.REFINEMENT, turn.end.x)
        return None

    def _next_start(self) -> Turn:
        guesses = self.problem.guesses[: tuning.MOST_GUESSES]
        fit = self.incumbent.fit
        if (n_descents := self.attempts[Stage.DESCENT]) < len(guesses):
            return self._turn(Stage.DESCENT, guesses[n_descents])
        number = 1 + sum(self.attempts[stage] for stage in _SAMPLING)
        if self.uses_swarm and number % tuning.SWARM_EVERY == 0:
            return self._turn(Stage.SWARM, length=tuning.SWARM_LENGTH)
        if number % tuning.VARIATION_EVERY == 0 and fit.value < np.inf:
            return self._turn(Stage.VARIATION, fit.x)
        return self._turn(Stage.FRESH_START)

    def _finish(self, engine: Engine) -> Turn | Ending:
        """The starts are spent. Settle the answer, and seek an equal one nearer to the guess."""
        incumbent = self.incumbent
        fit = self.incumbent.fit
        answer = self.answer(Found.of(engine.best), ())
        if answer.x is not fit.x or not fit.is_settled:
            self.n_retries += 1
            is_worth_it = self.n_retries <= tuning.MOST_RETRIES and answer.value < np.inf
            return self._turn(Stage.REFINEMENT, answer.x) if is_worth_it else Ending.UNSETTLED
        is_linear = incumbent.structure.is_linear.all()
        may_have_equivalent = not (incumbent.is_from_guess or is_linear)
        if may_have_equivalent and not self.has_sought_equivalent:
            self.has_sought_equivalent = True
            return self._turn(Stage.EQUIVALENT, fit.x)
        if incumbent.is_solved:
            return Ending.SOLVED
        return Ending.AGREED if self.tally.has_agreed else Ending.STALLED

    def _turn(self, stage: Stage, lead: Floats | None = None, length: float = np.inf) -> Turn:
        self.attempts[stage] += 1
        memory = self.incumbent.memory(home(self.problem) if lead is None else lead)
        return Turn(stage, int(self.attempts[stage]) - 1, lead, memory, length)
