"""Kinds of data on which users' counts went wrong, and how often they are right over many draws.

python -m benchmarks.clustering.cases [--draws N]
"""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.random import Generator
from sklearn import datasets
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize

from benchmarks.clustering import awkward
from pyswarmkit import MDPSOClustering
from pyswarmkit._checks import Floats

Parts = list[Floats]


class Case(NamedTuple):
    """A draw is right if it gets its count, and this adjusted Rand index."""

    make: Callable[[Generator], Parts]
    least_index: float = 0.9
    parameters: dict[str, Any] = {}  # noqa: RUF012

    def is_right(self, seed: int) -> bool:
        X, labels = stacked(parts := self.make(np.random.default_rng(seed)))
        model = MDPSOClustering(random_state=seed, **self.parameters).fit(X)
        index = adjusted_rand_score(labels, model.labels_)
        return model.n_clusters_ == len(parts) and index >= self.least_index


def stacked(parts: Parts) -> tuple[Floats, np.ndarray]:
    return np.vstack(parts), np.repeat(np.arange(len(parts)), list(map(len, parts)))


def people(rng: Generator, count: int, size: int, d: int) -> Parts:
    """Unit vectors about random directions, with noise of length 0.7."""
    ways = normalize(rng.normal(size=(count, d)))[:, None]
    rows = ways + rng.normal(0, 0.7 / d**0.5, (count, size, d))
    return list(rows / np.linalg.norm(rows, axis=2, keepdims=True))


def in_a_row(rng: Generator, sizes: list[int], gap: float, d: int) -> Parts:
    return [rng.normal(gap * i * np.eye(d)[0], 1, (n, d)) for i, n in enumerate(sizes)]


def ring(rng: Generator, center: tuple[float, float], n: int = 400) -> Floats:
    turns = rng.uniform(0, 2 * np.pi, n)
    return rng.normal(center + 4 * np.column_stack([np.cos(turns), np.sin(turns)]), 0.2)


def blobs_and_ring(rng: Generator) -> Parts:
    return [*(rng.normal(c, 1, (400, 2)) for c in ((0, 0), (6, 0), (3, 5.2))), ring(rng, (40, 0))]


def sines(rng: Generator) -> Parts:
    times = np.linspace(0, 2 * np.pi, 96)
    phases = rng.uniform(0, 2 * np.pi, (3, 150, 1))
    return [rng.normal(np.sin(f * times + p), 0.2) for f, p in zip((2, 3, 5), phases, strict=True)]


def cell_types(rng: Generator) -> Parts:
    """Principal components of log counts, in which each type has marker genes of its own."""
    sizes = [1200, 700, 400, 200, 100, 40, 20, 12]
    usual = rng.gamma(0.6, 1, 600)
    rates = usual + 4 * (rng.random((len(sizes), 600)) < 0.04)
    depths = rng.lognormal(0, 0.25, (sum(sizes), 1))
    counts = rng.poisson(depths * rates.repeat(sizes, axis=0))
    logs = np.log1p(600 * counts / counts.sum(axis=1, keepdims=True))
    return np.split(PCA(40, random_state=0).fit_transform(logs), np.cumsum(sizes)[:-1])


def _tutorial(make: Callable[..., Any], n: int, **options: Any) -> Callable[[Generator], Parts]:
    def parts(rng: Generator) -> Parts:
        X, labels = make(n, random_state=rng.integers(2**31), **options)
        return [X[labels == label] for label in np.unique(labels)]

    return parts


_CENTERS = [(-8.9, -5.5), (-4.6, 0.1), (1.9, 0.5)]
_VARIED = _tutorial(datasets.make_blobs, 500, centers=_CENTERS, cluster_std=[1, 2.5, 0.5])
_EQUAL = _tutorial(datasets.make_blobs, 500, centers=_CENTERS)
_SHEAR = np.array([[0.6, -0.6], [-0.4, 0.8]])
_COSINE = {"metric": "cosine"}
_HAVERSINE = {"metric": "haversine"}

CASES = {
    "moons": Case(_tutorial(datasets.make_moons, 1000, noise=0.05)),
    "many moons": Case(_tutorial(datasets.make_moons, 16_000, noise=0.05)),
    "few moons": Case(_tutorial(datasets.make_moons, 200, noise=0.05)),
    "circles": Case(_tutorial(datasets.make_circles, 500, noise=0.05, factor=0.5)),
    "few circles": Case(_tutorial(datasets.make_circles, 150, noise=0.05, factor=0.5)),
    "varied blobs": Case(_VARIED, 0.8),
    "sheared blobs": Case(lambda rng: [part @ _SHEAR for part in _EQUAL(rng)]),
    "uniform square": Case(lambda rng: [rng.random((500, 2))]),
    "one Gaussian": Case(lambda rng: [rng.normal(size=rng.integers((30, 1), (1000, 12)))]),
    "one skewed group": Case(lambda rng: [rng.lognormal(size=rng.integers((50, 1), (1000, 9)))]),
    "3 people of 8": Case(lambda rng: people(rng, 3, 8, 192), 1, _COSINE),
    "2 groups of 15": Case(lambda rng: in_a_row(rng, [15, 15], 10, 20)),
    "3 touching groups": Case(lambda rng: in_a_row(rng, [70] * 3, 4, 4), 0.7),
    "blobs and a ring": Case(blobs_and_ring),
    "sines": Case(sines),
    "1,500 beside 200": Case(lambda rng: in_a_row(rng, [1500, 200], 4.5, 2), 0.85),
    "10,000 beside 50": Case(lambda rng: in_a_row(rng, [10_000, 50], 8, 50)),
    "lognormal modes": Case(lambda rng: [rng.lognormal(m, 0.25, (300, 1)) for m in (0, 2.3, 4.6)]),
    "dense in sparse": Case(
        lambda rng: [rng.normal(2, 0.3, (500, 2)), rng.normal(0, 5, (500, 2))], 0.85
    ),
    "cell types": Case(cell_types),
    "stacked on a copy": Case(awkward.stacked_on_a_copy),
    "measured three times": Case(awkward.measured_three_times),
    "an empty column": Case(awkward.beside_an_empty_column),
    "mostly missing": Case(awkward.mostly_missing),
    "rounded towns": Case(awkward.rounded_towns, 0.9, _HAVERSINE),
    "rounded and rotated": Case(awkward.rounded_and_rotated),
    "ring about the pole": Case(awkward.ring_about_the_pole, 0.9, _HAVERSINE),
    "beside yes and no": Case(awkward.beside_yes_and_no),
    "customers": Case(awkward.customers, 0.85),
    "autoregressive": Case(awkward.autoregressive),
    "heavy tails": Case(awkward.heavy_tails),
    "independent columns": Case(awkward.independent_columns),
    "3 telling columns": Case(awkward.three_telling_columns, 0.6),
    "sprite": Case(awkward.sprite, 0.98),
    "50 rows far away": Case(awkward.a_few_rows_far_away),
    "9 rows far away": Case(awkward.nine_rows_far_away, 1, {"min_clusters": 2}),
}


def _is_right(name: str, seed: int) -> bool:
    return CASES[name].is_right(seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=100)
    draws = parser.parse_args().draws
    for name in CASES:
        # The tests use the first seeds.
        n_right = sum(Parallel(-1)(delayed(_is_right)(name, 1000 + seed) for seed in range(draws)))
        print(f"{name:20} {n_right} of {draws}", flush=True)


if __name__ == "__main__":
    main()
