"""The plan of a `Portfolio`: its stages take turns by their shares, until none gains any more.

It schedules by weighted fair queuing, with evaluations for time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.first_sample import FirstSample, looks_rugged
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.problem.limits import Limits
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._minimize.portfolio import tuning
from pyswarmkit._minimize.portfolio.idle_workers import idle_stage
from pyswarmkit._minimize.portfolio.near_feasible import NearFeasible
from pyswarmkit._minimize.portfolio.stopping import StoppingRule
from pyswarmkit.parts import LocalSearch, Portfolio

# The place of the first sample among the stages.
FIRST_SAMPLE = 0


class PortfolioPlan(Plan):
    """Each stage has a clock, which counts its evaluations over its share. The earliest goes next.

    Attributes
    ----------
    refiner
        The place of the first local search, or None. It also takes turns out of order, to polish
        what another stage has found.
    attempts
        How often each stage has been started, not counting such polishing.
    has_more_to_refine
        Whether the refiner's last descent was still gaining when it ended.
    """

    _STORED: tuple[str, ...] = (
        "attempts",
        "clocks",
        "is_rugged",
        "has_more_to_refine",
        "stopping",
        "near_feasible",
    )

    def __init__(self, problem: Problem, limits: Limits, portfolio: Portfolio) -> None:
        super().__init__(problem, limits)
        suited = [pair for pair in portfolio._shared_stages() if pair[0]._suits(problem)]
        # If no stage suits the problem, the first one's check says why.
        for stage, _ in suited or portfolio._shared_stages():
            stage._check_problem(problem)
        self.stages = [FirstSample(), *(stage for stage, _ in suited)]
        self.shares = np.array([1.0, *(share * stage._weight(problem) for stage, share in suited)])
        self.attempts = np.zeros(len(self.stages), dtype=np.int64)
        self.clocks = np.array([0.0 if stage._takes_turns() else np.inf for stage in self.stages])
        self.refiner = self.place_of(LocalSearch)
        if self.refiner is not None and not self.stages[self.refiner]._takes_turns():
            self.refiner = None
        self.near_feasible = NearFeasible(problem)
        self.has_more_to_refine = False
        self.stopping = StoppingRule(problem, limits.tol)

    def place_of(self, kind: type) -> int | None:
        """That of the first stage of this class."""
        places = (k for k, stage in enumerate(self.stages) if isinstance(stage, kind))
        return next(places, None)

    def first(self, engine: Engine) -> Turn:
        return Turn(FIRST_SAMPLE)

    def after(self, engine: Engine, turn: Turn, others: Sequence[Turn]) -> Turn | Ending | None:
        has_gained = self._review(engine, turn)
        if limit := self.limit_reached(engine):
            return self._ending_at(limit, engine)
        if has_gained and self.refiner is None and not turn.batch.search.finished:
            # No other stage would finish its work.
            turn.allow(self._length(turn.stage))
            return turn
        if turn.batch.has_entered_basin():
            self.stopping.count_agreement()
        else:
            if turn.before is not None and self._is_second_opinion(turn):
                self.stopping.compare_end(turn.end, turn.before, self.is_rugged)
            if self._needs_refining(turn, has_gained):
                return self._refinement(engine, turn.end, is_polishing=has_gained)
        if ending := self._ending(engine):
            return ending
        if others:
            # The other turns keep the workers busy, but none would finish this descent.
            is_unfinished = turn.stage == self.refiner and has_gained
            return self._refinement(engine, turn.end) if is_unfinished else None
        stage = self._next_stage()
        if stage == self.refiner and self.has_more_to_refine:
            return self._refinement(engine, Found.of(engine.best))
        return self._new_turn(engine, stage)

    def take_over(self, engine: Engine, leftover: Turn, others: Sequence[Turn]) -> Turn | None:
        if others and leftover.is_extra:
            return None
        if self.refiner is None:
            return self._new_turn(engine, self._next_stage())
        return self._refinement(engine, Found.of(engine.best))

    def another(self, engine: Engine, turns: Sequence[Turn]) -> Turn | None:
        return self._turn_for_idle_workers(engine, turns)

    def rival(self, best: Found | None) -> float:
        """While all ends agree no search gives up, as its early end would look like dissent."""
        return np.inf if self.stopping.seeks_agreement else super().rival(best)

    def convergence(self, engine: Engine) -> float:
        return self.stopping.convergence(engine.nfev)

    def description(self) -> dict[str, Any]:
        return {"method__shares": self.shares.tolist()}

    def answer(self, best: Found, turns: Sequence[Turn]) -> Found:
        return self.near_feasible.or_else(best, turns)

    def report(self, result: OptimizeResult, best: Found, turns: Sequence[Turn]) -> None:
        super().report(result, best, turns)
        if "status" in result and self.refiner is not None:
            result.jac = self.gradient_at(best)

    def _review(self, engine: Engine, turn: Turn) -> bool:
        """Learn from a turn and charge its stage. Return whether it gained anything of note."""
        batch = turn.batch
        self.near_feasible.note(turn)
        # A descent that opens the run ends among values that are all but equal.
        if turn.stage == FIRST_SAMPLE or self.stages[turn.stage]._takes_turns():
            self.stopping.note_scale(batch.all_values())
        holds_best = turn.end.rank <= Found.of(engine.best).rank
        has_gained = holds_best and self.stopping.note_gain(engine)
        if turn.stage == FIRST_SAMPLE and batch.search.finished:
            self.is_rugged |= looks_rugged(batch.all_values())
        elif turn.stage == self.refiner:
            # A descent has a limit on its steps, so one that gained may not be at its end.
            self.has_more_to_refine = has_gained
            is_first_descent = int(self.attempts.sum()) <= 1 and not turn.is_polishing
            # If that gains nothing on the first sample, it has met a plateau.
            self.is_rugged |= is_first_descent and not has_gained
        self.clocks[turn.stage] += (batch.n_tried - turn.n_charged) / self.shares[turn.stage]
        turn.n_charged = batch.n_tried
        return has_gained

    def _is_second_opinion(self, turn: Turn) -> bool:
        """Whether its search has converged, from a start that owed nothing to the best point."""
        return turn.batch.search.finished and self._is_independent(turn)

    def _is_independent(self, turn: Turn) -> bool:
        stage = self.stages[turn.stage]
        return stage._takes_turns() and not (turn.is_polishing or stage._follows_best())

    def _needs_refining(self, turn: Turn, has_gained: bool) -> bool:
        """Whether another stage has found a new best, or was stopped before it converged."""
        if self.refiner is None or turn.stage in (FIRST_SAMPLE, self.refiner):
            return False
        return has_gained or not turn.batch.search.finished

    def _ending(self, engine: Engine) -> Ending | None:
        if self.stopping.has_seen_enough and not self.has_more_to_refine:
            return Ending.AGREED if self.stopping.n_differing == 0 else Ending.EXPLORED
        have_all_run = bool(self.clocks.all())
        # A run that has gained late may again, so it waits at least as long once more.
        if have_all_run and self.stopping.has_stalled(engine.nfev, self.stopping.last_gain):
            return Ending.STALLED
        return None

    def _ending_at(self, limit: Ending, engine: Engine) -> Ending:
        """A run that meets a limit may have converged all the same."""
        if limit is Ending.MAXFEV:
            return Ending.STALLED if self.stopping.has_stalled(engine.nfev) else limit
        # A maxiter is often meant for one descent, as in scipy.
        is_converged = self.minima.is_led_by(self.answer(Found.of(engine.best), ()))
        return Ending.CONVERGED_AT_MAXITER if is_converged else limit

    def _next_stage(self) -> int:
        n_tried = int(np.count_nonzero(self.attempts))
        if n_tried == 0:
            return int(np.argmin(self.clocks))
        for place, stage in enumerate(self.stages):
            if stage._goes_early() and self.attempts[place] == 0:
                return place
        if not self.stopping.seeks_agreement:
            return int(np.argmin(self.clocks))
        # While one minimum is likely, the cheapest opinions go first: descents from new starts,
        # and between them the stages with the smallest shares.
        wants_descent = self.stopping.n_ends < tuning.ENDS_PER_STAGE * n_tried
        if self.refiner is not None and wants_descent:
            return self.refiner
        return int(np.lexsort((self.shares, self.clocks))[0])

    def _turn_for_idle_workers(
        self, engine: Engine, turns: Sequence[Turn], delays: Floats | float = 0
    ) -> Turn:
        clocks = self.clocks + delays
        stage = idle_stage(self.stages, self.shares, clocks, turns, engine.best.exists)
        if stage is None:
            return Turn(FIRST_SAMPLE, attempt=1)
        return self._new_turn(engine, stage)

    def _new_turn(self, engine: Engine, stage: int) -> Turn:
        self.attempts[stage] += 1
        turn = Turn(stage, int(self.attempts[stage]) - 1, length=self._length(stage))
        self._add_memory(engine, turn)
        return turn

    def _refinement(self, engine: Engine, lead: Found, is_polishing: bool = True) -> Turn:
        """Unless it `is_polishing` the best point, its end counts as a second opinion."""
        assert self.refiner is not None
        start = self.problem.limits.clip(lead.x)
        length = self._length(self.refiner)
        turn = Turn(self.refiner, 1, start, length=length, is_polishing=is_polishing)
        self._add_memory(engine, turn)
        return turn

    def _length(self, stage: int) -> float:
        return self.stages[stage]._turn_length(self.problem, int(self.attempts[stage]) - 1)

    def _add_memory(self, engine: Engine, turn: Turn) -> None:
        """Pass on what its stage should know of the run so far."""
        best = Found.of(engine.best)
        if self._is_independent(turn) and not self.is_rugged and self.minima.is_led_by(best):
            turn.memory |= self.stopping.known_basin(best)
