"""Keep BLAS on one thread during a fit.

Its rounding depends on its number of threads, and its idle threads would spin on the cores that
the distance kernels need.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limits = ExitStack()
_n_users = 0


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit holds for the whole process, so the last of overlapping fits lifts it."""
    global _n_users
    with _lock:
        if _n_users == 0:
            _limits.enter_context(_blas().limit(limits=1))
        _n_users += 1
    try:
        yield
    finally:
        with _lock:
            _n_users -= 1
            if _n_users == 0:
                _limits.close()
