"""Problems with an unknown number of parts, up to 12. Each function makes one from a generator."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pyswarmkit.variables import Categorical, Integer, Real

MOST = 12
Parts = dict[str, np.ndarray]


class Problem(NamedTuple):
    """A run has solved it within `near` of the best known cost. `truth` made the data, if any."""

    fields: dict[str, Any]
    cost: Callable[[Parts], float]
    near: float
    truth: Parts | None = None
    ordered: bool = False


def _fitted(
    fields: dict[str, Any],
    model: Callable[[Parts], np.ndarray],
    truth: Parts,
    noise: float,
    rng: np.random.Generator,
    ordered: bool = False,
) -> Problem:
    """The cost is the Bayesian information criterion of a fit to noisy data."""
    clean = model(truth)
    n = len(clean)
    data = clean + noise * rng.normal(size=n)

    def cost(parts: Parts) -> float:
        residuals = model(parts) - data
        n_numbers = len(fields) * len(next(iter(parts.values())))
        return float(n * np.log(residuals @ residuals / n) + n_numbers * np.log(n))

    return Problem(fields, cost, 3, truth, ordered)


def _places(rng: np.random.Generator, low: float, high: float, k: int, gap: float) -> np.ndarray:
    """Uniform, but at least the share `gap` of an even spacing apart."""
    least = gap * (high - low) / k
    return np.sort(rng.uniform(low, high - (k - 1) * least, k)) + least * np.arange(k)


def peaks(rng: np.random.Generator, gap: float = 0.5) -> Problem:
    t = np.linspace(0, 100, 300)[:, None]
    k = rng.integers(4, 8)
    truth = {"height": rng.uniform(1, 6, k), "center": _places(rng, 5, 95, k, gap)}
    truth["width"] = rng.uniform(0.8, 5, k)

    def model(p: Parts) -> np.ndarray:
        return np.exp(-0.5 * ((t - p["center"]) / p["width"]) ** 2) @ p["height"]

    return _fitted(
        {"height": (0, 8), "center": (0, 100), "width": (0.5, 10)}, model, truth, 0.1, rng
    )


def tones(rng: np.random.Generator, gap: float = 0.3) -> Problem:
    t = np.linspace(0, 1, 200)[:, None]
    k = rng.integers(3, 6)
    truth = {"amplitude": rng.uniform(0.4, 2, k), "frequency": _places(rng, 2, 48, k, gap)}
    truth["phase"] = rng.uniform(0, 2 * np.pi, k)

    def model(p: Parts) -> np.ndarray:
        return np.sin(2 * np.pi * p["frequency"] * t + p["phase"]) @ p["amplitude"]

    fields = {"amplitude": (0, 3), "frequency": (0.5, 50), "phase": (0, 2 * np.pi)}
    return _fitted(fields, model, truth, 0.3, rng)


def kinks(rng: np.random.Generator, gap: float = 0.5) -> Problem:
    t = np.linspace(0, 10, 200)[:, None]
    k = rng.integers(3, 7)
    truth = {
        "place": _places(rng, 0.5, 9.5, k, gap),
        "bend": rng.choice([-1, 1], k) * rng.uniform(1, 4, k),
    }

    def model(p: Parts) -> np.ndarray:
        return np.maximum(t - p["place"], 0) @ p["bend"]

    return _fitted({"place": (0, 10), "bend": (-6, 6)}, model, truth, 0.15, rng)


def crowded(rng: np.random.Generator) -> Problem:
    """Peaks, tones or kinks that may lie on top of each other."""
    return (peaks, tones, kinks)[rng.integers(3)](rng, gap=0)


def _distances(sites: np.ndarray, p: Parts) -> np.ndarray:
    return np.hypot(sites[:, :1] - p["x"], sites[:, 1:] - p["y"])


def depots(rng: np.random.Generator) -> Problem:
    towns = rng.random((80, 2))
    weights = rng.dirichlet(np.full(80, 2))

    def cost(p: Parts) -> float:
        return float(weights @ _distances(towns, p).min(axis=1) + 0.012 * len(p["x"]))

    return Problem({"x": (0, 1), "y": (0, 1)}, cost, 0.001)


def sensors(rng: np.random.Generator, blur: float = 0.01) -> Problem:
    """A sensor's sight fades over `blur`."""
    towns = rng.uniform(0.1, 0.9, (7, 2))
    sites = towns[rng.integers(7, size=150)] + 0.06 * rng.normal(size=(150, 2))

    def cost(p: Parts) -> float:
        beyond = _distances(sites, p) - p["radius"]
        unseen = (1 + np.tanh(beyond / (2 * blur))) / 2 if blur else beyond > 0
        return float(unseen.prod(axis=1).mean() + np.sum(0.015 + p["radius"] ** 2))

    return Problem({"x": (0, 1), "y": (0, 1), "radius": (0.02, 0.4)}, cost, 0.002)


