"""The plan of a `Portfolio`: effort goes to the stages that advance, until none does."""

from typing import Any

import numpy as np

from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._problem.limits import Limits
from pyswarmkit._problem.problem import Problem
from pyswarmkit._schedule.endings import Ending
from pyswarmkit._schedule.evidence import Evidence
from pyswarmkit._schedule.plan import Plan, Turn
from pyswarmkit._schedule.survey import FirstSample, looks_rugged
from pyswarmkit._searches.launch import Found
from pyswarmkit.parts import ComponentSearch, LocalSearch, Portfolio

# How many times its share a stage gets after a gain. Each turn without one takes the root.
_BOOST = 3


class TakingTurns(Plan):
    """Each stage has a clock that its evaluations wind on, and the earliest clock goes next.

    A clock runs slower for a larger share and for recent gains. Stage 0 is the first sample.
    The refiner, a local search, also takes a turn out of order to polish another stage's end.
    """

    _STORED = (
        "stage",
        "attempts",
        "clocks",
        "boosts",
        "turn_start",
        "last_charge",
        "is_rugged",
        "is_polishing",
        "has_more_to_refine",
        "evidence",
    )

    def __init__(self, problem: Problem, limits: Limits, portfolio: Portfolio) -> None:
        super().__init__(problem, limits)
        suited = [pair for pair in portfolio._shared_stages() if pair[0]._suits(problem)]
        # If no stage suits the problem, the first one's check says why.
        for stage, _ in suited or portfolio._shared_stages():
            stage._check_problem(problem)
        self.stages = [FirstSample(), *(stage for stage, _ in suited)]
        self.shares = np.array([1.0, *(share for _, share in suited)])
        local = [k for k, stage in enumerate(self.stages) if isinstance(stage, LocalSearch)]
        self.refiner = local[0] if local else None

        self.stage = self.turn_start = self.last_charge = 0
        self.is_polishing = self.has_more_to_refine = False
        self.attempts = np.zeros(len(self.stages), dtype=np.int64)
        self.clocks = np.r_[np.inf, np.zeros(len(suited))]
        self.boosts = np.ones(len(self.stages))
        self.evidence = Evidence(problem, limits.tol)

    def description(self) -> dict[str, Any]:
        return {"method__shares": self.shares.tolist()}

    def rival(self, best: Found | None) -> float:
        """A witness must not give up: it would end elsewhere though there is but one minimum."""
        return np.inf if self.evidence.seeks_witnesses else super().rival(best)

    def first(self, engine: Engine) -> Turn:
        return Turn(0, 0)

    def after(self, engine: Engine, before: Found | None) -> Turn | Ending | None:
        has_gained, is_finished = self._review(engine), engine.search.finished
        if engine.nfev >= self.limits.maxfev:
            return Ending.STALLED if self.evidence.has_stalled(engine.nfev) else Ending.MAXFEV
        if engine.nit >= self.limits.maxiter:
            return Ending.MAXITER
        # A search that keeps gaining goes on, but a slow one must not starve the refiner.
        is_overdue = self.refiner is not None and engine.nfev > 3 * self.turn_start
        if has_gained and not is_finished and not is_overdue:
            self._allow_iterations(engine)
            return None
        end = Found.of(engine.search.best)
        follows_best = self.is_polishing or isinstance(self.stages[self.stage], ComponentSearch)
        if before is not None and is_finished and not follows_best:
            self.evidence.hear_witness(end, before)
        if (has_gained or not is_finished) and self.refiner and self.stage not in (0, self.refiner):
            self.is_polishing = has_gained
            return self._turn(engine, self.refiner, end)
        if self.evidence.shows_one_minimum and not self.has_more_to_refine:
            return Ending.AGREED
        # A run that has gained late may again, so it waits at least as long once more.
        if self.clocks.all() and self.evidence.has_stalled(engine.nfev, self.evidence.last_gain):
            return Ending.STALLED
        stage = self._next_stage()
        self.is_polishing = stage == self.refiner and self.has_more_to_refine
        return self._turn(engine, stage, Found.of(engine.best) if self.is_polishing else None)

    def _review(self, engine: Engine) -> bool:
        """Learn from a turn and charge its stage. Return whether it gained anything of note."""
        has_gained, is_first = self.evidence.note_gain(engine), int(self.attempts.sum()) <= 1
        if self.stage == 0 and engine.nfev < self.limits.maxfev:
            self.is_rugged = looks_rugged(engine.last_batch()[1])
        elif self.stage == self.refiner:
            # A descent has a limit on its steps, so one that gained may not be at its end.
            self.has_more_to_refine = has_gained
            # A first descent that gains nothing has met a plateau.
            self.is_rugged |= is_first and not (has_gained or self.is_polishing)
        if not self.is_polishing:
            # Anything beats the first sample, so the first search earns nothing by it.
            is_earned = has_gained and not is_first
            self.boosts[self.stage] = _BOOST if is_earned else np.sqrt(self.boosts[self.stage])
        cost, self.last_charge = engine.nfev - self.last_charge, engine.nfev
        self.clocks[self.stage] += cost / (self.shares[self.stage] * self.boosts[self.stage])
        return has_gained

    def _next_stage(self) -> int:
        """While one minimum is likely, small stages go first, with local witnesses between."""
        n_tried = int(np.count_nonzero(self.attempts))
        if n_tried == 0 or not self.evidence.seeks_witnesses:
            return int(np.argmin(self.clocks))
        if self.refiner and self.evidence.n_agreeing < 2 * n_tried:
            return self.refiner
        return int(np.lexsort((self.shares, self.clocks))[0])

    def _turn(self, engine: Engine, stage: int, lead: Found | None) -> Turn:
        self.stage, self.turn_start = stage, engine.nfev
        self.attempts[stage] += lead is None
        self._allow_iterations(engine)
        if lead is None:
            return Turn(stage, int(self.attempts[stage]) - 1)
        return Turn(stage, 1, self.problem.limits.clip(lead.x))

    def _allow_iterations(self, engine: Engine) -> None:
        attempt = int(self.attempts[self.stage]) - 1
        length = self.stages[self.stage]._turn_length(self.problem, attempt)
        engine.maxiter = int(min(self.limits.maxiter, engine.nit + length))
