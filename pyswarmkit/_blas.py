"""Keep BLAS on one thread while our own code runs.

Its rounding depends on its number of threads, and its idle threads would spin on the cores that
the kernels need.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that it is found)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_n_users = 0


@cache
def _libraries() -> list:
    return ThreadpoolController().select(user_api="blas").lib_controllers


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The limit holds for the whole process, so the last of overlapping users lifts it."""
    global _n_users
    with _lock:
        for library in _libraries() if _n_users == 0 else ():
            if (n_threads := library.num_threads) != 1:
                _limits.callback(_set_threads, library, n_threads)
                _set_threads(library, 1)
        _n_users += 1
    try:
        yield
    finally:
        with _lock:
            _n_users -= 1
            if _n_users == 0:
                _limits.close()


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
