"""Generated blobs, and data with no clusters, for counting how often the count is exact."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import ortho_group

from benchmarks.clustering.sets import Labelled


def blobs(seed: int) -> Iterator[Labelled]:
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
    centers = [np.zeros(d)]
    side = gap / np.sqrt(d)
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
