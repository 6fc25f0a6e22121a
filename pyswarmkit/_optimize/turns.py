"""The plan of a `Portfolio`: effort goes to the stages that advance, until none does."""

from typing import Any

import numpy as np

from pyswarmkit._ext.engine import Engine
from pyswarmkit._optimize.endings import Ending
from pyswarmkit._optimize.launch import Found
from pyswarmkit._optimize.limits import Limits
from pyswarmkit._optimize.plan import Plan, Turn
from pyswarmkit._optimize.problem import Problem
from pyswarmkit._optimize.sample import FirstSample, looks_rugged
from pyswarmkit.parts import ComponentSearch, LocalSearch, Portfolio

# How many times its share a stage gets after a gain. Each turn without one takes the root.
_BOOST = 3
# How many searches must end at the best, and none elsewhere, to show a single minimum.
_WITNESSES = 6
# With several minima, the evaluations for each variable to wait for a better one.
_PATIENCE = 2000
# Ends that lie within this share of the range of each other are the same minimum.
_SAME_PLACE = 1e-5


class TakingTurns(Plan):
    """Each stage has a clock that its evaluations wind on, and the earliest clock goes next.

    A clock runs slower for a larger share and for recent gains. Stage 0 is the first sample.
    """

    _STORED = (
        *(
            "stage",
            "is_polishing",
            "has_more_to_refine",
            "attempts",
            "clocks",
            "boosts",
            "last_review",
        ),
        *("record", "last_gain", "value_scale", "n_agreeing", "n_differing", "is_rugged"),
    )

    def __init__(self, problem: Problem, limits: Limits, portfolio: Portfolio) -> None:
        super().__init__(problem, limits)
        shares = portfolio.shares or [1.0] * len(portfolio.stages)
        suited = [k for k, stage in enumerate(portfolio.stages) if stage._suits(problem)]
        for k in suited or [0]:
            portfolio.stages[k]._check_problem(problem)
        self.stages = [FirstSample(), *(portfolio.stages[k] for k in suited)]
        self.shares = np.array([1, *(shares[k] for k in suited)])
        local = [k for k, stage in enumerate(self.stages) if isinstance(stage, LocalSearch)]
        self.refiner = local[0] if local else None

        self.stage, self.is_polishing, self.has_more_to_refine = 0, False, False
        self.attempts = np.zeros(len(self.stages), dtype=np.int64)
        self.clocks = np.r_[np.inf, np.zeros(len(suited))]
        self.boosts = np.ones(len(self.stages))
        self.record, self.value_scale = np.full(2, np.inf), 0.0
        self.last_review = self.last_gain = self.n_agreeing = self.n_differing = 0

    def description(self) -> dict[str, Any]:
        return {"method__shares": self.shares.tolist()}

    def first(self, engine: Engine) -> Turn:
        return Turn(0, 0)

    def after(self, engine: Engine, before: Found | None) -> Turn | Ending | None:
        if engine.nfev >= self.limits.maxfev:
            has_waited = engine.nfev - self.last_gain >= _PATIENCE * self.problem.dim
            return Ending.STALLED if has_waited and self.limits.tol > 0 else Ending.MAXFEV
        if engine.nit >= self.limits.maxiter:
            return Ending.MAXITER
        if self.stage == 0:
            self.is_rugged = looks_rugged(engine.last_batch()[1])
        has_gained = self._review(engine)
        if self.stage == self.refiner:
            self.has_more_to_refine = has_gained and self.is_rugged
            # A first descent that gains nothing has met a plateau.
            self.is_rugged |= bool(self.attempts.sum() == 1 and not has_gained)
        if has_gained and not engine.search.finished:
            self._allow_iterations(engine)
            return None
        end = Found.of(engine.search.best)
        if before is not None and engine.search.finished:
            self._hear_witness(end, before)
        is_unrefined = has_gained or not engine.search.finished
        if is_unrefined and self.refiner and self.stage not in (0, self.refiner):
            turn = self._turn(engine, self.refiner, end)
            self.is_polishing = has_gained
            return turn
        if ending := self._ending(engine):
            return ending
        stage = self._next_stage()
        self.is_polishing = stage == self.refiner and self.has_more_to_refine
        return self._turn(engine, stage, Found.of(engine.best) if self.is_polishing else None)

    def rival(self, best: Found | None) -> float:
        """A witness must not give up: it would end elsewhere though there is but one minimum."""
        return np.inf if self._seeks_witnesses() else super().rival(best)

    def _seeks_witnesses(self) -> bool:
        return self.limits.tol > 0 and self.n_differing == 0

    def _next_stage(self) -> int:
        """While one minimum is likely, small stages go first, with local witnesses between."""
        if not self._seeks_witnesses():
            return int(np.argmin(self.clocks))
        n_tried = int(np.count_nonzero(self.attempts))
        if self.refiner and self.n_agreeing < 2 * n_tried:
            return self.refiner
        return int(np.lexsort((self.shares, self.clocks))[0]) if n_tried else 1

    def _turn(self, engine: Engine, stage: int, lead: Found | None) -> Turn:
        self.stage = stage
        self.attempts[stage] += lead is None
        self._allow_iterations(engine)
        if lead is None:
            return Turn(stage, int(self.attempts[stage]) - 1)
        return Turn(stage, 1, self.problem.limits.clip(lead.x))

    def _allow_iterations(self, engine: Engine) -> None:
        attempt = int(self.attempts[self.stage]) - 1
        length = self.stages[self.stage]._turn_length(self.problem, attempt)
        engine.maxiter = int(min(self.limits.maxiter, engine.nit + length))

    def _review(self, engine: Engine) -> bool:
        """Charge the stage for its evaluations. Return whether they gained anything of note."""
        if self.value_scale == 0:
            values = engine.last_batch()[1]
            values = np.sort(values[np.isfinite(values)]) / 2
            self.value_scale = float(values[values.size // 2] - values[0]) if values.size else 0.0
        violation, value = Found.of(engine.best).rank
        has_gained = violation < self.record[0] * (1 - 1e-6) or (
            violation <= self.record[0] and value < self.record[1] - self._negligible(value)
        )
        if has_gained:
            self.record, self.last_gain = np.array([violation, value]), engine.nfev
        if not self.is_polishing:
            # Anything beats the first sample, so the first descent earns nothing by it.
            is_earned = has_gained and np.sum(self.attempts) > 1
            self.boosts[self.stage] = _BOOST if is_earned else np.sqrt(self.boosts[self.stage])
        cost, self.last_review = engine.nfev - self.last_review, engine.nfev
        self.clocks[self.stage] += cost / (self.shares[self.stage] * self.boosts[self.stage])
        return bool(has_gained)

    def _negligible(self, value: float) -> float:
        """Relative to the value, but neither a large constant in it nor a 0 may mislead."""
        if abs(value) == np.inf:
            return 0
        tol = min(max(self.limits.tol, 1e-8), 0.1)
        size = max(min(abs(value), self.value_scale), 1e-8 * self.value_scale)
        return tol * size + 1e-14 * abs(value)

    def _hear_witness(self, end: Found, before: Found) -> None:
        """Count whether a search that went its own way has ended where the best already was."""
        if self.is_polishing or isinstance(self.stages[self.stage], ComponentSearch):
            return
        width = self.problem.region(before.x, 1).width
        closeness = max(_SAME_PLACE, min(self.limits.tol, 0.01))
        # Searches on a plateau agree only in having seen nothing.
        agrees = (
            self.value_scale > 0
            and end.violation == before.violation == 0
            and (
                abs(end.value - before.value) <= self._negligible(before.value)
                or bool((np.abs(end.x - before.x) <= closeness * width).all())
            )
        )
        is_first = self.n_agreeing + self.n_differing == 0
        self.n_agreeing += agrees or is_first
        self.n_differing += not (agrees or is_first)

    def _ending(self, engine: Engine) -> Ending | None:
        if self._seeks_witnesses() and self.n_agreeing >= _WITNESSES:
            return Ending.AGREED
        if self.limits.tol == 0 or not self.clocks.all():
            return None
        patience = max(_PATIENCE * self.problem.dim, self.last_gain)
        return Ending.STALLED if engine.nfev - self.last_gain >= patience else None
