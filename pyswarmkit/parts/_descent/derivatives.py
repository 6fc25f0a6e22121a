"""Values and gradients of the objective and the constraints, gathered in batches."""

from collections.abc import Generator

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.replay import Journal
from pyswarmkit._ext.searches.finite_differences import FiniteDifferences

MAX_BATCH = 128

Measuring = Generator[Floats, None, Floats]


class Derivatives:
    """Measures a row at a point: the objective's value, then each constraint's margin.

    Its generators yield the batches to evaluate. Only the real variables have derivatives.
    """

    def __init__(self, problem: Problem, width: Floats, journal: Journal) -> None:
        self.problem = problem
        self.journal = journal
        self.moving = np.flatnonzero(~problem.is_integer)
        self.low = problem.limits.low[self.moving]
        self.high = problem.limits.high[self.moving]
        self._differences = FiniteDifferences(problem.space)
        self._known = b""
        self._nearby: Floats | None = None
        self._jacobian: Floats | None = None
        self.gradient = np.full(problem.dim, np.nan)
        self.start_over(width[self.moving])

    def start_over(self, width: Floats) -> None:
        """Take forward differences, on the scale of `width`."""
        self._differences.restart()
        self.widen(width)

    @property
    def is_central(self) -> bool:
        return self._differences.n_sides == 2

    def row(self, x: Floats, expects_jacobian: bool) -> Measuring:
        """If the Jacobian is likely to be wanted next, its points share the batch."""
        if x.tobytes() != self._known:
            if expects_jacobian and self.problem.jac is None:
                columns, places = self._neighbors(x)
                # Setting a variable to its own value gives x itself.
                columns = np.concatenate([columns[:1], columns])
                table = yield from self._vary(x, columns, np.concatenate([x[columns[:1]], places]))
                self._row = table[0]
                self._nearby = table[1:]
            else:
                self._row = (yield from self.rows(x[np.newaxis]))[0]
                self._nearby = None
            self._known = x.tobytes()
            self._jacobian = None
        return self._row

    def jacobian(self, x: Floats) -> Measuring:
        """One row for each moving variable, per unit of its width."""
        row = yield from self.row(x, expects_jacobian=True)
        if self._jacobian is not None:
            return self._jacobian
        columns, places = self._neighbors(x)
        if self._nearby is None and self.problem.jac is None:
            self._nearby = yield from self._vary(x, columns, places)
        elif self._nearby is None:
            self._nearby = self.journal.note(len(places), lambda: self._margins(x, columns, places))
        if self.problem.jac is None and self._differences.coarsen(row[0], self._nearby[:, 0]):
            columns, places = self._neighbors(x)
            self._nearby = yield from self._vary(x, columns, places)
        jacobian = self._differences.jacobian(row, self._nearby)
        if self.problem.jac is not None:
            gradient = self.journal.note(1, lambda: self._gradient(x))[0]
            jacobian[:, 0] = np.where(np.isfinite(gradient), gradient, 0) * self.width
        elif row.size == 1:
            self._differences.adapt(row[0])
        if (constraints := self.problem.constraints) and constraints.has_jac:
            given = self.journal.note(len(jacobian), lambda: self._given_jacobian(x))
            np.copyto(jacobian[:, 1 : 1 + given.shape[1]], given, where=np.isfinite(given))
        self._jacobian = jacobian
        self.gradient = np.zeros(self.problem.dim)
        self.gradient[self.moving] = jacobian[:, 0] / self.width
        return jacobian

    def use_central_differences(self) -> None:
        self._differences.n_sides = 2
        self._known = b""

    def widen(self, width: Floats) -> None:
        self.width = width
        self._known = b""

    def _neighbors(self, x: Floats) -> tuple[np.ndarray, Floats]:
        """Which variable to change to what."""
        width = np.ones(len(x))
        width[self.moving] = self.width
        places = self._differences.places(np.ascontiguousarray(x), width)
        return np.tile(self.moving, self._differences.n_sides), places

    def _vary(self, x: Floats, columns: np.ndarray, places: Floats) -> Measuring:
        tables = []
        for start in range(0, len(columns), MAX_BATCH):
            part = slice(start, start + MAX_BATCH)
            tables.append((yield from self.rows(varied(x, columns[part], places[part]))))
        return np.concatenate(tables)

    def rows(self, points: Floats) -> Measuring:
        yield points
        return self.journal.note(len(points), self._told)

    def _told(self) -> Floats:
        values = self.journal.told[:, np.newaxis]
        margins = self.journal.margins
        return values if margins is None else np.hstack([values, margins])

    def _margins(self, x: Floats, columns: np.ndarray, places: Floats) -> Floats:
        """Rows without the objective's value, which its own gradient makes needless."""
        blank = np.zeros((len(places), 1))
        constraints = self.problem.constraints
        if constraints is None:
            return blank
        points = self.problem.space.decode(varied(x, columns, places))
        return np.hstack([blank, constraints.margins(points)])

    def _given_jacobian(self, x: Floats) -> Floats:
        assert self.problem.constraints is not None
        jacobian = self.problem.constraints.given_jacobian(self.problem.decode(x))
        return (jacobian[:, self.problem.columns[self.moving]] * self.width).T

    def _gradient(self, x: Floats) -> Floats:
        return self.problem.gradient(x)[np.newaxis, self.moving]


def varied(x: Floats, columns: np.ndarray, places: Floats) -> Floats:
    """Copies of `x`, each with one of the `columns` moved to its place."""
    points = np.repeat(x[np.newaxis], len(columns), axis=0)
    points[np.arange(len(columns)), columns] = places
    return points
