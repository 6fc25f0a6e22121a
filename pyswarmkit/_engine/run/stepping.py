"""Two ways to step a run: within the compiled loop, or through a pool of workers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._engine.evaluation.pools import Chunk, Evaluated, Pool
from pyswarmkit._engine.evaluation.task import Failure
from pyswarmkit._engine.run.idleness import Idleness
from pyswarmkit._engine.run.result import progress, standing
from pyswarmkit._engine.run.run import Run
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.objective import Objective

# A pool is asked this often whether it has room for more: soon if it just had.
_SHORT_WAIT = 0.01
_LONGEST_WAIT = 0.25


class Stepper:
    """A `Run` as the loop's `Steppable`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.maxfev = run.limits.maxfev

    @property
    def nit(self) -> int:
        return self.run.engine.nit

    @property
    def has_result(self) -> bool:
        return standing(self.run)[0] is not None

    def resume(self) -> None:
        """Take up the points that were out when the run was stored."""
        for turn in self.run.turns:
            turn.batch.recall()

    def goes_on(self) -> bool:
        return self.run.goes_on()

    def progress(self) -> OptimizeResult:
        return progress(self.run)

    def headline(self, so_far: OptimizeResult) -> str:
        return self.run.plan.headline(so_far)

    def step(self, seconds: float) -> None:
        raise NotImplementedError

    def drain(self, waits: bool, cancels: bool) -> None:
        """Take in the values that workers still have."""


class Compiled(Stepper):
    def __init__(self, run: Run, objective: Objective, one_by_one: bool) -> None:
        super().__init__(run)
        self._objective = objective
        self._one_by_one = one_by_one

    def step(self, seconds: float) -> None:
        engine = self.run.engine
        batch = next(turn.batch for turn in self.run.turns if engine.can_step(turn.batch))
        engine.advance(batch, self._objective, seconds, self._one_by_one)


class Pooled(Stepper):
    """Each step fills the pool and takes in one chunk."""

    def __init__(self, run: Run, pool: Pool, is_asynchronous: bool) -> None:
        super().__init__(run)
        self._pool = pool
        self._is_asynchronous = is_asynchronous
        self._n_out = 0
        self._idleness = Idleness()

    def step(self, seconds: float) -> None:
        engine = self.run.engine
        handed = self.run.hand_out(self._pool.room(), self._is_asynchronous)
        chunks: list[Chunk] = []
        for turn, places in handed:
            batch = turn.batch
            chunks += chunks_of(batch, places, batch.points(places), self._pool.n_blocks)
            if places[0] == 0 and not self._is_asynchronous:
                self._idleness.note(batch.n_admitted, self._pool.n_workers())
        self._n_out += len(chunks)
        if self._n_out == 0:
            return
        engine.in_user_code = True
        if chunks:
            self._pool.submit(chunks)
        evaluated = self._pool.collect(_SHORT_WAIT if chunks else _LONGEST_WAIT)
        engine.in_user_code = False
        if evaluated:
            self._n_out -= 1
            engine.digest(self._take_in(evaluated))

    def drain(self, waits: bool, cancels: bool) -> None:
        for evaluated in self._pool.drain(waits, cancels):
            self._take_in(evaluated)

    def _take_in(self, evaluated: Evaluated) -> Batch:
        chunk, values = evaluated
        places = chunk.places
        if isinstance(places, int):
            places = np.array([places])
            values = [values]
        answer(self.run, chunk.batch, places, values)
        return chunk.batch


def chunks_of(
    batch: Batch, places: NDArray[np.intp], points: Floats, n_blocks: int | None
) -> Iterator[Chunk]:
    if n_blocks is None:
        yield from (Chunk(batch, *pair) for pair in zip(places.tolist(), points, strict=True))
        return
    size = -(-len(places) // n_blocks)
    for start in range(0, len(places), size):
        yield Chunk(batch, places[start : start + size], points[start : start + size])


def answer(run: Run, batch: Batch, places: NDArray[np.intp], values: Any) -> None:
    """Give a batch what a task has returned for these places."""
    for k, value in enumerate(values if isinstance(values, list) else ()):
        if isinstance(value, Failure):
            run.ledger.note_failure(batch.rows(places[k : k + 1])[0], value.summary)
    if (outputs := run.problem.outputs) is None:
        batch.answer(places, run.failures.replace(values, np.nan))
    else:
        batch.answer(places, *outputs.tabulate(run.failures.replace(values, None)))
