"""A derivative-free trust region on quadratic models, after NEWUOA [Powell2006].

Unlike there, the model is a regression on the nearest points that any search has paid for, and no
interpolation set is kept.
"""

import numpy as np

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box
from pyswarmkit._engine.search.replay import Journal, Steps
from pyswarmkit._minimize.surrogates.quadratic import Quadratic
from pyswarmkit._minimize.surrogates.training_data import heights


class TrustRegion:
    """It sees the trend beneath ripples and rounding, which finite differences cannot.

    `known` has rows of (value, point). Distances are in `width`. It ends once `patience` steps
    have failed, less one for each that succeeded.
    """

    def __init__(
        self, limits: Box, width: Floats, known: Floats, patience: int, journal: Journal
    ) -> None:
        self.limits = limits
        self.width = width
        self.journal = journal
        self.patience = patience
        self.values = known[:, 0]
        self.points = known[:, 1:]
        self.radius = 0.25
        self.hessian = np.zeros((len(width), len(width)))
        self.unit = 1.0

    def steps(self, opening: Floats) -> Steps:
        yield from self._evaluate(opening)
        n_failures = 0
        has_failed = False
        while n_failures < self.patience and self.radius > 1e-7 and np.isfinite(self.values).any():
            if self.values.min() == -np.inf:
                return
            center = self.points[self.values.argmin()]
            lowest = self.values.min()
            with single_threaded_blas(), np.errstate(all="ignore"):
                model, neighbors = self._fit(center)
                blind = _unexplored(neighbors, model.gradient) if has_failed else None
                step = model.lowest(*self._walls(center)) if blind is None else blind
                promise = -float(model.change(step)) * self.unit
            if not np.isfinite(step).all():
                return
            if blind is None and not (promise > 0 and step @ step > 1e-12):
                self.radius = self.radius / 2
                n_failures = n_failures + 1
                has_failed = True
                continue
            point = self.limits.clip(center + step * self.radius * self.width)
            yield from self._evaluate(point[np.newaxis])
            has_failed = False
            if blind is None:
                ratio = (float(lowest) / 2 - float(self.values[-1]) / 2) / promise
                has_failed = not ratio > 0.1
                n_failures = n_failures + 1 if has_failed else max(n_failures - 1, 0)
                self._resize(ratio, float(np.sqrt(step @ step)))

    def _evaluate(self, points: Floats) -> Steps:
        yield points
        told = self.journal.note(len(points), lambda: self.journal.told[:, np.newaxis])
        self.points = np.vstack([self.points, points])
        self.values = np.append(self.values, told)
        self.journal.has_stepped = True

    def _walls(self, center: Floats) -> tuple[Floats, Floats]:
        reach = self.radius * self.width
        return (self.limits.low - center) / reach, (self.limits.high - center) / reach

    def _fit(self, center: Floats) -> tuple[Quadratic, Floats]:
        """The model and its points, in radii from the center. Far points count for less."""
        offsets = np.clip((self.points - center) / (self.radius * self.width), -1e9, 1e9)
        squares = (offsets**2).sum(axis=1)
        nearest = np.argsort(squares, kind="stable")[: 6 * len(center) + 1]
        values, unit = heights(self.values[nearest])
        prior = self.hessian * (self.radius**2 * self.unit / unit)
        # A curvature that dwarfs the values is left over from another place.
        prior = prior if (np.abs(prior) < 1e6).all() else np.zeros_like(prior)
        nuggets = 1e-4 * squares[nearest] ** 3
        model = Quadratic.fitted(offsets[nearest], values, nuggets, prior)
        self.hessian = model.hessian / self.radius**2
        self.unit = unit
        return model, offsets[nearest]

    def _resize(self, ratio: float, length: float) -> None:
        """By the ratio of the gain to the promise, and the step's length in radii."""
        if ratio > 0.7:
            self.radius = min(self.radius * max(0.7, 2 * length), 1)
        elif ratio > 0.1:
            self.radius *= max(0.7, length)
        else:
            self.radius *= 0.8 if length > 0.3 else 0.5


def _unexplored(neighbors: Floats, gradient: Floats) -> Floats | None:
    """A step downhill in a direction that the near points say too little about, if there is one."""
    lengths = np.sqrt((neighbors**2).sum(axis=1, keepdims=True)) + 1e-9
    seen = neighbors / lengths * np.minimum(1, 2 / lengths) ** 2
    coverage, axes = np.linalg.eigh(seen.T @ seen)
    return None if coverage[0] > 0.1 else np.copysign(0.7, -gradient @ axes[:, 0]) * axes[:, 0]
