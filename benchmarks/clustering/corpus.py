"""The labelled sets to which the method's networks are fitted."""

import re
import zlib
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group
from sklearn.preprocessing import normalize

from benchmarks.clustering import mixtures, shapes
from benchmarks.clustering.sets import Labelled
from benchmarks.clustering.shapes import log_uniform

N_FOLDS = 4
_FAMILIES = {**shapes.FAMILIES, **mixtures.FAMILIES}
# Noise could not be told from the sparse parts of these.
_NOISELESS = {"patches", "carved", "measurements", "modes", "overlapping", "crowds"}
# Real tables are few, so each is also drawn from so many times.
_VARIANTS = {"real": 12, "jeon": 12, "synthetic": 3, "barton": 3}


def generated(seed: int) -> Labelled:
    """One set. Some have uniform noise, rounded numbers, idle or bent columns, or holes."""
    rng, shares = np.random.default_rng(seed), np.array(list(_FAMILIES.values()))
    family = list(_FAMILIES)[rng.choice(len(shares), p=shares / shares.sum())]
    name, least = family.__name__, 1 if family is mixtures.crowds else 4
    parts = [part for part in family(rng) if len(part) >= least]
    X, labels = np.vstack(parts), np.repeat(np.arange(len(parts)) + 1, list(map(len, parts)))
    noisy_share = 0.06 if len(parts) == 1 else 0.22 if X.shape[1] <= 3 else 0.4
    if name not in _NOISELESS and X.shape[1] > 1 and rng.random() < noisy_share:
        size = (1 + int(len(X) * rng.uniform(0.1, 0.75) ** 2), X.shape[1])
        margin = np.ptp(X, axis=0) * rng.choice([0, rng.uniform(0, 0.6)])
        noise = rng.uniform(X.min(axis=0) - margin, X.max(axis=0) + margin, size)
        noise = normalize(rng.normal(size=size)) if name == "directions" else noise
        X, labels = np.vstack([X, noise]), np.pad(labels, (0, len(noise)))
    spread = min(part.std(axis=0).min() for part in parts)
    if name in ("blobs", "single", "overlapping") and rng.random() < 0.12:
        X = (X / (spread * rng.uniform(0.1, 0.8))).round()
    elif X.shape[1] <= 3 and rng.random() < 0.1:
        d = X.shape[1] + rng.choice([1, 1, 3, 8])
        X = X @ ortho_group.rvs(d, random_state=rng)[: X.shape[1]]
        X += rng.normal(0, spread * log_uniform(rng, 1e-4, 0.03), X.shape)
    elif X.shape[1] <= 3 and family in shapes.FAMILIES and rng.random() < 0.12:
        X = (X - X.mean(axis=0)) / X.std(axis=0).max()
        turns = X @ rng.normal(size=(X.shape[1], rng.integers(1, 8))) * rng.uniform(0.3, 1.2)
        X = np.hstack([X, rng.uniform(0.1, 0.7) * np.sin(turns + rng.uniform(0, 7, len(turns.T)))])
    elif 1 < X.shape[1] < 30 and name in ("blobs", "single") and rng.random() < 0.1:
        is_missing = rng.random(X.shape) < rng.uniform(0.05, 0.2)
        X[is_missing & ~is_missing.all(axis=1, keepdims=True)] = np.nan
    return Labelled("generated", name, X, [labels])


def variants(data: Labelled) -> Iterator[Labelled]:
    """Some of its classes, rows and columns."""
    rng = np.random.default_rng(zlib.crc32(data.name.encode()))
    for _ in range(_VARIANTS[data.group]):
        yield _variant(data, rng)._replace(group=f"{data.group} variant")


def _variant(data: Labelled, rng: Generator) -> Labelled:
    X, y = data.X, data.references[0]
    shares = np.exp(rng.normal(0, 0.3, y.max() + 1))
    if y.min() > 0 and rng.random() < 0.6:
        shares[1 + rng.permutation(y.max())[rng.integers(2, y.max() + 1) :]] = 0
    is_real, chances = data.group in ("real", "jeon"), shares[y]
    n = np.count_nonzero(chances)
    size = min(n, 2500 if is_real else 6000) * rng.uniform(0.35 if is_real else 0.7, 0.95)
    rows = rng.choice(len(y), min(max(int(size), 60), n), replace=False, p=chances / chances.sum())
    columns = np.arange(d := X.shape[1])
    if 4 < d <= 64 and rng.random() < 0.4:
        columns = rng.permutation(d)[: int(d * rng.uniform(0.65, 1))]
    return data._replace(X=X[np.ix_(rows, columns)], references=[y[rows]])


def folds(suite: list[Labelled]) -> dict[str, int]:
    """Sets whose names begin alike share a fold. Families are dealt out, from narrow to wide."""
    numbers: dict[str, int] = {}
    found = {}
    for data in sorted(suite, key=lambda data: (data.group, data.X.shape[1], data.name)):
        family = re.split(r"(?<=.)[-_\d]", data.name.split("/")[1])[0][:5]
        found[data.name] = numbers.setdefault(family, len(numbers)) % N_FOLDS
    return found
