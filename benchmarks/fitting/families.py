"""Random fits of everyday models, at random scales, beside scipy.

    python -m benchmarks.fitting.families [--set held_out|design] [--start none|poor|box]

The "design" families guided the search's design, and the "held_out" ones did not. A fit is solved
if its sum of squares is within 1e-6 of that of a tight descent from the true parameters, or lower.
A poor guess has each parameter off by a random factor of up to 5. The box runs from 0 to between
2 and 20 times each true value.
"""

import argparse
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt, tanh
from scipy.special import erf, j0, voigt_profile

from benchmarks.fitting.peers import FITTERS, Task, attempt

# Draws a number between two others, evenly in the logarithm.
Between = Callable[[float, float], float]


@dataclass
class Family:
    """`truth(u, X, Y)` draws the parameters, for x within `span` times X and y of the size Y."""

    model: Callable[..., np.ndarray]
    truth: Callable[[Between, float, float], list[float]]
    span: tuple[float, float] = (0, 1)
    is_logarithmic: bool = False
    n_rows: int | None = None


def bell(x: np.ndarray, height: float, center: float, width: float) -> np.ndarray:
    return height * exp(-0.5 * ((x - center) / width) ** 2)


def lorentz(x: np.ndarray, height: float, center: float, width: float) -> np.ndarray:
    return height / (1 + ((x - center) / width) ** 2)


def peaks(u: Between, X: float, Y: float, *centers: float) -> list[float]:
    return [
        v for c in centers for v in (Y * u(0.3, 1), X * (c - 1 + u(0.95, 1.05)), X * u(0.01, 0.06))
    ]


DESIGN = {
    "peak": Family(
        lambda x, a, m, s, c: bell(x, a, m, s) + c,
        lambda u, X, Y: [*peaks(u, X, Y, u(0.2, 0.8)), Y],
    ),
    "peak far from 0": Family(
        bell, lambda u, X, Y: peaks(u, X, Y, 1e4 + u(0.2, 0.8)), (1e4, 1e4 + 1)
    ),
    "three peaks": Family(
        lambda x, *p: bell(x, *p[:3]) + bell(x, *p[3:6]) + bell(x, *p[6:]),
        lambda u, X, Y: peaks(u, X, Y, 0.25, 0.45, 0.75),
    ),
    "sine": Family(
        lambda x, a, w, p, c: a * sin(w * x + p) + c,
        lambda u, X, Y: [Y, u(8, 120) / X, u(0.3, 6), Y * u(0.1, 5)],
    ),
    "damped sine": Family(
        lambda x, a, t, f, p: a * exp(-x / t) * cos(2 * pi * f * x + p),
        lambda u, X, Y: [Y, X * u(0.15, 1), u(2, 20) / X, u(0.3, 6)],
    ),
    "two sines": Family(
        lambda x, a, v, p, b, w, q: a * sin(v * x + p) + b * sin(w * x + q),
        lambda u, X, Y: [Y, u(8, 40) / X, u(0.3, 6), Y * u(0.2, 1), u(50, 120) / X, u(0.3, 6)],
    ),
    "two decays": Family(
        lambda x, a, k, b, m, c: a * exp(-k * x) + b * exp(-m * x) + c,
        lambda u, X, Y: [Y, u(15, 40) / X, Y * u(0.3, 2), u(1.5, 4) / X, Y * u(0.05, 1)],
    ),
    "logistic in years": Family(
        lambda x, a, k, m, c: a / (1 + exp(-k * (x - m))) + c,
        lambda u, X, Y: [Y, u(8, 60) / X, X * (40 + u(0.3, 0.7)), Y * u(0.1, 1)],
        (40, 41),
    ),
    "dose response": Family(
        lambda x, low, high, half, n: low + (high - low) / (1 + (half / x) ** n),
        lambda u, X, Y: [Y * u(0.05, 0.3), Y, X * u(1e-4, 0.05), u(0.7, 3)],
        (1e-6, 1),
        is_logarithmic=True,
        n_rows=16,
    ),
    "resonance": Family(
        lambda x, a, w, g: a / sqrt((w**2 - x**2) ** 2 + (g * x) ** 2),
        lambda u, X, Y: [Y * X**2, X * u(0.3, 0.8), X * u(0.02, 0.2)],
    ),
    "rational": Family(
        lambda x, a, b, c, d: (a + b * x) / (1 + c * x + d * x**2),
        lambda u, X, Y: [Y, Y * u(2, 20) / X, -u(1, 3) / X, u(4, 20) / X**2],
    ),
    "broken line": Family(
        lambda x, k, c, a, b: c + np.where(x < k, a, b) * (x - k),
        lambda u, X, Y: [X * u(0.2, 0.8), Y, Y * u(0.5, 3) / X, -Y * u(0.5, 3) / X],
    ),
    "step": Family(
        lambda x, k, a, b: np.where(x < k, a, b),
        lambda u, X, Y: [X * u(0.2, 0.8), Y, Y * u(1.5, 3)],
    ),
    "chirp": Family(
        lambda x, a, w, r, p: a * sin(w * x + r * x**2 + p),
        lambda u, X, Y: [Y, u(10, 40) / X, u(5, 30) / X**2, u(0.3, 6)],
    ),
    "power law": Family(
        lambda x, a, n, k: a * x**-n * exp(-x / k),
        lambda u, X, Y: [Y, u(0.2, 1), X * u(0.1, 0.5)],
        (0.01, 1),
    ),
    "peak, 20,000 rows": Family(
        lambda x, a, m, s, c: lorentz(x, a, m, s) + c,
        lambda u, X, Y: [*peaks(u, X, Y, u(0.2, 0.8)), Y],
        n_rows=20_000,
    ),
}

