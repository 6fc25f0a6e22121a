"""The distinct local minima that a run has come to."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State, Stored, prefixed, under
from pyswarmkit._ext.engine.state import checked

_MOST_MINIMA = 100
# Ends within this share of each range are taken for one minimum.
_SAME_PLACE = 1e-3


class Minima(Stored):
    """`table` has rows of (value, free variables), best first.

    `findings` are what the searches that ended at the first of them have reported. Points that
    differ only where `is_idle` are one minimum.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.table = np.empty((0, problem.dim + 1))
        self.findings: dict[str, Floats] = {}
        self.is_idle = np.zeros(problem.dim, dtype=bool)

    def add(self, end: Found, findings: dict[str, Floats]) -> None:
        if end.violation > 0 or not np.isfinite(end.value):
            return
        is_at_first = self.is_led_by(end)
        if not len(self.table) or (end.value < self.table[0, 0] and not is_at_first):
            self.findings = findings
        elif is_at_first:
            # The first descent to arrive has learned most about curvature; the lowest, about slope.
            slope = {"jac": findings["jac"]} if "jac" in findings else {}
            self.findings = (
                findings | self.findings | (slope if end.value <= self.table[0, 0] else {})
            )
        self.table = self.including(end)

    def ignore(self, is_idle: NDArray[np.bool_]) -> None:
        """Join the minima that differ only in these variables, which do not change the value."""
        self.is_idle = is_idle
        rows = self.table
        self.table = rows[:0]
        for row in rows:
            self.table = self.including(Found(row[1:], row[0], 0))

    def is_led_by(self, point: Found) -> bool:
        return len(self.table) > 0 and bool(self._is_at(point)[0])

    def including(self, point: Found) -> Floats:
        """The table with this minimum in it, once."""
        if not len(self.table):
            return np.append(point.value, self.problem.rounded(point.x))[np.newaxis]
        is_same = self._is_at(point)
        if (self.table[is_same, 0] <= point.value).any():
            return self.table
        table = np.vstack([np.r_[point.value, self.problem.rounded(point.x)], self.table[~is_same]])
        return table[np.argsort(table[:, 0], kind="stable")[:_MOST_MINIMA]]

    def _is_at(self, point: Found) -> NDArray[np.bool_]:
        x = self.problem.rounded(point.x)
        if (is_equal := (self.table[:, 1:] == x).all(axis=1)).all():
            return np.asarray(is_equal)
        # Near 0 in a very wide box, the range would join minima that are far apart.
        width = np.minimum(self.problem.region(x, 1).width, 100 * np.maximum(np.abs(x), 1))
        reach = np.where(self.problem.is_integer, 0, _SAME_PLACE * width)
        reach[self.is_idle] = np.inf
        return np.asarray((np.abs(self.table[:, 1:] - x) <= reach).all(axis=1))

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        own = prefixed({"table": self.table, "is_idle": self.is_idle}, prefix)
        return own | prefixed(self.findings, f"{prefix}findings.")

    def load(self, state: State, prefix: str) -> None:
        if f"{prefix}table" in state:
            self.table = state[f"{prefix}table"].reshape(-1, self.problem.dim + 1)
        if f"{prefix}is_idle" in state:
            self.is_idle = checked(state, f"{prefix}is_idle", self.is_idle).copy()
        self.findings = under(state, f"{prefix}findings.")


def idle_variables(points: Floats, values: Floats) -> NDArray[np.bool_]:
    """Those that were varied alone, and never changed the value."""
    is_idle = np.zeros(points.shape[1], dtype=bool)
    for column in range(points.shape[1]):
        others = np.delete(points, column, axis=1)
        order = np.lexsort((points[:, column], *others.T))
        is_pair = (np.diff(others[order], axis=0) == 0).all(axis=1)
        is_pair &= np.diff(points[order, column]) != 0
        has_changed = values[order][1:] != values[order][:-1]
        is_idle[column] = is_pair.any() and not has_changed[is_pair].any()
    return is_idle
