"""``batch_size``: rounds of a fixed number of points, from as many searches as that takes."""

import numpy as np

from pyswarmkit._engine.evaluation.pools import Chunk, Evaluated, Pool
from pyswarmkit._engine.run.run import Run
from pyswarmkit._engine.run.stepping import Stepper, answer, chunks_of
from pyswarmkit._ext.engine.batch import Batch

_WAIT = 0.25


class Rounds(Stepper):
    """No search hears of a round until all of it is in, so its order of arrival changes nothing.

    A chunk's places are those in the round. For each of these, `_places` has the place in its
    batch, and `_owners` which of the `_batches` that is.
    """

    def __init__(self, run: Run, pool: Pool, size: int) -> None:
        super().__init__(run)
        self._pool = pool
        self._size = size
        self._n_out = 0
        self._batches: list[Batch] = []
        self._owners = self._places = np.empty(0, dtype=np.intp)

    def resume(self) -> None:
        """The points that were out are the rest of their round."""
        self._begin([(turn.batch, turn.batch.out()) for turn in self.run.turns])

    def goes_on(self) -> bool:
        return bool(self._batches) or self.run.goes_on()

    def step(self, seconds: float) -> None:
        run = self.run
        if not self._batches:
            self._begin([(turn.batch, at) for turn, at in run.hand_out(self._size, True)])
        if not self._batches:
            return
        run.engine.in_user_code = True
        if self._n_out == 0:
            self._submit()
        evaluated = self._pool.collect(_WAIT)
        run.engine.in_user_code = False
        if evaluated:
            self._take_in(evaluated)
        if self._n_out == 0:
            self._batches = []
            for turn in run.turns:
                run.engine.digest(turn.batch)

    def drain(self, waits: bool, cancels: bool) -> None:
        for evaluated in self._pool.drain(waits, cancels):
            self._take_in(evaluated)

    def _begin(self, handed: list[tuple[Batch, np.ndarray]]) -> None:
        if handed := [(batch, places) for batch, places in handed if places.size]:
            self._batches = [batch for batch, _ in handed]
            self._places = np.concatenate([places for _, places in handed])
            self._owners = np.repeat(np.arange(len(handed)), [len(at) for _, at in handed])

    def _submit(self) -> None:
        owned = enumerate(self._batches)
        points = np.vstack([batch.points(self._places[self._owners == k]) for k, batch in owned])
        places = np.arange(len(points))
        n_blocks = self._pool.n_blocks
        chunks: list[Chunk] = [*chunks_of(self._batches[0], places, points, n_blocks)]
        self._n_out = len(chunks)
        self._pool.submit(chunks)

    def _take_in(self, evaluated: Evaluated) -> None:
        chunk, values = evaluated
        values = [values] if isinstance(chunk.places, int) else values
        owners, places = (np.atleast_1d(a[chunk.places]) for a in (self._owners, self._places))
        self._n_out -= 1
        for k in range(owners[0], owners[-1] + 1):
            own = slice(*owners.searchsorted([k, k + 1]))
            answer(self.run, self._batches[k], places[own], values[own])
