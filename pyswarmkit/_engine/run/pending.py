"""The points that a `Swarm` has handed out and not yet heard of."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.plan.turn import Turn
from pyswarmkit._engine.run.run import Run

# A point that went through a text file may come back rounded to this share of its size or range.
_ROUNDING = 1e-5


class PendingPoints:
    """`entries` are a turn, a place in its batch and the user's point, in the order handed out.

    An answer only marks its place. The run takes it in when it is next asked whether it goes on,
    which may be interrupted and repeated.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self.entries: list[tuple[Turn, int, Floats]] = []

    def has_work(self) -> bool:
        run = self._run
        constraints = self._run.problem.constraints
        if self.entries and run.limits.batch_size:
            # No search hears of a round until all of it is in.
            return True
        if constraints and constraints.bars_points and not self.entries:
            # The run may end on points that need no evaluation, so look ahead.
            for turn, _ in run.hand_out(1, may_add_turns=False):
                turn.batch.recall()
        return run.goes_on()

    def hand_out(self, most: int, may_add_turns: bool) -> Floats:
        n_before = len(self.entries)
        try:
            for turn, places in self._run.hand_out(most, may_add_turns):
                self._enter(turn, places.tolist())
        except BaseException:
            del self.entries[n_before:]
            for turn in self._run.turns:
                turn.batch.recall([place for owner, place, _ in self.entries if owner is turn])
            raise
        return self.points()[n_before:]

    def points(self) -> Floats:
        return np.reshape([entry[2] for entry in self.entries], (-1, self._dim))

    def find(self, points: Floats) -> list[int]:
        """Which entry each point is. Equal points are taken in the order handed out."""
        if points.size and (points.ndim not in (1, 2) or points.shape[-1] != self._dim):
            raise ValueError(f"points must have shape (S, {self._dim}), not {points.shape}.")
        problem = self._run.problem
        out = self.points()
        out = problem.encoding.recode_all(out) if problem.encoding else out
        found: list[int] = []
        width = np.zeros(self._dim)
        width[problem.columns] = np.where(problem.is_integer, 0, problem.start.width)
        allowed = _ROUNDING * np.maximum(np.abs(out), width) + 1e-300
        for row, point in enumerate(points.reshape(-1, self._dim)):
            with np.errstate(all="ignore"):
                misfit = np.nan_to_num((np.abs(out - point) / allowed).max(axis=1), nan=np.inf)
            misfit[found] = np.inf
            if misfit.min() > 1:
                raise ValueError(
                    f"points[{row}] is not a point that is out: it did not come from ask(), or "
                    "its value has been told already."
                )
            found.append(int(misfit.argmin()))
        return found

    def answer(self, found: list[int], values: Floats) -> None:
        """`values` has a number for each entry, or a row in the form of the problem's outputs."""
        outputs = self._run.problem.outputs
        for k, value in zip(found, values, strict=True):
            turn, place, _ = self.entries[k]
            turn.batch.answer([place], *outputs.tabulate(value[np.newaxis]) if outputs else [value])
        answered = set(found)
        self.entries = [entry for k, entry in enumerate(self.entries) if k not in answered]

    def state(self) -> list[tuple[int, int]]:
        return [(self._run.turns.index(turn), place) for turn, place, _ in self.entries]

    def load(self, state: list[tuple[int, int]]) -> None:
        for k, place in state:
            self._enter(self._run.turns[k], [place])

    @property
    def _dim(self) -> int:
        return self._run.problem.space.full_dim

    def _enter(self, turn: Turn, places: list[int]) -> None:
        pairs = zip(places, turn.batch.points(places), strict=True)
        self.entries += [(turn, place, point) for place, point in pairs]
