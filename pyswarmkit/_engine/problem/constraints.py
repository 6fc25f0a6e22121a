"""scipy's three kinds of constraint, as one table of margins and one violation."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array, issparse

from pyswarmkit._checks import Floats, as_floats, check_callable, check_choice, check_real
from pyswarmkit._engine.problem.affine import affine_fit
from pyswarmkit._engine.problem.bounds import Box, Mask
from pyswarmkit._engine.problem.encoding import Decoding, Encoding
from pyswarmkit._engine.problem.objectives import as_args
from pyswarmkit._engine.problem.vectors import call_vectorized
from pyswarmkit._ext.engine.margins import LinearRows, Margins
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._ext.engine.vectors import call_for_vectors


@dataclass
class _Rows:
    """``low <= fun(x) <= high`` for one or more rows."""

    name: str
    low: Floats
    high: Floats
    fun: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None
    jac: Callable[..., Any] | None = None
    keep_feasible: Any = False

    @cached_property
    def _product(self) -> LinearRows:
        return LinearRows(csr_array(self.matrix))

    def values(self, points: Floats, vectorized: bool | str) -> Floats:
        """One row of values for each point."""
        if self.fun is None:
            return self._product(points)
        if vectorized:
            return call_vectorized(self.fun, self.args, points, vectorized, self.name)
        rows = np.ascontiguousarray(points)
        table = call_for_vectors(self.fun, self.args, rows, lambda *_: False, self.name)
        if isinstance(table, list):
            raise ValueError(f"{self.name} must return the same number of values at every point.")
        return table

    def at_point(self, vectorized: bool | str, point: Floats) -> Floats:
        return self.values(point[np.newaxis], vectorized)[0]

    def jacobian(self, point: Floats, size: int) -> Floats | None:
        """The user's Jacobian of the `size` values, if there is one."""
        if self.jac is None:
            return None
        returned = self.jac(point.copy(), *self.args)
        jacobian = as_reals(returned.toarray() if issparse(returned) else returned, self.name)
        if jacobian.size != size * point.size or (
            min(size, point.size) > 1 and len(jacobian) != size
        ):
            raise ValueError(
                f"The jac of {self.name} must return shape {(size, point.size)}, "
                f"not {jacobian.shape}."
            )
        return jacobian.reshape(size, point.size)


class _Padded:
    """A constraint on parts may have a value for each, or each pair, but a table needs `size`.

    Values that hold fill the rest. If there are too many, those that miss most are kept.
    """

    def __init__(self, row: _Rows, fun: Callable[..., Any], size: int) -> None:
        self._fun = fun
        self._name = row.name
        self._size = size
        self._low = float(row.low[0])
        self._high = float(row.high[0])
        inset = min((self._high - self._low) / 2, 1)
        self._filler = min(max(0.0, self._low + inset), self._high - inset)

    def __call__(self, point: Any, *args: Any) -> Floats:
        values = as_reals(self._fun(point, *args), self._name).ravel()
        if len(values) > self._size:
            misses = np.fmax(self._low - values, values - self._high)
            return values[np.argsort(misses)[-self._size :]]
        padded = np.full(self._size, self._filler)
        padded[: len(values)] = values
        return padded


def _most_values(row: _Rows, fullest: Any) -> int:
    assert row.fun is not None
    return max(as_reals(row.fun(fullest, *row.args), row.name).size, 1)


