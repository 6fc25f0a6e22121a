"""Run a task in worker processes, where a crash or a hang costs only one evaluation.

The processes belong to one run: they import its modules afresh, and end with it.
"""

import os
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from pyswarmkit._checks import Floats
from pyswarmkit._engine.evaluation.process import GRACE, WorkerLostError, WorkerProcess
from pyswarmkit._engine.evaluation.supervisor import kill_descendants
from pyswarmkit._engine.evaluation.task import Failure

# On an executor's worker, which a run may not be able to reach, idle processes end after this long.
_IDLE_SECONDS = 60.0
# By these an MPI launcher tells a process its rank. A worker that inherits them aborts in MPI_Init.
_MPI_RANK = ("PMI_", "PMIX_", "OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte", "OMPI_MCA_pmix")


@dataclass(frozen=True)
class Isolated:
    """A pickled task that can travel to an executor's worker, and there runs in a subprocess."""

    pickled: bytes = field(repr=False)
    timeout: float
    skips: bool
    key: str = field(default_factory=lambda: f"pyswarmkit-{uuid.uuid4().hex}")

    def __call__(self, x: Floats, _unique: object = None) -> Any:
        with _lock:
            if (processes := _hosted.get(self.key)) is None:
                processes = _hosted[self.key] = Processes(self, {})
                threading.Thread(target=self._close_when_idle, daemon=True).start()
            processes.last_use = time.monotonic()
        return processes(x)

    def close_here(self) -> None:
        """On an executor's worker, end the processes that it has started for this task."""
        with _lock:
            processes = _hosted.pop(self.key, None)
        if processes:
            processes.close()

    def close_below(self, has_calls: Callable[[], bool]) -> None:
        """In the run's process, end those that the workers of a local executor have started.

        While the executor `has_calls` that it could not cancel, they may start more.
        """
        supervisors = set()
        deadline = time.monotonic() + GRACE
        while True:
            is_last = not has_calls() or time.monotonic() > deadline
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    if process.cmdline()[-1:] == [self.key]:
                        kill_descendants(process)
                        supervisors.add(process)
            if is_last:
                break
            time.sleep(0.02)
        psutil.wait_procs(supervisors, GRACE)

    def _close_when_idle(self) -> None:
        while True:
            time.sleep(0.1)
            with _lock:
                if (processes := _hosted.get(self.key)) is None:
                    return
                if not processes.is_worth_keeping():
                    del _hosted[self.key]
                    break
        processes.close()


class Processes:
    """Like the task, from any thread. Each call takes an idle process, or starts one.

    `defaults` are variables for their environment.
    """

    def __init__(self, task: Isolated, defaults: Mapping[str, str]) -> None:
        self._task = task
        inherited = {key: text for key, text in os.environ.items() if not key.startswith(_MPI_RANK)}
        self._environment = {**defaults, **inherited}
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._lock = threading.Lock()
        self._is_closed = False
        self.last_use = time.monotonic()

    def __call__(self, x: Floats, _unique: object = None) -> Any:
        process, is_ready = self._take()
        try:
            if not is_ready:
                process.request(self._task.pickled)
                is_ready = True
            return process.request(x, self._task.timeout)
        except (WorkerLostError, TimeoutError) as error:
            if not is_ready:
                raise WorkerLostError(
                    f"A worker could not import the modules of fun and args. {error} What it "
                    "printed, if anything, is on the standard error stream."
                ) from None
            if not self._task.skips:
                raise
            return Failure.of(error) if x.ndim == 1 else [Failure.of(error)] * len(x)
        except (KeyboardInterrupt, SystemExit):
            process.kill()
            is_ready = False
            raise
        finally:
            self._give_back(process, is_ready)

    def is_worth_keeping(self) -> bool:
        with self._lock:
            # Without a live process, it waits only for a call that is about to take one.
            patience = _IDLE_SECONDS if sum(process.is_alive for process in self._idle) else 1
            return bool(self._busy) or time.monotonic() < self.last_use + patience

    def close(self) -> None:
        """Kill the evaluations that are under way, and let the idle processes exit."""
        with self._lock:
            self._is_closed = True
            idle = self._idle
            self._idle = []
            for process in self._busy:
                process.kill()
        for process in idle:
            process.dismiss()
        for process in idle:
            process.close()

    def _take(self) -> tuple[WorkerProcess, bool]:
        """A process, and whether it has loaded the task."""
        with self._lock:
            if self._is_closed:
                raise CancelledError
            while self._idle and not self._idle[-1].is_alive:
                self._idle.pop().close()
            is_ready = bool(self._idle)
            process = (
                self._idle.pop() if is_ready else WorkerProcess(self._environment, self._task.key)
            )
            self._busy.add(process)
        return process, is_ready

    def _give_back(self, process: WorkerProcess, is_ready: bool) -> None:
        with self._lock:
            self._busy.remove(process)
            self.last_use = time.monotonic()
            if is_ready and process.is_alive and not self._is_closed:
                self._idle.append(process)
                return
        process.close()


def _forget_hosted() -> None:
    """A fork has neither the processes nor the thread that may have held the lock."""
    global _hosted, _lock
    _hosted = {}
    _lock = threading.Lock()


_hosted: dict[str, Processes] = {}
_lock = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_hosted)
