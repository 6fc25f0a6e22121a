"""The plan around another that watches for noise, takes over if need be, and measures the end."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan, Step
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._minimize.noise import tuning
from pyswarmkit._minimize.noise.estimates import fairest_value, finite_values, noisy_searches
from pyswarmkit._minimize.noise.stages import NoisySampling, Repeats
from pyswarmkit._minimize.scipy_solvers.default import ScipyDefault


class Phase(IntEnum):
    """In the order in which they come. Stored runs keep the numbers."""

    # The inner plan runs. Now and then, and before it ends, the best point is evaluated again.
    WATCHING = 0
    # There is noise, but the inner plan goes on until a pause finds its gains lost in it.
    EXPLORING = 1
    # A `NoisySearch` runs.
    SAMPLING = 2
    # The chosen point is evaluated afresh, so that luck in choosing it does not bias its value.
    ESTIMATING = 3


class NoisePlan(Plan):
    """It goes through each `Phase`, but skips sampling unless it `takes_over`.

    Attributes
    ----------
    next_check, pause
        The counts of evaluations at which to look for noise again, and to review the inner plan.
    scale, deviation
        The spread of the first values, and the latest estimate of the noise's standard deviation.
    ending
        The name of the `Ending` that waits for the last evaluations, or "".
    choice
        The running mean value, and then the place, of the best point that sampling has ended at.
    """

    _STORED = ("phase", "next_check", "pause", "scale", "deviation", "ending", "choice", "attempt")

    def __init__(self, inner: Plan, is_known: bool, takes_over: bool) -> None:
        self.inner = inner
        self.problem = inner.problem
        self.limits = inner.limits
        self.minima = inner.minima
        self.n_recent = inner.n_recent
        self.is_frugal = inner.is_frugal
        self.is_known = is_known
        self.stages = [*inner.stages, Repeats(), NoisySampling()]
        self.repeats = len(inner.stages)
        self.sampling = self.repeats + 1
        # An average of samples does not meet an equality.
        constraints = self.problem.constraints
        self.takes_over = takes_over and not (constraints and constraints.has_equalities)
        self.phase = Phase.EXPLORING if is_known and not self.takes_over else Phase.WATCHING
        self.next_check = 0
        self.pause = 0
        self.attempt = 0
        self.scale = 0.0
        self.deviation = 0.0
        self.ending = ""
        self.choice = np.full(self.problem.dim + 1, np.inf)
        if is_known:
            inner.expect_noise()

    @property
    def is_rugged(self) -> bool:  # type: ignore[override]
        return self.inner.is_rugged

    def set_limits(self, engine: Engine) -> None:
        is_inner_running = self.phase < Phase.SAMPLING
        if is_inner_running:
            self.inner.set_limits(engine)
        else:
            super().set_limits(engine)
        if self.phase in (Phase.EXPLORING, Phase.SAMPLING):
            engine.maxfev = min(engine.maxfev, self._next_pause())
        if self.phase == Phase.ESTIMATING:
            engine.counts_iterations = False
        # Under noise one lucky value must not count as reaching the target.
        engine.target = self.limits.target if is_inner_running else -np.inf

    def may_repeat(self, stage: int) -> bool:
        looks_for_noise = isinstance(self.stages[stage], Repeats | ScipyDefault)
        return looks_for_noise or self.is_known or self.phase != Phase.WATCHING

    def expect_workers(self, count: int) -> None:
        self.inner.expect_workers(count)

    def extend(self) -> None:
        self.inner.extend()
        if self.ending and Ending[self.ending].is_at_limit:
            self.ending = ""

    def first(self, engine: Engine) -> Turn:
        return self.inner.first(engine)

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Step:
        if self.phase == Phase.WATCHING and not self.ending:
            return self.inner.take_over(engine, leftover, self._inner_turns(others))
        if others:
            return None
        step = self._leave_inner(engine, others, tuning.NEAR)
        self.set_limits(engine)
        return step

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        if self.phase == Phase.SAMPLING:
            return self._sample(engine, None)
        if self.phase == Phase.ESTIMATING or self.ending:
            return None
        return self.inner.another(engine, self._inner_turns(turns))

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        step = self._after(engine, turn, others)
        self.set_limits(engine)
        return step

    def _after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        if turn.stage == self.sampling and self.phase == Phase.SAMPLING:
            return self._after_sampling(engine, turn, others)
        if turn.stage == self.repeats and turn.is_polishing:
            return self._after_estimate(engine, turn)
        if self.phase >= Phase.SAMPLING:
            # The run has moved on from this turn's phase.
            return None
        if turn.stage == self.repeats:
            return self._after_check(engine, turn, others)
        if self.phase == Phase.EXPLORING and engine.nfev + engine.n_open >= self._next_pause():
            return self._after_pause(engine, turn, others)
        return None if self.ending else self._after_inner(engine, turn, others)

    def _after_inner(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        """What the inner plan wants, preceded now and then by a look for noise."""
        step = self.inner.after(engine, turn, self._inner_turns(others))
        if isinstance(self.stages[turn.stage], ScipyDefault) and not isinstance(step, Ending):
            # Its values are all but equal, and give no scale to judge noise by.
            return step
        if self.scale == 0:
            self.scale = _spread(turn.batch.all_values())
        if isinstance(step, Ending):
            self.ending = step.name
            if self.phase == Phase.EXPLORING:
                return self._leave_inner(engine, others, tuning.NEAR)
            return self._check(engine) or step
        is_due = self.phase == Phase.WATCHING and engine.nfev >= self.next_check
        if is_due and (check := self._check(engine)):
            following = [step] if isinstance(step, Turn) else step or []
            return [check, *following]
        return step

    def _check(self, engine: Engine) -> Turn | None:
        """A turn that evaluates the best point once more, if there is one and budget for it."""
        if engine.is_at_limit() or not np.isfinite(engine.best.value):
            return None
        # A value from another run may differ for other reasons than noise.
        is_earlier = (self.problem.earlier_best[:1] == engine.best.x).all(axis=1).any()
        if is_earlier and not self.is_known:
            return None
        self.next_check = tuning.CHECK_SPACING * engine.nfev
        return Turn(self.repeats, lead=engine.best.x.copy(), memory={"count": np.array(1.0)})

    def _after_check(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        assert turn.before is not None
        value = turn.before.value
        # Halves cannot overflow.
        gap = float(np.abs(finite_values(turn) / 2 - value / 2).sum())
        rounding = tuning.ROUNDING_OF_VALUE * abs(value) + tuning.ROUNDING_OF_SCALE * self.scale
        is_noisy = self.is_known or gap > rounding
        if self.phase == Phase.WATCHING and is_noisy:
            self.phase = Phase.EXPLORING
            self.deviation = 2 * gap
            self.inner.expect_noise()
            planned = max(self.limits.planned_fev // tuning.FIRST_PAUSE_DIVISOR, engine.nfev)
            self.pause = min(planned, tuning.LATEST_FIRST_PAUSE * self.problem.dim)
            is_loud = gap >= tuning.LOUD * self.scale
            if self.ending or (self.takes_over and is_loud):
                return self._leave_inner(engine, others, tuning.WIDE)
        return Ending[self.ending] if self.ending else None

    def _after_pause(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        """The inner plan goes on only if it clearly gains, and too little is left for sampling."""
        counts, values = engine.history.table().T
        at_half_time = values[counts <= engine.nfev / 2]
        gain = at_half_time[-1] - values[-1] if at_half_time.size else np.inf
        is_gaining = gain > tuning.CLEAR_GAIN * self.deviation
        is_short = self._last_pause() - engine.nfev < tuning.SAMPLING_NEEDS * self.problem.dim
        if is_gaining and is_short and self._next_pause() < self._last_pause():
            self.pause = int(tuning.PAUSE_SPACING * engine.nfev) + 1
            return turn
        self.ending = Ending.MAXFEV.name
        return self._leave_inner(engine, others, tuning.NEAR)

    def _leave_inner(self, engine: Engine, others: Sequence[Turn], spread: float) -> Step:
        for other in others:
            other.allow(0)
        has_room = engine.nfev + engine.n_open < self._last_pause() and engine.nit < engine.maxiter
        if self.takes_over and has_room:
            return self._sample(engine, spread)
        self.ending = self.ending or Ending.MAXFEV.name
        return self._estimate(engine)

    def _sample(self, engine: Engine, spread: float | None) -> Turn:
        """Near the best point with a `spread`; otherwise anywhere."""
        self.phase = Phase.SAMPLING
        self.ending = ""
        self.attempt += 1
        is_near = spread is not None
        memory = {
            "spread": spread or tuning.WIDE,
            "target": self.limits.target,
            "n_out": engine.n_open if is_near else 0,
        }
        arrays = {name: np.array(float(value)) for name, value in memory.items()}
        return Turn(self.sampling, 0 if is_near else self.attempt, memory=arrays)

    def _after_sampling(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Step:
        for search in noisy_searches([turn, *others]):
            if search.track.level < self.choice[0]:
                self.choice = np.r_[search.track.level, search.track.x]
                self.deviation = float(np.sqrt(search.track.variance))
        limit = self.limit_reached(engine)
        meets_target = noisy_searches([turn])[0].meets_target
        if not (limit or meets_target):
            if turn.is_extra:
                return None
            if self.limits.tol == 0:
                return self._sample(engine, None)
        for other in others:
            other.allow(0)
        self.ending = (Ending.TARGET if meets_target else limit or Ending.CONVERGED).name
        return self._estimate(engine)

    def _estimate(self, engine: Engine) -> Turn:
        self.phase = Phase.ESTIMATING
        best = engine.best
        # Sampling may have left a basin that is lower beyond any luck.
        sampled_value = self.choice[0]
        sampled_x = self.choice[1:]
        worst_case = best.value + tuning.BEYOND_LUCK * self.deviation
        is_lower = best.violation == 0 and worst_case < sampled_value
        lead = best.x if is_lower or sampled_value == np.inf else sampled_x
        memory = {"count": np.array(float(self._n_final()))}
        return Turn(self.repeats, lead=lead.copy(), memory=memory, is_polishing=True)

    def _after_estimate(self, engine: Engine, turn: Turn) -> Step:
        """The run ends, unless the target was not met after all, or the budget has grown."""
        values = finite_values(turn)
        is_met = values.size > 0 and values.mean() <= self.limits.target
        if self.ending == Ending.TARGET.name and not is_met:
            if engine.nfev >= self._last_pause():
                return Ending.MAXFEV
            self.ending = ""
        if self.ending:
            return Ending[self.ending]
        if self.takes_over:
            self.choice[0] = np.inf
            return self._sample(engine, tuning.NEAR)
        # The budget has grown since the inner plan was left.
        if following := self.inner.another(engine, []):
            self.phase = Phase.EXPLORING
        return following or self.limit_reached(engine) or Ending.MAXFEV

    def _n_final(self) -> int:
        """How often the chosen point is evaluated. A standard error needs two."""
        return min(max(self.limits.maxfev // tuning.FINAL_DIVISOR, 2), tuning.MOST_FINAL)

    def _last_pause(self) -> int:
        """The count of evaluations at which the search must stop, to leave the final ones."""
        return max(self.limits.maxfev - self._n_final(), 1)

    def _next_pause(self) -> int:
        is_early = self.phase == Phase.EXPLORING and self.takes_over
        return min(self.pause, self._last_pause()) if is_early else self._last_pause()

    def _inner_turns(self, turns: Sequence[Turn]) -> list[Turn]:
        return [turn for turn in turns if turn.stage < self.repeats]

    def search_tol(self, stage: int) -> float:
        return self.inner.search_tol(stage) if stage < self.repeats else min(self.limits.tol, 0.1)

    def rival(self, best: Found | None) -> float:
        return self.inner.rival(best)

    def description(self) -> dict[str, Any]:
        return self.inner.description() | {"noisy": self.is_known}

    def convergence(self, engine: Engine) -> float:
        return self.inner.convergence(engine)

    def answer(self, best: Found, turns: Sequence[Turn]) -> Found:
        if self.phase == Phase.WATCHING:
            return self.inner.answer(best, self._inner_turns(turns))
        return self._measured(best, turns)[0]

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        self.inner.report(result, best, self._inner_turns(turns))
        if self.phase != Phase.WATCHING:
            result.fun_stderr = self._measured(best, turns)[1]
            if "status" in result:
                result.xl = result.x[np.newaxis].copy()
                result.funl = np.array([result.fun])

    def _measured(self, best: Found, turns: Sequence[Turn]) -> tuple[Found, float]:
        if measured := fairest_value([turn for turn in turns if turn.stage >= self.repeats]):
            return measured
        if self.choice[0] < np.inf:
            return Found(self.choice[1:], float(self.choice[0]), 0), np.nan
        return best, self.deviation or np.nan

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        return self.inner.state(prefix) | super().state(f"{prefix}noise.")

    def load(self, state: State, prefix: str) -> None:
        self.inner.load(state, prefix)
        super().load(state, f"{prefix}noise.")


def _spread(values: Floats) -> float:
    """Half the distance from the lowest value to the median, or 0 if none is finite."""
    halves = values[np.isfinite(values)] / 2
    return float(np.ptp(np.quantile(halves, [0, 0.5]))) if halves.size else 0.0
