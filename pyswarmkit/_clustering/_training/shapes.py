"""Generated clusters of any shape, in a plane or in space. Each family returns a list of them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree
from scipy.stats import ortho_group

from pyswarmkit._checks import Floats

Parts = list[Floats]


def log_uniform(rng: Generator, low: float, high: float, size: Any = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _plane(points: np.ndarray) -> Floats:
    return np.column_stack([points.real, points.imag])


def _square(rng: Generator, n: int, is_even: bool) -> Floats:
    """Points in the square of radius 1: random, or evenly spaced as on a grid or in a drawing."""
    if not is_even:
        return rng.uniform(-1, 1, (n, 2))
    side = round(n**0.5)
    grid = np.indices((side, side)).reshape(2, -1).T + 0.5
    return 2 * (grid + rng.uniform(0.02, 0.45) * rng.uniform(-1, 1, grid.shape)) / side - 1


def _along(rng: Generator, curve: np.ndarray, n: int, width: float, is_even: bool) -> Floats:
    """Points about a finely sampled complex curve, uniform in its length or in its parameter."""
    lengths = np.cumsum(np.abs(np.diff(curve, prepend=curve[0])))
    steps = lengths / lengths[-1] if rng.random() < 0.7 else np.linspace(0, 1, len(curve))
    places = np.linspace(0, 1, n) if is_even else rng.random(n)
    points = np.interp(places, steps, curve)
    if rng.random() < 0.5:
        return _plane(points) + rng.normal(0, width / 2, (n, 2))
    tangents = np.interp(places, steps, np.gradient(curve))
    return _plane(points + 1j * tangents / np.abs(tangents) * rng.uniform(-width, width, n))


def _blob(rng: Generator, n: int, is_even: bool) -> Floats:
    return rng.normal(size=(n, 2)) * (0.4, 0.4 / rng.choice([1, log_uniform(rng, 1, 12)]))


def _disc(rng: Generator, n: int, is_even: bool) -> Floats:
    points = _square(rng, int(1.3 * n), is_even)
    return points[np.hypot(*points.T) < 1] * (1, rng.choice([1, rng.uniform(0.4, 1)]))


def _bar(rng: Generator, n: int, is_even: bool) -> Floats:
    aspect = log_uniform(rng, 1, 15)
    points = _square(rng, int(n * aspect), is_even)
    return points[np.abs(points[:, 1]) < max(1 / aspect, np.abs(points[:, 1]).min() + 0.02)]


def _arc(rng: Generator, n: int, is_even: bool) -> Floats:
    turns = np.linspace(0, rng.choice([2 * np.pi, rng.uniform(1.5, 5.5)]), 200)
    curve = np.cos(turns) + 1j * np.sin(turns) * rng.choice([1, rng.uniform(0.4, 1)])
    return _along(rng, curve, n, rng.uniform(0.07, 0.55) ** 2, is_even)


def _stroke(rng: Generator, n: int, is_even: bool) -> Floats:
    """A smooth line, or one with corners."""
    knots = np.cumsum(np.exp(1j * np.cumsum(rng.uniform(-1.9, 1.9, rng.integers(3, 7)))))
    ticks = np.arange(len(knots))
    places = np.linspace(0, len(knots) - 1, 200)
    is_smooth = rng.random() < 0.6
    curve = CubicSpline(ticks, knots)(places) if is_smooth else np.interp(places, ticks, knots)
    curve = (curve - curve.mean()) / np.abs(curve - curve.mean()).max()
    return _along(rng, curve, n, rng.uniform(0.07, 0.45) ** 2, is_even)


def _letter(rng: Generator, n: int, is_even: bool) -> Floats:
    """A spine with arms, as in E, T or a comb."""
    points = _square(rng, 3 * n, is_even)
    count = int(rng.integers(1, 6))
    width = max(rng.uniform(0.2, 0.6) / max(count, 2), 1.5 / n**0.5)
    places = np.linspace(width - 1, 1 - width, count) if count > 1 else rng.uniform(-0.8, 0.8)
    is_arm = np.abs(points[:, 1:] - places).min(axis=1) < width
    spine = np.abs(points[:, 0] - rng.choice([-0.8, rng.uniform(-0.8, 0.8)]))
    return points[is_arm | (spine < width * rng.uniform(1, 2))]


_FIGURES = [_blob, _blob, _disc, _bar, _arc, _arc, _stroke, _letter]


def _core(points: Floats) -> tuple[Floats, float]:
    """All but the sparsest points, and the spacing at their rim."""
    radii = KDTree(points).query(points, min(6, len(points)))[0][:, -1]
    is_kept = radii <= 2.2 * np.median(radii)
    return points[is_kept], float(np.quantile(radii[is_kept], 0.8))


def collage(rng: Generator) -> Parts:
    """Figures of many sizes and densities, each put beside or inside the others."""
    count = int(log_uniform(rng, 2, 12))
    is_even = rng.random() < 0.2
    usual = log_uniform(rng, 60, 2400 / count**0.7)
    unequal = rng.uniform(0, 0.9)
    kinds = rng.choice(len(_FIGURES), rng.choice([1, 3, 9]))
    roomy = log_uniform(rng, 1.5, 12)
    parts: Parts = []
    cores: Parts = []
    spacings: list[float] = []
    for _ in range(count):
        scale = np.exp(unequal * rng.normal() * 0.7)
        kind = _FIGURES[rng.choice(kinds)]
        n = usual * scale ** rng.uniform(0, 2) * np.exp(unequal * rng.normal() / 2)
        n = int(np.clip(n, 20 if kind in (_blob, _disc) else 90, 2500))
        part = scale * kind(rng, n, is_even) @ ortho_group.rvs(2, random_state=rng)
        core, spacing = _core(part)
        shift = np.zeros(2)
        if parts:
            others = KDTree(np.vstack(cores))
            gap = log_uniform(rng, 1.1, roomy)
            needed = gap * np.maximum(spacing, np.repeat(spacings, list(map(len, cores))))
            shift = cores[rng.integers(len(cores))].mean(axis=0)
            step = rng.normal(size=2)
            step /= np.linalg.norm(step)
            while (lack := _lack(others, needed, core + shift)) > 0:
                shift = shift + step * max(lack, spacing / 3)
        parts.append(part + shift)
        cores.append(core + shift)
        spacings.append(spacing)
    return parts


def _lack(others: KDTree, needed: Floats, points: Floats) -> float:
    distances, nearest = others.query(points)
    return float((needed[nearest] - distances).max())


def carved(rng: Generator) -> Parts:
    """Even ground, parted by narrow gaps: circles, waves or the edges of cells."""
    n = int(log_uniform(rng, 400, 5000))
    count = rng.integers(2, 5)
    points = _square(rng, n, is_even := rng.random() < 0.25)
    gap = log_uniform(rng, 0.7 if is_even else 0.9, 3) * 2 / n**0.5
    if (kind := rng.integers(3)) == 0:
        seeds = rng.uniform(-1, 1, (count + rng.integers(5), 2))
        distances, owners = KDTree(seeds).query(points, 2)
        apart = np.linalg.norm(seeds[owners[:, 0]] - seeds[owners[:, 1]], axis=1)
        labels = owners[:, 0]
        margins = np.diff(distances**2)[:, 0] / (2 * apart)
    else:
        if kind == 1:
            points = points[np.hypot(*points.T) < 1]
            levels = np.hypot(*points.T)
            slopes = np.ones(1)
        else:
            height = rng.uniform(0, 0.2)
            rate = rng.uniform(2, 9)
            levels = (points[:, 1] + 1 + height * np.sin(rate * points[:, 0])) / 2
            slopes = np.hypot(1, height * rate * np.cos(rate * points[:, 0])) / 2
        edges = (np.arange(1, count) + rng.uniform(-0.2, 0.2, count - 1)) / count
        labels = np.searchsorted(edges, levels)
        margins = np.abs(levels[:, None] - edges).min(axis=1) / slopes
    shares = np.ones(count + 5) if is_even or rng.random() < 0.6 else rng.uniform(0.3, 1, count + 5)
    is_kept = (margins > gap / 2 / shares.min() ** 0.5) & (rng.random(len(points)) < shares[labels])
    return [points[is_kept & (labels == label)] for label in np.unique(labels)]


def interleaved(rng: Generator, n_rows: int | None = None) -> Parts:
    """Spirals, rings within rings, moons or parallel lines, whose arms are 1 apart."""
    count = rng.integers(2, 5)
    kind = rng.integers(4)
    t = np.linspace(0, 1, 400)
    if kind == 0:
        count = np.minimum(count, 3)
        angles = rng.uniform(1.5, 3) + t * rng.uniform(4, 13)
        turns = np.exp(2j * np.pi * np.arange(count) / count)
        curves = [count * angles / (2 * np.pi) * np.exp(1j * angles) * turn for turn in turns]
    elif kind == 1:
        inner = log_uniform(rng, 0.2, 3)
        curves = [(inner + ring) * np.exp(2j * np.pi * t) for ring in range(count)]
    elif kind == 2:
        arc = 2 * np.exp(1j * np.pi * t)
        curves = [arc, 2 + rng.uniform(0, 1.2) * 1j - arc]
    else:
        length = log_uniform(rng, 3, 20)
        height = rng.choice([0, 0.6])
        curves = [length * t + 1j * (row + height * np.sin(length * t)) for row in range(count)]
    lengths = np.array([np.abs(np.diff(curve)).sum() for curve in curves])
    is_even = rng.random() < 0.5
    width = log_uniform(rng, 0.02, 0.33)
    is_line = is_even and width < 0.15
    per_length = log_uniform(rng, 2, 30) if is_line else log_uniform(rng, 12, 90)
    sizes = per_length * (lengths if rng.random() < 0.5 else np.full(len(curves), lengths.max()))
    sizes = np.maximum(sizes * (n_rows or min(sizes.sum(), 4000)) / sizes.sum(), 40).astype(int)
    pairs = zip(curves, sizes, strict=True)
    seed = rng.integers(2**32)
    return [_along(np.random.default_rng([seed, n]), c, n, width, is_even) for c, n in pairs]


def touching(rng: Generator) -> Parts:
    """Even discs or diamonds that touch, or that a thin bridge joins."""
    n = log_uniform(rng, 35, 500)
    is_even = rng.random() < 0.5
    is_diamond = rng.random() < 0.3
    parts = []
    bridge = rng.choice([0, rng.uniform(0.2, 0.8)])
    cells = rng.permutation(9)[: rng.integers(2, 10)] if rng.random() < 0.5 else range(2)
    for cell in cells:
        points = _square(rng, int(n * 1.5), is_even)
        part = points[np.linalg.norm(points, 1 if is_diamond else 2, axis=1) < 1]
        if bridge and cell + 1 in cells and cell % 3 < 2:
            places = np.arange(1, 1 + bridge, rng.uniform(0.6, 2) / n**0.5)
            part = np.vstack([part, np.column_stack([places, rng.normal(0, 0.02, len(places))])])
        parts.append(part + (2 + bridge) * np.array([cell % 3, cell // 3]))
    return parts


def patches(rng: Generator) -> Parts:
    """Dense patches in or beside a sparse cloud of as many points."""
    d = rng.choice([2, 2, 2, 3, 5])
    n = int(log_uniform(rng, 80, 700))
    parts = [rng.normal(size=(n, d))]
    for way in np.vstack([np.eye(d), -np.eye(d)])[rng.permutation(2 * d)[: rng.choice([1, 1, 2])]]:
        spread = log_uniform(rng, 0.03, 0.2)
        size = int(n * log_uniform(rng, 0.4, 1.5))
        parts.append(rng.normal(way * rng.uniform(0.3 + 3 * spread, 2.5), spread, (size, d)))
    return parts


def solids(rng: Generator) -> Parts:
    """Balls within shells, linked rings or curves of sines, in three or more columns."""
    count = rng.integers(2, 5)
    n = int(log_uniform(rng, 120, 700))
    kind = rng.integers(3)
    parts = []
    noise = log_uniform(rng, 0.02, 0.12)
    d = int(log_uniform(rng, 3, 100))
    for number in range(count):
        turns = rng.uniform(0, 2 * np.pi, n)
        if kind == 0:
            ways = rng.normal(size=(n * (1 + number), 3))
            part = ways / np.linalg.norm(ways, axis=1)[:, None] * number if number else ways * 0.12
        elif kind == 1:
            part = np.zeros((n, 3))
            part[:, 0] = np.cos(turns) + 1.35 * number
            part[:, 1 + number % 2] = np.sin(turns)
        else:
            part = np.sin(turns[:, None] + (number + 1) * np.linspace(0, 6, d + 10))
        parts.append(part + rng.normal(0, noise * (4 if kind == 2 else 0.8), part.shape))
    return parts


def tracks(rng: Generator) -> Parts:
    """Random walks side by side, which are clumps on a string at every scale."""
    n = int(log_uniform(rng, 300, 2500))
    d = rng.choice([2, 2, 3])
    times = np.linspace(0, 1, n)
    if rng.random() < 0.5:
        times = np.cumsum(np.exp(gaussian_filter1d(rng.normal(0, 3, n), 5)))
        times /= times[-1]
    parts = []
    height = 0.0
    drifts = rng.random() < 0.4
    for _ in range(rng.integers(1, 6)):
        walk = np.cumsum(rng.normal(size=(n, d)), axis=0) / n**0.5
        if drifts:
            walk[:, 0] = walk[:, 0] * rng.choice([0, 1]) + times * log_uniform(rng, 2, 12)
        walk[:, 1] += height - walk[:, 1].min()
        height = walk[:, 1].max() + log_uniform(rng, 0.05, 1)
        parts.append(walk)
    return parts


def figure(rng: Generator) -> Parts:
    """One figure alone."""
    kind = _FIGURES[rng.integers(len(_FIGURES))]
    return [kind(rng, int(log_uniform(rng, 90, 3000)), rng.random() < 0.2)]


def even(rng: Generator) -> Parts:
    """Even ground, in which chance alone leaves gaps."""
    n = int(log_uniform(rng, 80, 3000))
    points = rng.uniform(-1, 1, (n, rng.choice([1, 2, 2, 2, 2, 2, 3])))
    is_inside = np.linalg.norm(points, rng.choice([2, np.inf, np.inf]), axis=1) < 1
    return [points[is_inside]]


def dense(rng: Generator) -> Parts:
    """Figures of so many rows that every bend shows as a valley along some line."""
    n = int(log_uniform(rng, 4000, 16_000))
    if rng.random() < 0.3:
        return interleaved(rng, n)
    kinds = [_arc, _arc, _arc, _stroke, _stroke, _letter]
    kind = kinds[rng.choice(len(kinds))]
    return [kind(rng, n, False)[:n]]


FAMILIES: dict[Callable[[Generator], Parts], float] = {
    collage: 9,
    carved: 3,
    interleaved: 4.5,
    touching: 1.3,
    patches: 1.1,
    solids: 0.8,
    figure: 1.5,
    dense: 2.5,
    tracks: 1.3,
}
