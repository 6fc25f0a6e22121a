"""The labelled sets to which the networks are fitted. Each is made from its number alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group
from sklearn.preprocessing import normalize

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._training import mixtures, shapes, tables
from pyswarmkit._clustering._training.packaged import part_of_a_table
from pyswarmkit._clustering._training.shapes import Parts, log_uniform

_PLANAR = [shapes.collage, shapes.interleaved, shapes.touching, shapes.patches, shapes.figure]
_PLANAR += [mixtures.blobs, mixtures.blobs, mixtures.lattice, mixtures.overlapping]
_PLANAR += [mixtures.crossing, mixtures.side_by_side, mixtures.rare]


def composite(rng: Generator) -> Parts:
    """Sets of unlike kinds and sizes side by side in a plane, so that no one model suits all."""
    parts: Parts = []
    edge = 0.0
    n_sets = rng.integers(2, 5)
    while n_sets:
        own = [part for part in _PLANAR[rng.integers(len(_PLANAR))](rng) if len(part)]
        X = np.vstack(own)
        if X.shape[1] == 2 and len(X) < 2500:
            factor = np.exp(rng.normal(0, 0.6)) / np.ptp(X, axis=0).max()
            shift = (edge, rng.uniform(0, 0.5))
            parts += [shift + factor * (part - X.min(axis=0)) for part in own]
            edge += factor * np.ptp(X[:, 0]) + log_uniform(rng, 0.3, 3)
            n_sets -= 1
    return parts


Families = dict[Callable[[Generator], Parts], float]
FAMILIES: Families = {**shapes.FAMILIES, **mixtures.FAMILIES, **tables.FAMILIES, composite: 5}
# Chance gaps, long tails and slices look most like clusters in these, so the merit sees more.
MISLEADING: Families = {
    shapes.even: 5,
    mixtures.single: 1,
    tables.independent: 1.5,
    tables.continuum: 1,
    tables.purchases: 3,
}
# Uniform noise could not be told from the sparse parts of these.
_NOISELESS = {composite, shapes.patches, shapes.carved, shapes.tracks, *tables.FAMILIES}
_NOISELESS |= {mixtures.measurements, mixtures.modes, mixtures.overlapping, mixtures.crowds}
_UNIT_ROWS = {mixtures.directions, mixtures.crowds, tables.texts}
_PLAIN = {mixtures.blobs, mixtures.single, mixtures.overlapping}


class Generated(NamedTuple):
    family: str
    X: Floats
    labels: np.ndarray  # 0 marks noise


def generated(seed: int, real_share: float = 0, families: Families = FAMILIES) -> Generated:
    """One set of a random family, or by the chance `real_share` a part of a real table.

    Some generated sets also have noise, or a change that leaves their clusters as they are.
    """
    rng = np.random.default_rng(seed)
    if rng.random() < real_share:
        return Generated(*part_of_a_table(rng))
    shares = np.array(list(families.values()))
    family = list(families)[rng.choice(len(shares), p=shares / shares.sum())]
    least = 1 if family is mixtures.crowds else 4
    parts = [part for part in family(rng) if len(part) >= least]
    if family not in _UNIT_ROWS and rng.random() < 0.05:
        parts += _far_parts(rng, np.vstack(parts))
    X = np.vstack(parts)
    labels = np.repeat(np.arange(len(parts)) + 1, list(map(len, parts)))
    n, d = X.shape
    noisy_share = 0.06 if len(parts) == 1 else 0.22 if d <= 3 else 0.3
    if family is mixtures.stays:
        noisy_share = 0.9
    if family not in _NOISELESS and d > 1 and rng.random() < noisy_share:
        noise = _noise(rng, X)
        if family is mixtures.directions:
            noise = normalize(rng.normal(size=noise.shape))
        if family is mixtures.stays:
            noise = _roads(rng, parts)
        X = np.vstack([X, noise])
        labels = np.pad(labels, (0, len(noise)))

    spread = min(part.std(axis=0).min() for part in parts)
    if family in _PLAIN and rng.random() < 0.12:
        X = (X / (spread * rng.uniform(0.1, 1))).round()
    elif d <= 3 and rng.random() < 0.1:
        X = _with_idle_columns(rng, X, spread)
    elif d <= 3 and family in shapes.FAMILIES and rng.random() < 0.1:
        X = _with_bent_columns(rng, X)
    elif 1 < d < 30 and family in _PLAIN and rng.random() < 0.12:
        is_missing = rng.random(X.shape) < rng.uniform(0.05, 0.2 if len(parts) > 1 else 0.6)
        X[is_missing & ~is_missing.all(axis=1, keepdims=True)] = np.nan
    elif 2 < d <= 64 and family in tables.FAMILIES and rng.random() < 0.08:
        X = X @ ortho_group.rvs(d, random_state=rng)
    elif n < 2500 and family not in _UNIT_ROWS and rng.random() < 0.06:
        X, labels = _with_repeats(rng, X, labels)
    return Generated(family.__name__, X, labels)


def _far_parts(rng: Generator, X: Floats) -> Parts:
    """One or two groups of any size and width, far from the rest."""
    radius = np.linalg.norm(X.std(axis=0))
    parts = []
    for way in normalize(rng.normal(size=(rng.integers(1, 3), X.shape[1]))):
        center = X.mean(axis=0) + way * radius * log_uniform(rng, 8, 100)
        width = X.std(axis=0).mean() * log_uniform(rng, 0.1, 1)
        size = int(log_uniform(rng, 6, max(len(X) / 2, 12)))
        parts.append(rng.normal(center, width, (size, X.shape[1])))
    if len(parts) > 1 and np.linalg.norm(parts[0][0] - parts[1][0]) < 8 * radius:
        return parts[:1]
    return parts


def _noise(rng: Generator, X: Floats) -> Floats:
    """Uniform in a box about the rows."""
    size = (1 + int(len(X) * rng.uniform(0.1, 0.75) ** 2), X.shape[1])
    margin = np.ptp(X, axis=0) * rng.choice([0, rng.uniform(0, 0.6)])
    return rng.uniform(X.min(axis=0) - margin, X.max(axis=0) + margin, size)


def _roads(rng: Generator, parts: Parts) -> Floats:
    """Sparse points on the lines from each part to the next."""
    centers = np.array([part.mean(axis=0) for part in parts])
    n = int(sum(map(len, parts)) * log_uniform(rng, 0.05, 0.4))
    places = rng.uniform(0, len(parts) - 1, n)
    points = [np.interp(places, np.arange(len(parts)), column) for column in centers.T]
    return rng.normal(np.transpose(points), parts[0].std(axis=0).mean() * rng.uniform(0.3, 1.5))


def _with_idle_columns(rng: Generator, X: Floats, spread: float) -> Floats:
    d = X.shape[1] + rng.choice([1, 1, 3, 8])
    X = X @ ortho_group.rvs(d, random_state=rng)[: X.shape[1]]
    return X + rng.normal(0, spread * log_uniform(rng, 1e-4, 0.03), X.shape)


def _with_bent_columns(rng: Generator, X: Floats) -> Floats:
    X = (X - X.mean(axis=0)) / X.std(axis=0).max()
    turns = X @ rng.normal(size=(X.shape[1], rng.integers(1, 8))) * rng.uniform(0.3, 1.2)
    return np.hstack([X, rng.uniform(0.1, 0.7) * np.sin(turns + rng.uniform(0, 7, len(turns.T)))])


def _with_repeats(rng: Generator, X: Floats, labels: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Repeats that are too few or too loose for a coarser scale to take them out."""
    copies = 1 + rng.binomial(2, rng.choice([1, rng.uniform(0.02, 0.5)]), len(X))
    spacing = X[labels == 1].std(axis=0).mean() * np.sum(labels == 1) ** (-1 / X.shape[1])
    X = rng.normal(X.repeat(copies, axis=0), spacing * log_uniform(rng, 0.1, 1))
    return X, labels.repeat(copies)
