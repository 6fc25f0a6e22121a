"""Families of generated data that were written after the design was fixed, and never tuned on."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group
from sklearn.datasets import load_breast_cancer, make_swiss_roll
from sklearn.preprocessing import normalize, scale

from benchmarks.clustering.sets import Labelled
from pyswarmkit._checks import Floats

Parts = list[Floats]


def _plane(points: np.ndarray, spread: float, rng: Generator) -> Floats:
    return np.column_stack([points.real, points.imag]) + rng.normal(0, spread, (len(points), 2))


def _centers(count: int, d: int, gap: float, rng: Generator) -> Floats:
    """Random centers, each usually about `gap` from its nearest, and never under 0.8 of that."""
    centers = rng.normal(size=(20 * count, d))
    chosen = [centers[0]]
    for _ in range(count - 1):
        room = np.linalg.norm(centers[:, None] - np.array(chosen), axis=2).min(axis=1)
        chosen.append(centers[room.argmax()])
    return np.array(chosen) * 0.8 * gap / room.max()


def waves(rng: Generator) -> Parts:
    places = rng.uniform(0, 12, (rng.integers(2, 5), 600))
    return [_plane(x + 1j * (np.sin(x) + 1.8 * row), 0.12, rng) for row, x in enumerate(places)]


def pinwheel(rng: Generator) -> Parts:
    radii = rng.normal(1, 0.25, (count := rng.integers(3, 7), 300))
    turns = [2 * np.pi * arm / count + 0.3 * np.exp(r) for arm, r in enumerate(radii)]
    return [_plane(r * np.exp(1j * t), 0.04, rng) for r, t in zip(radii, turns, strict=True)]


def horseshoes(rng: Generator) -> Parts:
    """Open rings of different sizes, each around a blob."""
    parts = []
    for place in range(3):
        radius = rng.uniform(2, 3)
        turns = rng.uniform(0, 5, 400) + rng.uniform(0, 6)
        parts.append(_plane(8 * place + radius * np.exp(1j * turns), 0.15, rng))
        parts.append(rng.normal((8 * place, 0), 0.3, (150, 2)))
    return parts


def stars(rng: Generator) -> Parts:
    turns = rng.uniform(0, 2 * np.pi, (4, 700))
    reaches = np.sqrt(rng.random((4, 700))) * (1 + 0.5 * np.cos(5 * turns))
    return [_plane(p + 3.2 * i, 0, rng) for i, p in enumerate(reaches * np.exp(1j * turns))]


def rolled_sheets(rng: Generator) -> Parts:
    """Two sheets rolled into each other, turned into 10 columns."""
    rolls = [make_swiss_roll(1500, noise=0.1, random_state=rng.integers(2**31))[0] for _ in "ab"]
    turn = ortho_group.rvs(10, random_state=rng)[:3]
    return [rolls[0] @ turn, rolls[1] * (-1, 1, -1) @ turn]


def laplace(rng: Generator) -> Parts:
    d = rng.choice([1, 3, 12])
    return [c + rng.laplace(0, 0.7, (rng.integers(80, 400), d)) for c in _centers(5, d, 7, rng)]


def densities(rng: Generator) -> Parts:
    """Spreads and sizes that each vary tenfold."""
    centers = _centers(6, 2, 12, rng)
    sizes = rng.permutation(np.geomspace(60, 600, 6))
    spreads = np.geomspace(0.2, 2, 6)
    return [rng.normal(c, s, (int(n), 2)) for c, s, n in zip(centers, spreads, sizes, strict=True)]


def factors(rng: Generator) -> Parts:
    """Each group varies along three directions of its own, in 500 columns."""
    return [
        c
        + rng.normal(size=(120, 3)) @ rng.normal(0, 0.12, (3, 500))
        + rng.normal(0, 0.4, (120, 500))
        for c in _centers(8, 500, 9, rng)
    ]


def directions(rng: Generator) -> Parts:
    """Rows of unit length in 256 columns, as embeddings are."""
    topics = normalize(rng.normal(size=(15, 256)))
    return [normalize(t + rng.normal(0, 0.12, (rng.integers(30, 120), 256))) for t in topics]


def counts(rng: Generator) -> Parts:
    return [rng.poisson(rates, (250, 8)).astype(float) for rates in rng.gamma(2, 4, (4, 8))]


def fifty_rows(rng: Generator) -> Parts:
    centers = _centers(3, 3, 8, rng)
    return [rng.normal(c, 1, (n, 3)) for c, n in zip(centers, (12, 16, 22), strict=True)]


def million_rows(rng: Generator) -> Parts:
    return [
        c + rng.normal(size=(125_000, 4)) * rng.uniform(0.4, 1.5, 4) for c in _centers(8, 4, 8, rng)
    ]


FAMILIES: list[Callable[[Generator], Parts]] = [
    waves,
    pinwheel,
    horseshoes,
    stars,
    rolled_sheets,
    laplace,
    densities,
    factors,
    directions,
    counts,
    fifty_rows,
    million_rows,
]


def held_out(seed: int) -> Iterator[Labelled]:
    """Odd seeds add a tenth of uniform noise to the families in a plane."""
    rng = np.random.default_rng(seed)
    for family in FAMILIES:
        parts = family(rng)
        X = np.vstack(parts)
        labels = np.repeat(np.arange(len(parts)) + 1, list(map(len, parts)))
        if seed % 2 and X.shape[1] == 2:
            noise = rng.uniform(X.min(axis=0), X.max(axis=0), (len(X) // 10, 2))
            X = np.vstack([X, noise])
            labels = np.pad(labels, (0, len(noise)))
        yield Labelled("held out", family.__name__, X, [labels])
    X, diagnoses = load_breast_cancer(return_X_y=True)
    yield Labelled("held out", "breast_cancer", scale(X), [diagnoses + 1])
