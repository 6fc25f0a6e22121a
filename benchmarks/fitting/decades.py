"""Fits whose parameters span many decades, with no guess, beside scipy.

    python -m benchmarks.fitting.decades [--set held_out|design] [--fits 4]

Each family's scale parameters are drawn within a factor of 3 of those listed, after a change of
units by up to 100 times in x and in y. The noise is 0.5% of each value, and every other fit is told
so by `sigma`. A fit is solved if its sum of squares is within 1% of that of a descent from the true
parameters. The "design" families guided the search's design, and the "held_out" ones did not.
"""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import exp, pi, sqrt, tanh
from scipy import optimize

import pyswarmkit


@dataclass
class Family:
    """`truth(X, Y)` gives the parameters for units X and Y. Those at `fixed` are exponents."""

    model: Callable[..., np.ndarray]
    truth: Callable[[float, float], list[float]]
    decades: tuple[float, float]
    fixed: tuple[int, ...] = ()


def arc(f: np.ndarray, r: float | np.ndarray, q: float, n: float = 1) -> np.ndarray:
    """An impedance `r` beside a constant-phase element."""
    return 1 / (1 / r + q * (2j * pi * f) ** n)


def nested_arcs(f: np.ndarray, *p: float) -> np.ndarray:
    return p[0] + arc(f, p[3] + arc(f, p[6], p[4], p[5]), p[1], p[2])


DESIGN = {
    "nested arcs": Family(
        nested_arcs,
        lambda X, Y: [80 * Y, 2e-9 / X / Y, 0.93, 4e4 * Y, 6e-7 / X**0.7 / Y, 0.7, 5e6 * Y],
        (-2, 6),
        (2, 5),
    ),
    "Randles": Family(
        lambda f, s, r, c, w: s + arc(f, r + w * (1 - 1j) / sqrt(2 * pi * f), c),
        lambda X, Y: [20 * Y, 3e3 * Y, 1e-7 / X / Y, 2e3 * Y * X**0.5],
        (-2, 6),
    ),
    "two arcs": Family(
        lambda f, s, *p: s + arc(f, *p[:3]) + arc(f, *p[3:]),
        lambda X, Y: [5 * Y, 300 * Y, 1e-7 / X**0.9 / Y, 0.9, 2e4 * Y, 1e-4 / X**0.8 / Y, 0.8],
        (-3, 6),
        (3, 6),
    ),
    "three decays": Family(
        lambda t, a, k, b, m, c, n: a * exp(-k * t) + b * exp(-m * t) + c * exp(-n * t),
        lambda X, Y: [100 * Y, 1e7 / X, 10 * Y, 1e4 / X, Y, 1 / X],
        (-8, 0),
    ),
    "noise spectrum": Family(
        lambda f, a, n, b, c, w: a / f**n + b / (1 + (f / c) ** 2) + w,
        lambda X, Y: [1e-12 * Y * X**1.1, 1.1, 1e-13 * Y, 3e3 * X, 1e-17 * Y],
        (-1, 7),
        (1,),
    ),
}

