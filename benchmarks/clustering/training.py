"""Fit a small perceptron by Adam, and write it as a table.

scikit-learn's perceptrons can neither fit fractions by cross-entropy nor rank lists.
"""

from collections.abc import Callable, Collection, Sequence
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._criteria.network import Network

# Draws the rows of a batch, with the map from their outputs to the gradient of its loss.
Batches = Callable[[Generator], tuple[np.ndarray, Callable[[Floats], Floats]]]


def fractions(targets: Floats, weights: Floats) -> Batches:
    """The cross-entropy of targets from 0 to 1."""
    edges = np.cumsum(weights)

    def draw(rng: Generator) -> tuple[np.ndarray, Callable[[Floats], Floats]]:
        rows = np.searchsorted(edges, rng.random(512) * edges[-1])
        return rows, lambda outputs: (expit(outputs) - targets[rows]) / len(rows)

    return draw


def rankings(scores: Sequence[Floats], weights: Floats) -> Batches:
    """Minus the score expected of a choice by softmax from each list.

    A little cross-entropy against the best choices keeps a gradient where the choice is sure.
    """
    lengths, edges, flat = np.array(list(map(len, scores))), np.cumsum(weights), np.hstack(scores)
    offsets = np.cumsum(lengths) - lengths

    def draw(rng: Generator) -> tuple[np.ndarray, Callable[[Floats], Floats]]:
        lists = np.searchsorted(edges, rng.random(64) * edges[-1])
        sizes = lengths[lists]
        starts = np.cumsum(sizes) - sizes
        rows = np.repeat(offsets[lists] - starts, sizes) + np.arange(sizes.sum())

        def softmax(values: Floats) -> Floats:
            powers = np.exp(values - np.maximum.reduceat(values, starts).repeat(sizes))
            return powers / np.add.reduceat(powers, starts).repeat(sizes)

        def gradient(outputs: Floats) -> Floats:
            chances, own = softmax(outputs), flat[rows]
            leads = own - np.add.reduceat(chances * own, starts).repeat(sizes)
            return (0.15 * (chances - softmax(25 * own)) - chances * leads) / len(lists)

        return rows, gradient

    return draw


def train(
    terms: Floats,
    batches: Batches,
    units: Sequence[int],
    n_steps: int,
    decay: float,
    without: Collection[int] = (),
) -> Network:
    """The columns in `without` get no weight."""
    rng, mean, scales = np.random.default_rng(0), terms.mean(axis=0), 1 / terms.std(axis=0)
    scales[list(without)] = 0
    inputs, shapes = np.float32((terms - mean) * scales), list(pairwise([len(mean), *units, 1]))
    ends = np.cumsum([(n_in + 1) * n_out for n_in, n_out in shapes])
    weights, gradient, first, second = np.zeros((4, ends[-1]), dtype=np.float32)
    layers, slopes = (
        [part.reshape(-1, n) for part, (_, n) in zip(np.split(flat, ends), shapes, strict=False)]
        for flat in (weights, gradient)
    )
    for layer in layers:
        layer[:-1] = rng.normal(0, len(layer) ** -0.5, layer[:-1].shape)
    for step in range(1, n_steps + 1):
        rows, loss_gradient = batches(rng)
        values = [inputs[rows]]
        for layer in layers[:-1]:
            values.append(np.maximum(values[-1] @ layer[:-1] + layer[-1], 0))
        errors = np.float32(loss_gradient(values[-1] @ layers[-1][:-1, 0] + layers[-1][-1]))[
            :, None
        ]
        for layer, slope, value in reversed(list(zip(layers, slopes, values, strict=True))):
            slope[:-1], slope[-1] = value.T @ errors, errors.sum(axis=0)
            if layer is not layers[0]:
                errors = errors @ layer[:-1].T * (value > 0)
        first += 0.1 * (gradient - first)
        second += 0.005 * (gradient**2 - second)
        rate = 0.01 * min(step / 100, 1 - step / n_steps)
        weights -= rate * (first / (np.sqrt(second / (1 - 0.995**step)) + 1e-8) + decay * weights)
        # Numbers that decay toward 0 would turn subnormal, and slow every step.
        weights[np.abs(weights) < 1e-12] = first[np.abs(first) < 1e-18] = 0
    layers = [layer.astype(float) for layer in layers]
    layers[0][:-1] = (layers[0][:-1] * scales[:, None]).round(3)
    layers[0][-1] -= mean @ layers[0][:-1]
    return Network(tuple(layer.round(3) + 0.0 for layer in layers))


def as_table(network: Network, names: Sequence[str]) -> str:
    blocks = []
    for layer in network.layers:
        rows = zip([*names, "bias"], layer, strict=True)
        blocks.append("\n".join(" ".join([name, *map("{:g}".format, row)]) for name, row in rows))
        names = [f"unit_{number}" for number in range(layer.shape[1])]
    header = "# Written by `python -m benchmarks.clustering.fit`. A row is an input's weights.\n"
    return header + "\n\n".join(blocks) + "\n"
