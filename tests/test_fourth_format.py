"""What release 1.3 has stored must open in every later one. Never regenerate these files.

The calls and functions here belong to them: a checkpoint refuses any other, and a pickle seeks
`pull` in this module.
"""

import pickle
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pyswarmkit import minimize, minimize_pareto
from pyswarmkit.parts import PSO
from pyswarmkit.variables import Categorical, Repeated
from tests.helpers import Recorded, finish, ripples, squares
from tests.model_selection.toys import search, tried
from tests.test_third_format import CALL, FIXTURES, MIXED, TUNED, T, X, cost, simulate, wave

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")

DEPOTS = {"depots": Repeated({"place": (0, 10), "kind": Categorical(["a", "b"])}, (1, 5))}
TOWNS = np.array([[1.0], [4], [9]])
GROUPS = np.arange(120) % 3
FRAME = pd.DataFrame(
    {
        "spent": 10.0**GROUPS * (1.5 + np.cos(np.arange(120.0)) / 4),
        "age": 25 + 20 * GROUPS + 3 * np.sin(np.arange(120.0) ** 2),
        "plan": np.array(["basic", "plus", "team"])[GROUPS],
    }
)


def distance(x):
    depots = x["depots"]
    return ((TOWNS - depots["place"]) ** 2).min(axis=1).sum() + np.sum(depots["kind"] == "b")


def siting(x):
    return distance(x) + len(x["depots"]["place"]) - 3


def count_and_distance(x):
    return len(x["depots"]["place"]), distance(x)


def pull(swarm, rng):
    swarm.memory["calls"] = swarm.memory.get("calls", 0) + 1
    leader = swarm.best_positions[swarm.best_values.argmin()]
    own, social = 1.5 * rng.random((2, *swarm.positions.shape))
    pulls = own * (swarm.best_positions - swarm.positions) + social * (leader - swarm.positions)
    return swarm.inertia * swarm.velocities + pulls


def opened(name):
    return pickle.loads((FIXTURES / f"{name}-1.3.pickle").read_bytes())


# Each was saved after so many evaluations. Every minimum is 0.
RUNS = {
    "guess": (ripples, {"x0": [3, -2, 4]}, 10),
    "hops": (ripples, {}, 2600),
    "model": (squares, {"maxfev": 300, "evaluated": ([[1, 2, 2], [0, 3, 4]], [9, 25])}, 12),
    "table": (simulate, {"returns_constraints": True, "keep_evaluations": True}, 46),
    "mixed": (cost, {"bounds": MIXED}, 100),
    "parts": (siting, {"bounds": DEPOTS}, 200),
    "rule": (squares, {"method": PSO(pull, n_particles=12)}, 100),
}
FRONT = {"bounds": DEPOTS, "maxfev": 3000, "rng": 0}


@pytest.mark.parametrize("name", RUNS)
def test_run(name, tmp_path):
    if name == "rule" and sys.version_info[:2] != (3, 11):
        pytest.skip("A function is known by its bytecode, which each Python has its own of.")
    objective, options, n_done = RUNS[name]
    path = shutil.copy(FIXTURES / f"checkpoint-{name}-1.3.npz", tmp_path)
    fun = Recorded(objective)
    result = minimize(fun, checkpoint=path, **CALL | options)
    # One or two calls check that it is the same function.
    assert n_done + len(fun.calls) - result.nfev in (1, 2)
    assert result.fun == pytest.approx(0, abs=1e-4)
    if "keep_evaluations" in options:
        assert len(result.evaluations["g1"]) == result.nfev


def test_front_of_parts(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-front-parts-1.3.npz", tmp_path)
    fun = Recorded(count_and_distance)
    front = minimize_pareto(fun, checkpoint=path, **FRONT)
    assert front.nfev == 300 + len(fun.calls) - 2
    assert_allclose(front.fun[:3], [[1, 98 / 3], [2, 4.5], [3, 0]], atol=1e-3)


def test_swarms_with_points_out():
    assert finish(opened("swarm-parts"), siting).fun == pytest.approx(0, abs=1e-4)
    assert finish(opened("swarm-rule"), squares).fun == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "rows"), [("clustering-mixed", FRAME), ("clustering-kiranyaz", FRAME[["age"]])]
)
def test_clustering(name, rows):
    model = opened(name)
    assert_array_equal(model.predict(rows), model.labels_)
    assert len(set(zip(GROUPS, model.labels_, strict=True))) == model.n_clusters_ == 3
    assert model.stability_.min() > 0.75
    assert_array_equal(model.predict_proba(rows).argmax(axis=1), model.labels_)
    assert np.isfinite(model.score_samples(rows)).all()
    assert model.cut(2).n_clusters_ == 2


def test_fit_and_selector():
    fit = opened("minimizer")
    assert_allclose(fit.x_, [2, 7.5], atol=0.02)
    assert_allclose(fit.predict(T), wave(fit.x_, T))
    selector = opened("selector")
    assert_allclose(selector.transform(pd.DataFrame(X, columns=list("abcd"))), X[:, [1, 3]])


def test_search_and_its_checkpoint(tmp_path):
    stored = opened("search_cv")
    path = shutil.copy(FIXTURES / "search_cv-1.3.jsonl", tmp_path)
    resumed = search(TUNED, checkpoint=path, n_iter=10)
    assert tried(resumed, "a")[:6] == pytest.approx(tried(stored, "a"))
    # Only the file can have told it how long those fits took.
    assert_allclose(resumed.cv_results_["mean_fit_time"][:6], stored.cv_results_["mean_fit_time"])
