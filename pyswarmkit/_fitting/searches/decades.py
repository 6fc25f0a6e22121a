"""Starts for models whose parameters and data span many decades, such as impedance circuits.

Far from the fit such a model is a product of powers. So the logarithm of its ratio to the data is
nearly linear in the logarithms of its parameters, where its residuals are flat or overflow. A
descent there would still switch terms off for good, so at first a barrier keeps every parameter in
effect. The method is our own; its numbers come from the design set of
``benchmarks.fitting.decades``.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from pyswarmkit._checks import Floats
from pyswarmkit._fitting.searches.descent import LeastSquaresDescent
from pyswarmkit._fitting.searches.evaluator import EPS, Asking, ResidualEvaluator, home
from pyswarmkit._fitting.searches.misfit import Misfit, lengths

_TOL = 1e-3
_MOST_STEPS = 20
# A parameter's effect is the power with which the model follows it, as a root mean square. It is
# measured by this relative change. Below the least effect, the barrier rises with this weight.
_NUDGE = 0.01
_LEAST_EFFECT = 0.1
_BARRIER = 0.3
# An exponent overflows when it is this many times larger, and a scale does not.
_OVERFLOWING = 1000


class LogRatioEvaluator(ResidualEvaluator):
    """Its residuals are the logarithms of the model over the data, with phases if complex."""

    def __init__(self, plain: ResidualEvaluator, is_complex: bool) -> None:
        super().__init__(plain.launch, plain.journal, plain.held)
        self._targets = plain.misfit.targets.view(complex if is_complex else float)
        self.problem = replace(plain.problem, jac=None)
        # A change by a factor of e counts as large.
        self.misfit = Misfit("f", np.resize([1.0, -1.0], plain.misfit.n_residuals))
        self.structure.strides[:] = 0

    def evaluate(self, points: Floats, learn: Callable[[Floats], ArrayLike]) -> Asking[Floats]:
        return super().evaluate(points, lambda vectors: learn(self._log_ratios(vectors)))

    def _value(self, residuals: Floats) -> float:
        return float(np.fmin(residuals @ residuals, np.inf))

    def _log_ratios(self, vectors: Floats) -> Floats:
        return np.log(1 + vectors.view(self._targets.dtype) / self._targets).view(float)


class BarrierEvaluator(LogRatioEvaluator):
    """It appends a residual for each parameter, which grows as that loses its effect.

    So each point costs one more call for each parameter.
    """

    def evaluate(self, points: Floats, learn: Callable[[Floats], ArrayLike]) -> Asking[Floats]:
        nudges = 1 - _NUDGE * np.eye(points.shape[1] + 1, points.shape[1], -1)
        for k, x in enumerate(points):
            yield from super().evaluate(self.box.clip(x * nudges), partial(self._append, k == 0))
        return self.note(lambda: learn(self.held["penalized"]))

    def _append(self, is_first: bool, ratios: Floats) -> Floats:
        size = self.misfit.magnitude
        effects = lengths(ratios[1:] - ratios[0]) / (_NUDGE * size)
        row = np.append(ratios[0], _BARRIER * size * np.log1p(_LEAST_EFFECT / (effects + EPS)))
        self.held["penalized"] = np.vstack([row] if is_first else [self.held["penalized"], row])
        return np.empty(0)


def fit_ratios(plain: ResidualEvaluator, is_complex: bool) -> Asking[Floats]:
    """Parameters with the signs of the guess, whose model is near the data in ratio."""
    sizes = plain.typical * 10 ** plain.generator.uniform(-0.5, 0, plain.problem.dim)
    x = plain.box.clip(np.copysign(sizes, home(plain.problem)))
    ratios = LogRatioEvaluator(plain, is_complex)
    ceilings = plain.launch.memory["ceilings"]
    larger = np.clip(x + np.diag((_OVERFLOWING - 1) * x), -ceilings, ceilings)
    is_scale = np.isfinite((yield from ratios.evaluate(plain.box.clip(larger), lengths)))
    # Exponents wait, as a huge one would meet the barrier more cheaply than a fit does.
    for evaluator, is_free in (BarrierEvaluator(plain, is_complex), is_scale), (ratios, True):
        moves = is_free & (x != 0)
        descent = LeastSquaresDescent(evaluator, x, None, moves, np.flatnonzero(moves))
        yield from descent.run(_TOL, _MOST_STEPS)
        x = descent.x
    return x
