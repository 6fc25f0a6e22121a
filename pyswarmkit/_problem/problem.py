"""Turn bounds, guesses and integrality into one validated problem."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, OptimizeWarning

from pyswarmkit._checks import Floats, as_floats, warn
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._problem.constraints import Constraints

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

    def around(self, point: Floats, reach: Floats) -> "Box":
        """The part of this box within `reach` of a point in it."""
        return Box(self.clip(point - reach), self.clip(point + reach))

    def where(self, mask: Mask, other: "Box") -> "Box":
        return Box(np.where(mask, self.low, other.low), np.where(mask, self.high, other.high))


@dataclass(frozen=True)
class Problem:
    """What searches may know. All arrays cover the free variables alone.

    An integer is a real number that is rounded, so its limits reach almost half a unit further.
    """

    space: Space
    columns: NDArray[np.intp]
    limits: Box
    start: Box
    is_integer: Mask
    guesses: Floats
    constraints: Constraints | None
    args: tuple[Any, ...]
    jac: Callable[..., Any] | None

    @property
    def dim(self) -> int:
        return self.space.dim

    @cached_property
    def is_open(self) -> Mask:
        return _is_open(self.limits)

    def rounded(self, x: Floats) -> Floats:
        return np.where(self.is_integer, np.floor(x + 0.5), x)

    def is_loose(self, best: Floats, attempt: int) -> Mask:
        """Bounds that dwarf the best point may stand for none. Every other attempt assumes so."""
        is_dwarfed = np.maximum(np.abs(best), 1) < 1e-6 * self.limits.width
        return self.is_open | (is_dwarfed & (attempt % 2 == 1))

    def region(self, best: Floats, attempt: int) -> Box:
        """Where a later search starts: the whole box, and on open sides around the best point."""
        reach = np.maximum(self.start.width / 2, np.abs(best - self.start.center))
        reach = np.where(self.is_open, reach, np.abs(best))
        if attempt % 2:
            # A guess near 0 says nothing of scale, so every other attempt looks much further.
            reach = np.maximum(reach, 1) * (10 if attempt % 4 == 3 else 1)
        reach = np.maximum(reach, 1e-6 * np.abs(best))
        return self.limits.around(best, reach).where(self.is_loose(best, attempt), self.limits)


def make_problem(
    *,
    x0: Any,
    bounds: Any,
    init_bounds: Any,
    integrality: Any,
    constraints: Constraints | None,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | None = None,
) -> Problem:
    guesses = _read_guesses(x0)
    if guesses is None and bounds is None and init_bounds is None:
        raise ValueError("Give x0 or bounds: one of them must tell how many variables there are.")
    given = {"bounds": bounds, "init_bounds": init_bounds}
    boxes = {name: _read_box(name, value) for name, value in given.items() if value is not None}
    dim = _count_variables(guesses, boxes)
    is_integer = _read_integrality(integrality, dim)
    box = _broadcast(boxes.get("bounds", Box(np.array(-FAR), np.array(FAR))), dim)
    box = _round_inward(box, is_integer)
    if constraints is not None:
        constraints.check_dimension(dim)

    guesses = np.empty((0, dim)) if guesses is None else _move_inside(guesses, box, is_integer)
    limits = _widen_integers(box, is_integer)
    if init_bounds is None:
        start = _guess_start(limits, guesses, is_integer)
    else:
        start = _read_start(_broadcast(boxes["init_bounds"], dim), box, is_integer)

    free = np.flatnonzero(box.low < box.high)
    limits, start = (Box(b.low[free], b.high[free]) for b in (limits, start))
    space = Space(limits.low, limits.high, is_integer[free], free, box.low)
    return Problem(
        space, free, limits, start, is_integer[free], guesses[:, free], constraints, args, jac
    )


def _is_open(box: Box) -> Mask:
    return (box.low <= -FAR) | (box.high >= FAR)


def _read_guesses(x0: Any) -> Floats | None:
    # scipy hands on x0=None as an array that holds None.
    if x0 is None or (getattr(x0, "dtype", None) == np.object_ and list(x0) == [None]):
        return None
    guesses = np.atleast_2d(as_floats("x0", x0))
    if guesses.ndim > 2 or guesses.size == 0:
        raise ValueError(f"x0 must be one point or rows of points, not shape {np.shape(x0)}.")
    if not (np.abs(guesses) < FAR).all():
        raise ValueError(f"x0 must be finite, and smaller in size than {FAR:g}.")
    return guesses


def _read_box(name: str, value: Any) -> Box:
    """Arrays of one entry for each variable, or of no axes if they serve every variable."""
    if isinstance(value, Bounds):
        low, high = (as_floats(name, side) for side in np.broadcast_arrays(value.lb, value.ub))
        if low.shape == (1,):
            low, high = low.reshape(()), high.reshape(())
    else:
        pairs = np.array(list(value) if np.iterable(value) else value, dtype=object)
        if pairs.ndim not in (1, 2) or pairs.shape[-1] != 2 or np.ndim(pairs.flat[0]) > 0:
            raise ValueError(
                f"{name} must be a Bounds or one (low, high) pair for each variable, not shape "
                f"{pairs.shape}. Write pyswarms' (lows, highs) as Bounds(lows, highs)."
            )
        filled = np.where(np.equal(pairs, np.array(None)), [-np.inf, np.inf], pairs)
        low, high = as_floats(name, filled.tolist()).T
    if low.ndim > 1 or low.size == 0:
        raise ValueError(f"{name} must have one entry for each variable, not shape {low.shape}.")
    for j in np.flatnonzero(~((low <= high) & (low < FAR) & (high > -FAR))):
        raise ValueError(
            f"{name} of variable {j} hold no usable number: low is {low.flat[j]:g} and high is "
            f"{high.flat[j]:g}. They must not be NaN, and low must not exceed high."
        )
    return Box(np.maximum(low, -FAR), np.minimum(high, FAR))


def _count_variables(guesses: Floats | None, boxes: dict[str, Box]) -> int:
    counts = {name: box.low.size for name, box in boxes.items() if np.ndim(box.low)}
    if guesses is not None:
        counts["x0"] = guesses.shape[1]
    if len(set(counts.values())) > 1:
        sizes = " and ".join(f"{name} has {count}" for name, count in counts.items())
        raise ValueError(f"The number of variables is unclear: {sizes}.")
    return max(counts.values(), default=1)


def _broadcast(box: Box, dim: int) -> Box:
    return Box(np.full(dim, box.low), np.full(dim, box.high))


def _read_integrality(integrality: Any, dim: int) -> Mask:
    if integrality is None:
        return np.zeros(dim, dtype=bool)
    flags = as_floats("integrality", integrality)
    if flags.shape not in ((), (1,), (dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must be True or False for each of the {dim} variables.")
    return np.full(dim, flags == 1)


def _round_inward(box: Box, is_integer: Mask) -> Box:
    rounded = Box(np.ceil(box.low), np.floor(box.high)).where(is_integer, box)
    for j in np.flatnonzero(rounded.low > rounded.high):
        raise ValueError(
            f"integrality makes variable {j} an integer, but its bounds "
            f"({box.low[j]:g}, {box.high[j]:g}) hold none."
        )
    return rounded


def _widen_integers(box: Box, is_integer: Mask) -> Box:
    """Give the end values as much room as the others, short of rounding past them."""
    if not is_integer.any():
        return box
    below, above = (
        is_integer * np.clip(0.5 - 2 * np.spacing(np.abs(side)), 0, 0.499999)
        for side in (box.low, box.high)
    )
    return Box(box.low - below, box.high + above)


def _move_inside(guesses: Floats, box: Box, is_integer: Mask) -> Floats:
    rounded = np.where(is_integer, np.round(guesses), guesses)
    inside = box.clip(rounded)
    if (inside != rounded).any():
        warn("x0 lies outside the bounds, and is moved onto them.", OptimizeWarning)
    return inside


def _guess_start(limits: Box, guesses: Floats, is_integer: Mask) -> Box:
    """On open sides start within the size of the guess, or within 1 if that is 0."""
    center = guesses[0] if len(guesses) else limits.clip(np.zeros_like(limits.low))
    reach = np.abs(guesses).max(axis=0) if len(guesses) else np.maximum(np.abs(center), 1)
    reach = np.where(reach > 1 / FAR, reach, 1) + 2 * is_integer
    return limits.around(center, reach).where(_is_open(limits), limits)


def _read_start(start: Box, box: Box, is_integer: Mask) -> Box:
    start = Box(box.clip(start.low), box.clip(start.high))
    is_empty = (start.width == 0) & (box.width > 0) & ~is_integer
    for j in np.flatnonzero(_is_open(start) | is_empty):
        raise ValueError(f"init_bounds of variable {j} must be a finite range within its bounds.")
    whole = Box(np.round(start.low), np.round(start.high))
    return _widen_integers(whole.where(is_integer, start), is_integer)
