import pickle

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

from pyswarmkit import PSOMinimizer, Swarm, minimize, minimize_md, minimize_pareto
from pyswarmkit.variables import Categorical, Integer, Permutation, Real, Subset

MARKER = object()
SPACE = {
    "rate": Real(1e-6, 1, log=True),
    "shift": (-2, 2),
    "depth": Integer(1, 12),
    "kind": Categorical(["a", None, MARKER]),
    "tools": Subset(9, size=3),
    "order": Permutation(5),
}
BEST = {
    "rate": 1e-4,
    "shift": 0.5,
    "depth": 7,
    "kind": None,
    "tools": np.arange(9) % 4 == 0,
    "order": np.array([3, 0, 4, 1, 2]),
}


def cost(x):
    assert 1e-6 <= x["rate"] <= 1
    assert type(x["depth"]) is int
    assert (x["tools"].dtype, x["tools"].sum()) == (bool, 3)
    assert sorted(x["order"].tolist()) == [0, 1, 2, 3, 4]
    return (
        np.log(x["rate"] / 1e-4) ** 2
        + (x["shift"] - 0.5) ** 2
        + abs(x["depth"] - 7)
        + (x["kind"] is not None)
        + sum(np.count_nonzero(x[name] != BEST[name]) for name in ("tools", "order"))
    )


def test_a_mixed_space_is_solved_in_its_own_terms():
    seen = []
    result = minimize(cost, bounds=SPACE, callback=seen.append, maxfev=2500, rng=0)
    assert result.fun < 1e-8
    assert list(result.x) == list(seen[0]) == list(result.population[0]) == list(SPACE)
    assert result.x["order"].tolist() == [3, 0, 4, 1, 2]
    assert [cost(x) for x in result.xl] == pytest.approx(result.funl)


@pytest.mark.parametrize("method", ["auto", "standard", "mpso1"])
def test_every_method_keeps_points_valid_and_a_guess_is_never_lost(method):
    result = minimize(cost, BEST, bounds=SPACE, method=method, maxfev=200, rng=0)
    assert result.fun == pytest.approx(0, abs=1e-20)


@pytest.mark.parametrize("vectorized", [False, True, "rows"])
def test_constraints_see_dicts_and_many_points_are_a_list(vectorized):
    def each(fun):
        return (lambda points: [fun(x) for x in points]) if vectorized else fun

    result = minimize(
        each(lambda x: x["n"] + x["y"] ** 2),
        bounds={"n": Integer(0, 9), "y": (-1, 1)},
        constraints={"type": "ineq", "fun": each(lambda x: x["n"] - 2.5)},
        vectorized=vectorized,
        maxfev=600,
        rng=0,
    )
    assert result.x == pytest.approx({"n": 3, "y": 0}, abs=1e-5)


def test_log_scales_give_each_decade_its_share():
    space = {"r": Real(1e-3, 1e3, log=True), "n": Integer(1, 10**6, log=True)}
    points = Swarm(space, method="standard", n_particles=400, rng=0).ask()
    assert np.mean([x["r"] < 1 for x in points]) == pytest.approx(0.5, abs=0.1)
    assert np.mean([x["n"] < 700 for x in points]) == pytest.approx(0.5, abs=0.1)


def test_a_swarm_takes_dicts_back_in_any_order_and_survives_pickling():
    swarm = Swarm(SPACE, BEST | {"kind": MARKER}, maxfev=300, rng=1)
    assert swarm.ask()[0]["kind"] is MARKER
    space = SPACE | {"kind": Categorical(["a", None, True, 1])}
    swarm = Swarm(space, maxfev=300, rng=1)
    while not swarm.done:
        points = swarm.ask()[::-1]
        swarm = pickle.loads(pickle.dumps(swarm))
        swarm.tell([cost(x) for x in points], points)
    assert swarm.result.fun == minimize(cost, bounds=space, maxfev=300, rng=1).fun


def test_a_front_has_dicts():
    space = {"take": Subset(6, size=(1, 4)), "kind": Categorical([1, 2])}
    gains = np.arange(1, 7)
    objectives = [lambda x: x["take"].sum() * x["kind"], lambda x: -gains[x["take"]].sum()]
    front = minimize_pareto(objectives, bounds=space, maxfev=1500, rng=0)
    assert front.fun.tolist() == [[1, -6], [2, -11], [3, -15], [4, -18]]
    assert front.x[1]["take"].tolist() == [False] * 4 + [True] * 2


