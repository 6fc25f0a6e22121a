"""Labelled data for the clustering benchmarks: Gagolewski's suite, and generated sets.

The suite is at https://github.com/gagolews/clustering-data-v1 (version 1.1.0).
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.stats import ortho_group
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import scale

from pyswarmkit._checks import Floats

SUITE = {
    "compact": """fcps/engytime fcps/hepta fcps/target fcps/wingnut graves/dense
        other/chameleon_t5_8k other/hdbscan sipu/a1 sipu/a3 sipu/aggregation sipu/r15 sipu/s1
        sipu/s3 sipu/unbalance wut/mk1 wut/mk3 wut/smile wut/trajectories wut/x2""",
    "real": "other/iris uci/ecoli uci/glass uci/statlog uci/wine",
}


class Labelled(NamedTuple):
    group: str
    name: str
    X: Floats
    references: list[np.ndarray]  # 0 marks noise

    @property
    def count(self) -> int:
        return len(set(self.references[0]) - {0})

    def agreement(self, labels: np.ndarray) -> float:
        """The adjusted Rand index against the closest reference, without its noise."""
        return max(adjusted_rand_score(y[y > 0], labels[y > 0]) for y in self.references)


def make_parser(description: str | None, seeds: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of the suite")
    parser.add_argument("--seeds", type=int, default=seeds)
    return parser


def load(folder: Path, name: str, group: str = "") -> Labelled:
    path = folder / f"{name}.data.gz"
    if not path.exists():
        raise SystemExit(f"{path} is missing. --data must be a copy of clustering-data-v1.")
    X = np.loadtxt(path)
    references = [np.loadtxt(file, dtype=int) for file in sorted(folder.glob(f"{name}.labels*"))]
    return Labelled(group, name, scale(X) if name.startswith("uci/") else X, references)


def load_suite(folder: Path) -> list[Labelled]:
    return [load(folder, name, group) for group, names in SUITE.items() for name in names.split()]


def generate(seed: int) -> Iterator[Labelled]:
    rng = np.random.default_rng(seed)
    yield from _structureless(rng)
    for d in (1, 2, 3, 10, 50, 500):
        gap = 10 + np.sqrt(d) / 2
        for sizes in ([40] * 2, [40] * 5, [40] * 16):
            yield _blobs("separated", rng, d, gap, sizes)
        for sizes in ([1000, 20], [1000, 20, 20], [1000, 400, 100, 40, 20]):
            yield _blobs("uneven", rng, d, gap + 2, sizes)
    for d in (2, 4, 8, 20):
        for count in (3, 6, 12):
            sizes = list(rng.integers(60, 300, count))
            yield _blobs("touching", rng, d, 4, sizes)
            yield _blobs("elliptical", rng, d, 6, sizes, elliptical=True)


def _structureless(rng: np.random.Generator) -> Iterator[Labelled]:
    for d in (1, 2, 3, 5, 10, 20, 50):
        for n in (100, 500, 5000):
            rotation = ortho_group.rvs(d, random_state=rng) if d > 1 else np.eye(1)
            shapes = {
                "round": rng.normal(size=(n, d)),
                "stretched": rng.normal(size=(n, d)) * np.geomspace(10, 1, d) @ rotation,
                "uniform": rng.random((n, d)),
            }
            for shape, X in shapes.items():
                yield Labelled("structureless", f"{shape} {n}x{d}", X, [np.ones(n, dtype=int)])


def _blobs(
    group: str,
    rng: np.random.Generator,
    d: int,
    gap: float,
    sizes: list[int],
    elliptical: bool = False,
) -> Labelled:
    """Gaussians of unit mean variance, whose centers are at least `gap` apart."""
    centers, side = [np.zeros(d)], gap / np.sqrt(d)
    while len(centers) < len(sizes):
        candidate = rng.uniform(-side, side, d)
        if np.linalg.norm(centers - candidate, axis=1).min() >= gap:
            centers.append(candidate)
        side *= 1.01
    parts = [
        center + rng.normal(size=(size, d)) @ shape
        for center, size in zip(centers, sizes, strict=True)
        for shape in [rng.normal(size=(d, d)) / np.sqrt(d) if elliptical else np.eye(d)]
    ]
    labels = np.repeat(np.arange(len(sizes)) + 1, sizes)
    return Labelled(group, f"{len(sizes)} in {d}-D", np.vstack(parts), [labels])
