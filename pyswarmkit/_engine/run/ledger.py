"""The evaluations that a run remembers: to report them, and so as not to pay for them again."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.evaluations import Evaluations
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.run.counts import Scores, note_scores
from pyswarmkit._engine.search.stored import State, prefixed, under
from pyswarmkit._ext.engine.batch import Batch


class Ledger:
    """The engine calls `recall` before it evaluates a batch, and `note` before it counts one.

    The user's earlier evaluations are always recalled, and the run's own if it `recalls_own`.
    `may_repeat` tells the batches that measure noise, which are evaluated afresh.

    Attributes
    ----------
    witness
        The first evaluation with finite values, by which a checkpoint knows all that `fun` returns.
    failures
        The error at each point that was skipped, by the point's bytes.
    scores
        The best value at each count, or None unless there is one objective and there are parts.
    """

    def __init__(
        self, problem: Problem, recalls_own: bool, may_repeat: Callable[[Batch], bool]
    ) -> None:
        self._problem = problem
        self._recalls_own = recalls_own
        self._may_repeat = may_repeat
        self._keeps_own = recalls_own or problem.keeps_evaluations
        self._own = [Evaluations.none(problem.dim)]
        self._known: dict[bytes, tuple[Evaluations, int]] = {}
        self.witness = Evaluations.none(problem.dim)
        self.failures: dict[bytes, str] = {}
        self._index(problem.earlier)
        self.scores: Scores | None = None
        if problem.has_parts and problem.vectors is None:
            self.scores = {}
            note_scores(self.scores, problem, problem.earlier)

    @property
    def is_needed(self) -> bool:
        lacks_witness = self._problem.outputs is not None and self.witness.size == 0
        return self._keeps_own or bool(self._known) or lacks_witness or self.scores is not None

    def own(self) -> Evaluations:
        """In the order in which they were counted."""
        self._own = [Evaluations.joined(self._own)]
        return self._own[0]

    def recall(self, batch: Batch) -> None:
        places = batch.waiting()
        if not (self._known and places.size) or self._may_repeat(batch):
            return
        for place, key in zip(places.tolist(), self._keys(batch.rows(places)), strict=True):
            if key in self._known:
                table, row = self._known[key]
                known = table.take(slice(row, row + 1))
                batch.answer_for_free(place, known.values[0], (known.vectors, known.margins))

    def note(self, batch: Batch) -> bool:
        """Return whether the ledger is still needed."""
        new = Evaluations(*batch.uncounted())
        if self._problem.outputs is not None and self.witness.size == 0:
            self.witness = new.finite().take(slice(1))
        if self.scores is not None:
            note_scores(self.scores, self._problem, new)
        if self._keeps_own:
            self._own.append(new)
        if self._recalls_own:
            self._index(new)
        return self.is_needed

    def note_failure(self, row: Floats, error: str) -> None:
        if self._problem.keeps_evaluations:
            self.failures[row.tobytes()] = error

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        failed = np.array([np.frombuffer(row) for row in self.failures])
        errors = np.array(list(self.failures.values()), dtype=str)
        scores = [(*counts, value) for counts, value in (self.scores or {}).items()]
        state = prefixed({"failed": failed, "errors": errors, "scores": scores}, prefix)
        state |= prefixed(self.witness._asdict(), f"{prefix}witness.")
        return state | prefixed(self.own()._asdict(), f"{prefix}own.")

    def load(self, state: State, prefix: str) -> None:
        """Formats before 4 have no ledger."""
        if f"{prefix}failed" not in state:
            return
        self.witness = Evaluations(**under(state, f"{prefix}witness."))
        self._own = [Evaluations(**under(state, f"{prefix}own."))]
        pairs = zip(state[f"{prefix}failed"], state[f"{prefix}errors"], strict=True)
        self.failures = {row.tobytes(): str(error) for row, error in pairs}
        if self.scores is not None:
            rows = state[f"{prefix}scores"].tolist()
            self.scores = {tuple(map(int, counts)): value for *counts, value in rows}
        if self._recalls_own:
            self._index(self._own[0])

    def _index(self, table: Evaluations) -> None:
        for row, key in enumerate(self._keys(table.rows) if table.size else ()):
            self._known.setdefault(key, (table, row))

    def _keys(self, rows: Floats) -> list[bytes]:
        """Rows have the same key if `fun` sees the same point."""
        points = self._problem.space.decode(rows)
        if self._problem.encoding:
            points = self._problem.encoding.recode_all(points)
        # Adding 0 drops the sign of a zero.
        return [point.tobytes() for point in points + 0.0]
