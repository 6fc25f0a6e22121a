"""`Repeated` variables."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import OptimizeWarning
from scipy.spatial.distance import pdist

from pyswarmkit import Swarm, analysis, minimize, minimize_md, minimize_pareto
from pyswarmkit.variables import Categorical, Integer, Permutation, Real, Repeated, Subset
from tests.helpers import finish, never_called, step

T = np.linspace(0, 100, 120)[:, None]
PEAK = {"height": (0, 8), "center": (0, 100), "width": Real(0.5, 10, log=True)}
SPACE = {"baseline": (0, 1), "peaks": Repeated(PEAK, count=(1, 8))}
TRUTH = {"height": np.array([3, 5, 2]), "center": np.array([20, 48, 80]), "width": np.r_[2, 4, 3]}
any_count = pytest.mark.filterwarnings("ignore:The best point has")


def spectrum(peaks):
    return np.exp(-0.5 * ((T - peaks["center"]) / peaks["width"]) ** 2) @ peaks["height"]


DATA = spectrum(TRUTH) + 0.4


def error(x):
    return float(np.mean((spectrum(x["peaks"]) + x["baseline"] - DATA) ** 2))


def cost(x):
    return error(x) + 0.01 * len(x["peaks"]["center"])


def assert_same(a, b):
    np.testing.assert_equal([a.x, a.fun, a.nfev, a.scores], [b.x, b.fun, b.nfev, b.scores])


@pytest.mark.parametrize("seed", range(3))
def test_counts_the_peaks_and_scores_each_count(seed):
    lowest = {}

    def noting(x):
        count = len(x["peaks"]["center"])
        lowest[count] = min(cost(x), lowest.get(count, np.inf))
        return cost(x)

    result = minimize(noting, bounds=SPACE, maxfev=5000, rng=seed)
    np.testing.assert_allclose(np.sort(result.x["peaks"]["center"]), TRUTH["center"], atol=1e-3)
    assert result.x["baseline"] == pytest.approx(0.4, abs=1e-4)
    assert result.scores == lowest
    assert "center" in str(result)


def test_stops_by_itself_and_warns_at_the_greatest_count():
    space = SPACE | {"peaks": Repeated(PEAK, count=(0, 2))}
    with pytest.warns(OptimizeWarning, match="2 parts in 'peaks'"):
        result = minimize(cost, bounds=space, rng=0)
    assert result.success
    assert result.scores[0] > result.scores[1] > result.scores[2]


def test_ordered_parts_of_every_kind_of_field():
    def mismatch(x):
        word = list(zip(x["word"]["letter"], x["word"]["times"], strict=True))
        wanted = [("b", 3), ("a", 1), ("c", 7), ("a", 2)]
        hits = sum(
            (a == c) + 1 / (1 + abs(b - d)) for (a, b), (c, d) in zip(word, wanted, strict=False)
        )
        return abs(len(word) - 4) + 8 - hits

    fields = {"letter": Categorical(list("abc")), "times": Integer(1, 9)}
    result = minimize(mismatch, bounds={"word": Repeated(fields, (1, 6), True)}, target=0, rng=0)
    assert "".join(result.x["word"]["letter"]) == "baca"
    assert result.x["word"]["times"].tolist() == [3, 1, 7, 2]


def test_workers_ask_and_tell_and_resuming_give_one_run(tmp_path):
    call = {"bounds": SPACE, "maxfev": 7000, "rng": 1}
    whole = minimize(cost, **call)
    assert_same(minimize(cost, workers=map, **call), whole)
    swarm = Swarm(**call)
    while not swarm.done:
        swarm = pickle.loads(pickle.dumps(step(swarm, cost, 97)))
    assert_same(swarm.result, whole)
    call["checkpoint"] = tmp_path / "run.npz"
    minimize(cost, callback=lambda intermediate_result: intermediate_result.nit == 9, **call)
    assert_same(minimize(cost, **call), whole)


@pytest.mark.parametrize("mode", [{"asynchronous": True}, {"batch_size": 32}])
@pytest.mark.filterwarnings("ignore:The best point has")
def test_idle_workers_run_further_swarms(mode):
    with ThreadPoolExecutor(4) as pool:
        result = minimize(cost, bounds=SPACE, workers=pool, maxfev=6000, rng=0, **mode)
    assert result.fun < 0.06


def test_constraint_may_have_a_value_for_each_pair_of_parts():
    def spacing(x):
        return pdist(x["masts"]["place"][:, None]) - 0.3

    def loss(x):
        return float(np.sum(x["masts"]["place"] - 2))

    space = {"masts": Repeated({"place": (0, 1)}, (1, 7))}
    apart = {"type": "ineq", "fun": spacing}
    result = minimize(loss, bounds=space, constraints=apart, maxfev=8000, rng=0)
    np.testing.assert_allclose(np.sort(result.x["masts"]["place"]), [0, 0.3, 0.6, 0.9], atol=1e-5)


def test_equality_over_the_parts():
    space = {"loads": Repeated({"size": (0, 6)}, (1, 8))}
    total = {"type": "eq", "fun": lambda x: x["loads"]["size"].sum() - 6}
    call = {"bounds": space, "constraints": total, "maxfev": 8000, "rng": 0}
    result = minimize(lambda x: np.sum(x["loads"]["size"] ** 2 + 4), **call)
    np.testing.assert_allclose(result.x["loads"]["size"], [2, 2, 2], atol=1e-3)


def test_noise_is_noticed_and_the_count_still_found():
    rng = np.random.default_rng(0)
    result = minimize(lambda x: cost(x) + 1e-3 * rng.normal(), bounds=SPACE, maxfev=15_000, rng=0)
    assert len(result.x["peaks"]["center"]) == 3
    assert cost(result.x) < 0.04
    assert abs(result.fun - cost(result.x)) < 4 * result.fun_stderr


def test_front_of_count_against_error():
    def both(x):
        return len(x["peaks"]["center"]), error(x)

    call = {"bounds": SPACE | {"peaks": Repeated(PEAK, (1, 4))}, "maxfev": 6000, "rng": 0}
    result = minimize_pareto(both, **call)
    assert result.fun[:3, 0].tolist() == [1, 2, 3]
    assert result.fun[2, 1] < 1e-6
    copy = pickle.loads(pickle.dumps(step(Swarm(n_objectives=2, **call), both, 60)))
    np.testing.assert_array_equal(finish(copy, both).fun, result.fun)


def test_guess_and_earlier_evaluations():
    x0 = {"baseline": 0.4, "peaks": TRUTH}
    first = minimize(cost, x0, bounds=SPACE, maxfev=40, keep_evaluations=True, rng=0)
    assert first.fun == pytest.approx(0.03)
    table = pd.DataFrame(first.evaluations)
    assert minimize(cost, bounds=SPACE, evaluated=table, maxfev=5, rng=1).fun <= first.fun + 1e-12


def test_points_come_back_in_any_order_and_the_parts_matter():
    swarm = Swarm(SPACE, maxfev=1500, keep_evaluations=True, rng=0)
    while not swarm.done:
        points = swarm.ask(5)[::-1]
        swarm.tell([cost(x) for x in points], points=points)
    assert swarm.result.nfev == 1500
    assert analysis.importances(swarm.result.evaluations)[0]["variable"] == "peaks"


FIELDS = st.sampled_from(
    [(0, 1), (2, 2), Real(None, None), Integer(1, 50, log=True), Categorical([None, "a", 3])]
)
REPEATED = st.builds(
    lambda fields, least, more, ordered: Repeated(
        dict(enumerate(fields)), (least, max(least + more, 1)), ordered
    ),
    st.lists(FIELDS, min_size=1, max_size=3),
    st.integers(0, 3),
    st.integers(0, 4),
    st.booleans(),
)
OTHERS = st.sampled_from([(0, 1), Permutation(3), Subset(4, 2), Integer(0, 3)])


@any_count
@given(
    st.lists(REPEATED, min_size=1, max_size=2),
    st.lists(OTHERS, max_size=2),
    st.sampled_from(["auto", "auto", "auto", "standard"]),
    st.sampled_from([1, 0.5, 0]),
    st.booleans(),
)
def test_every_point_is_valid_whatever_the_values(repeated, others, method, finite_share, noisy):
    space = dict(enumerate([*repeated, *others]))
    rng = np.random.default_rng(0)
    calls = []

    def fun(x):
        calls.append(x)
        for name, variable in enumerate(repeated):
            (count,) = {len(column) for column in x[name].values()}
            assert variable.count[0] <= count <= variable.count[1]
            for key, field in variable.fields.items():
                if isinstance(field, tuple):
                    assert all(field[0] <= value <= field[1] for value in x[name][key])
        return rng.random() if rng.random() < finite_share else np.nan

    result = minimize(fun, bounds=space, method=method, maxfev=2100, noisy=noisy, rng=0)
    assert result.nfev == len(calls) <= 2100
    assert str(result)


@pytest.mark.parametrize(
    ("variable", "guess", "words"),
    [
        (Repeated(PEAK, (5, 2)), None, r"\['peaks'\]\.count is an empty range"),
        (Repeated(PEAK, (0, 0)), None, "empty range"),
        (Repeated(PEAK, (1, 2, 3)), None, "number or a pair"),
        (
            Repeated({"inner": Repeated(PEAK, 2)}, 2),
            None,
            r"\['peaks'\]\.fields\['inner'\] is a Rep",
        ),
        (Repeated({}, 2), None, "dict of variables"),
        (Repeated(PEAK, (1, 9999)), None, "memory"),
        (Repeated(PEAK, (1, 2)), TRUTH, r"x0\['peaks'\] must have one length, from 1 to 2"),
        (Repeated(PEAK, 3), TRUTH | {"width": [1]}, "one length"),
        (Repeated(PEAK, 3), {"height": [1, 2, 3]}, r"x0\['peaks'\] must be a dict with a list"),
        (Repeated(PEAK, 3), TRUTH | {"width": 2}, "value for each part"),
    ],
)
def test_bad_variable_or_guess_is_named(variable, guess, words):
    x0 = None if guess is None else {"peaks": guess}
    with pytest.raises((TypeError, ValueError, MemoryError), match=words):
        minimize(never_called, x0, bounds={"peaks": variable}, n_particles=400)


def test_result_of_minimize_md_prints():
    result = minimize_md(lambda x: float(x @ x), (-1, 1), (1, 3), maxiter=3, rng=0)
    assert "scores" in str(result)
    assert pickle.loads(pickle.dumps(result)).scores == result.scores
