"""``returns_constraints=True``: one call of `fun` gives the value and the margins.

On their way from a worker they are one vector: the values, the margins, and how many margins.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.vectors import Vectors, as_table
from pyswarmkit._ext.engine.objective import as_reals


def joined(values: Floats, margins: Floats) -> Floats:
    """The vectors of points that each have a row in both tables."""
    return np.hstack([values, margins, np.full((len(values), 1), margins.shape[1])])


def check_margins(name: str, margins: Any) -> None:
    """False would count as 0, and so as feasible."""
    items = margins if isinstance(margins, list | tuple) else [margins]
    for item in items:
        if isinstance(item, list | tuple):
            check_margins(name, item)
        elif isinstance(item, bool) or getattr(item, "dtype", None) == np.bool_:
            raise TypeError(
                f"{name} gives True or False for a constraint. Give a margin, which is at least 0 "
                "where the constraint holds: for x > 1, that is x - 1."
            )


@dataclass(frozen=True)
class Joining:
    """A function that returns ``(value, g)``, as one that returns a vector."""

    fun: Callable[..., Any]
    layout: bool | str

    def __call__(self, x: Floats, *args: Any) -> Floats:
        returned = self.fun(x, *args)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise ValueError(
                f"With returns_constraints=True, fun must return (value, g), not {returned!r:.80}."
            )
        check_margins("fun", returned[1])
        if not self.layout:
            values, margins = (as_reals(part, "fun").ravel() for part in returned)
            return np.concatenate([values, margins, [margins.size]])
        table = joined(*(as_table(part, x.shape, self.layout, "fun") for part in returned))
        return table.T if self.layout is True else table


class ValuesAndMargins(Vectors):
    """Takes such vectors apart. `inner` reads the values, if there are several for a point.

    A simulation that has no value may have no margins either, so those of such a point are ignored.
    """

    def __init__(self, inner: Vectors | None) -> None:
        self.inner = inner

    def check_width(self, width: int) -> None:
        if self.width not in (None, width):
            raise ValueError(
                "There must be as many values and constraints at every point, but "
                f"{self.width - 1} in all were followed by {width - 1}. If their number "
                "varies, return only the least constraint."
            )
        self.width = width

    def tabulate(self, rows: Floats | Sequence[Floats | None]) -> tuple[Floats, Any]:
        """The summaries, and the tables of the values, if several, and of the margins."""
        if not (isinstance(rows, np.ndarray) and (rows[:, 0] < np.inf).all()):
            rows = [row if row is not None and row[0] < np.inf else None for row in rows]
        table = self.as_table(rows)
        counts = table[:, -1:][np.isfinite(table[:, -1:])]
        if counts.size == 0:
            return np.full(len(table), np.nan), (table[:, :0], table[:, :0])
        n_values = table.shape[1] - 1 - int(counts[0])
        values = np.ascontiguousarray(table[:, :n_values])
        margins = table[:, n_values:-1]
        if self.inner is not None:
            return self.inner.tabulate(values)[0], (values, margins)
        if n_values != 1:
            raise ValueError(f"fun must return (value, g) with one value, not {n_values}.")
        return values[:, 0], (values[:, :0], margins)
