import pickle

import numpy as np
import pytest

from pyswarmkit import Swarm, minimize, minimize_pareto

CALL = {"bounds": [(-2, 2)] * 2, "returns_constraints": True, "maxfev": 500, "rng": 0}


def simulate(x):
    return x[0] + x[1], [1 - x[0] ** 2 - x[1] ** 2, x[0] + 0.6]


@pytest.mark.parametrize("keywords", [{}, {"vectorized": True}, {"workers": map}])
def test_one_call_gives_the_value_and_the_constraints(keywords):
    sizes = []
    result = minimize(lambda x: sizes.append(np.size(x[0])) or simulate(x), **CALL, **keywords)
    assert result.x == pytest.approx([-0.6, -0.8], abs=1e-6)
    assert (result.maxcv, result.nfev) == (0, sum(sizes))


def test_they_combine_with_given_constraints_and_a_failure_costs_one_point():
    def fragile(x):
        if x[0] > 1:
            raise RuntimeError("no mesh")
        return simulate(x)

    floor = {"type": "ineq", "fun": lambda x: x[1] + 0.5, "jac": lambda x: [0, 1]}
    with pytest.warns(RuntimeWarning, match="no mesh"):
        result = minimize(fragile, constraints=floor, on_error="skip", **CALL)
    assert result.x == pytest.approx([-0.6, -0.5], abs=1e-6)
    assert result.nfail > 0


def test_the_largest_miss_is_reported():
    result = minimize(lambda x: (x[0], [-3 - x[0] ** 2, -1]), **CALL)
    assert (result.status, result.maxcv) == (5, pytest.approx(3, abs=1e-3))


def test_a_swarm_and_a_resumed_run_take_the_same_course(tmp_path):
    whole, swarm = minimize(simulate, **CALL), Swarm(**CALL)
    while not swarm.done:
        values, margins = zip(*map(simulate, swarm.ask()), strict=True)
        swarm.tell(values, constraints=margins)
    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 77:
            raise KeyboardInterrupt
        return simulate(x)

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, checkpoint=tmp_path / "run", **CALL)
    resumed = minimize(interrupted, checkpoint=tmp_path / "run", **CALL)
    assert swarm.result.x.tolist() == resumed.x.tolist() == whole.x.tolist()


def test_a_front_keeps_them_and_has_ask_and_tell():
    def both(x):
        return (x[0], x[1]), x[0] + x[1] - 1

    front, swarm = (
        minimize_pareto(both, n_points=9, **CALL),
        Swarm(n_objectives=2, n_points=9, **CALL),
    )
    while not swarm.done:
        values, margins = zip(*map(both, swarm.ask()), strict=True)
        swarm.tell(values, constraints=margins)
    assert swarm.result.fun.tolist() == front.fun.tolist()
    assert front.fun.sum(axis=1) == pytest.approx(np.full(9, 1.25), abs=0.25)


def test_wrong_forms_are_refused():
    with pytest.raises(ValueError, match=r"must return \(value, g\)"):
        minimize(np.sum, **CALL)
    with pytest.raises(ValueError, match="as many values and constraints"):
        minimize(lambda x: (1, [1] * (1 + (x[0] > 0))), **CALL)
    with pytest.raises(ValueError, match="jac cannot"):
        minimize(simulate, jac=np.ones_like, **CALL)
    swarm = Swarm(**CALL)
    with pytest.raises(ValueError, match="needs constraints"):
        swarm.tell(np.zeros(len(swarm.ask())))
    swarm = Swarm(CALL["bounds"], n_objectives=2)
    with pytest.raises(ValueError, match=r"shape \(40, 2\)"):
        swarm.tell(np.zeros(len(swarm.ask())))
    with pytest.raises(ValueError, match="target does not apply"):
        Swarm(CALL["bounds"], n_objectives=2, target=0)


@pytest.mark.parametrize("failure", [(np.nan, np.nan), (np.inf, []), (np.nan, [0, 0])])
def test_a_point_without_a_value_needs_no_constraints(failure):
    def fragile(x):
        return failure if x[0] > -0.1 else simulate(x)

    whole, swarm = minimize(fragile, **CALL), Swarm(**CALL)
    while not swarm.done:
        for point in swarm.ask():
            value, margins = fragile(point)
            swarm.tell(value, point, constraints=margins)
    assert whole.x == pytest.approx([-0.6, -0.8], abs=1e-6)
    assert swarm.result.history.tolist() == whole.history.tolist()


def test_a_swarm_pickled_in_its_first_batch_has_a_front_and_knows_its_constraints():
    swarm = Swarm(n_objectives=2, **CALL)
    first, second = swarm.ask(2)
    swarm.tell([1, 2], first, constraints=[0, 0])
    swarm = pickle.loads(pickle.dumps(swarm))
    assert swarm.result.fun.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="as many values and constraints"):
        swarm.tell([2, 1], second, constraints=0)
    swarm.tell([2, 1], second, constraints=[0, 0])
    assert swarm.result.fun.tolist() == [[1, 2], [2, 1]]
