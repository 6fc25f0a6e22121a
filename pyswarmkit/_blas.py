"""Keep BLAS on one thread while our own code runs.

Its rounding depends on its number of threads, and its idle threads would spin on the cores that
the kernels need.
"""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)
import threadpoolctl
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits: list[tuple[Any, int]] = []
_n_users = 0


@cache
def _libraries(per_thread: bool) -> list:
    """Those whose limit holds for one thread, or those whose limit holds for the process."""
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    return [library for library in libraries if _limits_one_thread(library) == per_thread]


def _limits_one_thread(library: Any) -> bool:
    version = tuple(map(int, re.findall(r"\d+", threadpoolctl.__version__)[:2]))
    # Microsoft's OpenMP has one limit for all threads.
    is_openmp = getattr(library, "threading_layer", "") == "openmp" and os.name != "nt"
    is_openmp_openblas = library.internal_api == "openblas" and is_openmp
    return version >= (3, 7) and (library.internal_api == "mkl" or is_openmp_openblas)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """A limit that holds for the whole process is lifted by the last of overlapping users."""
    global _n_users
    with _lock:
        if _n_users == 0:
            _limits[:] = _limit(_libraries(per_thread=False))
        _n_users += 1
    own_limits = []
    try:
        own_limits = _limit(_libraries(per_thread=True))
        yield
    finally:
        _restore(own_limits)
        with _lock:
            _n_users -= 1
            if _n_users == 0:
                _restore(_limits)


def limit_this_thread() -> None:
    """For the rest of its life, if it is one of ours. A limit elsewhere may not reach it."""
    for library in _libraries(per_thread=True):
        library.set_num_threads(1)


def _limit(libraries: list) -> list[tuple[Any, int]]:
    """Return each library that had more than one thread, with how many."""
    counts = [(library, n) for library in libraries if (n := library.num_threads) != 1]
    for library, _ in counts:
        _set_threads(library, 1)
    return counts


def _restore(counts: list[tuple[Any, int]]) -> None:
    for library, n_threads in counts:
        _set_threads(library, n_threads)


def _set_threads(library: Any, n_threads: int) -> None:
    """Since threadpoolctl 3.8, OpenBLAS obeys only the first thread that set it, until cleared."""
    clear = getattr(library, "clear_controlling_thread", lambda force: None)
    clear(force=True)
    library.set_num_threads(n_threads)
    clear(force=True)


def _renew_lock() -> None:
    """Another thread may have held the lock at a fork, and is not there to release it."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
