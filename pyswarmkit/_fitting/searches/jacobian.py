"""The Jacobian of the residuals: the user's, or by differences."""

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.fitting.differences import Differences
from pyswarmkit._fitting.searches.evaluator import Asking, ResidualEvaluator
from pyswarmkit._fitting.searches.misfit import lengths

_MOST_ROUNDS = 4


class Jacobian(Differences):
    """`measure` leaves the Jacobian in ``evaluator.held["jacobian"]``, a row for each column."""

    def __init__(self, evaluator: ResidualEvaluator, columns: NDArray[np.intp]) -> None:
        structure = evaluator.structure
        box = evaluator.box
        misfit = evaluator.misfit
        super().__init__(
            columns,
            box.low,
            box.high,
            evaluator.typical,
            structure.strides,
            structure.precision,
            misfit.magnitude,
            misfit.spread,
        )
        self._evaluator = evaluator
        self._columns = columns
        self._measured: tuple[bytes, bool] | None = None

    def measure(self, x: Floats, is_central: bool) -> Asking[None]:
        evaluator = self._evaluator
        distance = yield from evaluator.hold(x)
        wanted = x.tobytes(), is_central or evaluator.problem.jac is not None
        if wanted == self._measured:
            return
        self._measured = wanted
        if evaluator.problem.jac is not None:
            self.norms[:] = evaluator.note(lambda: self._call_jac(x))
            self.errors[:] = 4 * evaluator.structure.precision * self.norms
            return
        self.begin(x, distance, is_central)
        for _ in range(_MOST_ROUNDS):
            self.revise((yield from evaluator.evaluate(self.points(), self._learn)))
            if self.n_pending == 0:
                break

    def _learn(self, vectors: Floats) -> Floats:
        held = self._evaluator.held
        if self.n_pending == len(self._columns):
            held["jacobian"] = np.empty((self.n_pending, vectors.shape[1]))
        return self.differentiate(vectors, held["residuals"], held["jacobian"])

    def _call_jac(self, x: Floats) -> Floats:
        problem = self._evaluator.problem
        assert problem.jac is not None
        jacobian = problem.jac(problem.decode(x)).T[problem.columns[self._columns]]
        is_finite = np.isfinite(norms := lengths(jacobian))
        self._evaluator.held["jacobian"] = np.where(is_finite[:, np.newaxis], jacobian, 0)
        return np.where(is_finite, norms, 0)
