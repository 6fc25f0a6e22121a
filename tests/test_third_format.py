"""What release 1.2 has stored must open in every later one. Never regenerate these files.

The calls and functions here belong to them: a checkpoint refuses any other, and a pickle seeks
`wave` in this module.
"""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint
from sklearn.base import clone

from pyswarmkit import PSOMinimizer, minimize, minimize_pareto
from pyswarmkit.parts import CovarianceSampling
from pyswarmkit.variables import Categorical, Integer, Permutation, Real, Subset
from tests.helpers import Recorded, finish, ripples, squares
from tests.model_selection.toys import Hill, search, tried
from tests.pareto.problems import UNIT, tradeoff

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

FIXTURES = Path(__file__).parent / "fixtures"
CALL = {"bounds": [(-5, 5)] * 3, "maxfev": 4000, "rng": 0}
DISCRETE = {"kind": Categorical(["a", None]), "tools": Subset(9, size=3), "order": Permutation(4)}
MIXED = {"rate": Real(2**-10, 1, log=True), "depth": Integer(1, 6)} | DISCRETE
BITS = {"bounds": [(0, 1)] * 16, "integrality": True, "maxfev": 1500}
MANY = {"bounds": [(-1, 2)] * 50, "maxfev": 10_000, "target": 1e-5}
TUNED = {"a": Real(2**-6, 1, log=True), "b": Integer(0, 3), "other": Categorical(["x", None])}
X = np.cos(np.arange(40.0)[:, np.newaxis] * [1, 2, 3, 5])
Y = 2 * X[:, 1] - X[:, 3]
T = np.linspace(0, 6, 40)[:, np.newaxis]


def cost(x):
    tuning = np.log2(8 * x.get("rate", 1 / 8)) ** 2 + abs(x.get("depth", 4) - 4)
    misplaced = np.abs(x["order"] - [2, 0, 3, 1]).sum()
    return tuning + (x["kind"] is not None) + x["tools"][3:].sum() + misplaced


def in_decades(x):
    return squares(np.log10(x) - [-3, 0, 2])


def simulate(x):
    return squares(x) - 1, [x[0] - 1, 4 - x[1]]


def trade(x):
    return tradeoff(x), x[0] - 0.25


def wave(x, X):
    return x[0] * np.sin(x[1] * X[:, 0])


def opened(name):
    return pickle.loads((FIXTURES / f"{name}-1.2.pickle").read_bytes())


# Each was saved after so many evaluations, in the middle of the search or under the keyword that
# it is named for. Every minimum is 0.
RUNS = {
    "descent": (ripples, {}, 60),
    "covariance": (ripples, {}, 1000),
    "hops": (ripples, {}, 2600),
    "model": (squares, {"maxfev": 300, "x0": [3, -2, 4]}, 12),
    "diagonal": (squares, MANY | {"method": CovarianceSampling()}, 100),
    "logs": (in_decades, {"bounds": [(1e-5, 1e5)] * 3}, 547),
    "projected": (ripples, {"constraints": LinearConstraint([1, 1, 1], 3, 3)}, 46),
    "solver": (ripples, {"method": "BFGS", "x0": [3, -2, 4]}, 60),
    "rounds": (ripples, {"batch_size": 8}, 100),
    "returned": (simulate, {"returns_constraints": True}, 46),
    "discrete": (cost, {"bounds": DISCRETE}, 18),
    "mixed": (cost, {"bounds": MIXED}, 100),
    "binary": (squares, BITS | {"method": "binary"}, 50),
}
FRONTS = {
    "front-model": (tradeoff, {"maxfev": 150}, 30),
    "front-returned": (trade, {"maxfev": 1500, "returns_constraints": True}, 130),
}


@pytest.mark.parametrize("name", RUNS)
def test_run(name, tmp_path):
    objective, options, n_done = RUNS[name]
    path, fun = shutil.copy(FIXTURES / f"checkpoint-{name}-1.2.npz", tmp_path), Recorded(objective)
    result = minimize(fun, checkpoint=path, **CALL | options)
    # One call checks that it is the same function.
    assert result.nfev == n_done + len(fun.calls) - 1 > n_done
    assert result.fun == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("name", FRONTS)
