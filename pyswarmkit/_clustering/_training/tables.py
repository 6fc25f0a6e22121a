"""Generated tables that look like measured ones: warped, skewed, coarse and correlated."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter
from sklearn.preprocessing import normalize, scale

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._training.shapes import Parts, log_uniform


def _sizes(rng: Generator, count: int, total: float) -> np.ndarray:
    shares = np.exp(rng.choice([0, 0.4, 0.9]) * rng.normal(size=count))
    return np.maximum(total * shares / shares.sum(), 8).astype(int)


def _split(X: Floats, sizes: np.ndarray) -> Parts:
    return np.split(X, np.cumsum(sizes)[:-1])


def _classes(rng: Generator, sizes: np.ndarray, hidden: int) -> Floats:
    """Classes in hidden factors. Each has a shape of its own, and may be bent or have varieties."""
    count = len(sizes)
    # The usual distance between two classes, in deviations. More classes need more room.
    gap = log_uniform(rng, 1.8, 6) * count ** (0.6 / min(hidden, 6))
    decay = np.arange(1, hidden + 1) ** -rng.uniform(0, 0.8)
    centers = rng.normal(size=(count, hidden)) * decay
    centers -= centers.mean(axis=0)
    centers *= gap / np.sqrt(2 * (centers**2).sum() / (count - 1))
    unlikeness, stretch, bend = rng.uniform(0, (0.55, 0.6, 0.5))
    freedom = rng.choice([4, 8, 100, 100])
    variety = rng.choice([0, 0, rng.uniform(0.3, 1.3)])
    parts = []
    for center, n in zip(centers, sizes, strict=True):
        draws = rng.normal(size=(n, hidden)) / np.sqrt(rng.chisquare(freedom, (n, 1)) / freedom)
        draws += (
            bend * (draws[:, :1] ** 2 - 1).clip(max=8) * normalize(rng.normal(size=(1, hidden)))
        )
        varieties = rng.normal(0, variety, (int(log_uniform(rng, 1.5, 9)), hidden))
        draws += varieties[rng.integers(len(varieties), size=n)]
        spreads = np.exp(stretch * rng.normal(size=hidden) + unlikeness * rng.normal())
        turn = np.linalg.qr(rng.normal(size=(hidden, hidden)))[0]
        parts.append(center + draws * spreads / np.hypot(1, variety) @ turn)
    return np.vstack(parts)


def _shared(rng: Generator, n: int, width: int) -> Floats:
    """Factors that vary alike in every class, such as size or light. They need not be normal."""
    draws = [rng.normal(size=(n, width)), rng.uniform(-1.7, 1.7, (n, width))]
    draws += [rng.exponential(size=(n, width)) - 1, 1.4 * np.cos(rng.uniform(0, np.pi, (n, width)))]
    return np.choose(rng.integers(len(draws), size=width), draws)


def _as_measured(rng: Generator, X: Floats) -> Floats:
    """Some columns become skewed, mostly zero, coarse or yes-and-no."""
    X = scale(X)
    n, d = X.shape
    skews = rng.uniform(0.01, rng.choice([0.05, 0.4, 1.1]), d) * rng.choice([1, 1, 1, -1], d)
    X = np.expm1(skews * X.clip(-6, 6)) / skews
    shares = rng.dirichlet([1.5, 0.25, 0.25, 0.25]) if rng.random() < 0.55 else [1, 0, 0, 0]
    for j, kind in enumerate(rng.choice(4, int(d), p=shares)):
        column = X[:, j]
        if kind == 1:
            X[:, j] = np.maximum(column, np.quantile(column, rng.uniform(0.2, 0.9)))
        elif kind == 2:
            edges = np.quantile(column, np.sort(rng.uniform(0.03, 0.97, rng.integers(2, 9))))
            X[:, j] = np.searchsorted(edges, column + rng.normal(0, 0.3, n))
        elif kind == 3:
            X[:, j] = column + rng.normal(0, 0.4, n) > np.quantile(column, rng.uniform(0.3, 0.95))
    return X if rng.random() < 0.1 else scale(X)


def warped(rng: Generator) -> Parts:
    """Classes beside factors that all share, seen through a random network."""
    count = int(rng.choice([2, 2, 3, log_uniform(rng, 2, 9), log_uniform(rng, 4, 26)]))
    sizes = _sizes(rng, count, max(log_uniform(rng, 70, 2600), 10 * count))
    hidden = int(log_uniform(rng, 2, 9) + count * rng.uniform(0, 0.7))
    factors = _classes(rng, sizes, hidden)
    n = len(factors)
    shared = _shared(rng, n, int(rng.integers(4))) * log_uniform(rng, 0.7, 3.5)
    factors = np.hstack([factors, shared])
    widths = [log_uniform(rng, 4, 20), log_uniform(rng, 6, 64), log_uniform(rng, 30, 300)]
    d = int(rng.choice(widths))
    for _ in range(rng.integers(3)):
        inner = rng.normal(size=(factors.shape[1], 24)) / np.linalg.norm(factors.std(axis=0))
        units = np.tanh(factors @ inner * rng.uniform(0.5, 2) + rng.normal(0, 0.7, 24))
        factors += units @ rng.normal(0, rng.uniform(0.1, 0.5), (24, factors.shape[1]))
    loadings = rng.normal(size=(factors.shape[1], d))
    loadings *= rng.random(loadings.shape) < rng.choice([1, rng.uniform(0.25, 0.7)])
    X = scale(factors @ loadings)
    X += (
        log_uniform(rng, 0.04, 0.25 * d**0.4)
        * log_uniform(rng, 0.5, 2, d)
        * rng.normal(size=(n, d))
    )
    if rng.random() < 0.2:
        # As in pictures and counts, a row's brightness or length multiplies all of its cells.
        X = (X + rng.uniform(0, 2)) * rng.lognormal(0, rng.uniform(0.15, 0.5), (n, 1))
    return _split(_as_measured(rng, X), sizes)


def pictures(rng: Generator) -> Parts:
    """Many small classes in many columns. Light and pose change a row more than its class does."""
    count = int(log_uniform(rng, 3, 40))
    sizes = _sizes(rng, count, count * log_uniform(rng, 8, 1500 / count**1.1))
    labels = np.repeat(np.arange(count), sizes)
    n = len(labels)
    d = int(log_uniform(rng, 30, 200))
    decay = np.arange(1, d + 1) ** -rng.uniform(0.3, 0.9)
    decay /= np.linalg.norm(decay)
    X = (rng.normal(size=(count, d)) * decay)[labels]
    # Each class moves along a curve of its own, as an object that is turned does.
    turns = rng.uniform(0, rng.uniform(1, 6.3), (n, 1))
    for wave in (np.sin(turns), np.cos(turns), np.sin(2 * turns) / 2):
        X += wave * (rng.normal(size=(count, d)) * decay)[labels] * rng.uniform(0, 0.7)
    n_shared = int(rng.integers(1, 6))
    ways = normalize(rng.normal(size=(n_shared, d))) / np.arange(1, n_shared + 1)[:, None]
    X += _shared(rng, n, n_shared) @ ways * log_uniform(rng, 0.3, 2.5)
    noise = rng.normal(size=(n, d)) * decay ** rng.uniform(0, 1)
    X += noise / np.linalg.norm(noise.std(axis=0)) * log_uniform(rng, 0.2, 1.8)
    X = X @ np.linalg.qr(rng.normal(size=(d, d)))[0]
    return _split(_as_measured(rng, X) if rng.random() < 0.4 else X, sizes)


def texts(rng: Generator) -> Parts:
    """Counts of words in texts of unlike lengths, weighted in one of the usual ways."""
    count = int(log_uniform(rng, 2, 21))
    sizes = _sizes(rng, count, max(log_uniform(rng, 70, 1500), 20 * count))
    labels = np.repeat(np.arange(count), sizes)
    d = int(log_uniform(rng, 40, 400))
    usual = 1 / np.arange(5, d + 5)
    own = rng.dirichlet(np.full(d, log_uniform(rng, 0.01, 0.3)), count)
    share = rng.uniform(0.15, 0.6)
    lengths = rng.lognormal(np.log(log_uniform(rng, 6, 80)), rng.uniform(0.2, 0.9), len(labels))
    X = rng.poisson(lengths[:, None] * (share * own[labels] + (1 - share) * usual / usual.sum()))
    if rng.random() < 0.5:
        return _split(scale(np.minimum(X, rng.choice([1, 1000]))), sizes)
    return _split(normalize(X * np.log(len(X) / (1 + np.count_nonzero(X, axis=0)) + 1)), sizes)


def usual_and_faulty(rng: Generator) -> Parts:
    """One tight class, and wider ones that trail away from it, as the sick do from the healthy."""
    count = rng.choice([2, 2, 2, 3, 4, 5])
    d = int(log_uniform(rng, 4, 90))
    sizes = np.sort(_sizes(rng, count, log_uniform(rng, 70, 2000)))[::-1]
    hidden = min(d, int(rng.integers(3, 12)))
    parts = [rng.normal(size=(sizes[0], hidden))]
    for n in sizes[1:]:
        way = normalize(rng.normal(size=(1, hidden))) * log_uniform(rng, 2.5, 9)
        severities = rng.lognormal(0, rng.uniform(0.2, 0.7), (n, 1))
        spread = log_uniform(rng, 1, 3.5) * severities ** rng.uniform(0, 1)
        parts.append(severities * way + spread * rng.normal(size=(n, hidden)))
    X = scale(np.vstack(parts) @ rng.normal(size=(hidden, d)))
    X += log_uniform(rng, 0.05, 0.6) * rng.normal(size=X.shape)
    return _split(_as_measured(rng, X), sizes)


def _answers(rng: Generator, labels: np.ndarray, strength: float) -> Floats:
    """Columns for one question, whose answers depend on the class by `strength`."""
    count = labels.max() + 1
    kind = rng.integers(4)
    effects = strength * rng.permutation(np.linspace(-1, 1, count))[labels]
    if kind == 0:
        counts = rng.poisson(log_uniform(rng, 0.4, 8) * np.exp(0.7 * effects))[:, None]
        return np.log1p(counts) if rng.random() < 0.6 else counts
    if kind == 1:
        return rng.normal(3 + effects, 1).round().clip(1, 5)[:, None]
    n_levels = 2 if kind == 2 else int(rng.integers(2, 6))
    logits = rng.normal(0, 0.5, n_levels) + np.outer(effects, np.linspace(-0.6, 0.6, n_levels))
    one_hot = np.eye(n_levels)[(logits + rng.gumbel(size=logits.shape)).argmax(axis=1)]
    return one_hot[:, 1:] if rng.random() < 0.5 else one_hot


def _encoded(rng: Generator, numbers: Floats, answers: list[Floats]) -> Floats:
    X = np.hstack([scale(numbers), *answers])
    return scale(X) if rng.random() < 0.6 else X


def segments(rng: Generator) -> Parts:
    """A few numbers that part the classes, beside counts and categories that say less."""
    count = rng.choice([2, 2, 3, 4, 5])
    sizes = _sizes(rng, count, log_uniform(rng, 200, 4000))
    labels = np.repeat(np.arange(count), sizes)
    centers = rng.normal(size=(count, rng.integers(2, 7)))
    gaps = np.linalg.norm(centers[:, None] - centers, axis=2)
    centers *= log_uniform(rng, 2.5, 6) / gaps[gaps > 0].min()
    numbers = rng.normal(centers[labels])
    strength = rng.choice([0, rng.uniform(0.3, 2), rng.uniform(0.3, 2)])
    answers = [_answers(rng, labels, strength) for _ in range(int(log_uniform(rng, 1, 8)))]
    return _split(_encoded(rng, numbers, answers), sizes)


def purchases(rng: Generator) -> Parts:
    """Logs of a count, of an amount that grows with it, and of some other numbers."""
    count = rng.choice([1, 2, 3, 4, 5])
    sizes = _sizes(rng, count, log_uniform(rng, 300, 4500))
    centers = rng.normal(size=(count, rng.integers(2, 5)))
    gaps = np.linalg.norm(centers[:, None] - centers, axis=2)
    centers *= log_uniform(rng, 3, 7) / gaps[gaps > 0].min(initial=10)
    X = rng.normal(centers.repeat(sizes, axis=0))
    counts = 1 + rng.poisson(log_uniform(rng, 0.3, 15, count).repeat(sizes))
    X[:, 0] = log_uniform(rng, 0.2, 0.7) * X[:, 0] + np.log(counts)
    return _split(scale(np.column_stack([X, np.log(counts)])), sizes)


def questionnaire(rng: Generator) -> Parts:
    """Classes that differ only in the chances of their answers."""
    count = rng.choice([2, 2, 3, 4])
    sizes = _sizes(rng, count, log_uniform(rng, 150, 2500))
    labels = np.repeat(np.arange(count), sizes)
    strength = rng.uniform(0.8, 2.5)
    X = np.hstack([_answers(rng, labels, strength) for _ in range(rng.integers(4, 20))])
    return _split(scale(X) if rng.random() < 0.6 else X, sizes)


def few_telling_columns(rng: Generator) -> Parts:
    """Groups that a few columns part, among many idle ones."""
    count = rng.choice([2, 2, 3, 4])
    sizes = _sizes(rng, count, log_uniform(rng, 80, 1000))
    signs = rng.permuted(np.tile(np.arange(count) % 2, (rng.integers(count, 9), 1)), axis=1)
    telling = rng.normal(rng.uniform(2.5, 5) * signs.T.repeat(sizes, axis=0))
    idle = rng.normal(size=(len(telling), int(log_uniform(rng, 8, 0.5 * len(telling)))))
    classes = np.unique(signs, axis=1, return_inverse=True)[1].ravel().repeat(sizes)
    X = scale(np.hstack([telling, idle]))
    return [X[classes == label] for label in np.unique(classes)]


def independent(rng: Generator) -> Parts:
    """One group, whose columns are of all kinds and have nothing to do with each other."""
    n = int(log_uniform(rng, 80, 3000))
    laws = [
        rng.normal,
        rng.uniform,
        rng.exponential,
        lambda size: rng.lognormal(0, rng.uniform(0.4, 1.2), size),
        lambda size: rng.standard_t(rng.uniform(2, 5), size),
        lambda size: np.maximum(rng.normal(rng.uniform(-1, 0.5), 1, size), 0),
    ]
    laws = [laws[law] for law in rng.choice(len(laws), rng.choice([1, 3]))]
    d = int(log_uniform(rng, 1, 25))
    numbers = np.column_stack([laws[law](size=n) for law in rng.choice(len(laws), d)])
    n_questions = rng.choice([0, int(log_uniform(rng, 1, 12))])
    answers = [_answers(rng, np.zeros(n, dtype=int), 0) for _ in range(n_questions)]
    return [_encoded(rng, numbers, answers)]


def continuum(rng: Generator) -> Parts:
    """One group, of a few continuous traits: as they are, with heavy tails, or as ratings."""
    n = int(log_uniform(rng, 80, 3000))
    d = int(log_uniform(rng, 2, 80))
    n_traits = int(log_uniform(rng, 1, 8))
    X = scale(rng.normal(size=(n, n_traits)) @ rng.normal(size=(n_traits, d)))
    X += log_uniform(rng, 0.3, 2) * rng.normal(size=(n, d))
    kind = rng.integers(4)
    if kind == 0:
        freedom = rng.uniform(1.8, 4)
        return [X[:, : rng.choice([2, 3, d])] / np.sqrt(rng.chisquare(freedom, (n, 1)))]
    if kind == 1:
        return [(3 + scale(X) * rng.uniform(0.8, 1.3)).round().clip(1, 5)]
    return [normalize(rng.normal(size=(n, d + 20))) if kind == 2 and rng.random() < 0.5 else X]


def series(rng: Generator) -> Parts:
    """Stationary series, in which each row is near the last. Several are regimes apart."""
    n = int(log_uniform(rng, 200, 1500))
    d = int(log_uniform(rng, 2, 40))
    memory = rng.uniform(0.5, 0.93)
    shocks = rng.normal(0, (1 - memory**2) ** 0.5, (rng.choice([1, 1, 1, 2, 3]), n, d))
    rows = lfilter([1], [1, -memory], shocks, axis=1)
    way = normalize(rng.normal(size=(1, d))) * rng.uniform(6, 12)
    return [own + place * way for place, own in enumerate(rows)]


FAMILIES: dict[Callable[[Generator], Parts], float] = {
    warped: 17,
    pictures: 5,
    texts: 3,
    usual_and_faulty: 4,
    segments: 3,
    purchases: 1.5,
    questionnaire: 1.5,
    few_telling_columns: 1,
    independent: 3.5,
    continuum: 2.5,
    series: 1,
}
