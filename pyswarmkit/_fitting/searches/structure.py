"""Find out by trial how precise a model is, and which of its parameters enter linearly."""

from functools import partial
from math import comb

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._fitting.searches.evaluator import (
    EPS,
    Asking,
    ModelStructure,
    ResidualEvaluator,
    has_real_guess,
)
from pyswarmkit._fitting.searches.misfit import length, lengths

# A stride should change the residuals by this many times the data, so that no digit is lost.
_AMPLE = 1e3
_MOST_GROWTH = 1e12
_LONGEST_STRIDE = 1e100
# Over a few steps of this share, an adaptive solver changes its own steps many times.
_JITTER_STEP = 0.01
# Relative noise up to this is the rounding of doubles.
_ROUNDING = 1e3 * EPS
# The four third and two fifth differences of seven values, scaled to keep the size of noise.
_HIGH_DIFFERENCES = np.vstack(
    [np.diff(np.eye(7), order, axis=0) / comb(2 * order, order) ** 0.5 for order in (3, 5)]
)


def probe(evaluator: ResidualEvaluator, x: Floats) -> Asking[None]:
    """Set ``evaluator.structure`` from trials around `x`."""
    if (yield from probe_precision(evaluator, x)):
        if has_real_guess(evaluator.problem):
            evaluator.structure.jitter = yield from _jitter(evaluator, x)
        yield from _classify(evaluator, x, list(range(len(x))))


def probe_precision(evaluator: ResidualEvaluator, x: Floats) -> Asking[bool]:
    """Start a new ``evaluator.structure``. Return whether the model is finite at `x`."""
    evaluator.structure = ModelStructure(len(x))
    if is_finite := bool(np.isfinite((yield from evaluator.hold(x)))):
        evaluator.structure.precision = yield from _precision(evaluator, x)
    return is_finite


def wake(evaluator: ResidualEvaluator, points: Floats) -> Asking[None]:
    """Try the idle parameters at other points: a peak's height shows once the peak is in view."""
    for x in points:
        if evaluator.structure.is_idle.any() and np.isfinite((yield from evaluator.hold(x))):
            yield from _classify(evaluator, x, np.flatnonzero(evaluator.structure.is_idle).tolist())


def _classify(evaluator: ResidualEvaluator, x: Floats, columns: list[int]) -> Asking[None]:
    structure = evaluator.structure
    for j in columns:
        is_bent = yield from _bends_nearby(evaluator, x, j)
        stride = None if is_bent else (yield from _stride(evaluator, x, j))
        structure.is_idle[j] = stride == 0
        structure.is_affine[j] = bool(stride)
        if stride is None:
            structure.is_angle[j] = yield from _repeats(evaluator, x, j)
        elif stride:
            structure.strides[j] = stride
            is_tried = structure.is_linear | (np.arange(len(x)) == j)
            structure.is_linear[j] = yield from _adds_up(evaluator, x, is_tried, j)


def _precision(evaluator: ResidualEvaluator, x: Floats) -> Asking[float]:
    noise, _ = yield from _noise(evaluator, x, 1e-5)
    if noise > 1e-6:
        # A fast wave passes for noise too, but is smooth at closer quarters.
        closer, change = yield from _noise(evaluator, x, 1e-12)
        noise = noise if change == 0 or closer > noise / 10 else 0
    return float(noise) if _ROUNDING < noise < 0.01 else EPS


def _jitter(evaluator: ResidualEvaluator, x: Floats) -> Asking[float]:
    noise, _ = yield from _noise(evaluator, x, _JITTER_STEP)
    if noise == 0:
        return 0.0
    # A narrow peak passes for jitter too, but is smooth at closer quarters.
    closer, _ = yield from _noise(evaluator, x, _JITTER_STEP / 20)
    return float(noise) if closer > _ROUNDING else 0.0


def _noise(evaluator: ResidualEvaluator, x: Floats, step: float) -> Asking[Floats]:
    """The relative noise along a short line, or 0, and how much the residuals change along it.

    High differences level off at the noise, as in ECNoise [More2011].
    """
    inward = np.where(x < evaluator.box.center, 1, -1) * np.sqrt(np.linspace(1, 2, len(x)))
    line = evaluator.box.clip(x + np.outer(np.arange(1, 8), step * inward * np.abs(x)))

    def learn(vectors: Floats) -> tuple[float, float]:
        sizes = lengths(_HIGH_DIFFERENCES @ vectors)
        coarse = sizes[:4].sum() / 4
        fine = sizes[4:].sum() / 2
        noise = fine / (evaluator.misfit.magnitude + length(vectors[0]))
        return noise if coarse < 3 * fine else 0, length(vectors[-1] - vectors[0])

    return (yield from evaluator.evaluate(line, learn))


