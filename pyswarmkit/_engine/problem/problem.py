"""Turn bounds, guesses and integrality into one validated problem."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, OptimizeWarning

from pyswarmkit._checks import Floats, as_floats, check_choice, check_flag, warn
from pyswarmkit._engine.problem.bounds import FAR, Box, Mask, read_box
from pyswarmkit._engine.problem.constraints import Constraints, read_constraints
from pyswarmkit._engine.problem.earlier import best_first, read_earlier
from pyswarmkit._engine.problem.encoding import Encoding
from pyswarmkit._engine.problem.evaluations import RESERVED_NAME, Evaluations
from pyswarmkit._engine.problem.gradient import Gradient
from pyswarmkit._engine.problem.linear import LinearSystem
from pyswarmkit._engine.problem.objectives import as_args, check_vectorized
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.returned import ValuesAndMargins
from pyswarmkit._engine.problem.vectors import Vectors
from pyswarmkit._ext.engine.objective import as_reals
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.engine.structured import StructuredSpace

# SLSQP takes time cubic in the number of variables at each step.
LARGEST_FOR_SLSQP = 300
# The values of `init`, and the classes of `scipy.stats.qmc` that they name.
_DESIGNS = {
    "random": None,
    "latinhypercube": "LatinHypercube",
    "sobol": "Sobol",
    "halton": "Halton",
}


@dataclass(frozen=True)
class Problem:
    """What searches may know. All arrays but `bounds` cover the free variables alone.

    An integer is a real number that is rounded, so its limits reach almost half a unit further.

    Attributes
    ----------
    is_unordered
        The bits, the categories and the places in an order.
    encoding
        The way from decoded points to dicts, if the user's are such.
    linear
        The linear constraints and the sizes of subsets, if points are to be repaired to them.
    outputs
        How to read what `fun` returns, unless that is one number: the `vectors`, and any margins.
    earlier, earlier_best
        The evaluations that the user already had, and the rows of those with values, best first.
    """

    space: Space
    columns: NDArray[np.intp]
    bounds: Box
    limits: Box
    start: Box
    is_integer: Mask
    is_unordered: Mask
    guesses: Floats
    design: str | None
    constraints: Constraints | None
    args: tuple[Any, ...]
    jac: Gradient | None
    vectors: Vectors | None
    outputs: Vectors | None
    encoding: Encoding | None
    linear: LinearSystem | None
    earlier: Evaluations
    earlier_best: Floats
    keeps_evaluations: bool

    @property
    def dim(self) -> int:
        return self.space.dim

    @property
    def is_open(self) -> Mask:
        return self.limits.is_open

    @property
    def has_parts(self) -> bool:
        """Whether it has a `Repeated` variable."""
        return bool(self.encoding and self.encoding.repeated())

    def decode(self, x: Floats) -> Floats:
        """The user's form of one point."""
        return self.space.decode(x[np.newaxis])[0]

    def as_given(self, points: Floats) -> Any:
        """One decoded point or several, in the form of the user's bounds."""
        return self.encoding.decode_all(points) if self.encoding else points

    def gradient(self, x: Floats) -> Floats:
        """The user's `jac` at one point, over the free variables; 0 for integers."""
        assert self.jac is not None
        point = self.decode(x)
        gradient = as_reals(self.jac(point, *self.args), "jac").ravel()
        if gradient.shape != point.shape:
            raise ValueError(f"jac must return shape {point.shape}, not {gradient.shape}.")
        return np.where(self.is_integer, 0, gradient[self.columns])

    def rounded(self, x: Floats) -> Floats:
        return np.where(self.is_integer, np.floor(x + 0.5), x)

    def is_loose(self, best: Floats, attempt: int) -> Mask:
        """Bounds that dwarf the best point may stand for none. Every other attempt assumes so."""
        is_dwarfed = np.maximum(np.abs(best), 1) < 1e-6 * self.limits.width
        return self.is_open | (is_dwarfed & (attempt % 2 == 1))

    def region(self, best: Floats, attempt: int) -> Box:
        """Where a later search starts: the whole box, and on open sides around the best point."""
        if not (is_loose := self.is_loose(best, attempt)).any():
            return self.limits
        reach = np.maximum(self.start.width / 2, np.abs(best - self.start.center))
        reach = np.where(self.is_open, reach, np.abs(best))
        if attempt % 2:
            # A guess near 0 says nothing of scale, so every other attempt looks much further.
            reach = np.maximum(reach, 1) * (10 if attempt % 4 == 3 else 1)
        reach = np.maximum(reach, 1e-6 * np.abs(best))
        return self.limits.around(best, reach).where(is_loose, self.limits)


