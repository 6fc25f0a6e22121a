"""The multistart sampler: starting values across magnitudes.

Nothing says what a parameter means. But most are a place, a width, a rate or a frequency along a
predictor, a level of the data, or a plain number near 1; so each draw takes one of these at random.
The mixture is our own.
"""

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._fitting.searches.data_features import DataFeatures, Predictor
from pyswarmkit._fitting.searches.evaluator import ResidualEvaluator, home

Shape = tuple[int, int]


class MultistartSampler:
    """`landmarks` are rows of places, widths and frequencies along `predictor`."""

    def __init__(
        self,
        evaluator: ResidualEvaluator,
        features: DataFeatures,
        predictor: Predictor,
        landmarks: Floats,
    ) -> None:
        self._problem = evaluator.problem
        self._box = evaluator.box
        self._typical = evaluator.typical
        self._generator = evaluator.generator
        self._y = features.y.ravel()
        self._predictor = predictor
        self._landmarks = landmarks
        self._ceilings = evaluator.launch.memory["ceilings"]

    def sample(self, count: int, near: Floats | None = None) -> Floats:
        """Rows of values for all parameters, some of them on the scale of the point `near`."""
        shape = count, self._problem.dim
        is_open = self._problem.is_open
        # Each kind of draw, after its weight.
        kinds: list[tuple[float | Floats, Floats]] = [
            (2.0, self._places(shape)),
            (3.0, self._lengths(shape)),
            (1.5, self._frequencies(shape)),
            (2.0, self._signs(shape) * self._between(0.1, 10, shape)),
            (0.7, self._levels(shape)),
            (0.7, self._signs(shape) * self._between(1e-10, 1e8, shape)),
            (1.5 * bool(len(self._problem.guesses)), self._around(home(self._problem), 1, shape)),
            (np.where(is_open, 0.3, 3), self._problem.start.at(self._random(shape))),
            (np.where(is_open, 0, 1.5), self._below_bounds(shape)),
        ]
        if near is not None:
            kinds += [(3.0, self._around(near, 0.4, shape)), (1.0, self._beside(near, shape))]
        values = np.array([drawn for _, drawn in kinds])
        weights = np.array([np.broadcast_to(weight, shape) for weight, _ in kinds])
        weights *= (self._box.low <= values) & (values <= self._box.high)
        weights *= np.abs(values) <= self._ceilings
        # This draws one kind for each value, with chances in proportion to the weights.
        winners = (weights / self._generator.exponential(size=values.shape)).argmax(axis=0)
        drawn = np.take_along_axis(values, winners[np.newaxis], axis=0)[0]
        return np.where(weights.any(axis=0), drawn, home(self._problem))

    def _places(self, shape: Shape) -> Floats:
        values = self._predictor.values
        jitter = self._predictor.spacing * (2 * self._random(shape) - 1)
        anywhere = np.interp(self._random(shape), np.linspace(0, 1, len(values)), values)
        return self._either(self._landmark(0, shape) + jitter, anywhere)

    def _lengths(self, shape: Shape) -> Floats:
        """Widths, rates, and the squares of both."""
        predictor = self._predictor
        spans = self._between(
            max(predictor.spacing, predictor.span / 100), 2 * predictor.span, shape
        )
        widths = self._landmark(1, shape) * self._between(0.5, 2, shape)
        sizes = np.abs(self._places(shape)) * self._between(0.3, 3, shape)
        lengths = self._either(spans, self._either(widths, sizes))
        powers = self._pick([1, 1, 1, 1, -1, -1, -1, -1, 2, -2], shape)
        return self._signs(shape) * lengths**powers

    def _frequencies(self, shape: Shape) -> Floats:
        """In radians or cycles, or as periods."""
        anywhere = self._random(shape) / (2 * self._predictor.spacing)
        cycles = np.where(self._random(shape) < 0.8, self._landmark(2, shape), anywhere)
        forms = np.array([2 * np.pi * cycles, cycles, 1 / cycles, 2 * cycles, np.pi * cycles])
        return np.choose(self._pick([0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 4], shape), forms)

    def _levels(self, shape: Shape) -> Floats:
        levels = self._pick(self._y, shape) ** self._pick([1, 1, 1, -1], shape)
        return levels * np.abs(self._places(shape)) ** self._pick([0, 0, 0, 1, -1], shape)

    def _below_bounds(self, shape: Shape) -> Floats:
        """A wide box often means that the magnitude is unknown."""
        sides = self._problem.start.at(self._random(shape).round())
        origin = self._box.clip(np.zeros(shape[1]))
        sides = np.where(sides == origin, self._box.low + self._box.high - origin, sides)
        return origin + (sides - origin) * self._between(1e-5, 1, shape)

    def _around(self, point: Floats, decades: float, shape: Shape) -> Floats:
        sizes = np.where(point == 0, self._typical, point)
        flips = np.where(self._random(shape) < 0.1, -1, 1)
        return flips * sizes * 10 ** self._generator.normal(0, decades, shape)

    def _beside(self, point: Floats, shape: Shape) -> Floats:
        """A small shift, or the value of another parameter, which may be of the same kind."""
        shifts = self._generator.normal(size=shape) * self._between(1e-3, 0.3, shape)
        shifted = point + shifts * np.minimum(np.abs(point), self._predictor.span)
        return self._either(shifted, self._pick(point, shape) * (1 + shifts))

    def _signs(self, shape: Shape) -> Floats:
        """Mostly those of the guess."""
        usual = np.where(home(self._problem) < 0, -1.0, 1.0)
        return np.where(self._random(shape) < 0.75, usual, -usual)

    def _landmark(self, row: int, shape: Shape) -> Floats:
        return self._pick(self._landmarks[row], shape)

    def _between(self, low: float, high: float, shape: Shape) -> Floats:
        return low * (high / low) ** self._random(shape)

    def _either(self, first: Floats, second: Floats) -> Floats:
        return np.where(self._random(first.shape) < 0.5, first, second)

    def _pick(self, choices: Floats | list[int], shape: Shape) -> np.ndarray:
        return np.asarray(choices)[self._generator.integers(len(choices), size=shape)]

    def _random(self, shape: Shape) -> Floats:
        return self._generator.random(shape)
