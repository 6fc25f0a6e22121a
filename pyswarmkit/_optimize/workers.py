"""Evaluate each batch on joblib's workers or through the user's map."""

import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.objective import BatchObjective, Objective
from pyswarmkit._objectives import as_objective, is_compiled

_MOST_WORKERS = 4096

Mapper = Callable[[Callable[[Floats], Any], Iterable[Floats]], Iterable[Any]]


@dataclass(frozen=True)
class Task:
    """The objective in a form that can travel: it takes one point, or rows of them."""

    fun: Any
    args: tuple[Any, ...]
    vectorized: bool | str

    def objective(self, dim: int) -> Objective:
        return as_objective(self.fun, self.args, self.vectorized, dim)

    def __call__(self, x: Floats) -> Any:
        values = self.objective(x.shape[-1])(np.atleast_2d(x))
        return values if x.ndim == 2 else values[0]


def check_workers(workers: Any) -> None:
    if workers is None or callable(workers):
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(f"workers must be an integer or a map-like callable, not {workers!r:.80}.")
    if not 0 < abs(int(workers)) <= _MOST_WORKERS:
        raise ValueError(f"workers must be 1 to {_MOST_WORKERS}, or -1 for all, not {workers}.")


@contextmanager
def distributed(task: Task, workers: Any, dim: int) -> Iterator[Objective]:
    if callable(workers):
        yield _mapped(task, workers, n_blocks=None)
        return
    # Unless joblib is imported, no configuration of it can be in force.
    if workers == 1 or (workers is None and "joblib" not in sys.modules):
        yield task.objective(dim)
        return
    from joblib import Parallel, delayed, effective_n_jobs

    if (n_jobs := effective_n_jobs(workers)) == 1:
        yield task.objective(dim)
        return
    # Compiled functions cannot be sent to another process, and need not be: they drop the GIL.
    compiled = is_compiled(task.fun)
    with Parallel(workers, require="sharedmem" if compiled else None, pre_dispatch="all") as pool:
        yield _mapped(
            task,
            lambda f, items: [_unwrapped(o) for o in pool(delayed(_attempt)(f, x) for x in items)],
            n_blocks=n_jobs if task.vectorized or compiled else None,
        )


class _WorkerTracebackError(Exception):
    """Where an exception was raised in a worker process."""


def _attempt(function: Callable[[Floats], Any], item: Floats) -> Any:
    """Return an exception instead of raising it, which would make joblib kill its workers."""
    try:
        return function(item)
    except Exception as error:
        return error, traceback.format_exc()


def _unwrapped(outcome: Any) -> Any:
    if not isinstance(outcome, tuple):
        return outcome
    error, text = outcome
    if error.__traceback__ is None:
        raise error from _WorkerTracebackError(f"\n{text}")
    raise error


def _mapped(task: Task, mapper: Mapper, n_blocks: int | None) -> Objective:
    def evaluate(points: Floats) -> Floats:
        items = np.array_split(points, min(n_blocks, len(points))) if n_blocks else list(points)
        results = list(mapper(task, items))
        if len(results) != len(items):
            raise ValueError(f"workers returned {len(results)} results for {len(items)} inputs.")
        return np.hstack(results)

    return BatchObjective(evaluate, (), False)
