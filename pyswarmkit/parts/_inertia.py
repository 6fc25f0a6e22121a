"""How much of its velocity a particle keeps. A plain number is a constant inertia."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, check_real
from pyswarmkit._engine.search.part import Part, flag, real
from pyswarmkit._ext.swarm.subswarm import Inertia

_LARGEST = 10
# Clerc's constriction factor.
USUAL_INERTIA = 0.72984


@dataclass
class LinearInertia(Part):
    """Inertia that moves in a line over the iterations that `maxiter` or `maxfev` allow.

    Parameters
    ----------
    start, end : float, default=0.9, 0.4
        The inertia at the first and the last iteration.
    """

    start: float = real(0.9, -_LARGEST, _LARGEST)
    end: float = real(0.4, -_LARGEST, _LARGEST)


@dataclass
class RandomInertia(Part):
    """Inertia drawn uniformly at each iteration.

    Parameters
    ----------
    low, high : float, default=0.5, 1
        The range to draw from.
    per_component : bool, default=False
        Draw for each component of each particle, instead of once for the swarm.
    """

    low: float = real(0.5, -_LARGEST, _LARGEST)
    high: float = real(1.0, -_LARGEST, _LARGEST)
    per_component: bool = flag(False)

    def _check(self) -> None:
        if self.low > self.high:
            raise ValueError(f"The inertia's low, {self.low}, exceeds its high, {self.high}.")


AnyInertia = float | LinearInertia | RandomInertia


def check_inertia(name: str, value: Any) -> AnyInertia:
    if isinstance(value, LinearInertia | RandomInertia):
        return value
    return check_real(name, value, -_LARGEST, _LARGEST)


def build_inertia(inertia: AnyInertia) -> Inertia:
    if isinstance(inertia, LinearInertia):
        return Inertia(inertia.start, inertia.end, 0, False)
    if isinstance(inertia, RandomInertia):
        return Inertia(inertia.low, inertia.low, inertia.high - inertia.low, inertia.per_component)
    return Inertia(inertia, inertia, 0, False)


def inertia_at(
    inertia: AnyInertia, progress: float, shape: tuple[int, int], rng: np.random.Generator
) -> Floats:
    """For a rule that is a function, whose velocities have this shape."""
    if isinstance(inertia, RandomInertia):
        if inertia.per_component:
            return rng.uniform(inertia.low, inertia.high, shape)
        inertia = rng.uniform(inertia.low, inertia.high)
    elif isinstance(inertia, LinearInertia):
        inertia = inertia.start + (inertia.end - inertia.start) * progress
    return np.full((shape[0], 1), inertia)
