"""One run: an engine, the plan that feeds it searches, and their joint state."""

import weakref
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Seed, as_generator
from pyswarmkit._engine.evaluation.failures import Failures
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.plan.plan import Plan
from pyswarmkit._engine.plan.turn import LEFTOVER, Turn
from pyswarmkit._engine.problem.bounds import FAR
from pyswarmkit._engine.run.ledger import Ledger
from pyswarmkit._engine.search.launch import Found, Launch
from pyswarmkit._engine.search.listed import Listed
from pyswarmkit._engine.search.stored import State, prefixed
from pyswarmkit._engine.storage.migrations import as_leftover, migrated
from pyswarmkit._engine.storage.old_plans import StageMatch
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.loop import Engine
from pyswarmkit._ext.engine.state import checked
from pyswarmkit._versioned import FORMAT_VERSION

_MOST_TURNS = 512
# A function that works in a tenth of the box fails this often in a row once in 200 runs.
_FAILURES_TO_GIVE_UP = 50


class Run:
    """While `goes_on()`, advance a turn's batch in the engine, or `hand_out` and answer points.

    Each search draws from its own generator, seeded by `entropy` and the search's number.
    """

    def __init__(self, plan: Plan, rng: Seed) -> None:
        self.plan = plan
        self.problem = plan.problem
        self.limits = plan.limits
        self.entropy = as_generator("rng", rng).integers(2**32, size=4, dtype=np.uint32)
        self.ending = Ending.RUNNING
        self.failures = Failures()
        self._n_searches = 0
        judge = self.problem.constraints.judge if self.problem.constraints else None
        self.engine = Engine(self.problem.space, judge, self.limits.target, plan.n_recent)
        self.ledger = Ledger(
            self.problem, plan.is_frugal, partial(_may_repeat, weakref.proxy(self))
        )
        if self.ledger.is_needed:
            self.engine.ledger = self.ledger
        self._remember_earlier()
        plan.set_limits(self.engine)
        plan.expect_workers(self.limits.batch_size or 1)
        self.turns = [self._begin(plan.first(self.engine))]

    def goes_on(self) -> bool:
        """Whether there is another step, for which new searches are launched if need be."""
        engine = self.engine
        while self.ending is Ending.RUNNING:
            for turn in self.turns:
                engine.digest(turn.batch)
            idle = [turn for turn in self.turns if not engine.can_step(turn.batch)]
            if self._has_only_failed():
                self._end(Ending.FAILED)
            # At a limit, the batches under way come in first.
            elif not idle or (len(idle) < len(self.turns) and engine.is_at_limit()):
                return True
            elif ending := self._final_best():
                self._end(ending)
            else:
                self._follow(idle[0])
        return False

    def hand_out(self, most: int, may_add_turns: bool) -> list[tuple[Turn, NDArray[np.intp]]]:
        """Up to `most` points to evaluate, as places in their turns' batches.

        Without `may_add_turns` they come from the first turn alone, whoever is idle.
        """
        handed: list[tuple[Turn, NDArray[np.intp]]] = []
        if may_add_turns:
            self.plan.expect_workers(most)
        while most > 0 and self.goes_on():
            n_barred = self.engine.n_barred
            active = [turn for turn in self.turns if self.engine.can_step(turn.batch)]
            for turn in active if may_add_turns else active[:1]:
                if (places := self.engine.hand_out(turn.batch, most)).size:
                    handed.append((turn, places))
                    most = most - places.size if may_add_turns else 0
                    break
                self.engine.digest(turn.batch)
            else:
                if self.engine.n_barred == n_barred and not (may_add_turns and self._add_turn()):
                    break
        return handed

    def close(self) -> None:
        for turn in self.turns:
            turn.batch.search.close()

    def _remember_earlier(self) -> None:
        """The best go last, as the engine keeps only the latest for models."""
        earlier = self.problem.earlier.finite()
        earlier = earlier.take(np.lexsort((earlier.values, earlier.violations))[::-1])
        self.engine.remember(np.ascontiguousarray(earlier.rows), earlier.values, earlier.violations)

    def _has_only_failed(self) -> bool:
        if self.failures.count < _FAILURES_TO_GIVE_UP:
            return False
        n_uncounted = sum(len(turn.batch.evaluated(only_uncounted=True)[1]) for turn in self.turns)
        return self.failures.count >= self.engine.nfev + n_uncounted

    def _final_best(self) -> Ending | None:
        """The ending that the best point calls for by itself."""
        best = self.engine.best
        has_run_away = (np.abs(best.x[self.problem.is_open]) > FAR / 10).any()
        # Searches stall on overflow before the value does.
        is_near_overflow = best.value < -FAR and self.problem.is_open.any()
        if best.violation == 0 and (best.value == -np.inf or has_run_away or is_near_overflow):
            return Ending.UNBOUNDED
        return Ending.TARGET if self.engine.reached_target() else None

    def _follow(self, turn: Turn) -> None:
        if (findings := turn.batch.search.findings()) is not None:
            self.plan.minima.add(turn.end, findings)
        place = self.turns.index(turn)
        others = self.turns[:place] + self.turns[place + 1 :]
        if turn.stage != LEFTOVER:
            step = self.plan.after(self.engine, turn, others)
        elif self.engine.nfev >= self.limits.maxfev:
            step = Ending.MAXFEV
        else:
            step = self.plan.take_over(self.engine, turn, others)
        if isinstance(step, Ending):
            self._end(step)
            return
        following = [step] if isinstance(step, Turn) else step or []
        if turn not in following:
            turn.batch.search.close()
        self.turns[place : place + 1] = [t if t is turn else self._begin(t) for t in following]
        assert self.turns, "The plan has neither ended the run nor left it a turn."

    def _add_turn(self) -> bool:
        if self.engine.is_at_limit() or len(self.turns) >= _MOST_TURNS:
            return False
        if turn := self.plan.another(self.engine, self.turns):
            turn.is_extra = True
            self.turns.append(self._begin(turn))
        return turn is not None

    def _end(self, ending: Ending) -> None:
        self.ending = ending
        self.close()

    def _begin(self, turn: Turn) -> Turn:
        best = self.engine.best
        turn.number = self._n_searches
        turn.start = self.engine.nfev
        turn.before = Found.of(best) if best.exists else None
        turn.rival = self.plan.rival(turn.before)
        turn.is_rugged = self.plan.is_rugged
        self._n_searches += 1
        return self._launch(turn)

    def _launch(self, turn: Turn) -> Turn:
        launch = Launch(
            problem=self.problem,
            generator=np.random.default_rng([*self.entropy, turn.number]),
            attempt=turn.attempt,
            best=turn.before,
            lead=turn.lead,
            rival=turn.rival,
            is_rugged=turn.is_rugged,
            tol=self.plan.search_tol(turn.stage),
            maxfev=self.limits.planned_fev,
            maxiter=self.limits.maxiter,
            memory=turn.memory,
        )
        stage = Listed() if turn.stage == LEFTOVER else self.plan.stages[turn.stage]
        linear = self.problem.linear
        polytope = linear.polytope if linear and stage._is_repaired() else None
        turn.batch = Batch(stage._launch(launch), 0, polytope)
        turn.allow(turn.length)
        if "basin_radius" in turn.memory and turn.before is not None:
            ceiling = float(turn.memory["basin_ceiling"])
            radius = turn.memory["basin_radius"]
            turn.batch.stop_within(turn.before.value, ceiling, turn.before.x, radius)
        return turn

    def state(self) -> dict[str, NDArray[Any]]:
        own = {
            "entropy": self.entropy,
            "n_searches": self._n_searches,
            "ending": self.ending.name,
            "n_turns": len(self.turns),
        }
        state = prefixed(own, "run.")
        for prefix, part in self._parts().items():
            state |= part.state(prefix)
        for k, turn in enumerate(self.turns):
            state |= turn.state(f"turn{k}.")
        return state

    def match(self, state: State, version: int) -> StageMatch:
        """Between the stages of a run in an older format and those of this one."""
        names = [type(stage).__name__ for stage in self.plan.stages]
        return StageMatch.of(state, version, names, self.state())

    def load(self, state: State, version: int, has_more_budget: bool = False) -> None:
        """Take on a stored state. If that raises ValueError, this run is no longer usable."""
        is_older = version < FORMAT_VERSION
        if is_older:
            match = self.match(state, version)
            state = migrated(state, version, match, self.state(), self.limits.tol)
        ending = str(checked(state, "run.ending", np.array("")))
        if ending not in Ending.__members__:
            raise ValueError(f"the stored ending {ending!r} is unknown")
        self.ending = Ending[ending]
        self.entropy = checked(state, "run.entropy", self.entropy).copy()
        self._n_searches = int(checked(state, "run.n_searches", np.array(0), (0, 2**62)))
        for prefix, part in self._parts().items():
            part.load(state, prefix)
        if has_more_budget:
            self.plan.extend()
            if self.ending.is_at_limit:
                self.ending = Ending.RUNNING
        self.plan.set_limits(self.engine)
        self.close()
        self.turns = []
        for k in range(int(checked(state, "run.n_turns", np.array(0), (1, _MOST_TURNS)))):
            self.turns.append(self._resumed(state, f"turn{k}.", is_older))
        if self.ending is not Ending.RUNNING:
            self.close()

    def _resumed(self, state: State, prefix: str, is_older: bool) -> Turn:
        """A search of an older release may have changed since, and one of scipy's at any time."""
        try:
            turn = self._loaded(state, prefix)
        except (ValueError, KeyError):
            if not is_older:
                raise
        else:
            if not getattr(turn.batch.search, "has_diverged", False):
                return turn
            turn.batch.search.close()
        return self._loaded(as_leftover(state, prefix, self.problem.dim), prefix)

    def _loaded(self, state: State, prefix: str) -> Turn:
        turn = self._launch(Turn.stored(state, prefix, len(self.plan.stages), self.problem.dim))
        try:
            turn.batch.load(state, f"{prefix}batch.")
        except BaseException:
            turn.batch.search.close()
            raise
        return turn

    def _parts(self) -> dict[str, Any]:
        return {
            "plan.": self.plan,
            "minima.": self.plan.minima,
            "engine.": self.engine,
            "failures.": self.failures,
            "ledger.": self.ledger,
        }


def _may_repeat(run: Run, batch: Batch) -> bool:
    """It gets a weak reference, so that a run that is dropped ends its helper threads at once."""
    stage = next(turn.stage for turn in run.turns if turn.batch is batch)
    return stage == LEFTOVER or run.plan.may_repeat(stage)