def make_problem(
    options: Options,
    jac: Gradient | None = None,
    vectors: Vectors | None = None,
) -> Problem:
    encoding = Encoding(options.bounds) if isinstance(options.bounds, Mapping) else None
    options = _encoded(options, encoding, jac) if encoding else options
    bounds = options.bounds
    init_bounds = options.init_bounds
    layout = check_vectorized(options.vectorized)
    are_returned = check_flag("returns_constraints", options.returns_constraints)
    if are_returned and jac:
        raise ValueError("jac cannot be used with returns_constraints, which have no gradient.")
    constraints = read_constraints(
        options.constraints, layout, options.constraint_tol, are_returned
    )
    guesses = _read_guesses("x0", options.x0)
    design = None
    if guesses is not None and bounds is None and init_bounds is None:
        _warn_if_like_bounds(options.x0)
    if isinstance(options.init, str):
        design = _DESIGNS[check_choice("init", options.init, _DESIGNS)]
    elif (population := _read_guesses("init", options.init)) is not None:
        guesses = population if guesses is None else _joined(guesses, population)
    if guesses is None and bounds is None and init_bounds is None:
        raise ValueError("Give x0 or bounds: one of them must tell how many variables there are.")
    given = {"bounds": bounds, "init_bounds": init_bounds}
    boxes = {name: read_box(name, value) for name, value in given.items() if value is not None}
    dim = _count_variables(guesses, boxes)
    is_integer = _read_integrality(options.integrality, dim)
    box = boxes.get("bounds", Box(np.array(-FAR), np.array(FAR))).broadcast(dim)
    box = _round_inward(box, is_integer)
    if constraints is not None:
        constraints.check_dimension(dim)
    is_unordered = is_integer & (box.width == 1)
    if encoding:
        is_unordered |= ~encoding.per_column(lambda variable: variable._is_ordered)

    guesses = np.empty((0, dim)) if guesses is None else _move_inside(guesses, box, is_integer)
    limits = _widen_integers(box, is_integer)
    if init_bounds is None:
        start = _guess_start(limits, guesses, is_integer)
    else:
        start = _read_start(boxes["init_bounds"].broadcast(dim), box, is_integer)

    if constraints and encoding:
        constraints.use_encoding(encoding, _fullest_point(encoding, box, start, is_integer))
    free = np.flatnonzero(box.low < box.high)
    orders, subsets = (encoding.orders(), encoding.subsets()) if encoding else ([], [])
    # A few real variables reach any equality by SLSQP. Orders, sizes and parts cannot be probed.
    needs_repair = is_integer[free].any() or free.size > LARGEST_FOR_SLSQP
    has_parts = bool(encoding and encoding.repeated())
    if constraints and needs_repair and not (orders or subsets or has_parts):
        constraints.recognize_linear(box.where(box.low == box.high, start), is_integer)
    limits, start = (Box(b.low[free], b.high[free]) for b in (limits, start))
    layout_of_space = limits.low, limits.high, is_integer[free], free, box.low
    if orders or subsets:
        space: Space = StructuredSpace(*layout_of_space, orders, subsets)
    else:
        space = Space(*layout_of_space)
    linear = LinearSystem.of(constraints, subsets, space, box, start)
    problem = Problem(
        space=space,
        columns=free,
        bounds=box,
        limits=limits,
        start=start,
        is_integer=is_integer[free],
        is_unordered=is_unordered[free],
        guesses=guesses[:, free],
        design=design,
        constraints=constraints,
        args=as_args(options.args),
        jac=jac,
        vectors=vectors,
        outputs=ValuesAndMargins(vectors) if are_returned else vectors,
        encoding=encoding,
        linear=linear,
        earlier=Evaluations.none(space.dim),
        earlier_best=np.empty((0, space.dim)),
        keeps_evaluations=_read_keeping(options.keep_evaluations, encoding),
    )
    if options.evaluated is None:
        return problem
    earlier = read_earlier(options.evaluated, problem)
    return replace(problem, earlier=earlier, earlier_best=best_first(earlier))


