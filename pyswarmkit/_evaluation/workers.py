"""Evaluate each batch on joblib's workers or through the user's map."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import BatchObjective, Objective
from pyswarmkit._problem.objectives import as_objective, is_compiled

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


def check_workers(name: str, workers: Any) -> None:
    if workers is None or callable(workers):
        return
    if isinstance(workers, bool) or not isinstance(workers, Integral):
        raise TypeError(f"{name} must be an integer or a map-like callable, not {workers!r:.80}.")
    if not 0 < abs(int(workers)) <= _MOST_WORKERS:
        raise ValueError(f"{name} must be 1 to {_MOST_WORKERS}, or -1 for all, not {workers}.")


@contextmanager
def distributed(task: Task, workers: Any, dim: int) -> Iterator[Objective]:
    if callable(workers):
        yield _mapped(task, workers, n_blocks=None)
        return
    # Unless joblib is imported, no configuration of it can be in force.
    if workers == 1 or (workers is None and "joblib" not in sys.modules):
        yield task.objective(dim)
        return
    from joblib import effective_n_jobs

    from pyswarmkit._evaluation.pool import Pool

    # Compiled functions cannot be sent to another process, and need not be: they drop the GIL.
    compiled = is_compiled(task.fun)
    if (n_jobs := effective_n_jobs(workers)) == 1:
        yield task.objective(dim)
        return
    with Pool(workers, in_threads=compiled) as pool:
        yield _mapped(task, pool.map, n_blocks=n_jobs if task.vectorized or compiled else None)


def _mapped(task: Task, mapper: Mapper, n_blocks: int | None) -> Objective:
    def evaluate(points: Floats) -> Floats:
        items = np.array_split(points, min(n_blocks, len(points))) if n_blocks else list(points)
        results = list(mapper(task, items))
        if len(results) != len(items):
            raise ValueError(f"workers returned {len(results)} results for {len(items)} inputs.")
        return np.hstack(results)

    return BatchObjective(evaluate, (), False)