HELD_OUT = {
    "doublet on a slope": Family(
        lambda x, *p: lorentz(x, *p[:3]) + lorentz(x, *p[3:6]) + p[6] + p[7] * x,
        lambda u, X, Y: [*peaks(u, X, Y, 5.4, 5.55), Y, Y * u(0.05, 0.3) / X],
        (5, 6),
    ),
    "Voigt line": Family(
        lambda x, a, m, s, g: a * voigt_profile(x - m, s, g),
        lambda u, X, Y: [Y * X, X * (2 + u(0.3, 0.7)), X * u(0.02, 0.06), X * u(0.02, 0.06)],
        (2, 3),
    ),
    "skewed peak": Family(
        lambda x, a, m, s, k: bell(x, a, m, s) * (1 + erf(k * (x - m) / s)),
        lambda u, X, Y: [Y, X * u(0.2, 0.5), X * u(0.05, 0.2), u(1, 4)],
    ),
    "Fano line": Family(
        lambda x, a, q, m, g: a * (q + (x - m) / g) ** 2 / (1 + ((x - m) / g) ** 2),
        lambda u, X, Y: [Y, u(0.5, 3), X * (10 + u(0.3, 0.7)), X * u(0.01, 0.08)],
        (10, 11),
    ),
    "wave packet": Family(
        lambda x, a, m, s, w, p: bell(x, a, m, s) * cos(w * x + p),
        lambda u, X, Y: [Y, X * u(0.3, 0.7), X * u(0.08, 0.2), u(30, 120) / X, u(0.3, 6)],
    ),
    "season and trend": Family(
        lambda x, a, t, s, b, c: a * sin(2 * pi * (x - s) / t) + b * x + c,
        lambda u, X, Y: [Y, X * u(0.05, 0.3), X * u(0.01, 0.05), Y * u(1, 10) / X, Y * u(1, 30)],
    ),
    "diffraction": Family(
        lambda x, a, m, w, c: a * np.sinc((x - m) / w) ** 2 + c,
        lambda u, X, Y: [Y, X * u(0.3, 0.7), X * u(0.03, 0.15), Y * u(0.02, 0.2)],
    ),
    "Bessel": Family(
        lambda x, a, k, t: a * j0(k * x) * exp(-x / t),
        lambda u, X, Y: [Y, u(10, 90) / X, X * u(0.5, 2)],
    ),
    "stretched decay": Family(
        lambda x, a, t, b, c: a * exp(-((x / t) ** b)) + c,
        lambda u, X, Y: [Y, X * u(0.05, 0.4), u(0.4, 2), Y * u(0.05, 1)],
    ),
    "absorption": Family(
        lambda x, d, a, e: d * a / (a - e) * (exp(-e * x) - exp(-a * x)),
        lambda u, X, Y: [Y, u(10, 30) / X, u(1.5, 5) / X],
        n_rows=14,
    ),
    "Gompertz": Family(
        lambda x, a, b, k: a * exp(-b * exp(-k * x)), lambda u, X, Y: [Y, u(3, 50), u(5, 15) / X]
    ),
    "two steps": Family(
        lambda x, a, m, s, b, n, t: a * tanh((x - m) / s) + b * tanh((x - n) / t),
        lambda u, X, Y: peaks(u, X, Y, 0.3, 0.7),
    ),
    "Planck": Family(
        lambda x, a, b: a / x**5 / (exp(b / x) - 1),
        lambda u, X, Y: [Y * X**5, X * u(0.8, 2.5)],
        (0.08, 1),
    ),
    "inhibition": Family(
        lambda x, v, k, i: v * x / (k + x + x**2 / i),
        lambda u, X, Y: [Y, X * u(0.003, 0.05), X * u(0.1, 0.6)],
        (1e-3, 1),
        is_logarithmic=True,
        n_rows=20,
    ),
    "log-normal": Family(
        lambda x, a, m, s: a / x * exp(-((log(x) - m) ** 2) / (2 * s**2)),
        lambda u, X, Y: [Y * X, log(X * u(0.1, 0.4)), u(0.2, 0.7)],
        (0.005, 1),
    ),
    "sine, 20,000 rows": Family(
        lambda x, a, f, p: a * sin(2 * pi * f * x + p),
        lambda u, X, Y: [Y, u(50, 2000) / X, u(0.3, 6)],
        n_rows=20_000,
    ),
}