HELD_OUT = {
    "coating": Family(
        lambda f, s, c, r, d, t: s + arc(f, r + arc(f, t, d), c),
        lambda X, Y: [200 * Y, 1e-10 / X / Y, 1e6 * Y, 1e-8 / X / Y, 1e8 * Y],
        (-3, 7),
    ),
    "battery": Family(
        lambda f, ind, s, r, q, n, w, t: (
            2j * pi * f * ind + s + arc(f, r, q, n) + w * tanh(z := sqrt(2j * pi * f * t)) / z
        ),
        lambda X, Y: [2e-7 * Y / X, 0.02 * Y, 0.03 * Y, 0.2 / X**0.85 / Y, 0.85, 0.05 * Y, 30 / X],
        (-3, 5),
        (4,),
    ),
    "dielectric": Family(
        lambda f, e, d, t, a, b, s: e + d / (1 + (2j * pi * f * t) ** a) ** b + s / (2j * pi * f),
        lambda X, Y: [3 * Y, 40 * Y, 1e-6 / X, 0.8, 0.6, 100 * Y * X],
        (-1, 9),
        (3, 4),
    ),
    "viscosity": Family(
        lambda g, top, low, t, n: low + (top - low) * (1 + (t * g) ** 2) ** ((n - 1) / 2),
        lambda X, Y: [1e4 * Y, 0.1 * Y, 300 / X, 0.3],
        (-5, 7),
        (3,),
    ),
    "two binding sites": Family(
        lambda c, a, k, b, m, s: a * c / (k + c) + b * c / (m + c) + s * c,
        lambda X, Y: [Y, 1e-10 * X, 5 * Y, 1e-7 * X, 1e5 * Y / X],
        (-12, -4),
    ),
    "three arcs": Family(
        lambda f, s, *p: s + arc(f, *p[:2]) + arc(f, *p[2:4]) + arc(f, *p[4:]),
        lambda X, Y: [10 * Y, 1e3 * Y, 1e-10 / X / Y, 1e4 * Y, 1e-8 / X / Y, 1e5 * Y, 1e-6 / X / Y],
        (-2, 8),
    ),
}


def score(name: str, family: Family, number: int, fitter: str) -> tuple[bool, bool, int]:
    """Whether the fit is solved, whether it raises or warns, and its calls."""
    generator = np.random.default_rng([zlib.crc32(name.encode()), number])
    n_calls = 0
    x_unit, y_unit = 100 ** generator.uniform(-1, 1, 2)
    x = x_unit * np.logspace(*family.decades, 70)
    truth = np.array(family.truth(x_unit, y_unit))
    factors = 3 ** generator.uniform(-1, 1, len(truth))
    truth *= np.where(np.isin(range(len(truth)), family.fixed), 1, factors)
    y = family.model(x, *truth)
    sigma = np.abs(y) if number % 2 else np.ones(len(x))
    y = y + 0.005 * np.abs(y) * generator.normal(size=2 * len(x)).view(complex)
    y = y if np.iscomplexobj(family.model(x, *truth)) else y.real

    def model(x: np.ndarray, *params: float) -> np.ndarray:
        nonlocal n_calls
        n_calls += 1
        return family.model(x, *params)

    def residuals(params: np.ndarray) -> np.ndarray:
        return ((model(x, *params) - y) / sigma).view(float)

    with warnings.catch_warnings(record=True, action="always") as caught, np.errstate(all="ignore"):
        goal = optimize.least_squares(lambda p: residuals(p * truth) / y_unit, truth / truth).x
        n_calls = 0
        start = np.ones(len(truth))
        try:
            if fitter == "scipy":
                found = optimize.leastsq(residuals, start, ftol=1e-15, xtol=1e-15, maxfev=20_000)[0]
            else:
                found = pyswarmkit.curve_fit(model, x, y, start, sigma, rng=number)[0]
        except RuntimeError:
            return False, True, n_calls
        ours, least = (np.sum(residuals(params) ** 2) for params in (found, goal * truth))
    return bool(ours <= 1.01 * least), bool(caught), n_calls


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--set", choices=["design", "held_out"], default="held_out")
    parser.add_argument("--fits", type=int, default=4, help="of each family")
    parser.add_argument("--fitters", default="curve_fit,scipy")
    arguments = parser.parse_args()
    for fitter in arguments.fitters.split(","):
        for name, family in (DESIGN if arguments.set == "design" else HELD_OUT).items():
            began = time.process_time()
            runs = [score(name, family, number, fitter) for number in range(arguments.fits)]
            marks = "".join("x!+?"[2 * is_solved + warns] for is_solved, warns, _ in runs)
            print(
                f"{fitter:10}{name:18} {marks}, solved {sum(run[0] for run in runs)}, "
                f"median {np.median([run[2] for run in runs]):.0f} calls, "
                f"{(time.process_time() - began) / len(runs):.2f} s each",
                flush=True,
            )
    print("+ solved, ? solved with a warning, ! missed with a warning, x missed in silence")


if __name__ == "__main__":
    main()
