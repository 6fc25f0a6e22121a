"""Read `workers`, `asynchronous`, `on_error` and `timeout`, and choose where `fun` runs."""

import math
import sys
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

from pyswarmkit._checks import check_choice, check_flag, check_real
from pyswarmkit._engine.evaluation.cross_check import CrossChecked
from pyswarmkit._engine.evaluation.pools import ExecutorPool, MapPool, Pool
from pyswarmkit._engine.evaluation.task import Task
from pyswarmkit._engine.problem.objectives import is_compiled
from pyswarmkit._engine.problem.options import Options

_MOST_WORKERS = 4096
# Chunks out for each worker. A queue hides the delay of sending, but its points grow stale.
_SYNCHRONOUS_DEPTH = 2
_REMOTE_DEPTH = 1.1


def check_workers(name: str, workers: Any) -> None:
    owner = getattr(workers, "__self__", workers)
    if hasattr(owner, "get_executor") and hasattr(owner, "gather"):
        raise TypeError(
            f"{name} is a Dask client or its map, which gives futures and not values. "
            "Pass client.get_executor()."
        )
    if workers is None or callable(workers) or isinstance(workers, Executor):
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(
            f"{name} must be an integer, an Executor or a map-like callable, not {workers!r:.80}."
        )
    if not 0 < abs(int(workers)) <= _MOST_WORKERS:
        raise ValueError(f"{name} must be 1 to {_MOST_WORKERS}, or -1 for all, not {workers}.")


@dataclass(frozen=True)
class Workers:
    """`kind` is "here", "processes", "threads", "joblib", "executor" or "map"."""

    kind: str
    given: Any
    count: int
    is_asynchronous: bool
    skips: bool
    timeout: float

    @classmethod
    def read(cls, options: Options, fun: Any) -> Self:
        check_workers("workers", options.workers)
        skips = check_choice("on_error", options.on_error, ("raise", "skip")) == "skip"
        timeout = math.inf if options.timeout is None else check_real("timeout", options.timeout)
        if timeout <= 0:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout:g}.")
        isolates = skips or timeout < math.inf
        kind, count = _kind_and_count(options.workers, is_compiled(fun), isolates)
        is_asynchronous = check_flag("asynchronous", options.asynchronous)
        if is_asynchronous and options.batch_size is not None:
            raise ValueError("batch_size makes whole rounds, so it cannot be asynchronous=True.")
        if is_asynchronous and kind in ("map", "joblib"):
            raise ValueError(
                "asynchronous=True needs workers to be a number of processes or an Executor: "
                "a map, and a backend of joblib, return only whole batches."
            )
        if timeout < math.inf:
            is_threaded = kind == "threads" or isinstance(options.workers, ThreadPoolExecutor)
            if is_threaded or kind in ("map", "joblib") or is_compiled(fun):
                raise ValueError(
                    "timeout cannot be enforced in threads, through a map or a backend of joblib, "
                    "or on a compiled fun. Give workers a number or an Executor of processes."
                )
            if _is_frozen():
                raise ValueError("timeout needs a Python to start, which a frozen program lacks.")
            kind = "processes" if kind == "here" else kind
        return cls(kind, options.workers, count, is_asynchronous and kind != "here", skips, timeout)

    @property
    def uses_calling_thread(self) -> bool:
        """Whether the run waits for values within code that is not ours."""
        return self.kind in ("here", "map", "joblib")

    @contextmanager
    def pool(self, task: Task) -> Iterator[Pool]:
        # A lost block would cost more than the point at fault.
        is_exposed = self.is_asynchronous or self.skips or self.timeout < math.inf
        n_blocks = self.count if task.takes_blocks and not is_exposed else None
        if self.kind == "here":
            yield MapPool(task, map, 1 if task.vectorized else None)
        elif self.kind == "map":
            yield MapPool(task, self.given, None)
        elif self.kind == "executor":
            with self._executor_pool(task) as pool:
                yield pool
        elif self.kind == "joblib":
            from joblib import Parallel, delayed

            with Parallel(self.given) as parallel:
                yield MapPool(task, lambda f, xs: parallel(map(delayed(f), xs)), n_blocks)
        else:
            with self._own_pool(task, n_blocks) as pool:
                yield pool

    @contextmanager
    def _executor_pool(self, task: Task) -> Iterator[Pool]:
        from pyswarmkit._engine.evaluation.isolation import Isolated

        executor = self.given
        depth = _REMOTE_DEPTH if self.is_asynchronous else _SYNCHRONOUS_DEPTH
        is_dask = hasattr(getattr(executor, "_client", None), "register_plugin")
        # The standard library's pool of processes has these, and so has loky's.
        is_local = hasattr(executor, "_processes")
        # One crash would break a pool of processes for good, or end a cluster's workers in turn.
        fears_crash = self.skips and (is_dask or is_local) and not _is_frozen()
        isolated = None
        if (self.timeout < math.inf or fears_crash) and not is_compiled(task.fun):
            isolated = Isolated(task.pickled(), self.timeout, self.skips)
        if is_dask:
            from pyswarmkit._engine.evaluation.dask import DaskPool

            with closing(DaskPool(isolated or task.pickled(), executor, depth, self.skips)) as pool:
                yield pool
            return
        plain = ExecutorPool(isolated or task, executor, None, depth, self.skips)
        try:
            yield plain
        finally:
            if isolated:
                isolated.close_here()
            if isolated and is_local:
                isolated.close_below(plain.has_calls)

    @contextmanager
    def _own_pool(self, task: Task, n_blocks: int | None) -> Iterator[Pool]:
        """Threads that call the task, or each wait for a process that does."""
        from pyswarmkit._engine.evaluation.isolation import Isolated, Processes

        processes = None
        if self.kind == "processes":
            isolated = Isolated(task.pickled(), self.timeout, self.skips)
            processes = Processes(isolated, _thread_limits(self.count))
        threads = ThreadPoolExecutor(self.count, "pyswarmkit")
        depth = 1 if self.is_asynchronous else _SYNCHRONOUS_DEPTH
        has_ended = False
        try:
            pool: Pool = ExecutorPool(processes or task, threads, n_blocks, depth)
            # A function that is expected to crash must not run in this process.
            if processes and not self.skips:
                pool = CrossChecked(pool, task, self.timeout)
            yield pool
            has_ended = True
        finally:
            if processes:
                processes.close()
            # A thread cannot be stopped, and an error should not wait for it.
            threads.shutdown(wait=has_ended or processes is not None, cancel_futures=True)


