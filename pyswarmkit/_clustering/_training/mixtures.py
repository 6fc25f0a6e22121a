"""Generated clusters about centers, in any number of columns. Each family returns a list."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group
from sklearn.preprocessing import normalize, scale

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._training.shapes import Parts, log_uniform


def _columns(rng: Generator) -> int:
    return int(rng.choice([1, 2, 2, 2, 2, 2, 3, 3, 4, 5, 7, 10, 16, 24, 50, 120]))


def _draws(rng: Generator, law: str, n: int, d: int | np.integer) -> Floats:
    """Of about unit variance."""
    normal = rng.normal(size=(n, d))
    if law == "student":
        return 0.85 * normal / np.sqrt(rng.chisquare(5, (n, 1)) / 5)
    if law == "laplace":
        return rng.laplace(0, 0.75, (n, d))
    if law == "ball":
        return normalize(normal) * rng.random((n, 1)) ** (1 / d) * (d + 2) ** 0.5
    if law == "box":
        return rng.uniform(-1.73, 1.73, (n, d))
    if law == "skewed":
        return (rng.gamma(3, size=(n, d)) - 3) / 3**0.5
    return normal


def _law(rng: Generator) -> str:
    return str(rng.choice(["normal"] * 8 + ["student", "laplace", "ball", "ball", "box", "skewed"]))


def _root(rng: Generator, d: Any, stretch: float) -> Floats:
    """A root of a covariance."""
    turn = ortho_group.rvs(d, random_state=rng) if d > 1 and rng.random() < 0.7 else np.eye(d)
    return np.exp(stretch * rng.normal(size=(d, 1))) * turn


def _packed(rng: Generator, roots: list[Floats], gaps: Floats) -> Floats:
    """Centers, each as near to the others as its gap, in deviations along their best axis."""
    d = len(roots[0])
    centers = [np.zeros(len(roots[0]))]
    covariances = np.array([root.T @ root for root in roots])
    span = min(d, int(log_uniform(rng, 2, 3 * d + 2)))
    for number, gap in enumerate(gaps[1:], 1):
        inverses = np.linalg.inv((covariances[:number] + covariances[number]) / 2)
        center = centers[rng.integers(number)]
        way = np.pad(rng.normal(size=span), (0, d - span))
        way /= np.sqrt(np.einsum("i,cij,j->c", way, inverses, way).max())
        while True:
            apart = center - np.array(centers)
            lack = gap - np.sqrt(np.einsum("ci,cij,cj->c", apart, inverses, apart).min())
            if lack < 0.01:
                break
            center = center + way * max(lack, 0.1)
        centers.append(center)
    return np.array(centers)


def blobs(rng: Generator) -> Parts:
    """Of unequal sizes, spreads and shapes, from overlapping to far apart."""
    d = _columns(rng)
    count = int(log_uniform(rng, 2, 26))
    law = _law(rng)
    count = min(count, 6) if d == 1 else count
    stretch = rng.choice([0, rng.uniform(0, 0.9)]) / max(1, d / 4) ** 0.3
    spreads = np.exp(rng.choice([0, rng.uniform(0, 0.7)]) * rng.normal(size=count) / d**0.25)
    is_shared = rng.random() < 0.2
    roots = [_root(rng, d, stretch)] * count
    roots = [s * (roots[0] if is_shared else _root(rng, d, stretch)) for s in spreads]
    usual = log_uniform(rng, 12, 3000 / count**0.8)
    sizes = usual * np.exp(rng.choice([0, rng.uniform(0, 1.2)]) * rng.normal(size=count))
    sizes = np.clip(sizes, 8, 2500).astype(int)
    least = max(3.1 if law == "normal" else 3.6, 8 / usual**0.2) + (d / usual) ** 0.5
    gaps = least * log_uniform(rng, 1, 2.2) * log_uniform(rng, 1, rng.choice([1, 1.3, 3]), count)
    centers = _packed(rng, roots, gaps)
    return [c + _draws(rng, law, n, d) @ r for c, n, r in zip(centers, sizes, roots, strict=True)]


def _grid(rng: Generator, sides: np.ndarray | tuple[int, ...]) -> Floats:
    """Points a unit apart. In half of the grids, every other row is staggered."""
    centers = np.argwhere(np.ones(sides)).astype(float)
    centers[:, 0] += rng.choice([0, 0.5]) * (centers[:, 1] % 2)
    return centers


def lattice(rng: Generator) -> Parts:
    """Equal blobs in rows, which look even from afar."""
    sides = rng.integers(1, 7, 2) + np.array([1, 0]) if rng.random() < 0.8 else (2, 2, 2)
    centers = _grid(rng, sides)
    n = int(log_uniform(rng, 30, min(600, 5000 / len(centers))))
    law = _law(rng)
    centers *= log_uniform(rng, max(2.9, 7 / n**0.2), 6)
    return [center + _draws(rng, law, n, len(sides)) for center in centers]


def large_lattice(rng: Generator) -> Parts:
    """So many that a few large parts seem to describe them about as well."""
    sides = rng.integers(6, 14, 2) if rng.random() < 0.7 else rng.integers(4, 10, 3)
    centers = _grid(rng, sides)
    n = max(int(log_uniform(rng, 4000, 16_000) / len(centers)), 14)
    centers = rng.normal(centers, rng.uniform(0, 0.08)) * log_uniform(rng, 9.5 / n**0.2, 6.5)
    return [center + rng.normal(size=(n, len(sides))) for center in centers]


def overlapping(rng: Generator) -> Parts:
    """A few Gaussians with hardly a valley between them, but rows enough to show it."""
    d = min(_columns(rng), 10)
    count = rng.choice([2, 2, 3, 4, 5])
    n = int(log_uniform(rng, 120, 1200))
    stretch = rng.choice([0, 0.4])
    roots = [_root(rng, d, stretch) for _ in range(count)]
    centers = _packed(rng, roots, np.full(count, 7.5 / n**0.19 * rng.uniform(1, 1.25)))
    return [c + rng.normal(size=(n, d)) @ root for c, root in zip(centers, roots, strict=True)]


def crossing(rng: Generator) -> Parts:
    """Long Gaussians that meet at an angle."""
    count = rng.integers(2, 4)
    n = int(log_uniform(rng, 100, 900))
    parts = []
    skew = rng.choice([0, rng.uniform(0, 1)])
    for angle in (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * np.pi / count:
        along = rng.normal(
            (rng.uniform(0, 1.5) ** 2, 0), (1, log_uniform(rng, 0.004, 0.25)), (n, 2)
        )
        along[:, 0] += skew * along[:, 0].clip(min=0) ** 2
        parts.append(along @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return parts


def rare(rng: Generator) -> Parts:
    """Small groups beside large ones."""
    d = max(_columns(rng), 2)
    count = rng.integers(2, 9)
    sizes = np.geomspace(log_uniform(rng, 500, 3500), log_uniform(rng, 10, 80), count).astype(int)
    roots = [_root(rng, d, 0.15)] * count
    centers = _packed(rng, roots, log_uniform(rng, 6, 16, count) + d**0.5 / 4)
    return [c + rng.normal(size=(n, d)) @ roots[0] for c, n in zip(centers, sizes, strict=True)]


def outpost(rng: Generator) -> Parts:
    """A handful of rows, clear of one or two very large groups."""
    d = _columns(rng)
    n = int(log_uniform(rng, 200, 16_000 if d < 20 else 9000))
    sizes = [n // 2, n // 2] if rng.random() < 0.3 else [n]
    sizes.append(int(log_uniform(rng, 6, 70)))
    gaps = log_uniform(rng, 7, 12, len(sizes)) + d**0.5 * 3 / sizes[-1] ** 0.5
    gaps[-1] *= rng.choice([1, log_uniform(rng, 1, 200)])
    centers = _packed(rng, [np.eye(d)] * len(sizes), gaps)
    return [rng.normal(center, 1, (n, d)) for center, n in zip(centers, sizes, strict=True)]


def directions(rng: Generator) -> Parts:
    """Unit vectors about random directions, as embeddings of faces or topics are."""
    d = int(log_uniform(rng, 48, 300))
    usual = log_uniform(rng, 5, 80)
    count = int(log_uniform(rng, 2, 1500 / usual))
    noise = log_uniform(rng, 0.4, 0.6 + usual / 40)
    sizes = np.maximum(usual * np.exp(rng.uniform(0, 0.5) * rng.normal(size=count)), 4).astype(int)
    pairs = zip(normalize(rng.normal(size=(count, d))), sizes, strict=True)
    return [normalize(way + rng.normal(0, noise / d**0.5, (n, d))) for way, n in pairs]


def measurements(rng: Generator) -> Parts:
    """A few overlapping classes, seen through correlated, skewed and coarse columns."""
    count = int(log_uniform(rng, 2, 9))
    hidden = rng.integers(2, 9)
    d = hidden + int(log_uniform(rng, 1, 30))
    usual = log_uniform(rng, 30, 2400 / count)
    roots = [_root(rng, hidden, 0.3) * np.exp(0.2 * rng.normal()) for _ in range(count)]
    centers = _packed(rng, roots, log_uniform(rng, 2.8, 5.5) * log_uniform(rng, 1, 1.6, count))
    sizes = np.maximum(usual * np.exp(0.5 * rng.normal(size=count)), 12).astype(int)
    law = _law(rng)
    triples = zip(centers, sizes, roots, strict=True)
    factors = np.vstack([c + _draws(rng, law, n, hidden) @ root for c, n, root in triples])
    X = scale(factors @ rng.normal(size=(hidden, d)))
    X += log_uniform(rng, 0.03, 0.5) * log_uniform(rng, 0.5, 2, d) * rng.normal(size=X.shape)
    skews = rng.uniform(0.01, rng.uniform(0.05, 0.7), d)
    X = np.expm1(skews * X) / skews
    is_coarse = rng.random(d) < rng.choice([0, 0.3])
    X[:, is_coarse] = X[:, is_coarse].round()
    return np.split(scale(X), np.cumsum(sizes)[:-1])


def side_by_side(rng: Generator) -> Parts:
    """Long Gaussians that lie nearly parallel."""
    d = rng.choice([2, 2, 3, 6])
    n = int(log_uniform(rng, 60, 600))
    length = log_uniform(rng, 4, 40)
    spreads = np.append(length, np.ones(d - 1))
    turn = _root(rng, d, 0)
    places = np.cumsum(rng.uniform(4, 8, rng.integers(2, 5)))
    centers = [np.pad([rng.normal(0, length / 2), place], (0, d - 2)) for place in places]
    return [rng.normal(center, spreads, (n, d)) @ turn for center in centers]


def modes(rng: Generator) -> Parts:
    """Skewed modes on one or two columns, whose spreads grow with their means."""
    spread = rng.uniform(0.1, 0.35)
    d = rng.integers(1, 3)
    n = int(log_uniform(rng, 60, 1000))
    logs = np.cumsum(spread * rng.uniform(5, 10, rng.integers(2, 5)))
    return [rng.lognormal(mean, spread, (n, d)) for mean in logs]


def stays(rng: Generator) -> Parts:
    """Small places far apart, between which the corpus lays roads."""
    count = rng.integers(2, 7)
    n = log_uniform(rng, 60, 500)
    centers = _packed(rng, [np.eye(2)] * count, log_uniform(rng, 40, 300, count))
    return [rng.normal(center, 1, (int(n * log_uniform(rng, 0.5, 2)), 2)) for center in centers]


def single(rng: Generator) -> Parts:
    """One group: normal, even, skewed or heavy in the tails."""
    d = _columns(rng)
    n = int(log_uniform(rng, 15, 3500))
    if rng.random() < 0.25:
        return [rng.lognormal(0, rng.uniform(0.4, 1), (n, d))]
    if rng.random() < 0.15:
        return [rng.exponential(size=(n, d))]
    law = str(rng.choice([_law(rng), "box"]))
    return [_draws(rng, law, n, d) @ _root(rng, d, rng.choice([0, rng.uniform(0, 1.2)]))]


def plain(rng: Generator) -> Parts:
    """One normal or even group in few columns, where chance most often draws a pattern."""
    size = (int(log_uniform(rng, 20, 2500)), rng.choice([1, 1, 2, 2, 2, 2, 3, 4, 6, 10]))
    return [rng.random(size) if rng.random() < 0.6 else rng.normal(size=size)]


def large(rng: Generator) -> Parts:
    """So many rows that the least departure from a Gaussian is beyond chance."""
    d = rng.choice([1, 2, 2, 2, 3, 5, 12])
    count = rng.choice([1, 1, 1, 2, 3])
    law = _law(rng)
    n = int(log_uniform(rng, 2000, 16_000 / count))
    roots = [_root(rng, d, 0.3)] * count
    if count == 1 and rng.random() < 0.3:
        return [rng.gamma(log_uniform(rng, 1, 4), size=(n, d))]
    centers = _packed(rng, roots, log_uniform(rng, 3.5, 7, count))
    return [center + _draws(rng, law, n, d) @ roots[0] for center in centers]


def crowds(rng: Generator) -> Parts:
    """Hundreds of directions, of which a sample holds a few rows each, or only one."""
    d = int(log_uniform(rng, 64, 256))
    usual = log_uniform(rng, 4, 12)
    noise = rng.uniform(0.5, 0.8)
    sizes = 1 + rng.poisson(usual - 1, int(log_uniform(rng, 2500, 12_000) / usual))
    ways = normalize(rng.normal(size=(len(sizes), d))).repeat(sizes, axis=0)
    return np.split(normalize(rng.normal(ways, noise / d**0.5)), np.cumsum(sizes)[:-1])


FAMILIES: dict[Callable[[Generator], Parts], float] = {
    blobs: 8,
    lattice: 2,
    large_lattice: 1,
    overlapping: 2.5,
    crossing: 1.2,
    side_by_side: 0.6,
    rare: 1.5,
    outpost: 1,
    directions: 1,
    measurements: 1.5,
    modes: 0.5,
    stays: 0.5,
    single: 4,
    plain: 4,
    large: 1.5,
    crowds: 0.25,
}
