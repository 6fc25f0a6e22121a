"""The forward differences that scipy's gradient solvers take, but all in one batch."""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box

_ROOT_OF_EPS = float(np.sqrt(np.finfo(float).eps))
# Each solver's default `eps`, which is an absolute step.
_STEPS = {"bfgs": _ROOT_OF_EPS, "l-bfgs-b": 1e-8, "slsqp": _ROOT_OF_EPS}


def neighbors(solver: str, x: Floats, limits: Box) -> Floats:
    """For each variable, the value to which that solver would move it."""
    steps = np.full(len(x), _STEPS[solver])
    is_lost = x + steps == x
    steps[is_lost] = (_ROOT_OF_EPS * x)[is_lost]
    room_above = limits.high - x
    room_below = x - limits.low
    is_outside = limits.clip(x + steps) != x + steps
    steps = np.where(is_outside, -steps, steps)
    farther_bound = np.where(room_above >= room_below, room_above, -room_below)
    has_room = np.abs(steps) <= np.maximum(room_above, room_below)
    return x + np.where(has_room, steps, farther_bound)
