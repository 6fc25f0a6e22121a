"""Parameter symmetries: of the values that give the same curve, choose those nearest to the guess.

A width's sign, a phase, the order of like terms and a frequency's aliases are arbitrary, and a
drawn start ends at any of them.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._fitting.searches.data_features import DataFeatures, Predictor
from pyswarmkit._fitting.searches.evaluator import (
    Asking,
    ModelStructure,
    ResidualEvaluator,
    home,
    typical_sizes,
)
from pyswarmkit._fitting.searches.variable_projection import VariableProjection

_MOST_ROUNDS = 8
_MOST_TRIALS = 100


def remoteness(problem: Problem, structure: ModelStructure, points: Floats) -> Floats:
    """From the guess, in ratios. Without one, small positive values count as near.

    Linear parameters and angles count for little, as their guesses are often mere placeholders.
    """
    sizes = typical_sizes(problem)
    anchor = home(problem) if len(problem.guesses) else problem.limits.clip(sizes)
    knee = np.where(anchor == 0, sizes, sizes / 100)
    with np.errstate(over="ignore"):
        gaps = np.arcsinh(points / knee) - np.arcsinh(anchor / knee)
        gaps = np.where(structure.is_angle, (points - anchor) / 20, gaps)
        return (np.where(structure.is_linear, 0.15, 1) * gaps**2).sum(axis=-1)


def nearest_equivalent(
    evaluator: ResidualEvaluator, features: DataFeatures, x: Floats
) -> Asking[Floats]:
    projection = VariableProjection(evaluator)
    problem = evaluator.problem
    distance = yield from evaluator.hold(x)
    # Generous, as a far alias is blurred by rounding. The plan judges it once it is refined.
    allowed = (
        distance * (1 + 1e-4)
        + max(1e-7, 10 * evaluator.structure.precision) * evaluator.misfit.magnitude
    )
    for _ in range(_MOST_ROUNDS):
        trials = np.reshape([*_images(x, projection.others, features)], (-1, len(x)))
        trials = trials[
            (trials == evaluator.box.clip(trials)).all(axis=1) & (trials != x).any(axis=1)
        ]
        # A change that leads away may still pay, if it turns the sign of a linear parameter.
        righted = np.where(
            evaluator.structure.is_linear, np.copysign(trials, home(problem)), trials
        )
        hopes = remoteness(problem, evaluator.structure, righted)
        trials = trials[np.argsort(hopes, kind="stable")][
            : (hopes < remoteness(problem, evaluator.structure, x)).sum()
        ]
        if not len(trials):
            break
        equivalents, distances = yield from projection.complete(trials[:_MOST_TRIALS])
        ranks = np.where(
            distances <= allowed, remoteness(problem, evaluator.structure, equivalents), np.inf
        )
        if not ranks.min() < remoteness(problem, evaluator.structure, x) - 1e-6:
            break
        x = equivalents[ranks.argmin()]
    return x


def _images(x: Floats, columns: NDArray[np.intp], features: DataFeatures) -> Iterator[Floats]:
    def changed(places: NDArray[np.intp] | int, values: ArrayLike) -> Floats:
        image = x.copy()
        image[places] = values
        return image

    sampling = 1 / features.predictors[0].spacing
    for k, j in enumerate(columns):
        yield changed(j, -x[j])
        for period in (sampling, 2 * np.pi * sampling):
            yield changed(j, x[j] % period)
        for half_turns in (-2, -1, 0, 1):
            yield changed(j, x[j] % np.pi + half_turns * np.pi)
        for pair in (columns[[k, other]] for other in range(k + 1, min(k + 3, len(columns)))):
            for values in _same_waves(x[j], x[pair[1]], features.predictors[0]):
                yield changed(pair, values)
    for size in (1, 2, 3):
        starts = range(len(columns) % size, min(len(columns), 24), size)
        for a, b in combinations(starts, 2):
            first = columns[a : a + size]
            second = columns[b : b + size]
            yield changed(np.r_[first, second], x[np.r_[second, first]])


def _same_waves(
    frequency: float, phase: float, predictor: Predictor
) -> Iterator[tuple[float, float]]:
    """The mirror images and lowest aliases of a sine or cosine, in radians or in cycles."""
    turn = 2 * np.pi
    yield from ((-frequency, -phase), (-frequency, (np.pi - phase) % turn))
    for radians in (1, turn):
        sampling = turn / radians / predictor.spacing
        if n_folds := np.round(frequency / sampling):
            alias = frequency - n_folds * sampling
            shifted = phase + n_folds * turn * predictor.values[0] / predictor.spacing
            phases = [shifted] if alias > 0 else [-shifted, np.pi - shifted]
            yield from ((abs(alias), each % turn) for each in phases)