class Constraints:
    """A margin is met if it is not negative or, for an equality, within `tolerance` of 0.

    The first call fixes how many margins there are. Those that `fun` returns, if they
    `are_returned`, are not among them: a batch adds them to its own.
    """

    def __init__(
        self,
        items: list[Any],
        rows: list[_Rows],
        vectorized: bool | str,
        tolerance: float,
        are_returned: bool,
    ) -> None:
        self._items = items
        self.are_returned = are_returned
        self._rows = rows
        self._vectorized = vectorized
        self.tolerance = tolerance
        self._sizes: list[int] | None = None
        self.has_equalities = any((row.low == row.high).any() for row in rows)
        self.are_linear = not are_returned and all(row.fun is None for row in rows)
        self._recognized: list[tuple[Any, Floats, Floats]] = []
        self.has_jac = any(row.jac for row in rows)
        self.bars_points = any(np.any(row.keep_feasible) for row in rows)

    def check_dimension(self, dim: int) -> None:
        for row in self._rows:
            if row.matrix is not None and row.matrix.shape[1] != dim:
                raise ValueError(
                    f"{row.name} has {row.matrix.shape[1]} columns, but there are {dim} variables."
                )

    def linear_rows(self) -> list[tuple[Any, Floats, Floats]]:
        """The matrix of each linear constraint, with its lower and upper bounds."""
        given = [(row.matrix, row.low, row.high) for row in self._rows if row.fun is None]
        return given + self._recognized

    def recognize_linear(self, box: Box, is_integer: Mask) -> None:
        """Count as linear the equalities whose functions prove to be. They are still called."""
        functions = [row for row in self._rows if row.fun is not None]
        for row in (row for row in functions if (row.low == row.high).all()):
            fit = affine_fit(partial(row.values, vectorized=self._vectorized), box, is_integer)
            if fit is not None and row.low.size in (1, len(fit[1])):
                self._recognized.append((fit[0], row.low - fit[1], row.low - fit[1]))
        self.are_linear = not self.are_returned and len(self._recognized) == len(functions)

    def use_encoding(self, encoding: Encoding, fullest: Floats) -> None:
        """Let functions see dicts. Matrices act on the variables' numbers, laid end to end.

        `fullest` is a point with the most parts.
        """
        for item, row in zip(self._items, self._rows, strict=True):
            if isinstance(item, Bounds):
                raise TypeError(f"{row.name} cannot be a Bounds, as bounds is a dict.")
            if row.fun is None:
                encoding.check_linear(row.name, np.ravel(abs(row.matrix).sum(axis=0)) > 0)
            else:
                fun = row.fun
                if encoding.repeated() and row.low.size == 1 and not self._vectorized:
                    fun = _Padded(row, fun, _most_values(row, encoding.decode(fullest)))
                row.fun = Decoding(fun, encoding, self._vectorized)
                row.jac = None
        self.has_jac = False

    def description(self) -> list[Floats]:
        """The numbers that tell these constraints from others."""
        sides = [side for row in self._rows for side in (row.low, row.high)]
        matrices = [row.matrix for row in self._rows if row.matrix is not None]
        return [*sides, *(m.data if issparse(m) else m for m in matrices), np.array(self.tolerance)]

    def margins(self, points: Floats) -> Floats:
        return self.judge(points)[0]

    def judge(self, points: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """The margins; the sum of what they lack, infinite where one is NaN; and whether `fun`
        must not be called."""
        tables = [row.values(points, self._vectorized) for row in self._rows]
        sizes = [table.shape[1] for table in tables]
        if self._sizes is None:
            self._lay_out(sizes)
        elif sizes != self._sizes:
            raise ValueError(f"constraints returned {self._sizes} values before, but now {sizes}.")
        values = tables[0] if len(tables) == 1 else np.hstack([points[:, :0], *tables])
        return self._margins.judge(values)

    def given_jacobian(self, point: Floats) -> Floats:
        """Each margin's gradient by its constraint's own `jac`, or NaN where there is none."""
        if self._sizes is None:
            self.margins(point[np.newaxis])
        assert self._sizes is not None
        pairs = [(r.jacobian(point, n), n) for r, n in zip(self._rows, self._sizes, strict=True)]
        tables = [np.full((n, point.size), np.nan) if s is None else s for s, n in pairs]
        return np.vstack(tables)[self._columns] * self._signs[:, np.newaxis]

    def for_scipy(self, relay: Callable[..., Any]) -> list[Any]:
        """The constraints as they were given, but for one point at a time.

        Each of the user's functions is called as ``relay(function, *arguments)``.
        """

        def relayed(function: Any) -> Any:
            return partial(relay, function) if callable(function) else function

        items: list[Any] = []
        for item, row in zip(self._items, self._rows, strict=True):
            if isinstance(item, LinearConstraint):
                items.append(item)
            elif self._vectorized or isinstance(item, Bounds):
                at_point = relayed(partial(row.at_point, self._vectorized))
                items.append(NonlinearConstraint(at_point, row.low, row.high))
            elif isinstance(item, Mapping):
                items.append({name: relayed(value) for name, value in item.items()})
            else:
                items.append(copy(item))
                for name in ("fun", "jac", "hess"):
                    setattr(items[-1], name, relayed(getattr(item, name)))
        return items

    def largest_violation(self, point: Floats, violation: float = 0) -> float:
        """What these margins do not explain of the point's `violation` is a returned one's."""
        margins, own, _ = self.judge(point[np.newaxis])
        shortfalls = np.where(self.is_equality, np.abs(margins), -margins)
        returned = violation - own[0] if self.are_returned and violation > own[0] else 0
        return float(shortfalls.max(initial=returned)) + 0.0

    def _lay_out(self, sizes: list[int]) -> None:
        pairs = list(zip(self._rows, sizes, strict=True))
        for row, size in pairs:
            for what, given in (("bounds", row.low), ("keep_feasible flags", row.keep_feasible)):
                if (count := np.size(given)) not in (1, size):
                    raise ValueError(f"{row.name} has {count} {what}, but gave {size} values.")
        low = np.concatenate([[], *(np.full(size, row.low) for row, size in pairs)])
        high = np.concatenate([[], *(np.full(size, row.high) for row, size in pairs)])
        above = np.flatnonzero(low > -np.inf)
        below = np.flatnonzero((high < np.inf) & (high > low))
        self._columns = np.concatenate([above, below])
        offsets = np.concatenate([low[above], high[below]])
        self._signs = np.repeat([1.0, -1.0], [above.size, below.size])
        self.is_equality = (low == high)[self._columns]
        # Two inequalities may leave no room between them, so rounding error must not count.
        allowances = np.where(self.is_equality, self.tolerance, 8 * np.spacing(np.abs(offsets)))
        kept = np.concatenate([[], *(np.full(size, row.keep_feasible) for row, size in pairs)])
        # As in scipy, keep_feasible means nothing for an equality.
        is_kept = (kept != 0)[self._columns] & ~self.is_equality
        self._margins = Margins(
            self._columns, offsets, self._signs, allowances, self.is_equality, is_kept
        )
        self._sizes = sizes


def read_constraints(
    given: Any, vectorized: bool | str, tolerance: Any, are_returned: bool = False
) -> Constraints | None:
    tolerance = check_real("constraint_tol", tolerance, 0, 1e300)
    given = () if given is None else given
    if not np.iterable(given) or isinstance(given, Mapping | str):
        named = {"constraints": given}
    else:
        named = {f"constraints[{k}]": item for k, item in enumerate(given)}
    rows = [_read_rows(name, item) for name, item in named.items()]
    if not (rows or are_returned):
        return None
    return Constraints(list(named.values()), rows, vectorized, tolerance, are_returned)


def _read_rows(name: str, item: Any) -> _Rows:
    if isinstance(item, Mapping):
        kind = check_choice(f"{name}['type']", str(item.get("type")).lower(), ("eq", "ineq"))
        check_callable(f"{name}['fun']", item.get("fun"))
        high = np.full(1, 0.0 if kind == "eq" else np.inf)
        args = item.get("args", ())
        args = tuple(args) if isinstance(args, list | np.ndarray) else as_args(args)
        return _Rows(name, np.zeros(1), high, item["fun"], args, jac=_if_callable(item.get("jac")))
    if not isinstance(item, LinearConstraint | NonlinearConstraint | Bounds):
        raise TypeError(
            f"{name} must be a LinearConstraint, a NonlinearConstraint or a dict, not {item!r:.80}."
        )
    kept = np.ravel(item.keep_feasible)
    low, high = (as_floats(f"The bounds of {name}", side).ravel() for side in (item.lb, item.ub))
    if len({low.size, high.size} - {1}) > 1:
        raise ValueError(f"{name} has {low.size} lower bounds but {high.size} upper bounds.")
    low, high = np.broadcast_arrays(low, high)
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise ValueError(f"{name} has bounds that no number meets: they are NaN, or lb > ub.")
    if isinstance(item, Bounds):
        return _Rows(name, low, high, np.asarray, keep_feasible=kept)
    if isinstance(item, NonlinearConstraint):
        check_callable(f"{name}.fun", item.fun)
        return _Rows(name, low, high, item.fun, jac=_if_callable(item.jac), keep_feasible=kept)
    matrix = item.A.tocsr() if issparse(item.A) else as_floats(f"{name}.A", item.A)
    if not np.isfinite(matrix.data if issparse(matrix) else matrix).all():
        raise ValueError(f"{name}.A must be finite.")
    return _Rows(name, low, high, matrix=matrix, keep_feasible=kept)


def _if_callable(jac: Any) -> Any:
    """Any other `jac` names a kind of finite difference."""
    return jac if callable(jac) else None
