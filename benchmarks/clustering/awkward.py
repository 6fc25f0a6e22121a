"""Kinds of data that are only seen rightly at another scale, or in another view."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from scipy.stats import ortho_group
from sklearn.preprocessing import scale

from pyswarmkit._checks import Floats

Parts = list[Floats]


def three_blobs(rng: Generator, size: int, d: int = 2) -> Parts:
    return [rng.normal(center, 1, (size, d)) for center in 10 * np.eye(3, d, -1)]


def standardized(parts: Parts) -> Parts:
    return np.split(scale(np.vstack(parts)), np.cumsum([len(part) for part in parts])[:-1])


def stacked_on_a_copy(rng: Generator) -> Parts:
    return [np.vstack([part, part.astype(np.float32)]) for part in three_blobs(rng, 100)]


def measured_three_times(rng: Generator) -> Parts:
    return [rng.normal(part.repeat(3, axis=0), 0.1) for part in three_blobs(rng, 100, 10)]


def with_holes(rng: Generator, X: Floats, share: float) -> Floats:
    return np.where(rng.random(X.shape) < share, np.nan, X)


def beside_an_empty_column(rng: Generator) -> Parts:
    parts = three_blobs(rng, 300)
    return [np.hstack([part, with_holes(rng, rng.normal(size=(300, 1)), 0.9)]) for part in parts]


def mostly_missing(rng: Generator) -> Parts:
    X = with_holes(rng, rng.normal(size=(1000, 20)), 0.6)
    return [X[~np.isnan(X).all(axis=1)]]


def rounded_towns(rng: Generator) -> Parts:
    towns = rng.uniform((-60, -170), (60, 170)) + np.array([(0, 0), (0.1, 0), (0, 0.15)])
    return [np.radians(rng.normal(town, 0.01, (300, 2)).round(2)) for town in towns]


def rounded_and_rotated(rng: Generator) -> Parts:
    turn = ortho_group.rvs(2, random_state=rng)
    return [part.round() @ turn for part in three_blobs(rng, 300)]


def ring_about_the_pole(rng: Generator) -> Parts:
    ring = np.column_stack([rng.normal(88.5, 0.3, 300), rng.uniform(-180, 180, 300)])
    towns = [rng.normal(town, 0.3, (300, 2)) for town in ((70, 20), (64, -150))]
    return [np.radians(part) for part in (*towns, ring)]


def beside_yes_and_no(rng: Generator) -> Parts:
    numbers = standardized([rng.normal(mean, 1, (500, 2)) for mean in (0, 4)])
    answers = [rng.random((500, 3)) < chance for chance in (0.75, 0.25)]
    return [np.hstack([own, yes, ~yes]) for own, yes in zip(numbers, answers, strict=True)]


def customers(rng: Generator) -> Parts:
    """Days since an order, the count of orders and the money spent, all logged."""
    parts = []
    for days, orders, price in ((8, 14, 90), (30, 3, 30), (220, 0.6, 25), (160, 5, 200)):
        counts = 1 + rng.poisson(orders, 1000)
        money = counts * rng.lognormal(np.log(price), 0.3, 1000)
        recency = np.ceil(rng.lognormal(np.log(days), 0.4, 1000))
        parts.append(np.log(np.column_stack([recency, counts, money])))
    return standardized(parts)


def autoregressive(rng: Generator) -> Parts:
    return [lfilter([1], [1, -0.8], rng.normal(size=(1050, 20)), axis=0)[50:]]


def heavy_tails(rng: Generator) -> Parts:
    return [rng.standard_t(2, (3000, 2))]


def independent_columns(rng: Generator) -> Parts:
    n = 1000
    columns = [rng.normal(size=n), rng.lognormal(size=n), rng.poisson(2, n), rng.random(n) < 0.4]
    columns += [rng.integers(1, 6, n), rng.random(n), rng.random(n) < 0.15]
    return [scale(np.column_stack(columns))]


def three_telling_columns(rng: Generator) -> Parts:
    shift = np.pad(np.full(3, 3.5), (0, 100))
    return standardized([rng.normal(mean, 1, (170, 103)) for mean in (0, shift)])


def sprite(rng: Generator) -> Parts:
    """Sixteen flat colors, and a few pixels that blend a color with a little of another."""
    colors = rng.integers(256, size=(16, 3)).astype(float)
    sizes = np.geomspace(220, 7, 16).round().astype(int)
    parts = [np.tile(color, (size, 1)) for color, size in zip(colors, sizes, strict=True)]
    for part in parts[: rng.choice([0, 8])]:
        part[0] = (0.9 * part[0] + 0.1 * rng.choice(colors)).round()
    return parts


def a_few_rows_far_away(rng: Generator) -> Parts:
    return [rng.normal(size=(100_000, 2)), rng.normal((1000, 0), 1, (50, 2))]


def nine_rows_far_away(rng: Generator) -> Parts:
    return [rng.normal(size=(200, 2)), rng.normal((50, 0), 1, (9, 2))]


def pixels(rng: Generator) -> Parts:
    """Black, white, the greys between them, and an orange."""
    greys = rng.uniform(10, 245, (1500, 1))
    means = [np.full((4000, 3), 5), np.full((4000, 3), 250), greys.repeat(3, axis=1)]
    means.append(np.tile([240, 140, 30], (1500, 1)))
    return [rng.normal(mean, 3).round().clip(0, 255) for mean in means]


def lattice_of_blobs(rng: Generator, sides: tuple[int, ...]) -> Parts:
    return [rng.normal(6 * center, 1, (20, 3)) for center in np.argwhere(np.ones(sides))]


def survey(rng: Generator) -> Floats:
    traits = rng.normal(size=(2000, 5)).repeat(5, axis=1)
    return rng.normal(3 + 0.8 * traits, 0.8).round().clip(1, 5)


def stays_and_roads(rng: Generator) -> tuple[Parts, Floats]:
    """In meters."""
    places = rng.uniform(-300, 300, (4, 2)) + 1500 * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    steps = rng.uniform(0, 3, 180)
    roads = np.column_stack([np.interp(steps, range(4), column) for column in places.T])
    return [rng.normal(place, 12, (200, 2)) for place in places], rng.normal(roads, 8)
