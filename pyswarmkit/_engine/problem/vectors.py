"""Functions that return several numbers for each point, such as residuals or objectives."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.objective import as_reals


def call_vectorized(
    fun: Callable[..., Any], args: tuple[Any, ...], points: Floats, layout: bool | str, name: str
) -> Floats:
    """One row of values for each point. The `layout` is the user's ``vectorized``."""
    argument = points.copy().T if layout is True else points.copy()
    return as_table(fun(argument, *args), argument.shape, layout, name)


def as_table(returned: Any, shape: tuple[int, ...], layout: bool | str, name: str) -> Floats:
    """What a vectorized function has returned for an argument of this `shape`, in rows."""
    is_transposed = layout is True
    returned = as_reals(returned, name)
    count = shape[1] if is_transposed else shape[0]
    table = returned.T if is_transposed else returned
    if table.ndim not in (1, 2) or len(table) != count:
        raise ValueError(
            f"{name} is vectorized: given shape {shape} it must return shape "
            f"{f'(m, {count})' if is_transposed else f'({count}, m)'} for m values at each point, "
            f"not {returned.shape}."
        )
    return table.reshape(count, -1)


class Vectors:
    """The engine ranks a point by the summary of its vector. Searches get both.

    The first vector fixes the `width`.
    """

    name = "fun"
    width: int | None = None

    def summarize(self, table: Floats) -> Floats:
        """One number for each row; NaN or infinity ranks the row last."""
        raise NotImplementedError

    def check_width(self, width: int) -> None:
        if self.width not in (None, width):
            raise ValueError(
                f"{self.name} must return the same number of values at every point, but it "
                f"returned {self.width} and then {width}."
            )
        self.width = width

    def tabulate(self, rows: Floats | Sequence[Floats | None]) -> tuple[Floats, Any]:
        """The summaries and the table of `rows`, in which None is a failed evaluation."""
        table = self.as_table(rows)
        return self.summarize(table) if self.width else np.full(len(rows), np.nan), table

    def as_table(self, rows: Floats | Sequence[Floats | None]) -> Floats:
        if isinstance(rows, np.ndarray):
            self.check_width(rows.shape[1])
            return rows
        for width in dict.fromkeys(len(row) for row in rows if row is not None):
            self.check_width(width)
        blank = np.full(self.width or 0, np.nan)
        return np.array([blank if row is None else row for row in rows])
