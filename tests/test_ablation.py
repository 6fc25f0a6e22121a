"""The ablation patches private names. A switch that no longer does anything must not pass."""

import contextlib

import numpy as np
import pytest

from benchmarks.ablation import switches as off
from pyswarmkit import curve_fit, minimize, minimize_pareto, parts
from pyswarmkit._minimize.auto.descents import QuasiNewton
from pyswarmkit.benchmarks import rastrigin
from pyswarmkit.variables import Subset
from tests.helpers import ripples, squares
from tests.pareto.problems import UNIT, tradeoff

T = np.linspace(0.1, 6, 40)
NOISE = np.random.default_rng(0).normal(0, 0.01, 40)


def minimizing(fun, dim=3, **keywords):
    call = {"bounds": [(-4, 6)] * dim, "maxfev": 9000, "tol": 0, "rng": 0} | keywords
    return lambda see: minimize(lambda x: fun(see(x)), **call)


def fitting(model, y, guess):
    def seen(see):
        return curve_fit(lambda t, *p: model(t, *see(p)), T, y, guess, maxfev=3000, rng=0)

    return seen


def on_a_front(maxfev, **keywords):
    call = {"bounds": UNIT * 4, "maxfev": maxfev, "rng": 0} | keywords
    return lambda see: minimize_pareto(lambda x: tradeoff(see(x)), **call)


def valley(x):
    return np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)


def tilted(x):
    return ripples(np.cumsum(x) - 0.3)


def wells(x):
    return ((x[0] - 1) ** 2 - 4) ** 2 + x[0] + (x[1] - 2) ** 2


def wave(t, height, rate, frequency):
    return height * np.exp(-rate * t) * np.sin(frequency * t)


def peak(t, height, center, floor):
    return height * np.exp(-20 * (t - center) ** 2) + floor


def power(t, scale, exponent, floor):
    return scale * t**exponent + floor


RUGGED = minimizing(ripples)
MIXED = {"bits": Subset(4), "level": (-1, 1)}
# Each group of switches, and runs among which each of them must change one.
GROUPS = [
    (
        off.STAGES | off.HOPPING | off.RULES | off.HOPPING_RULES,
        [
            RUGGED,
            minimizing(valley, 6),
            minimizing(ripples, 2, maxfev=40_000),
            minimizing(tilted, 5),
        ],
    ),
    (off.BUDGETING, [minimizing(rastrigin, 20, maxfev=10_000)]),
    (off.MODELS, [minimizing(tilted, 5, maxfev=1400)]),
    (
        off.STOPPING | off.SWARM,
        [minimizing(fun, 2, tol=None, maxfev=20_000) for fun in (squares, ripples, wells)],
    ),
    (off.DISCRETE, [minimizing(lambda x: x["level"] * x["bits"].sum(), bounds=MIXED, maxfev=500)]),
    (off.LOGARITHMS, [minimizing(squares, bounds=[(1e-4, 1e4)] * 2, maxfev=2500)]),
    (off.DECODING, [minimizing(squares, 50, method=parts.CovarianceSampling(), maxfev=100)]),
    (off.NEAR_STARTS, [minimizing(ripples, method=parts.Portfolio([QuasiNewton()]))]),
    (
        off.FIT | off.FIT_LOGARITHMS,
        [
            fitting(wave, wave(T, 2, 0.3, 7) + NOISE, [1.5, 0.2, 1]),
            fitting(wave, wave(T, 2, 0.3, 7) + NOISE, [1.5, 0.2, 6.9]),
            fitting(wave, wave(T, 2, 0.3, 7) + np.cos(T), [1.5, 0.2, 1]),
            fitting(peak, peak(T, 3, 4, 1) + NOISE, [1, -30, 1]),
            fitting(lambda t, *p: np.float32(wave(t, *p)), wave(T, 2, 0.3, 7), [1.5, 0.2, 6.9]),
            fitting(power, power(T, 1e-3, 5, 1e-7) * (1 + NOISE), [1, 1, 1]),
        ],
    ),
    (off.FRONT, [on_a_front(3000)]),
    (off.FRONT_MODEL, [on_a_front(30)]),
    (
        off.CONSTRAINED_FRONT,
        [on_a_front(3000, constraints={"type": "ineq", "fun": lambda x: np.sin(20 * x[0])})],
    ),
]


def points_tried(run):
    seen = []

    def see(x):
        seen.append(repr(x) if isinstance(x, dict) else np.asarray(x).tobytes())
        return x

    with contextlib.suppress(RuntimeError):
        run(see)
    return seen


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize(
    ("switch", "runs"),
    [
        pytest.param(switch, runs, id=name)
        for group, runs in GROUPS
        for name, switch in group.items()
    ],
)
def test_a_switch_changes_the_points_that_are_tried(switch, runs):
    for run in runs:
        with switch():
            ablated = points_tried(run)
        if ablated != points_tried(run):
            return
    pytest.fail("The switch does nothing.")


def test_the_check_fails_for_a_switch_that_does_nothing():
    with pytest.raises(pytest.fail.Exception):
        test_a_switch_changes_the_points_that_are_tried(contextlib.nullcontext, [RUGGED])


def test_every_switch_is_checked():
    tables = [table for name, table in vars(off).items() if name.isupper() and type(table) is dict]
    assert {id(switch) for table in tables for switch in table.values()} == {
        id(switch) for group, _ in GROUPS for switch in group.values()
    }
