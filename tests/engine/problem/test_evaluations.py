"""``evaluated`` and ``keep_evaluations``, and what a small budget pays for."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import OptimizeWarning
from sklearn.datasets import make_regression
from sklearn.linear_model import Ridge

from pyswarmkit import PSOSearchCV, Swarm, analysis, minimize, minimize_pareto, plot
from pyswarmkit.variables import Categorical, Integer
from tests.helpers import BOX, Recorded, finish, never_called, ripples, squares, step

SPACE = {"width": (0, 1), "layers": Integer(1, 9), "steel": Categorical(["mild", "hard"])}


def design(x):
    return (x["width"] - 0.3) ** 2 + (x["layers"] - 4) ** 2 + (x["steel"] == "mild")


def valley(x):
    return float(np.sum((np.cumsum(x) - 1) ** 2) + 0.1 * np.sum(x**4))


def two(x):
    return squares(x), squares(x - 1)


def study(fun, n=60, dim=2, seed=0):
    points = np.random.default_rng(seed).uniform(-5, 5, (n, dim))
    return points, np.array([fun(x) for x in points])


@pytest.mark.parametrize("method", ["auto", "standard", "mpso2", "nelder-mead"])
def test_no_earlier_point_is_paid_for_again_and_the_best_counts(method):
    points, values = study(ripples)
    points[7], values[7] = 1, 0
    fun = Recorded(ripples)
    result = minimize(fun, bounds=BOX, method=method, evaluated=(points, values), maxfev=90, rng=0)
    assert result.fun == 0
    assert result.nfev == len(fun.calls)
    assert not {tuple(x) for x in points} & {tuple(x) for x in fun.calls}


def test_earlier_rows_are_worth_more_than_their_best():
    call = {"bounds": [(-5, 5)] * 6, "maxfev": 30}
    lowest = minimize(valley, bounds=call["bounds"], rng=0).fun
    ratios = []
    for seed in range(5):
        points, values = study(valley, 200, 6, seed)
        told = minimize(valley, evaluated=(points, values), rng=seed, **call)
        alone = minimize(valley, points[values.argmin()], rng=seed, **call)
        ratios.append((told.fun - lowest) / (alone.fun - lowest))
    assert np.median(ratios) < 0.5


def test_front_keeps_earlier_points():
    points = np.linspace(0, 1, 9)[:, None] * np.ones(2)
    evaluated = points, [two(x) for x in points]
    result = minimize_pareto(two, bounds=BOX, evaluated=evaluated, maxfev=3, rng=0)
    assert {tuple(x) for x in points} <= {tuple(x) for x in result.x}


def test_table_grows_from_run_to_run_through_a_frame():
    first = minimize(design, bounds=SPACE, maxfev=40, keep_evaluations=True, rng=0)
    frame = pd.DataFrame(first.evaluations)
    assert list(frame) == ["width", "layers", "steel", "fun"]
    assert frame["fun"].tolist() == [design(row) for row in frame.to_dict("records")]
    call = {"bounds": SPACE, "evaluated": frame, "maxfev": 30, "keep_evaluations": True, "rng": 1}
    for second in (minimize(design, **call), finish(Swarm(**call), design)):
        grown = pd.DataFrame(second.evaluations)
        assert len(grown) == first.nfev + second.nfev
        pd.testing.assert_frame_equal(grown[: len(frame)], frame)
        assert second.fun == grown["fun"].min()


def test_rows_outside_the_bounds_are_left_out_and_nan_is_a_failure():
    evaluated = [[9, 9], [1, 1], [2, 2]], [-1, np.nan, 8]
    with pytest.warns(OptimizeWarning, match=r"rows \[0\]"):
        result = minimize(squares, bounds=BOX, evaluated=evaluated, maxfev=50, rng=0)
    assert 0 <= result.fun < 1


@pytest.mark.parametrize(
    ("evaluated", "words"),
    [
        (([[0, 0], [1]], [0, 1]), "Row 1 of evaluated has 1 numbers"),
        (([[0, 0], [1, np.nan]], [0, 1]), "Row 1 .* not finite"),
        (([[0, 0]], [0, 1]), "1 points, but values"),
        (([[0, 0]], [[0, 1]]), "one value"),
        ({"x0": [0], "x1": [0]}, "lacks the column 'fun'"),
        (3, r"must be \(points, values\)"),
    ],
)
def test_bad_table_is_refused(evaluated, words):
    with pytest.raises((TypeError, ValueError), match=words):
        minimize(never_called, bounds=BOX, evaluated=evaluated)


def simulate(x):
    if x[1] > 3:
        raise RuntimeError("no mesh")
    return squares(x), [x[0] - 1]


@pytest.mark.parametrize("mode", [{}, {"asynchronous": True}, {"batch_size": 7}])
def test_every_call_is_in_the_table_with_its_constraints_and_failures(mode):
    fun = Recorded(simulate)
    call = {"returns_constraints": True, "on_error": "skip", "keep_evaluations": True, **mode}
    with ThreadPoolExecutor(3) as pool, pytest.warns(RuntimeWarning):
        result = minimize(fun, bounds=BOX, workers=pool, maxfev=150, rng=0, **call)
    table = pd.DataFrame(result.evaluations)
    assert sorted(map(tuple, table[["x0", "x1"]].to_numpy())) == sorted(map(tuple, fun.calls))
    has_failed = table["x1"] > 3
    assert has_failed.sum() == result.nfail > 0
    assert (table["failure"].str.contains("no mesh") == has_failed).all()
    np.testing.assert_array_equal(table["g0"][~has_failed], table["x0"][~has_failed] - 1)


def test_table_survives_a_resume(tmp_path):
    call = {"bounds": BOX, "maxfev": 300, "keep_evaluations": True, "rng": 0}
    whole = pd.DataFrame(minimize(ripples, **call).evaluations)
    copy = pickle.loads(pickle.dumps(step(Swarm(**call), ripples, 9)))
    pd.testing.assert_frame_equal(pd.DataFrame(finish(copy, ripples).evaluations), whole)
    call["checkpoint"] = tmp_path / "run.npz"
    minimize(ripples, callback=lambda intermediate_result: intermediate_result.nit > 9, **call)
    pd.testing.assert_frame_equal(pd.DataFrame(minimize(ripples, **call).evaluations), whole)


def test_long_run_remembers_nothing_unless_asked():
    swarm = step(Swarm(bounds=BOX, method="standard", tol=0, rng=0), ripples, 20)
    size = len(pickle.dumps(swarm))
    assert len(pickle.dumps(step(swarm, ripples, 150))) < 1.3 * size


@pytest.mark.parametrize("seed", range(4))
def test_small_budget_repeats_no_point_and_lists_each_design_once(seed):
    fun = Recorded(lambda x: float((x[0] ** 2 - 1) ** 2 + 0.1 * x[0] + squares(x[1:4] - 0.5)))
    result = minimize(fun, bounds=[(-2, 2)] * 6, maxfev=300, noisy=False, rng=seed)
    assert len(np.unique(fun.points, axis=0)) == len(fun.calls)
    assert len(np.unique(np.sign(result.xl[:, 0]))) == len(result.xl)


def test_small_budget_lists_the_other_minima_that_are_as_good():
    def himmelblau(x):
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2

    results = [minimize(himmelblau, bounds=BOX, maxfev=500, tol=0, rng=seed) for seed in range(8)]
    for result in results:
        assert len(result.xl) == len(np.unique(np.sign(result.xl), axis=0))
        assert result.funl.max() < 1e-3
    assert np.mean([len(result.xl) for result in results]) >= 3


def test_importances_find_the_variables_that_matter():
    space = SPACE | {"idle": (0, 1)}
    result = minimize(design, bounds=space, maxfev=300, keep_evaluations=True, rng=0)
    table = analysis.importances(result.evaluations)
    assert table[0]["variable"] == "layers"
    assert {row["variable"]: row["importance"] for row in table}["idle"] < 0.02
    labels = plot.importances(result.evaluations).get_yticklabels()
    assert {label.get_text() for label in labels} == set(space)


def test_importances_of_a_search():
    from scipy.stats import loguniform

    grid = {"alpha": loguniform(1e-2, 1e4), "tol": loguniform(1e-6, 1e-3)}
    search = PSOSearchCV(Ridge(), grid, n_iter=30, cv=2, random_state=0)
    with pytest.raises(ValueError, match="not been fitted"):
        analysis.importances(search)
    first, _ = analysis.importances(search.fit(*make_regression(60, 5, random_state=0)))
    assert first["variable"] == "alpha"
    assert first["importance"] > 0.9
