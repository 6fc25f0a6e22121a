"""The forms in which scipy takes a gradient."""

from collections.abc import Callable
from typing import Any

from pyswarmkit._checks import Floats, check_choice

Function = Callable[..., Any]


class Gradient:
    """The user's `jac`, with a count of its calls."""

    def __init__(self, jac: Function) -> None:
        self.jac = jac
        self.n_calls = 0

    def __call__(self, x: Floats, *args: Any) -> Any:
        self.n_calls += 1
        return self.jac(x, *args)


class _ValueWithGradient:
    """Splits a function that returns both. A gradient is asked for just after its value."""

    def __init__(self, fun: Function) -> None:
        self.fun = fun
        self._last: tuple[bytes, Any] = (b"", None)

    def value(self, x: Floats, *args: Any) -> Any:
        key = x.tobytes()
        returned = self.fun(x, *args)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"With jac=True, fun must return (value, gradient), not {returned!r:.80}."
            )
        self._last = key, returned[1]
        return returned[0]

    def gradient(self, x: Floats, *args: Any) -> Any:
        if x.tobytes() != self._last[0]:
            self.value(x, *args)
        return self._last[1]


def read_jac(fun: Any, jac: Any, vectorized: bool | str) -> tuple[Any, Gradient | None]:
    """The function for values, and the one for gradients if there is one."""
    if callable(jac):
        return fun, Gradient(jac)
    if jac is True:
        if vectorized or not callable(fun):
            raise ValueError("jac=True needs a Python fun that is not vectorized.")
        both = _ValueWithGradient(fun)
        return both.value, Gradient(both.gradient)
    if jac is not None and jac is not False:
        check_choice("jac, unless it is callable or a bool,", jac, ("2-point", "3-point", "cs"))
    return fun, None