def test_variables_with_one_value_are_pinned():
    space = {"p": Permutation(1), "c": Categorical([[1]]), "s": Subset(2, 2), "e": Subset(2, 0)}
    result = minimize(lambda x: x["o"][0], bounds=space | {"o": Permutation(3)}, rng=0)
    assert (result.fun, result.x["c"], result.x["s"].all(), result.x["e"].any()) == (0, [1], 1, 0)
    assert minimize(lambda x: 1, bounds=space).nfev == 1


def test_a_checkpoint_knows_its_choices(tmp_path):
    def run(choices):
        space = {"kind": Categorical(choices), "bits": Subset(9)}
        return minimize(lambda x: 1, bounds=space, maxfev=9, checkpoint=tmp_path / "run", rng=0)

    assert run(["a", "b", "c"]).nfev == run(["a", "b", "c"]).nfev == 9
    with pytest.raises(ValueError, match="bounds"):
        run(["a", "b", "d"])


@pytest.mark.parametrize(
    ("variable", "cause"),
    [
        (Real(2, 1), "empty range"),
        ((0, np.nan), "must lie in"),
        (Real(0, 1, log=True), "log scale"),
        (Integer(-1, 5, log=True), "log scale"),
        (Integer(0.5, 3), "whole number"),
        (Categorical([]), "no choices"),
        (Categorical({"a", "b"}), "must be a list"),
        (["a", "b"], "Categorical"),
        (Subset(5, size=6), "at most 5"),
        (Subset(5, size=(3, 2)), "impossible"),
        (Permutation(0), "at least 1"),
    ],
)
def test_a_bad_variable_is_named(variable, cause):
    with pytest.raises((TypeError, ValueError), match=rf"bounds\['odd'\].*{cause}"):
        minimize(pytest.fail, bounds={"fine": (0, 1), "odd": variable})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"x0": BEST | {"dept": 1}}, "'dept'.*Did you mean 'depth'"),
        ({"x0": {"rate": 0.1}}, "lacks the variable 'shift'"),
        ({"x0": BEST | {"kind": "b"}}, r"x0\['kind'\] must be one of"),
        ({"x0": [BEST | {"tools": [True] * 9}]}, r"x0\[0\]\['tools'\] must choose 3"),
        ({"x0": BEST | {"order": [0] * 5}}, r"x0\['order'\] must hold each"),
        ({"x0": BEST | {"rate": 0}}, r"x0\['rate'\]"),
        ({"x0": [1, 2]}, "must be a dict"),
        ({"integrality": True}, "integrality cannot"),
        ({"method": "BFGS"}, "neither a dict"),
        ({"component_fun": np.abs}, "component_fun cannot"),
        ({"constraints": LinearConstraint(np.ones(18), ub=1)}, "linear in the variable 'rate'"),
    ],
)
def test_bad_arguments_beside_a_dict_are_refused_before_any_call(keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(pytest.fail, bounds=SPACE, **keywords)


@pytest.mark.parametrize("variable", [Integer(1, 1000, log=True), Categorical(["a", "b", "a"])])
def test_a_swarm_knows_a_value_again_that_several_numbers_stand_for(variable):
    swarm = Swarm({"odd": variable, "bits": Subset(20)}, method="standard", rng=0)
    points = swarm.ask()
    for value, point in reversed([*enumerate(points)]):
        swarm.tell(value, point)
    assert swarm.result.population_energies.tolist() == [*range(len(points))]


@pytest.mark.parametrize("bounds", [Permutation(3), [Real(0, 1), Real(0, 1)], [(0, 1), Subset(2)]])
def test_variables_outside_a_dict_are_told_to_take_names(bounds):
    with pytest.raises(TypeError, match="bounds takes variables only in a dict"):
        minimize(pytest.fail, bounds=bounds)


def test_a_dict_is_refused_where_points_must_be_arrays():
    with pytest.raises(TypeError, match="bounds cannot be a dict"):
        minimize_md(pytest.fail, {"a": (0, 1), "b": (0, 1)}, (1, 2))
    with pytest.raises(TypeError, match="bounds cannot be a dict"):
        PSOMinimizer(model=pytest.fail, bounds=SPACE, loss="absolute").fit([[0], [1]], [0, 1])
    with pytest.raises(ValueError, match="cannot set returns_constraints"):
        PSOMinimizer(model=pytest.fail, options={"returns_constraints": True}).fit([[0]], [0])
