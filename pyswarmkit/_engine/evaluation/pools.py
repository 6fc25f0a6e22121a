"""Pools take points and give back values, through an executor or a function like `map`."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from dataclasses import dataclass
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import LARGEST_COUNT, Floats
from pyswarmkit._engine.evaluation.task import Failure
from pyswarmkit._ext.engine.batch import Batch

Mapper = Callable[[Callable[[Floats], Any], Iterable[Floats]], Iterable[Any]]


@dataclass(frozen=True)
class Chunk:
    """Points of one batch that are evaluated in one call. A lone point has an int for a place."""

    batch: Batch
    places: NDArray[np.intp] | int
    points: Floats


Evaluated = tuple[Chunk, Any]


class Pool:
    """`n_blocks` is how many chunks a batch is cut into; None makes one of each point."""

    n_blocks: int | None = None

    def n_workers(self) -> int:
        """How many calls it runs at once, as far as that is known."""
        return 1

    def room(self) -> int:
        """How many more points it takes now."""
        raise NotImplementedError

    def submit(self, chunks: list[Chunk]) -> None:
        raise NotImplementedError

    def collect(self, seconds: float) -> Evaluated | None:
        """A chunk with its values, if one arrives in about that time."""
        raise NotImplementedError

    def drain(self, waits: bool, cancels: bool) -> Iterator[Evaluated]:
        """What has arrived and, if it `waits`, what is still to come."""
        return iter(())


class MapPool(Pool):
    """A lazy map is read one value at a time, so the run can stop between them."""

    def __init__(self, task: Callable[[Floats], Any], mapper: Mapper, n_blocks: int | None) -> None:
        self._task = task
        self._mapper = mapper
        self.n_blocks = n_blocks
        self._parcels: deque[Chunk] = deque()
        self._values: Iterator[Any] = iter(())
        self._is_eager = False

    def room(self) -> int:
        return 0 if self._parcels else LARGEST_COUNT

    def submit(self, chunks: list[Chunk]) -> None:
        values = self._mapper(self._task, [chunk.points for chunk in chunks])
        if isinstance(values, list) and len(values) != len(chunks):
            raise ValueError(f"workers returned {len(values)} results for {len(chunks)} inputs.")
        self._values = iter(values)
        self._is_eager = isinstance(values, list)
        self._parcels.extend(chunks)

    def collect(self, seconds: float) -> Evaluated | None:
        if not self._parcels:
            return None
        for value in self._values:
            return self._parcels.popleft(), value
        raise ValueError("workers returned fewer results than it was given inputs.")

    def drain(self, waits: bool, cancels: bool) -> Iterator[Evaluated]:
        while self._parcels and self._is_eager:
            yield self._parcels.popleft(), next(self._values)


class ExecutorPool(Pool):
    """Keeps `depth` chunks out for each worker, and leaves their scheduling to the executor.

    If it `skips`, a point that the executor itself gives up on is a `Failure`.
    """

    def __init__(
        self,
        task: Callable[..., Any],
        executor: Executor,
        n_blocks: int | None,
        depth: float,
        skips: bool = False,
    ) -> None:
        self._task = task
        self._executor = executor
        self.n_blocks = n_blocks
        self._depth = depth
        self._skips = skips
        self._out: dict[Future[Any], Chunk] = {}
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()

    def room(self) -> int:
        if self.n_blocks:
            return 0 if self._out else LARGEST_COUNT
        return round(self._depth * self.n_workers()) - len(self._out)

    def submit(self, chunks: list[Chunk]) -> None:
        for chunk in chunks:
            future = self._start(chunk.points)
            self._out[future] = chunk
            future.add_done_callback(self._done.put)

    def collect(self, seconds: float) -> Evaluated | None:
        try:
            future = self._done.get(timeout=seconds)
        except Empty:
            return None
        chunk = self._out.pop(future)
        if self._skips and future.cancelled():
            return chunk, Failure.of(CancelledError("The executor cancelled the call."))
        if self._skips and (error := future.exception()):
            return chunk, Failure.of(error)
        return chunk, future.result()

    def drain(self, waits: bool, cancels: bool) -> Iterator[Evaluated]:
        if cancels and self._out:
            for future in self._unstarted() if waits else list(self._out):
                future.cancel()
        for future, chunk in list(self._out.items()):
            # In short waits, as Windows does not interrupt a long one for Ctrl-C.
            while waits and not future.done():
                wait([future], timeout=0.1)
            if future.done():
                del self._out[future]
                if not future.cancelled() and future.exception() is None:
                    yield chunk, future.result()

    def has_calls(self) -> bool:
        return not all(future.done() for future in self._out)

    def _start(self, points: Floats) -> Future[Any]:
        return self._executor.submit(self._task, points, uuid.uuid4().hex)

    def _unstarted(self) -> list[Future[Any]]:
        return [future for future in self._out if not future.running()]

    def n_workers(self) -> int:
        """The protocol of executors has no size, so it is read where the usual ones keep it."""
        for name in ("_max_workers", "num_workers"):
            if size := getattr(self._executor, name, None):
                return int(size)
        # For any other, keep one task waiting: if that starts too, there was room.
        return max(sum(future.running() for future in self._out) + 1, self._n_cores)

    @cached_property
    def _n_cores(self) -> int:
        from joblib import cpu_count

        return int(cpu_count())
