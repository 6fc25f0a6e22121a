"""Notice when worker processes compute another function than the caller's process would.

A worker imports its modules afresh, so it lacks whatever a script has set in them, such as a
library's precision. No list of such settings could be whole, so one value is compared.
"""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import chdir, suppress
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.evaluation.pools import Chunk, Evaluated, Pool
from pyswarmkit._engine.evaluation.task import Task

# Far more than another number of threads changes a sum by, and less than single precision does.
_ROUNDING = 1e-10


class CrossChecked(Pool):
    """A pool whose first finite value is computed once more, in this process."""

    def __init__(self, pool: Pool, task: Task, timeout: float) -> None:
        self._pool = pool
        self._task = task
        self._timeout = timeout
        self._is_checked = False
        self.n_blocks = pool.n_blocks

    def n_workers(self) -> int:
        return self._pool.n_workers()

    def room(self) -> int:
        return self._pool.room()

    def submit(self, chunks: list[Chunk]) -> None:
        self._pool.submit(chunks)

    def collect(self, seconds: float) -> Evaluated | None:
        evaluated = self._pool.collect(seconds)
        if evaluated is not None and not self._is_checked:
            chunk, values = evaluated
            if chunk.points.ndim == 1:
                self._compare(chunk.points, values)
            else:
                self._compare(chunk.points[-1], values[-1])
        return evaluated

    def drain(self, waits: bool, cancels: bool) -> Iterator[Evaluated]:
        return self._pool.drain(waits, cancels)

    def _compare(self, x: Floats, theirs: Any) -> None:
        # At round numbers, such as the center of the box, any precision may be exact.
        if theirs is None or not np.isfinite(theirs).all() or (x == x.astype(np.float32)).all():
            return
        self._is_checked = True
        ours = self._here(x)
        if ours is None or _agree(ours, theirs):
            return
        # A function that does not repeat itself here either is only noisy.
        if np.array_equal(ours, self._here(x)):
            warn(
                f"fun gives {theirs} in a worker process, but {ours} in this one, at the same "
                "point. Workers import their modules afresh, so they lack the settings that your "
                "script has made, such as a library's precision. Make those within fun, or in "
                "environment variables.",
                RuntimeWarning,
            )

    def _here(self, x: Floats) -> Any:
        """The value, or None if the call fails or outlasts the timeout."""
        values = [None]

        def call() -> None:
            with suppress(Exception):
                values[0] = self._task(x)

        # A function that was written for a process of its own may change the directory.
        with chdir(os.getcwd()):
            if self._timeout == math.inf:
                call()
            else:
                thread = threading.Thread(target=call, daemon=True)
                thread.start()
                thread.join(min(self._timeout, threading.TIMEOUT_MAX))
        return values[0]


def _agree(ours: Any, theirs: Any) -> bool:
    is_alike = np.shape(ours) == np.shape(theirs)
    return is_alike and np.allclose(ours, theirs, rtol=_ROUNDING, atol=0)