def sharp_sensors(rng: np.random.Generator) -> Problem:
    """The cost jumps, so that gradients mislead."""
    return sensors(rng, blur=0)._replace(near=0.01)


def strata(rng: np.random.Generator) -> Problem:
    """Ordered: layers of rock, each with a thickness and a level, seen through a blurring probe."""
    depth = np.linspace(0, 10, 200)[:, None]
    k = rng.integers(4, 8)
    truth = {"thickness": rng.uniform(0.6, 1.4, k), "level": rng.uniform(0.5, 5, k)}

    def model(p: Parts) -> np.ndarray:
        is_above = (1 - np.tanh((depth - np.cumsum(p["thickness"])) / 0.15)) / 2
        return is_above @ (p["level"] - np.append(p["level"][1:], 0))

    return _fitted({"thickness": (0.1, 4), "level": (0, 6)}, model, truth, 0.15, rng, ordered=True)


def lines(rng: np.random.Generator) -> Problem:
    """Mixed: spectral lines of two profiles, with widths on a log scale."""
    t = np.linspace(0, 100, 300)[:, None]
    k = rng.integers(3, 7)
    truth = {"height": rng.uniform(1, 6, k), "center": rng.uniform(5, 95, k)}
    truth |= {"width": rng.uniform(0.8, 4, k), "profile": rng.choice(["gauss", "lorentz"], k)}

    def model(p: Parts) -> np.ndarray:
        squares = ((t - p["center"]) / p["width"]) ** 2
        shapes = np.where(p["profile"] == "gauss", np.exp(-squares / 2), 1 / (1 + squares))
        return shapes @ p["height"]

    fields = {"height": (0, 8), "center": (0, 100), "width": Real(0.3, 10, log=True)}
    return _fitted(fields | {"profile": Categorical(["gauss", "lorentz"])}, model, truth, 0.1, rng)


def coating(rng: np.random.Generator) -> Problem:
    """Ordered and mixed: films of three materials that keep glass from reflecting a band."""
    shortest = rng.uniform(380, 480)
    waves = np.linspace(shortest, shortest * rng.uniform(1.6, 2), 25)
    glass = rng.uniform(1.5, 1.9)

    def cost(p: Parts) -> float:
        admittance = np.full(len(waves), glass, dtype=complex)
        for index, thickness in zip(p["index"], p["thickness"], strict=True):
            turn = 1j * np.tan(2 * np.pi * index * thickness / waves)
            admittance = (admittance + index * turn) / (1 + admittance * turn / index)
        reflectance = np.abs((1 - admittance) / (1 + admittance)) ** 2
        return float(100 * reflectance.mean() + 0.03 * len(p["index"]))

    fields = {"index": Categorical([1.38, 1.65, 2.3]), "thickness": (5, 200)}
    return Problem(fields, cost, 0.03, ordered=True)


def harmonics(rng: np.random.Generator) -> Problem:
    """Mixed: a few of the first 40 harmonics, each of which decays."""
    t = np.linspace(0, 1, 200)[:, None]
    k = rng.integers(3, 7)
    truth = {"order": rng.choice(40, k, replace=False) + 1, "decay": rng.uniform(0.5, 4, k)}
    truth["size"] = rng.choice([-1, 1], k) * rng.uniform(0.6, 2.5, k)

    def model(p: Parts) -> np.ndarray:
        return (np.cos(np.pi * p["order"] * t) * np.exp(-p["decay"] * t)) @ p["size"]

    fields = {"order": Integer(1, 40), "decay": (0, 8), "size": (-3, 3)}
    return _fitted(fields, model, truth, 0.1, rng)


def charges(rng: np.random.Generator) -> Problem:
    """Sources of either sign below a plane, from the field that they make on it."""
    grid = np.mgrid[0:1:15j, 0:1:15j].reshape(2, -1).T
    k = rng.integers(3, 6)
    truth = dict(zip("xy", rng.uniform(0.1, 0.9, (2, k)), strict=True))
    truth["depth"] = rng.uniform(0.08, 0.2, k)
    truth["charge"] = rng.choice([-1, 1], k) * rng.uniform(0.5, 2, k)

    def model(p: Parts) -> np.ndarray:
        return (1 + (_distances(grid, p) / p["depth"]) ** 2) ** -1.5 @ p["charge"]

    fields = {"x": (0, 1), "y": (0, 1), "depth": (0.03, 0.4), "charge": (-3, 3)}
    return _fitted(fields, model, truth, 0.03, rng)


SUITES = {
    "five": [peaks, tones, kinks, depots, sensors],
    "design": [crowded, sharp_sensors, strata, lines],
    # These did not guide the method.
    "held-out": [coating, harmonics, charges],
}