def _kind_and_count(workers: Any, is_compiled: bool, isolates: bool) -> tuple[str, int]:
    """With `isolates`, the caller counts on processes to survive a crash or a hang."""
    if isinstance(workers, Executor):
        return "executor", 0
    if callable(workers):
        return "map", 0
    # Unless joblib is imported, no configuration of it can be in force.
    if workers == 1 or (workers is None and "joblib" not in sys.modules):
        return "here", 1
    from joblib import cpu_count, effective_n_jobs
    from joblib.parallel import LokyBackend, SequentialBackend, ThreadingBackend, get_active_backend

    backend, configured = get_active_backend()
    if (asked := int(workers or configured or 1)) == 1 and isinstance(backend, LokyBackend):
        return "here", 1
    # Within its own workers joblib falls back on these, which the user has not chosen.
    is_nested = isinstance(backend, ThreadingBackend | SequentialBackend) and backend.nesting_level
    has_own = isinstance(backend, LokyBackend) or (is_nested and isolates and asked != 1)
    if has_own and not _is_frozen():
        # Unlike joblib's processes, ours can start within a daemon or below a thread.
        count = asked if asked > 0 else max(cpu_count() + 1 + asked, 1)
        if count == 1 and (is_compiled or not isolates):
            return "here", 1
        # Compiled functions cannot be sent to another process, and need not be: they drop the GIL.
        return "threads" if is_compiled else "processes", count
    if (count := effective_n_jobs(workers)) == 1:
        return "here", 1
    return "threads" if is_compiled or isinstance(backend, ThreadingBackend) else "joblib", count


def _is_frozen() -> bool:
    """Whether `sys.executable` is an application, which we must not start again."""
    return bool(getattr(sys, "frozen", False))


def _thread_limits(n_processes: int) -> dict[str, str]:
    """The environment in which numerical libraries share the cores, as under joblib."""
    if n_processes == 1:
        return {}
    from joblib import cpu_count
    from joblib.parallel import LokyBackend

    return dict.fromkeys(LokyBackend.MAX_NUM_THREADS_VARS, str(max(cpu_count() // n_processes, 1)))
