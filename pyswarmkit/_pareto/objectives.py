"""The forms in which users give several objectives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from pyswarmkit._checks import Floats, check_callable
from pyswarmkit._engine.problem.objectives import Kernel, as_objective, is_compiled, signature_of
from pyswarmkit._engine.problem.vectors import Vectors
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._ext.pareto.archive import MOST_OBJECTIVES
from pyswarmkit._ext.pareto.tables import call_foreign, summarize

_BARE = "int (int, double *, double *)"
_WITH_DATA = "int (int, double *, double *, void *)"
_USE_MINIMIZE = "For a single objective use minimize."


class Objectives(Vectors):
    """The summary serves only to tell finite vectors from others, and one `fun` from another."""

    def summarize(self, table: Floats) -> Floats:
        return summarize(table)

    def check_width(self, width: int) -> None:
        if self.width is None and not 2 <= width <= MOST_OBJECTIVES:
            advice = _USE_MINIMIZE if width < 2 else "For residuals use curve_fit."
            raise ValueError(
                f"fun must return 2 to {MOST_OBJECTIVES} objectives for a point, but it returned "
                f"{width}. {advice}"
            )
        super().check_width(width)


def read_objectives(fun: Any, args: tuple[Any, ...], layout: bool | str) -> Any:
    """One function that gives all the objectives."""
    is_list = isinstance(fun, list | tuple) and not isinstance(fun, LowLevelCallable)
    parts = list(fun) if is_list else [fun]
    if args and any(map(is_compiled, parts)):
        raise ValueError("args cannot go to a compiled fun; a LowLevelCallable takes user_data.")
    if not is_list:
        return _Foreign(fun) if is_compiled(fun) and not isinstance(fun, Kernel) else fun
    if not 2 <= len(parts) <= MOST_OBJECTIVES:
        raise ValueError(
            f"fun must list 2 to {MOST_OBJECTIVES} functions, not {len(parts)}. {_USE_MINIMIZE}"
        )
    if all(map(is_compiled, parts)):
        return _CompiledList(parts)
    for k, part in enumerate(parts):
        if isinstance(part, LowLevelCallable) or hasattr(part, "ctypes"):
            raise TypeError(f"fun[{k}] is compiled, so the other functions must be compiled too.")
        check_callable(f"fun[{k}]", part)
    return _PythonList(parts, layout)


class _PythonList:
    def __init__(self, parts: Sequence[Any], layout: bool | str) -> None:
        self._parts = parts
        self._layout = layout

    def __call__(self, x: Any, *args: Any) -> Floats:
        """`x` may be a dict, or a list of them."""
        is_array = isinstance(x, np.ndarray)
        count = len(x.T if is_array and self._layout is True else x) if self._layout else 1
        table = np.empty((len(self._parts), count))
        for k, part in enumerate(self._parts):
            values = as_reals(part(_copy_of(x), *args), f"fun[{k}]")
            if values.size != count:
                raise ValueError(
                    f"fun[{k}] must return one number for each point, but given shape "
                    f"{np.shape(x)} it returned shape {values.shape}."
                )
            table[k] = values.ravel()
        return table if self._layout is True else table.T


def _copy_of(x: Any) -> Any:
    """A dict's arrays are copied, but its other values are the user's own choices."""
    if isinstance(x, list):
        return [_copy_of(point) for point in x]
    if isinstance(x, dict):
        return {name: v.copy() if isinstance(v, np.ndarray) else v for name, v in x.items()}
    return x.copy()


class _CompiledList(Kernel):
    def __init__(self, parts: Sequence[Any]) -> None:
        self._parts = parts

    def _tabulate(self, points: Floats) -> Floats:
        # Each call wraps them anew, because threads must not share a wrapper's scratch space.
        objectives = [as_objective(part, (), False, points.shape[1]) for part in self._parts]
        return np.column_stack([objective(points) for objective in objectives])


class _Foreign(Kernel):
    """It writes the objectives, and returns how many. Less than 1 means that there are none."""

    def __init__(self, fun: Any) -> None:
        self._owner = fun
        self._function = fun if isinstance(fun, LowLevelCallable) else LowLevelCallable(fun.ctypes)
        if (signature := signature_of(self._function)) not in (_BARE, _WITH_DATA):
            raise ValueError(
                f"A compiled fun of several objectives must have the signature {_BARE!r} or "
                f"{_WITH_DATA!r}, not {signature!r}. Or give a list of compiled functions, one "
                f"for each objective. {_USE_MINIMIZE}"
            )

    def _tabulate(self, points: Floats) -> Any:
        # A LowLevelCallable is a tuple that starts with its capsule but refuses indexing.
        capsule = tuple.__getitem__(self._function, 0)
        table, counts = call_foreign(capsule, signature_of(self._function) == _WITH_DATA, points)
        if (most := counts.max()) > MOST_OBJECTIVES:
            raise ValueError(f"fun may write {MOST_OBJECTIVES} objectives, but it returned {most}.")
        if counts.min() == most > 0:
            return table[:, :most].copy()
        return [row[:n] if n > 0 else None for row, n in zip(table, counts, strict=True)]