def test_front(name, tmp_path):
    objectives, options, n_done = FRONTS[name]
    path, fun = shutil.copy(FIXTURES / f"checkpoint-{name}-1.2.npz", tmp_path), Recorded(objectives)
    front = minimize_pareto(fun, bounds=UNIT * 3, rng=0, checkpoint=path, **options)
    assert front.nfev == n_done + len(fun.calls) - 1 == options["maxfev"]
    assert np.median(front.fun.sum(axis=1)) < 1.01
    assert front.fun[0, 0] == pytest.approx(0.25 * (objectives is trade), abs=0.05)


def test_noisy_run_knows_its_args(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-noise-1.2.npz", tmp_path)
    noise = np.random.default_rng(1)
    fun = Recorded(lambda x, *_: squares(x) + noise.normal(0, 0.1))

    def resume(load):
        args = pd.DataFrame({"name": ["a", "b"], "load": [1.5, load]}), {"mesh": np.arange(3.0)}
        return minimize(fun, args=args, noisy=True, checkpoint=path, **CALL)

    with pytest.raises(ValueError, match="differs in args"):
        resume(3)
    result = resume(2)
    assert result.nfev == 500 + len(fun.calls) - 2
    assert_allclose(result.x, 0, atol=0.1)


def test_fit(tmp_path):
    stored, y = opened("minimizer"), wave([2, 7.5], T) + 0.1 * X[:, 0]
    assert_allclose(stored.x_, [2, 7.5], atol=0.02)
    assert_allclose(stored.predict(T), wave(stored.x_, T))
    path = shutil.copy(FIXTURES / "checkpoint-minimizer-1.2.npz", tmp_path)
    model = Recorded(wave)
    resumed = PSOMinimizer(**stored.get_params() | {"options": {"checkpoint": path}})
    resumed.set_params(model=model).fit(T, y)
    assert len(model.calls) < resumed.result_.nfev
    assert_allclose(resumed.standard_errors_, stored.standard_errors_, rtol=1e-4)


def test_swarm_of_variables_in_the_middle_of_a_round():
    swarm = opened("swarm-variables")
    assert (swarm.result.nfev, len(swarm.ask()), list(swarm.result.x)) == (83, 5, list(MIXED))
    assert finish(swarm, cost).fun == pytest.approx(0, abs=1e-4)


def test_swarm_of_two_objectives_with_points_out():
    swarm = opened("swarm-front")
    assert (swarm.result.nfev, len(swarm.ask())) == (103, 17)
    while not swarm.done:
        values, margins = zip(*map(trade, swarm.ask()), strict=True)
        swarm.tell(values, constraints=margins)
    front = swarm.result.fun
    assert (len(front), front[0, 0]) == (20, pytest.approx(0.25, abs=0.05))
    assert np.median(front.sum(axis=1)) < 1.01


def test_selector():
    stored, table = opened("selector"), pd.DataFrame(X, columns=list("abcd"))
    assert stored.get_feature_names_out().tolist() == ["b", "d"]
    assert_allclose(stored.transform(table), X[:, [1, 3]])
    assert clone(stored).fit(table, Y).scores_[2] == pytest.approx(stored.score_)


def test_search_and_its_checkpoint(tmp_path):
    stored = opened("search_cv")
    assert stored.param_distributions == TUNED
    assert stored.score(X) == Hill(**stored.best_params_).score(X)
    path = shutil.copy(FIXTURES / "search_cv-1.2.jsonl", tmp_path)
    resumed = search(TUNED, checkpoint=path, n_iter=10)
    assert tried(resumed, "a")[:6] == pytest.approx(tried(stored, "a"))
    # Only the file can have told it how long those fits took.
    assert_allclose(resumed.cv_results_["mean_fit_time"][:6], stored.cv_results_["mean_fit_time"])
    assert len(tried(resumed, "a")) == 10
