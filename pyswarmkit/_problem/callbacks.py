"""scipy's two forms of callback."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import check_callable

AsksToStop = Callable[[OptimizeResult], bool]


def read_callback(callback: Any) -> AsksToStop | None:
    """A function that calls back in the form that scipy would, and says whether to stop."""
    if callback is None:
        return None
    check_callable("callback", callback)
    wants_result = _wants_result(callback)

    def asks_to_stop(so_far: OptimizeResult) -> bool:
        try:
            answer = callback(intermediate_result=so_far) if wants_result else callback(so_far.x)
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return asks_to_stop


def _wants_result(callback: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(callback)
    except (TypeError, ValueError):
        return False
    if set(signature.parameters) == {"intermediate_result"}:
        return True
    try:
        signature.bind(None)
    except TypeError:
        raise TypeError(
            f"callback must be callback(intermediate_result) or callback(x), not {signature}."
        ) from None
    return False
