import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import OptimizeWarning

from pyswarmkit import Swarm, minimize, minimize_pareto
from pyswarmkit._engine.run import idleness

CALL = {"bounds": [(-5, 5)] * 3, "batch_size": 16, "maxfev": 650, "rng": 0}


def ripples(x):
    return np.sum(x**2 - 3 * np.cos(3 * x + 1), axis=0)


@pytest.mark.parametrize(
    "keywords", [{}, {"method": "standard"}, {"bounds": [(0, 1)] * 30, "integrality": True}]
)
def test_every_round_is_full_but_the_last(keywords):
    sizes = []
    minimize(lambda x: sizes.append(x.shape[1]) or ripples(x), vectorized=True, **CALL | keywords)
    assert sizes == [16] * 40 + [10]


def test_so_are_those_of_a_front():
    sizes = []
    minimize_pareto(lambda x: sizes.append(len(x)) or x[:, :2], vectorized="rows", **CALL)
    assert sizes == [16] * 40 + [10]


def test_the_result_depends_neither_on_workers_nor_on_interruptions(tmp_path):
    def uneven(x):
        time.sleep(3e-4 * (x[0] * 1e6 % 1))
        return ripples(x)

    calls = []

    def interrupted(x):
        calls.append(x)
        if len(calls) == 203:
            raise KeyboardInterrupt
        return ripples(x)

    with pytest.raises(KeyboardInterrupt):
        minimize(interrupted, checkpoint=tmp_path / "run", **CALL)
    results = [minimize(interrupted, checkpoint=tmp_path / "run", **CALL)]
    with ThreadPoolExecutor(5) as threads:
        results.append(minimize(uneven, workers=threads, **CALL))
    swarm = Swarm(**CALL)
    while not swarm.done:
        for x in swarm.ask()[::-1]:
            swarm.tell(ripples(x), x)
    expected = minimize(ripples, **CALL)
    for result in (*results, swarm.result):
        assert result.history.tolist() == expected.history.tolist()
        assert result.population.tolist() == expected.population.tolist()


def test_idle_workers_draw_one_warning_unless_rounds_are_full(monkeypatch, recwarn):
    monkeypatch.setattr(idleness, "_SECONDS", 0)
    with ThreadPoolExecutor(16) as threads:
        minimize(ripples, workers=threads, **CALL)
        assert not recwarn
        with pytest.warns(OptimizeWarning, match="batch_size=16") as caught:
            minimize(ripples, workers=threads, **CALL | {"batch_size": None})
    assert len(caught) == 1


@pytest.mark.parametrize(
    "keywords",
    [{"batch_size": 0}, {"asynchronous": True}, {"batch_size": 4096, "bounds": [(0, 1)] * 300}],
)
def test_bad_sizes_are_refused(keywords, monkeypatch):
    monkeypatch.setattr("pyswarmkit._checks._memory_limit", lambda: 2**26)
    with pytest.raises(ValueError, match="batch_size"):
        minimize(pytest.fail, **CALL | keywords)