def _bends_nearby(evaluator: ResidualEvaluator, x: Floats, j: int) -> Asking[bool]:
    """Whether halving parameter `j` already shows that it is not linear.

    The full test sets it to 0 and below, which a model that was written for its guess may not bear.
    """
    points = np.tile(x, (3, 1))
    points[:, j] *= [0.5, 1.5, 0.75]
    is_inside = (points == evaluator.box.clip(points)).all()
    if not (has_real_guess(evaluator.problem) and x[j] != 0 and is_inside):
        return False
    learn = partial(_line, evaluator, np.array([0.25, 0.5]))
    return not (yield from evaluator.evaluate(points, learn))[0]


def _stride(evaluator: ResidualEvaluator, x: Floats, j: int) -> Asking[float | None]:
    """A long step along which the model is linear in parameter `j`: 0 if that has no effect, and
    None if it is not linear.

    Short steps come first, which spares a model absurd values of its other parameters.
    """
    low = evaluator.box.low[j]
    high = evaluator.box.high[j]
    origin = min(max(0, low), high)
    room = high - origin if high - origin >= origin - low else low - origin
    stride = 1.7 * max(abs(x[j]), evaluator.typical[j])
    effect = 0.0
    for attempt in range(4):
        stride = np.copysign(min(stride, abs(room), _LONGEST_STRIDE), room)
        # The third point lies behind the origin if there is room, to catch a kink at 0.
        third = origin - 0.6 * stride
        if not low <= third <= high or third == origin:
            third = origin + 0.4 * stride
        values = np.array([origin, origin + stride, third])
        points = np.tile(x, (3, 1))
        points[:, j] = np.clip(values, low, high)
        shares = (np.array([values[2], x[j]]) - origin) / stride
        is_straight, effect = yield from evaluator.evaluate(
            points, partial(_line, evaluator, shares)
        )
        if not is_straight:
            return None
        if effect > _AMPLE / 10 or stride == room or (effect == 0 and attempt > 0):
            break
        stride = abs(stride) * min(_AMPLE / effect, _MOST_GROWTH)
    return float(np.clip(values[1], low, high) - origin) if effect > 1e-6 else 0.0


def _line(evaluator: ResidualEvaluator, shares: Floats, vectors: Floats) -> tuple[bool, float]:
    """Whether four vectors of residuals lie on a line, and its length relative to the data.

    The line runs from the first of `vectors` to the second. The third, and the held one, should lie
    at these `shares` of the way.
    """
    start = vectors[0]
    way = vectors[1] - start
    residuals = evaluator.held["residuals"]
    misses = np.array([vectors[2], residuals]) - start - np.outer(shares, way)
    size = evaluator.misfit.magnitude + length(residuals) or 1.0
    allowed = _tolerance(evaluator) * (size + length(start) + np.abs(shares) * length(way))
    is_straight = np.isfinite(allowed).all() and (lengths(misses) <= allowed).all()
    return bool(is_straight), length(way) / size


def _repeats(evaluator: ResidualEvaluator, x: Floats, j: int) -> Asking[bool]:
    """Whether parameter `j` is an angle: a step of 1 changes the model, but not a full turn."""
    points = np.tile(x, (2, 1))
    # Where it can, it moves away from zero.
    way = x[j] if evaluator.box.is_open[j] else evaluator.box.center[j] - x[j]
    points[:, j] += np.copysign([1, 2 * np.pi], way)
    is_wild = 2 * np.pi > evaluator.launch.memory.get("ceilings", np.full(len(x), np.inf))[j]
    if is_wild or (points != evaluator.box.clip(points)).any():
        return False

    def learn(vectors: Floats) -> bool:
        partway, around = lengths(vectors - evaluator.held["residuals"])
        return around < 1e-5 * partway

    return bool((yield from evaluator.evaluate(points, learn))[0])


def _adds_up(evaluator: ResidualEvaluator, x: Floats, is_tried: np.ndarray, j: int) -> Asking[bool]:
    """Whether the effects of `j` and of the other tried parameters are independent."""
    origin = np.where(is_tried, evaluator.box.clip(np.zeros(len(x))), x)
    own = np.where(np.arange(len(x)) == j, evaluator.structure.strides, 0)
    if not (others := is_tried * evaluator.structure.strides - own).any():
        return True
    others *= np.sqrt(np.linspace(0.3, 0.9, len(x)))

    def learn(vectors: Floats) -> bool:
        mixed = length(vectors[3] - vectors[2] - vectors[1] + vectors[0])
        allowed = _tolerance(evaluator) * (evaluator.misfit.magnitude + lengths(vectors).sum())
        return mixed <= allowed < np.inf

    corners = evaluator.box.clip(origin + np.array([0 * own, own, others, own + others]))
    return bool((yield from evaluator.evaluate(corners, learn))[0])


def _tolerance(evaluator: ResidualEvaluator) -> float:
    return max(1e-11, 30 * evaluator.structure.precision)
