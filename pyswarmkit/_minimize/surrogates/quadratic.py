"""A quadratic fitted to scattered points, and its lowest point within a ball and a box."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pyswarmkit._checks import Floats

# How much freer the value and the gradient are than the curvature.
_FREEDOM = 1e4


@dataclass(frozen=True)
class Quadratic:
    """`misses` is its error at each of the last few points, had that one been left out."""

    gradient: Floats
    hessian: Floats
    misses: Floats

    @classmethod
    def fitted(
        cls, points: Floats, values: Floats, nuggets: Floats, prior: Floats, n_misses: int = 0
    ) -> Self:
        """As in NEWUOA [Powell2006], the Hessian stays as near to `prior` as the points allow.

        So any number of points will do. Each may be missed by about the root of its `nuggets`.
        """
        products = points @ points.T
        kernel = products**2 / 4 + _FREEDOM * (products + 1)
        kernel[np.diag_indices_from(kernel)] += nuggets + 1e-13 * kernel.diagonal()
        rest = values - ((points @ prior) * points).sum(axis=1) / 2
        first = max(len(rest) - n_misses, 0)
        units = np.eye(len(rest), len(rest) - first, -first)
        solved = np.linalg.solve(kernel, np.column_stack([units, rest]))
        weights = solved[:, -1]
        return cls(
            gradient=_FREEDOM * weights @ points,
            hessian=prior + (points.T * weights) @ points / 2,
            misses=-weights[first:] / solved.diagonal(-first),
        )

    def change(self, points: Floats) -> Floats:
        """From the origin to each of `points`."""
        return ((self.gradient + points @ self.hessian / 2) * points).sum(axis=-1)

    def lowest(self, low: Floats, high: Floats) -> Floats:
        """Within the unit ball. A variable that would leave the box stays on its wall."""
        step = np.zeros_like(low)
        is_free = np.ones(len(low), dtype=bool)
        while is_free.any():
            step[is_free] = 0
            if (room := 1 - float(step @ step)) <= 0:
                break
            gradient = (self.gradient + self.hessian @ step)[is_free]
            step[is_free] = _in_ball(gradient, self.hessian[is_free][:, is_free], room**0.5)
            if not (is_out := (step < low) | (step > high)).any():
                break
            step = np.clip(step, low, high)
            is_free = is_free & ~is_out
        return step


def _in_ball(gradient: Floats, hessian: Floats, radius: float) -> Floats:
    """The iteration of [More1983] on the shift that makes Newton's step short enough."""
    curvatures, axes = np.linalg.eigh(hessian)
    rotated = gradient @ axes
    size = np.abs(curvatures).max() + np.abs(rotated).max() / radius
    shift = max(-curvatures[0], 0) + 1e-12 * size + 1e-100
    for _ in range(30):
        step = rotated / (curvatures + shift)
        if (length := np.sqrt(step @ step)) <= 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / (curvatures + shift)))
    return -axes @ step
