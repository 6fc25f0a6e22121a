"""joblib's `Parallel`, fitted to many small batches in a row."""

import threading
import traceback
from collections.abc import Callable, Iterable
from typing import Any

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

# After this long, joblib's own wait costs nothing of note. It also notices a lost worker.
_LONGEST_WAIT = 1.0


class _WorkerTracebackError(Exception):
    """Where an exception was raised in a worker process."""


class Pool(Parallel):
    """joblib looks for results every 10 ms. This wakes as soon as the last one arrives."""

    def __init__(self, workers: int | None, in_threads: bool) -> None:
        require = "sharedmem" if in_threads else None
        backend, _ = get_active_backend(require=require)
        return_as = "generator" if backend.supports_return_generator else "list"
        super().__init__(workers, return_as=return_as, pre_dispatch="all", require=require)
        self._n_expected, self._all_arrived = 0, threading.Event()

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        tasks = [delayed(_attempt)(function, item) for item in items]
        self._n_expected = len(tasks)
        self._all_arrived.clear()
        outcomes = self(tasks)
        if self.n_dispatched_tasks == len(tasks) > self.n_completed_tasks:
            self._all_arrived.wait(_LONGEST_WAIT)
        return [_unwrapped(outcome) for outcome in list(outcomes)]

    def print_progress(self) -> None:
        """joblib calls this whenever tasks have completed."""
        super().print_progress()
        if self.n_completed_tasks >= self._n_expected:
            self._all_arrived.set()


def _attempt(function: Callable[[Any], Any], item: Any) -> tuple[Any, str | None]:
    """Return an exception instead of raising it, which would make joblib kill its workers."""
    try:
        return function(item), None
    except Exception as error:
        return error, traceback.format_exc()


def _unwrapped(outcome: tuple[Any, str | None]) -> Any:
    value, remote_traceback = outcome
    if remote_traceback is None:
        return value
    if value.__traceback__ is None:
        raise value from _WorkerTracebackError(f"\n{remote_traceback}")
    raise value
