"""scipy prints the dicts in a result only if they have keys, and those are all strings."""

from typing import Any

from scipy.optimize import OptimizeResult


class PrintableResult(OptimizeResult):
    """A result that may hold any dict, such as ``scores``."""

    def __repr__(self) -> str:
        return repr(OptimizeResult(_with_names(dict(self))))


def _with_names(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {str(key): _with_names(item) for key, item in value.items()} or "{}"
