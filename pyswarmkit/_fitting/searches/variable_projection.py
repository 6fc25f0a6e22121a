"""Variable projection [Golub1973]: solve for the linear parameters, and search only the others.

Here the basis is found by calling the model, the linear parameters keep their bounds, and a robust
loss is met by reweighting.
"""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.fitting.projection import Projection
from pyswarmkit._fitting.searches.evaluator import Asking, ResidualEvaluator
from pyswarmkit._fitting.searches.misfit import length

_REWEIGHTINGS = 6


class VariableProjection:
    """Completing a point takes `n_calls`: one, and one more for each linear parameter."""

    def __init__(self, evaluator: ResidualEvaluator) -> None:
        self.evaluator = evaluator
        structure = evaluator.structure
        self.linear = np.flatnonzero(structure.is_linear)
        self.others = np.flatnonzero(~structure.is_linear)
        self.n_calls = len(self.linear) + 1
        self._origin = evaluator.box.clip(np.zeros(evaluator.problem.dim))[self.linear]
        self._strides = structure.strides[self.linear]
        moves = np.vstack([0 * self._strides, np.diag(self._strides)])
        low, high = (side[self.linear] for side in (evaluator.box.low, evaluator.box.high))
        self._corners = np.clip(self._origin + moves, low, high)
        self._kernel = Projection(
            self._strides,
            low - self._origin,
            high - self._origin,
            max(1e-13, 10 * structure.precision),
            evaluator.misfit.n_residuals,
        )

    def complete(self, points: Floats) -> Asking[tuple[Floats, Floats]]:
        """The points with their best linear parameters, and the distances expected there.

        The basis at the last point is held.
        """
        evaluator = self.evaluator
        table = np.empty((len(points), self.n_calls))
        size = evaluator.capacity // self.n_calls
        for block in (slice(k, k + size) for k in range(0, len(points), size)):
            trials = points[block, np.newaxis].repeat(self.n_calls, axis=1)
            trials[:, :, self.linear] = self._corners
            found = yield from evaluator.evaluate(trials.reshape(-1, points.shape[1]), self._learn)
            table[block] = found.reshape(-1, self.n_calls)
        completed = points.copy()
        completed[:, self.linear] = self._origin + table[:, 1:]
        return evaluator.box.clip(completed), table[:, 0]

    def _learn(self, vectors: Floats) -> Floats:
        misfit = self.evaluator.misfit
        if self.n_calls == 1:
            return np.sqrt(self.evaluator.journal.told / misfit.share)
        groups = vectors.reshape(-1, self.n_calls, vectors.shape[1])
        table = np.empty((len(groups), self.n_calls))
        for row, group in zip(table, groups, strict=True):
            self._kernel.solve(group, None, row)
            if not misfit.is_quadratic:
                self._reweight(group, row)
        self.evaluator.held["basis"] = self._kernel.basis(groups[-1])
        return table

    def _reweight(self, vectors: Floats, row: Floats) -> None:
        misfit = self.evaluator.misfit
        terms = vectors[1:] - vectors[0]
        for n_left in reversed(range(_REWEIGHTINGS)):
            if row[0] == np.inf:
                return
            residuals = vectors[0] + row[1:] / self._strides @ terms
            if n_left:
                self._kernel.solve(vectors, np.sqrt(misfit.influence(residuals)[0]), row)
        row[0] = np.fmin(length(misfit.softened(residuals)[0]), np.inf)
