"""Fit a small perceptron by Adam.

scikit-learn's perceptrons can neither fit fractions by cross-entropy nor rank lists.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network
from pyswarmkit._clustering._training.examples import Choice, Examples

# Draws the rows of a batch, with the map from their outputs to the gradient of its loss.
Batches = Callable[[Generator], tuple[np.ndarray, Callable[[Floats], Floats]]]

_BATCH_ROWS = 512
_BATCH_SETS = 16
_RATE = 0.01
_WARM_UP = 100
# The share of the way that Adam's two moments move in a step.
_FIRST_MOMENT = 0.1
_SECOND_MOMENT = 0.005
# In a choice by softmax, a merit that is higher by this much is e times as likely.
_TEMPERATURE = 0.04


def fractions(examples: Examples) -> Batches:
    """The cross-entropy of targets from 0 to 1."""
    edges = np.cumsum(examples.weights)

    def draw(rng: Generator) -> tuple[np.ndarray, Callable[[Floats], Floats]]:
        rows = np.searchsorted(edges, rng.random(_BATCH_ROWS) * edges[-1])
        return rows, lambda outputs: (expit(outputs) - examples.targets[rows]) / len(rows)

    return draw


def choices(sets: Sequence[Choice]) -> Batches:
    """The cross-entropy of the clusters' targets, less the score expected of a choice by softmax.

    The first keeps merits comparable between clusters, as FGBF needs. The second attends to the
    few candidates that might win.
    """
    starts = np.cumsum([0, *(len(choice.clusters.targets) for choice in sets)])

    def draw(rng: Generator) -> tuple[np.ndarray, Callable[[Floats], Floats]]:
        places = rng.integers(len(sets), size=_BATCH_SETS)
        drawn = [sets[place] for place in places]
        targets = np.concatenate([choice.clusters.targets for choice in drawn])
        weights = np.concatenate([choice.clusters.weights for choice in drawn])
        lengths = np.concatenate([choice.lengths for choice in drawn])
        scores = np.concatenate([choice.scores for choice in drawn])
        sizes = np.array([len(choice.scores) for choice in drawn])

        def gradient(outputs: Floats) -> Floats:
            merits = expit(outputs)
            powers = np.exp(_sums(weights * merits, lengths) / np.float64(_TEMPERATURE))
            chances = powers / _sums(powers, sizes).repeat(sizes)
            leads = scores - _sums(chances * scores, sizes).repeat(sizes)
            pulls = (chances * leads / _TEMPERATURE).repeat(lengths) * merits * (1 - merits)
            shares = ((chances + 1 / sizes.repeat(sizes)) / 2).repeat(lengths)
            return weights * (shares * (merits - targets) - pulls) / len(drawn)

        return np.concatenate([np.arange(starts[p], starts[p + 1]) for p in places]), gradient

    return draw


def train(
    names: Sequence[str],
    terms: Floats,
    batches: Batches,
    units: Sequence[int],
    n_steps: int,
    decay: float,
) -> Network:
    """The inputs are standardized for the fit, and that is folded into the first layer."""
    rng = np.random.default_rng(0)
    mean = terms.mean(axis=0, dtype=float)
    scales = 1 / np.maximum(terms.std(axis=0, dtype=float), 0.01)
    inputs = (terms - np.float32(mean)) * np.float32(scales)
    shapes = [(n_in + 1, n_out) for n_in, n_out in pairwise([len(names), *units, 1])]
    weights, gradient, first, second = np.zeros((4, np.prod(shapes, axis=1).sum()), np.float32)
    layers = _as_layers(weights, shapes)
    slopes = _as_layers(gradient, shapes)
    for layer in layers:
        layer[:-1] = rng.normal(0, len(layer) ** -0.5, layer[:-1].shape)
    for step in range(1, n_steps + 1):
        rows, loss_gradient = batches(rng)
        _backpropagate(layers, inputs.take(rows, axis=0), loss_gradient, slopes)
        first += _FIRST_MOMENT * (gradient - first)
        second += _SECOND_MOMENT * (gradient**2 - second)
        spread = np.sqrt(second / (1 - (1 - _SECOND_MOMENT) ** step))
        rate = _RATE * min(step / _WARM_UP, 1 - step / n_steps)
        weights -= rate * (first / (spread + 1e-8) + decay * weights)
        # Numbers that decay toward 0 would turn subnormal, and slow every step.
        weights[np.abs(weights) < 1e-12] = 0
        first[np.abs(first) < 1e-18] = 0
    layers = [layer.astype(float) for layer in layers]
    layers[0][:-1] = (layers[0][:-1] * scales[:, None]).round(3)
    layers[0][-1] -= mean @ layers[0][:-1]
    # Adding zero turns -0.0 into 0.0.
    return Network(tuple(names), tuple(layer.round(3) + 0.0 for layer in layers))


def _backpropagate(
    layers: list[Floats],
    inputs: Floats,
    loss_gradient: Callable[[Floats], Floats],
    slopes: list[Floats],
) -> None:
    """Write the loss's gradient for each layer into `slopes`."""
    values = [inputs]
    for layer in layers[:-1]:
        units = values[-1] @ layer[:-1]
        units += layer[-1]
        values.append(np.maximum(units, 0, out=units))
    outputs = values[-1] @ layers[-1][:-1, 0] + layers[-1][-1]
    errors: np.ndarray = loss_gradient(outputs).astype(np.float32)[:, None]
    # Errors this small are subnormal after a product.
    errors[np.abs(errors) < 1e-15] = 0
    for layer, slope, value in reversed(list(zip(layers, slopes, values, strict=True))):
        slope[:-1] = value.T @ errors
        slope[-1] = np.ones(len(errors), np.float32) @ errors
        if layer is not layers[0]:
            errors = errors @ layer[:-1].T
            errors *= value > 0


def _as_layers(numbers: Floats, shapes: list[tuple[int, int]]) -> list[Floats]:
    parts = np.split(numbers, np.cumsum(np.prod(shapes, axis=1))[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _sums(values: Floats, lengths: np.ndarray) -> Floats:
    """Of consecutive runs."""
    return np.add.reduceat(values, np.cumsum(lengths) - lengths)
