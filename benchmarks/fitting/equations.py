"""Fits through a solver of differential equations, and fits of curves that share parameters.

    python -m benchmarks.fitting.equations [--fits 4]

The first two families guided the design, and the others did not. A good guess is off by up to 30%,
and a poor one by up to a factor of 3. A fit is solved if its chi-squared is at most 1 above that of
a descent from the true parameters. A model that takes 100,000 steps would seem to hang.
"""

import argparse
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize
from scipy.integrate import solve_ivp

from pyswarmkit import curve_fit
from pyswarmkit._checks import Floats

_MOST_STEPS = 100_000


class HangError(BaseException):
    """No fitter may take it for a point out of range."""


def integrated(slopes: Callable[..., Any], start: list[float], t: Floats) -> Floats:
    n_steps = 0

    def counted(_: float, state: Floats) -> Any:
        nonlocal n_steps
        n_steps += 1
        if n_steps > _MOST_STEPS:
            raise HangError
        return slopes(*state)

    return solve_ivp(counted, (0, t[-1]), start, t_eval=t).y


def epidemic(t: Floats, contacts: float, recovery: float) -> Floats:
    def slopes(healthy: float, ill: float) -> tuple[float, float]:
        infections = contacts * healthy * ill / 1000
        return -infections, infections - recovery * ill

    return integrated(slopes, [995, 5], t)[1]


def oral_dose(t: Floats, absorption: float, elimination: float, volume: float) -> Floats:
    def slopes(gut: float, blood: float) -> tuple[float, float]:
        return -absorption * gut, absorption * gut - elimination * blood

    return integrated(slopes, [100, 0], t)[1] / volume


def predators(t: Floats, growth: float, hunting: float, death: float) -> Floats:
    def slopes(prey: float, hunters: float) -> tuple[float, float]:
        return prey * (growth - hunting * hunters), hunters * (hunting * prey / 2 - death)

    return integrated(slopes, [10, 4], t)[0]


def substrate(t: Floats, rate: float, half: float, start: float) -> Floats:
    return integrated(lambda level: [-rate * level / (half + level)], [start], t)[0]


def fermenter(t: Floats, growth: float, half: float, efficiency: float) -> Floats:
    def slopes(cells: float, food: float) -> tuple[float, float]:
        rate = growth * cells * max(food, 0) / (half + max(food, 0))
        return rate, -rate / efficiency

    return integrated(slopes, [0.1, 10], t)[0]


def shared_rate(t: Floats, rate: float, floor: float, *heights: float) -> Floats:
    """Three curves end to end, each over a third of the times."""
    return (
        np.repeat(heights, len(t) // 3) * np.exp(-rate * np.resize(t[: len(t) // 3], len(t)))
        + floor
    )


def shared_slope(t: Floats, slope: float, top: float, *middles: float) -> Floats:
    doses = np.resize(t[: len(t) // 3], len(t))
    return top / (1 + (np.repeat(middles, len(t) // 3) / doses) ** slope)


class Family(NamedTuple):
    model: Callable[..., Floats]
    truth: list[float]
    t: Floats


FAMILIES = [
    Family(epidemic, [0.5, 0.15], np.arange(1.0, 46)),
    Family(oral_dose, [1.5, 0.1, 10], np.array([0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 18, 24])),
    Family(predators, [1, 0.2, 0.8], np.linspace(0.2, 12, 40)),
    Family(substrate, [2, 3, 12], np.linspace(0.2, 12, 25)),
    Family(fermenter, [0.6, 3, 0.5], np.linspace(0.5, 14, 30)),
    Family(shared_rate, [0.7, 0.3, 2, 5, 9], np.linspace(0.1, 18, 60)),
    Family(shared_slope, [2, 10, 1, 2, 4], np.linspace(0.2, 30, 45)),
]


def attempt(fitter: Callable[..., Any], family: Family, seed: int, spread: float) -> list[float]:
    """Whether it was solved, whether it would have hung, and the calls."""
    rng = np.random.default_rng(seed)
    exact = family.model(family.t, *family.truth)
    y = rng.normal(exact, 0.03 * np.sqrt(exact * exact.mean()))
    guess = family.truth * spread ** rng.uniform(-1, 1, len(family.truth))
    calls = []

    def squares(parameters: Floats) -> float:
        return float(np.sum((family.model(family.t, *parameters) - y) ** 2))

    def model(t: Floats, *parameters: float) -> Floats:
        calls.append(None)
        return family.model(t, *parameters)

    least = squares(optimize.curve_fit(family.model, family.t, y, family.truth)[0])
    try:
        with suppress(RuntimeError, ValueError):
            found = fitter(model, family.t, y, guess)[0]
            return [squares(found) <= least * (1 + 1 / (len(y) - len(guess))), 0, len(calls)]
    except HangError:
        return [0, 1, len(calls)]
    return [0, 0, len(calls)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fits", type=int, default=4, help="of each family")
    seeds = range(parser.parse_args().fits)
    warnings.simplefilter("ignore")
    fitters = {"curve_fit": lambda *call: curve_fit(*call, rng=0), "scipy": optimize.curve_fit}
    for part, families in (("design", FAMILIES[:2]), ("held out", FAMILIES[2:])):
        for guess, spread in (("good", 1.3), ("poor", 3)):
            for name, fitter in fitters.items():
                rows = [attempt(fitter, each, seed, spread) for each in families for seed in seeds]
                solved, hung, calls = np.transpose(rows)
                print(
                    f"{part}, {guess} guess, {name}: solved {solved.sum():.0f} of {len(rows)}, "
                    f"hung {hung.sum():.0f}, median {np.median(calls):.0f} calls",
                    flush=True,
                )


if __name__ == "__main__":
    main()