def _fullest_point(encoding: Encoding, box: Box, start: Box, is_integer: Mask) -> Floats:
    """A point with the most parts, of which no two are alike."""
    point = start.at(np.linspace(0.1, 0.9, encoding.dim))
    point = box.clip(np.where(is_integer, point.round(), point))
    for variable, place in encoding.repeated():
        point[place.start] = variable.count[1]
    return point


def _read_keeping(keep_evaluations: Any, encoding: Encoding | None) -> bool:
    keeps = check_flag("keep_evaluations", keep_evaluations)
    for name, _, _ in encoding.parts if encoding and keeps else ():
        if RESERVED_NAME.fullmatch(str(name)):
            raise ValueError(
                f"keep_evaluations needs the name {name!r} for a column. Rename that variable."
            )
    return keeps


def _encoded(options: Options, encoding: Encoding, jac: Gradient | None) -> Options:
    """The options with arrays in place of dicts."""
    refused = {"integrality": options.integrality, "init_bounds": options.init_bounds, "jac": jac}
    for name in (name for name, value in refused.items() if value is not None):
        raise ValueError(f"{name} cannot be used when bounds is a dict.")
    x0 = options.x0
    init = options.init
    return replace(
        options,
        bounds=Bounds(*encoding.per_column(lambda variable: variable._range()).T.astype(float)),
        integrality=encoding.per_column(lambda variable: variable._is_integer),
        x0=x0 if x0 is None else encoding.encode_all("x0", x0),
        init=init if init is None or isinstance(init, str) else encoding.encode_all("init", init),
    )


def _read_guesses(name: str, value: Any) -> Floats | None:
    # scipy hands on x0=None as an array that holds None.
    if value is None or (getattr(value, "dtype", None) == np.object_ and list(value) == [None]):
        return None
    if isinstance(value, Mapping):
        raise TypeError(f"{name} can be a dict only if bounds is. Pass variables as bounds=.")
    if isinstance(value, Bounds):
        raise TypeError(f"{name} must be a guess, not a Bounds. Pass that as bounds=.")
    guesses = np.atleast_2d(as_floats(name, value))
    if guesses.ndim > 2 or guesses.size == 0:
        raise ValueError(
            f"{name} must be one point or rows of points, not shape {np.shape(value)}."
        )
    if not (np.abs(guesses) < FAR).all():
        raise ValueError(f"{name} must be finite, and smaller in size than {FAR:g}.")
    return guesses


def _warn_if_like_bounds(x0: Any) -> None:
    if np.ndim(x0) == 2 and np.shape(x0)[1] == 2 and (np.diff(x0) > 0).all():
        warn(
            f"x0, the second argument, is read as {len(x0)} guesses of 2 unbounded variables. "
            "If these are (low, high) pairs, pass them as bounds=.",
            OptimizeWarning,
        )


def _joined(guesses: Floats, population: Floats) -> Floats:
    """As in scipy, the guess takes the place of the first row of `init`."""
    if population.shape[1] != guesses.shape[1]:
        raise ValueError(f"init has {population.shape[1]} columns, but x0 has {guesses.shape[1]}.")
    return np.vstack([guesses, population[len(guesses) :]])


def _count_variables(guesses: Floats | None, boxes: dict[str, Box]) -> int:
    counts = {name: box.low.size for name, box in boxes.items() if np.ndim(box.low)}
    if guesses is not None:
        counts["x0"] = guesses.shape[1]
    if len(set(counts.values())) > 1:
        sizes = " and ".join(f"{name} has {count}" for name, count in counts.items())
        raise ValueError(f"The number of variables is unclear: {sizes}.")
    return max(counts.values(), default=1)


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
    if not limits.is_open.any():
        return limits
    center = guesses[0] if len(guesses) else limits.clip(np.zeros_like(limits.low))
    reach = np.abs(guesses).max(axis=0) if len(guesses) else np.maximum(np.abs(center), 1)
    reach = np.where(reach > 1 / FAR, reach, 1) + 2 * is_integer
    return limits.around(center, reach).where(limits.is_open, limits)


def _read_start(start: Box, box: Box, is_integer: Mask) -> Box:
    start = Box(box.clip(start.low), box.clip(start.high))
    is_empty = (start.width == 0) & (box.width > 0) & ~is_integer
    for j in np.flatnonzero(start.is_open | is_empty):
        raise ValueError(f"init_bounds of variable {j} must be a finite range within its bounds.")
    whole = Box(np.round(start.low), np.round(start.high))
    return _widen_integers(whole.where(is_integer, start), is_integer)
