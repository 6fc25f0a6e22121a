"""The ablation patches private names, so it must keep up with them."""

import numpy as np
import pytest

from benchmarks.ablation import switches as off
from pyswarmkit import curve_fit, minimize, minimize_pareto
from pyswarmkit.benchmarks import rastrigin
from tests.pareto.problems import UNIT, tradeoff

AUTO = off.STAGES | off.HOPPING | off.RULES | off.HOPPING_RULES | off.HIGH_DIMENSION | off.STOPPING
AUTO |= off.BUDGETING | off.REWARDS | off.DISCRETE | off.LOGARITHMS | off.DECODING | off.NEAR_STARTS
FIT = off.FIT | off.FIT_LOGARITHMS


@pytest.mark.parametrize("piece", AUTO | off.MODELS)
def test_auto_runs_without(piece):
    budget = 100 if piece in off.MODELS else 5000
    with (AUTO | off.MODELS)[piece]():
        assert minimize(rastrigin, bounds=[(-4, 6)] * 2, maxfev=budget, rng=0).fun < 10


@pytest.mark.parametrize("piece", FIT)
def test_fit_runs_without(piece):
    x = np.linspace(0, 4, 30)
    y = 2 * np.exp(-x) + np.random.default_rng(0).normal(0, 0.01, 30)
    with FIT[piece]():
        found, _ = curve_fit(lambda x, a, k: a * np.exp(-k * x), x, y, [1, 2], rng=0)
    assert found == pytest.approx([2, 1], abs=0.05)


@pytest.mark.parametrize("piece", off.FRONT)
def test_front_differs_without(piece):
    call = {"bounds": UNIT * 4, "maxfev": 2000, "rng": 0}
    with off.FRONT[piece]():
        ablated = minimize_pareto(tradeoff, **call)
    assert not np.array_equal(ablated.fun, minimize_pareto(tradeoff, **call).fun)
