"""Descent by Levenberg and Marquardt's method, on reduced residuals.

A step only needs the products of the residuals and the Jacobian with each other. The triangular
factor of both keeps all of these, so the journal does not grow with the data.
"""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Mask
from pyswarmkit._ext.fitting.factorization import triangular_factor
from pyswarmkit._ext.fitting.levenberg_marquardt import LevenbergMarquardt
from pyswarmkit._fitting.searches.evaluator import Asking, ResidualEvaluator
from pyswarmkit._fitting.searches.jacobian import Jacobian
from pyswarmkit._fitting.searches.variable_projection import VariableProjection

# The variables are scaled anew after this many trials.
_LEG = 30
# A descent gives up if it would need more than this many times its last steps to reach its rival.
_HOPE = 8
_LAST_STEPS = 3


class LeastSquaresDescent:
    """Moves `x` downhill: its `columns`, or with a `projection` those that are not linear.

    The parameters that are `logarithmic` move by factors. The evaluator is left holding the
    Jacobian at `x`, unless the fit is exact or no parameter is left to move.
    """

    def __init__(
        self,
        evaluator: ResidualEvaluator,
        x: Floats,
        projection: VariableProjection | None = None,
        logarithmic: Mask | None = None,
        columns: NDArray[np.intp] | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.x = x
        self.distance = np.inf
        self._projection = projection if projection and projection.linear.size else None
        columns = np.arange(len(x), dtype=np.intp) if columns is None else columns
        self._columns = self._projection.others if self._projection else columns
        self.jacobian = Jacobian(evaluator, self._columns)
        box = evaluator.box
        logarithmic = np.zeros(len(x), bool) if logarithmic is None else logarithmic
        self._method = LevenbergMarquardt(self._columns, box.low, box.high, logarithmic)

    def run(
        self, tol: float, most_steps: int, rival: float = np.inf, is_central: bool = False
    ) -> Asking[bool]:
        """Return whether it has converged: a leg of trials gained less than the share `tol`."""
        self._path: list[float] = []
        self._is_central = is_central
        x, distance = yield from self._try(self.x)
        if not np.isfinite(distance):
            return False
        if self._columns.size == 0 or distance == 0:
            self.x = x
            self.distance = yield from self.evaluator.hold(x)
            return True
        yield from self._step_to(x, distance)
        while len(self._path) < most_steps and not self._is_hopeless(rival):
            before = self.distance
            has_ended = yield from self._leg(tol, rival)
            # A fine descent takes another leg on a new scale, to be sure. A rough one need not.
            is_rough = tol > 1e-9 and has_ended
            has_gained = before - self.distance > 100 * tol * before + self._floor()
            if is_rough or not has_gained or self.distance <= self._floor():
                return True
        return False

    def _leg(self, tol: float, rival: float) -> Asking[bool]:
        """Trials on one scale. Return whether no step promises the share `tol`."""
        method = self._method
        method.rescale(self.x, self.jacobian.reaches(self.x, self.distance))
        for _ in range(_LEG):
            method.linearize(self.x, self.distance, self._factor)
            trial = method.propose()
            if not method.promise > tol or trial.tobytes() == self.x.tobytes():
                return True
            x, distance = yield from self._try(trial)
            if method.judge(distance):
                yield from self._step_to(x, distance)
                if self._is_hopeless(rival) or distance <= self._floor():
                    break
        return False

    def _try(self, x: Floats) -> Asking[tuple[Floats, float]]:
        if self._projection is None:
            return x, (yield from self.evaluator.hold(x))
        points, distances = yield from self._projection.complete(x[np.newaxis])
        return points[0], float(distances[0])

    def _step_to(self, x: Floats, distance: float) -> Asking[None]:
        """Accept the point that was tried last, and boil down the Jacobian there."""
        self.x = x
        self.distance = distance
        self._path.append(distance)
        yield from self.jacobian.measure(x, self._is_central)
        self.evaluator.journal.has_stepped = True
        self._factor = self.evaluator.note(self._reduce).reshape(len(self._columns) + 1, -1)

    def _reduce(self) -> Floats:
        """Without what the linear parameters can make up for, as in [Kaufman1975]."""
        held = self.evaluator.held
        misfit = self.evaluator.misfit
        softened, weights = misfit.softened(held["residuals"])
        basis = [held["basis"]] if self._projection else []
        columns = np.concatenate([*basis, held["jacobian"], softened[np.newaxis]])
        if not misfit.is_quadratic:
            columns[:-1] *= weights
        return triangular_factor(np.ascontiguousarray(columns), len(self._columns) + 1)

    def _floor(self) -> float:
        """The distance below which rounding hides any gain."""
        return self.evaluator.structure.precision * self.evaluator.misfit.magnitude / 4

    def _is_hopeless(self, rival: float) -> bool:
        if len(self._path) <= _LAST_STEPS + 1:
            return False
        pace = self.distance / self._path[-1 - _LAST_STEPS]
        return self.distance * pace**_HOPE > rival * (1 + 1e-4)
