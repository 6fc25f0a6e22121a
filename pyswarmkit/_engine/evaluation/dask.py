"""Evaluate on a Dask cluster, to each of whose workers the task is sent once.

A worker plugin carries it. Scattered data would be lost with its workers, would not reach new
ones, and would draw all tasks to the few that hold it.
"""

import asyncio
import pickle
import threading
import time
import uuid
from collections.abc import Iterable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

from distributed import WorkerPlugin, get_worker

from pyswarmkit._checks import Floats
from pyswarmkit._engine.evaluation.isolation import Isolated
from pyswarmkit._engine.evaluation.pools import ExecutorPool

# The seconds for which a cluster's size is taken to hold.
_SIZE_LIFETIME = 0.5


class _TaskPlugin(WorkerPlugin):
    """`task` is pickled, or `Isolated`. Calls are numbered, so that the run can ask which began."""

    def __init__(self, task: bytes | Isolated) -> None:
        self._task = task

    def setup(self, worker: Any) -> None:
        self._thread = threading.local()
        self._lock = threading.Lock()
        self._begun: set[int] = set()
        self._is_closed = False

    async def teardown(self, worker: Any) -> None:
        self.stop_admitting([])
        if isinstance(self._task, Isolated):
            await asyncio.to_thread(self._task.close_here)

    def evaluate(self, number: int, x: Floats) -> Any:
        with self._lock:
            if self._is_closed:
                raise CancelledError
            self._begun.add(number)
        if isinstance(self._task, Isolated):
            return self._task(x)
        # A copy for each thread, as fun may write to itself or to its args.
        if not hasattr(self._thread, "task"):
            self._thread.task = pickle.loads(self._task)
        return self._thread.task(x)

    def stop_admitting(self, numbers: Iterable[int]) -> set[int]:
        """Begin no more calls. Return which of these have begun."""
        with self._lock:
            self._is_closed = True
            return self._begun.intersection(numbers)


def _evaluate(name: str, number: int, x: Floats) -> Any:
    if not isinstance(plugin := get_worker().plugins.get(name), _TaskPlugin):
        raise CancelledError
    return plugin.evaluate(number, x)


def _stop_admitting(name: str, numbers: list[int], dask_worker: Any) -> set[int]:
    plugin = dask_worker.plugins.get(name)
    return plugin.stop_admitting(numbers) if plugin else set()


class DaskPool(ExecutorPool):
    """For the executor of a Dask client. It must be closed."""

    _executor: Any

    def __init__(self, task: bytes | Isolated, executor: Any, depth: float, skips: bool) -> None:
        super().__init__(_evaluate, executor, None, depth, skips)
        self._client = executor._client
        self._name = f"pyswarmkit-{uuid.uuid4().hex}"
        self._numbers: WeakKeyDictionary[Future[Any], int] = WeakKeyDictionary()
        self._counter = count()
        self._size = 1
        self._size_expiry = 0.0
        try:
            self._client.register_plugin(_TaskPlugin(task), name=self._name)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        # A cluster that is gone needs no clearing up, and must not cost the result.
        with suppress(Exception):
            self._client.unregister_worker_plugin(self._name)

    def _start(self, points: Floats) -> Future[Any]:
        number = next(self._counter)
        # With a key of its own, Dask neither hashes the call nor merges it with an equal one.
        key = f"{self._name}-{number}"
        future = self._executor.submit(_evaluate, self._name, number, points, key=key)
        self._numbers[future] = number
        return future

    def _unstarted(self) -> list[Future[Any]]:
        """Dask's futures never say that they are running, so the workers are asked."""
        numbers = [self._numbers[future] for future in self._out]
        replies = self._client.run(_stop_admitting, self._name, numbers, on_error="ignore")
        begun = set().union(*replies.values())
        return [future for future in self._out if self._numbers[future] not in begun]

    def n_workers(self) -> int:
        if time.monotonic() >= self._size_expiry:
            self._size = max(sum(self._client.nthreads().values()), 1)
            self._size_expiry = time.monotonic() + _SIZE_LIFETIME
        return self._size