def draw(name: str, family: Family, number: int, start: str) -> tuple[Task, float]:
    """A task, and the sum of squares that solves it."""
    generator = np.random.default_rng([zlib.crc32(name.encode()), number])

    def between(low: float, high: float) -> float:
        return low * (high / low) ** generator.random()

    x_scale = between(1e-4, 1e4)
    y_scale = between(1e-4, 1e4)
    shares = np.linspace(0, 1, family.n_rows or int(between(100, 400)))
    if number % 3 == 2 and not family.is_logarithmic:
        shares = generator.random(len(shares))
    low, high = x_scale * np.array(family.span)
    x = low * (high / low) ** shares if family.is_logarithmic else low + (high - low) * shares
    truth = np.array(family.truth(between, x_scale, y_scale))
    y = family.model(x, *truth)
    task = Task(
        family.model, x, y + generator.normal(0, between(0.01, 0.1) * y.std(), len(x)), len(truth)
    )
    goal = min(attempt("scipy_tight", replace(task, guess=truth), 0).squares, task.squares(truth))
    if start == "poor":
        task.guess = truth * [between(0.2, 5) for _ in truth]
    elif start == "box":
        far = truth * [between(2, 20) for _ in truth]
        task.bounds = np.minimum(far, 0), np.maximum(far, 0)
    return task, goal * (1 + 1e-6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=["design", "held_out"], default="held_out")
    parser.add_argument("--start", choices=["none", "poor", "box"], default="none")
    parser.add_argument("--fits", type=int, default=5, help="of each family")
    parser.add_argument("--fitters", default="curve_fit,scipy_tight", help=", ".join(FITTERS))
    arguments = parser.parse_args()
    families = DESIGN if arguments.set == "design" else HELD_OUT
    tasks = [
        (name, number, *draw(name, family, number, arguments.start))
        for name, family in families.items()
        for number in range(arguments.fits)
    ]
    for fitter in arguments.fitters.split(","):
        calls = []
        seconds = []
        misses = dict.fromkeys(families, 0)
        n_short = 0
        for name, number, task, goal in tasks:
            outcome = attempt(fitter, task, number)
            calls.append(outcome.n_calls)
            seconds.append(outcome.seconds)
            n_short += outcome.is_short
            misses[name] += outcome.squares > goal
        print(
            f"{fitter}: solved {len(tasks) - sum(misses.values())} of {len(tasks)}, median "
            f"{np.median(calls):.0f} calls and {1000 * np.median(seconds):.3g} ms;",
            f"short of a minimum {n_short}; missed:",
            ", ".join(f"{name} {count}" for name, count in misses.items() if count),
            flush=True,
        )


if __name__ == "__main__":
    main()
