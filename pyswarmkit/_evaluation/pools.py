"""Pools take points and give back values, through an executor or a function like `map`."""

import os
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import LARGEST_COUNT, Floats
from pyswarmkit._ext.engine.batch import Batch

Mapper = Callable[[Callable[[Floats], Any], Iterable[Floats]], Iterable[Any]]


@dataclass(frozen=True)
class Parcel:
    """Points of one batch that are evaluated in one call. A lone point has an int for a place."""

    batch: Batch
    places: NDArray[np.intp] | int
    points: Floats


Delivery = tuple[Parcel, Any]


class Pool:
    """`n_blocks` is how many parcels a batch is cut into; None makes one of each point."""

    n_blocks: int | None = None

    def room(self) -> int:
        """How many more points it takes now."""
        raise NotImplementedError

    def submit(self, parcels: list[Parcel]) -> None:
        raise NotImplementedError

    def collect(self, seconds: float) -> Delivery | None:
        """A parcel with its values, if one arrives in about that time."""
        raise NotImplementedError

    def remainder(self, waits: bool, cancels: bool) -> Iterator[Delivery]:
        """What has arrived and, if it `waits`, what is still to come."""
        return iter(())


class MapPool(Pool):
    """A lazy map is read one value at a time, so the run can stop between them."""

    def __init__(self, task: Callable[[Floats], Any], mapper: Mapper, n_blocks: int | None) -> None:
        self._task, self._mapper, self.n_blocks = task, mapper, n_blocks
        self._parcels: deque[Parcel] = deque()
        self._values: Iterator[Any] = iter(())

    def room(self) -> int:
        return 0 if self._parcels else LARGEST_COUNT

    def submit(self, parcels: list[Parcel]) -> None:
        values = self._mapper(self._task, [parcel.points for parcel in parcels])
        if isinstance(values, list) and len(values) != len(parcels):
            raise ValueError(f"workers returned {len(values)} results for {len(parcels)} inputs.")
        self._values, self._is_eager = iter(values), isinstance(values, list)
        self._parcels.extend(parcels)

    def collect(self, seconds: float) -> Delivery | None:
        if not self._parcels:
            return None
        for value in self._values:
            return self._parcels.popleft(), value
        raise ValueError("workers returned fewer results than it was given inputs.")

    def remainder(self, waits: bool, cancels: bool) -> Iterator[Delivery]:
        while self._parcels and self._is_eager:
            yield self._parcels.popleft(), next(self._values)


class ExecutorPool(Pool):
    """Keeps `depth` parcels out for each worker, and leaves their scheduling to the executor."""

    def __init__(
        self, task: Callable[..., Any], executor: Executor, n_blocks: int | None, depth: float
    ) -> None:
        self._task, self._executor, self.n_blocks, self._depth = task, executor, n_blocks, depth
        self._out: dict[Future[Any], Parcel] = {}
        self._done: SimpleQueue[Future[Any]] = SimpleQueue()

    def room(self) -> int:
        if self.n_blocks:
            return 0 if self._out else LARGEST_COUNT
        return round(self._depth * self._n_workers()) - len(self._out)

    def submit(self, parcels: list[Parcel]) -> None:
        for parcel in parcels:
            future = self._executor.submit(self._task, parcel.points, uuid.uuid4().hex)
            self._out[future] = parcel
            future.add_done_callback(self._done.put)

    def collect(self, seconds: float) -> Delivery | None:
        try:
            future = self._done.get(timeout=seconds)
        except Empty:
            return None
        return self._out.pop(future), future.result()

    def remainder(self, waits: bool, cancels: bool) -> Iterator[Delivery]:
        for future in list(self._out) if cancels else ():
            future.cancel()
        for future, parcel in list(self._out.items()):
            is_due = not future.cancelled() and (waits or future.done())
            if is_due and future.exception() is None:
                yield parcel, future.result()
            del self._out[future]

    def _n_workers(self) -> int:
        """The protocol of executors has no size, so it is read where the usual ones keep it."""
        executor: Any = self._executor
        if size := getattr(executor, "_max_workers", None) or getattr(
            executor, "num_workers", None
        ):
            return int(size)
        if hasattr(client := getattr(executor, "_client", None), "nthreads"):
            assert client is not None
            return max(sum(client.nthreads().values()), 1)
        # For any other, keep one task waiting: if that starts too, there was room.
        return max(sum(future.running() for future in self._out) + 1, os.cpu_count() or 1)
