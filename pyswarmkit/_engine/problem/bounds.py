"""Boxes, and the one reader of the forms in which users write them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds

from pyswarmkit._checks import Floats, as_floats
from pyswarmkit.variables import _Variable

Mask = NDArray[np.bool_]

# An open side ends here, where differences of positions still cannot overflow.
FAR = 1e300


@dataclass(frozen=True)
class Box:
    low: Floats
    high: Floats

    @cached_property
    def width(self) -> Floats:
        return self.high - self.low

    @property
    def center(self) -> Floats:
        return self.low + self.width / 2

    def at(self, fractions: Floats) -> Floats:
        return self.clip(self.low + fractions * self.width)

    def clip(self, points: Floats) -> Floats:
        return np.minimum(np.maximum(points, self.low), self.high)

    def mirror(self, point: Floats) -> Floats:
        """The point reflected at the walls as often as it takes to lie between them."""
        depth = np.maximum(self.low - point, point - self.high) % (2 * self.width)
        depth = np.minimum(depth, 2 * self.width - depth)
        inside = np.where(point < self.low, self.low + depth, self.high - depth)
        return np.where(point == self.clip(point), point, self.clip(inside))

    def around(self, point: Floats, reach: Floats) -> "Box":
        """The part of this box within `reach` of a point in it."""
        return Box(self.clip(point - reach), self.clip(point + reach))

    def where(self, mask: Mask, other: "Box") -> "Box":
        return Box(np.where(mask, self.low, other.low), np.where(mask, self.high, other.high))

    def broadcast(self, dim: int) -> "Box":
        return Box(np.full(dim, self.low), np.full(dim, self.high))

    @cached_property
    def is_open(self) -> Mask:
        return (self.low <= -FAR) | (self.high >= FAR)

    @property
    def is_everywhere(self) -> bool:
        return bool(((self.low <= -FAR) & (self.high >= FAR)).all())


def read_box(name: str, value: Any) -> Box:
    """Arrays of one entry for each variable, or of no axes if they serve every variable."""
    low, high = _read_sides(name, value)
    return Box(np.maximum(low, -FAR), np.minimum(high, FAR))


def read_finite_box(name: str, value: Any, dim: int) -> Box:
    low, high = _read_sides(name, value)
    if low.size not in (1, dim):
        raise ValueError(f"{name} must be one (low, high) pair or {dim} pairs, not {low.size}.")
    if np.any((low < -FAR) | (high > FAR)):
        raise ValueError(f"{name} must be finite and within ±{FAR:g}.")
    return Box(low, high).broadcast(dim)


def _read_sides(name: str, value: Any) -> tuple[Floats, Floats]:
    if isinstance(value, Mapping):
        raise TypeError(f"{name} cannot be a dict here. Give (low, high) pairs or a Bounds.")
    if isinstance(value, Bounds):
        low, high = (as_floats(name, side) for side in np.broadcast_arrays(value.lb, value.ub))
        if low.shape == (1,):
            low = low.reshape(())
            high = high.reshape(())
    elif isinstance(value, np.ndarray) and value.dtype == float and value.shape[1:] == (2,):
        low, high = np.array(value).T
    else:
        pairs = np.array(list(value) if np.iterable(value) else value, dtype=object)
        if any(isinstance(item, _Variable) for item in pairs.flat[:2]):
            raise TypeError(f"{name} takes variables only in a dict, which gives each a name.")
        if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or any(map(np.ndim, pairs.flat[:1])):
            raise ValueError(
                f"{name} must be a Bounds or one (low, high) pair for each variable, not shape "
                f"{pairs.shape}. Write pyswarms' (lows, highs) as Bounds(lows, highs)."
            )
        filled = np.where(np.equal(pairs, np.array(None)), [-np.inf, np.inf], pairs)
        low, high = as_floats(name, filled.tolist()).reshape(pairs.shape).T
    if low.ndim > 1 or low.size == 0:
        raise ValueError(f"{name} must have one entry for each variable, not shape {low.shape}.")
    for j in np.flatnonzero(~((low <= high) & (low < FAR) & (high > -FAR))):
        raise ValueError(
            f"{name} of variable {j} hold no usable number: low is {low.flat[j]:g} and high is "
            f"{high.flat[j]:g}. They must not be NaN, and low must not exceed high."
        )
    return low, high
