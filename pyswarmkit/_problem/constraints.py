"""scipy's three kinds of constraint, as one table of margins and one violation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.sparse import issparse

from pyswarmkit._checks import Floats, as_floats, check_callable, check_choice, check_real, warn
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._problem.objectives import as_args


@dataclass
class _Rows:
    """``low <= fun(x) <= high`` for one or more rows."""

    name: str
    low: Floats
    high: Floats
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None

    def values(self, points: Floats, vectorized: bool | str) -> Floats:
        """One row of values for each point."""
        if self.fun is None:
            # Point by point, so that rounding does not depend on the size of the batch.
            return np.array([self.matrix @ point for point in points])
        if vectorized:
            return self._batch_values(self.fun, points, vectorized is True)
        rows = [as_reals(self.fun(point.copy(), *self.args), self.name).ravel() for point in points]
        if len({row.size for row in rows}) > 1:
            raise ValueError(f"{self.name} must return the same number of values at every point.")
        return np.array(rows)

    def _batch_values(self, fun: Callable[..., Any], points: Floats, transposed: bool) -> Floats:
        argument = points.copy().T if transposed else points.copy()
        returned = as_reals(fun(argument, *self.args), self.name)
        table = returned.T if transposed else returned
        if table.ndim not in (1, 2) or len(table) != len(points):
            expected = f"(M, {len(points)})" if transposed else f"({len(points)}, M)"
            raise ValueError(
                f"{self.name} is vectorized, as fun is: given shape {argument.shape} it must "
                f"return shape {expected} or ({len(points)},), not {returned.shape}."
            )
        return table.reshape(len(points), -1)


class Constraints:
    """A margin is met if it is not negative or, for an equality, within `tolerance` of 0.

    The first call fixes how many margins there are. `latest` holds those of the last batch.
    """

    def __init__(self, rows: list[_Rows], vectorized: bool | str, tolerance: float) -> None:
        self._rows, self._vectorized, self.tolerance = rows, vectorized, tolerance
        self._sizes: list[int] | None = None
        self.has_equalities = any((row.low == row.high).any() for row in rows)
        self.latest = np.empty((0, 0))

    def check_dimension(self, dim: int) -> None:
        for row in self._rows:
            if row.matrix is not None and row.matrix.shape[1] != dim:
                raise ValueError(
                    f"{row.name} has {row.matrix.shape[1]} columns, but there are {dim} variables."
                )

    def description(self) -> list[Floats]:
        """The numbers that tell these constraints from others."""
        sides = [side for row in self._rows for side in (row.low, row.high)]
        matrices = [row.matrix for row in self._rows if row.matrix is not None]
        return [*sides, *(m.data if issparse(m) else m for m in matrices), np.array(self.tolerance)]

    def margins(self, points: Floats) -> Floats:
        tables = [row.values(points, self._vectorized) for row in self._rows]
        sizes = [table.shape[1] for table in tables]
        if self._sizes is None:
            self._lay_out(sizes)
        elif sizes != self._sizes:
            raise ValueError(f"constraints returned {self._sizes} values before, but now {sizes}.")
        with np.errstate(all="ignore"):
            return (np.hstack(tables)[:, self._columns] - self._offsets) * self._signs

    def violations(self, points: Floats) -> Floats:
        """For each point, the sum of what its margins lack; infinite where one is NaN."""
        self.latest = self.margins(points)
        with np.errstate(all="ignore"):
            lack = self._shortfalls(self.latest) - self._allowances
            total = np.maximum(lack, 0).sum(axis=1)
        return np.where(np.isnan(total), np.inf, total)

    def largest_violation(self, point: Floats) -> float:
        return float(self._shortfalls(self.margins(point[np.newaxis])).max(initial=0)) + 0.0

    def _shortfalls(self, margins: Floats) -> Floats:
        return np.where(self.is_equality, np.abs(margins), -margins)

    def _lay_out(self, sizes: list[int]) -> None:
        pairs = list(zip(self._rows, sizes, strict=True))
        for row, size in pairs:
            if row.low.size not in (1, size):
                raise ValueError(f"{row.name} has {row.low.size} bounds, but gave {size} values.")
        low = np.concatenate([np.full(size, row.low) for row, size in pairs])
        high = np.concatenate([np.full(size, row.high) for row, size in pairs])
        above, below = np.flatnonzero(low > -np.inf), np.flatnonzero((high < np.inf) & (high > low))
        self._columns = np.concatenate([above, below])
        self._offsets = np.concatenate([low[above], high[below]])
        self._signs = np.repeat([1.0, -1.0], [above.size, below.size])
        self.is_equality = (low == high)[self._columns]
        # Two inequalities may leave no room between them, so rounding error must not count.
        rounding = 8 * np.spacing(np.abs(self._offsets))
        self._allowances = np.where(self.is_equality, self.tolerance, rounding)
        self._sizes = sizes


def read_constraints(given: Any, vectorized: bool | str, tolerance: Any) -> Constraints | None:
    tolerance = check_real("constraint_tol", tolerance, 0, 1e300)
    if given is None:
        return None
    if not np.iterable(given) or isinstance(given, Mapping | str):
        rows = [_read_rows("constraints", given)]
    else:
        rows = [_read_rows(f"constraints[{k}]", item) for k, item in enumerate(given)]
    return Constraints(rows, vectorized, tolerance) if rows else None


def _read_rows(name: str, item: Any) -> _Rows:
    if isinstance(item, Mapping):
        kind = check_choice(f"{name}['type']", str(item.get("type")).lower(), ("eq", "ineq"))
        check_callable(f"{name}['fun']", item.get("fun"))
        high = np.full(1, 0.0 if kind == "eq" else np.inf)
        args = item.get("args", ())
        args = tuple(args) if isinstance(args, list | np.ndarray) else as_args(args)
        return _Rows(name, np.zeros(1), high, item["fun"], args)
    if not isinstance(item, LinearConstraint | NonlinearConstraint | Bounds):
        raise TypeError(
            f"{name} must be a LinearConstraint, a NonlinearConstraint or a dict, not {item!r:.80}."
        )
    if np.any(item.keep_feasible):
        message = f"{name} asks for keep_feasible, but fun is also called at infeasible points."
        warn(message, OptimizeWarning)
    low, high = (as_floats(f"The bounds of {name}", side).ravel() for side in (item.lb, item.ub))
    if len({low.size, high.size} - {1}) > 1:
        raise ValueError(f"{name} has {low.size} lower bounds but {high.size} upper bounds.")
    low, high = np.broadcast_arrays(low, high)
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise ValueError(f"{name} has bounds that no number meets: they are NaN, or lb > ub.")
    if isinstance(item, Bounds):
        return _Rows(name, low, high, np.asarray)
    if isinstance(item, NonlinearConstraint):
        check_callable(f"{name}.fun", item.fun)
        return _Rows(name, low, high, item.fun)
    matrix = item.A.tocsr() if issparse(item.A) else as_floats(f"{name}.A", item.A)
    if not np.isfinite(matrix.data if issparse(matrix) else matrix).all():
        raise ValueError(f"{name}.A must be finite.")
    return _Rows(name, low, high, matrix=matrix)
