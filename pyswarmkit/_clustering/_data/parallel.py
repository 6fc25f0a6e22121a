"""Work that is shared among threads without changing its results."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from pyswarmkit._blas import limit_this_thread, single_threaded_blas
from pyswarmkit._ext.cluster.assignment import hold_thread_count, thread_count

Item = TypeVar("Item")
Result = TypeVar("Result")

# On fewer numbers than this, threads would mostly wait for the interpreter's lock.
_THREADED_NUMBERS = 8000


def map_threads(
    function: Callable[[Item], Result], items: Sequence[Item], n_numbers: int
) -> list[Result]:
    """`function` of each item, in order. One call works on about `n_numbers` numbers."""
    n_threads = min(thread_count(), len(items))
    if n_threads < 2 or n_numbers < _THREADED_NUMBERS:
        return list(map(function, items))
    with ThreadPoolExecutor(n_threads, initializer=limit_this_thread) as pool:
        return list(pool.map(function, items))


@contextmanager
def threads_for_kernels_only() -> Iterator[None]:
    """Limit BLAS to one thread. If it is built on OpenMP, that must not limit our kernels too."""
    before = hold_thread_count(thread_count())
    try:
        with single_threaded_blas():
            yield
    finally:
        hold_thread_count(before)
