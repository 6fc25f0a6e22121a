"""Python functions as rule, topology and inertia."""

import pickle

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from pyswarmkit import Swarm, minimize, minimize_pareto, parts
from pyswarmkit.benchmarks import rastrigin, sphere
from pyswarmkit.parts import PSO, FullyInformed, MultiSwarm, Portfolio
from tests.helpers import BOX, Recorded, assert_same_run, finish, never_called, ripples, step

PULL = 1.496172


def standard(swarm, rng):
    leaders = np.where(swarm.neighbors, swarm.best_values, np.inf).argmin(axis=1)
    own, social = PULL * rng.random((2, *swarm.positions.shape))
    pulls = own * (swarm.best_positions - swarm.positions)
    pulls += social * (swarm.best_positions[leaders] - swarm.positions)
    return swarm.inertia * swarm.velocities + pulls


def ranked_fips(swarm, rng):
    order = swarm.best_values.argsort()
    weights = np.zeros(swarm.neighbors.shape)
    heard = swarm.neighbors[:, order]
    weights[:, order] = heard * 0.5 ** heard.cumsum(axis=1)
    weights *= 2 * PULL / weights.sum(axis=1, keepdims=True)
    hearers, informants = np.nonzero(weights)
    offsets = swarm.best_positions[informants] - swarm.positions[hearers]
    velocities = swarm.inertia * swarm.velocities
    np.add.at(
        velocities,
        hearers,
        weights[hearers, informants, None] * rng.random(offsets.shape) * offsets,
    )
    return velocities


def restructuring(swarm, rng):
    """Each particle hears three others, and all are drawn anew in a tenth of the iterations."""
    if swarm.nit and rng.random() > 0.1:
        return None
    n = len(swarm.positions)
    draws = rng.random((n, n)) + np.eye(n)
    return draws.argsort(axis=1).argsort(axis=1) < 3


def with_memory(swarm, rng):
    swarm.memory["pushes"] = swarm.memory.get("pushes", 0) + rng.random(2)
    swarm.memory["count"] = swarm.memory.get("count", 0) + 1
    return standard(swarm, rng) + 0.01 * swarm.memory["pushes"] / swarm.memory["count"] ** 2


def by_rank(swarm, rng):
    return 0.4 + 0.4 * swarm.best_values.argsort().argsort() / len(swarm.values) + rng.random() / 9


OWN = PSO(with_memory, by_rank, restructuring, n_particles=12)
MIXTURES = {
    "all": OWN,
    "topology": PSO(topology=restructuring, n_particles=12),
    "inertia": PSO(FullyInformed(), by_rank, n_particles=12),
    "subswarms": MultiSwarm([OWN, PSO(n_particles=6)], parts.FitnessMigration(interval=3)),
    "portfolio": Portfolio([OWN, parts.CovarianceSampling()]),
}


def ends(method, n_runs=40):
    call = {"bounds": [(-5, 8)] * 8, "maxiter": 60, "tol": 0, "n_particles": 16, "method": method}
    return [minimize(sphere, rng=seed, **call).fun for seed in range(n_runs)]


@pytest.mark.parametrize(
    ("restated", "compiled", "other"),
    [
        (PSO(standard), PSO(), PSO(topology="global")),
        (PSO(ranked_fips), PSO(FullyInformed("rank")), PSO(FullyInformed("equal"))),
        (
            PSO(topology=restructuring),
            PSO(topology=parts.RandomGraph(3, p_restructure=0.1)),
            PSO(topology="ring"),
        ),
    ],
)
def test_restated_part_matches_the_compiled_one_in_distribution(restated, compiled, other):
    own = ends(restated)
    assert mannwhitneyu(own, ends(compiled, 200)).pvalue > 0.01
    assert mannwhitneyu(own, ends(other, 200)).pvalue < 0.001


def test_constant_inertia_as_a_function_gives_the_compiled_run():
    call = {"bounds": [(-5, 5)] * 40, "maxiter": 30, "rng": 0}
    own = minimize(sphere, method=PSO(inertia=lambda swarm, rng: 0.5), **call)
    assert_same_run(own, minimize(sphere, method=PSO(inertia=0.5), **call))


@pytest.mark.parametrize("name", MIXTURES)
def test_workers_ask_and_tell_and_resuming_give_one_run(name, tmp_path):
    call = {"bounds": BOX, "method": MIXTURES[name], "maxfev": 900, "rng": 1}
    whole = minimize(ripples, **call)
    assert whole.fun < 0.1
    assert_same_run(minimize(ripples, workers=map, **call), whole)
    copy = pickle.loads(pickle.dumps(step(Swarm(**call), ripples, 9)))
    assert_same_run(finish(copy, ripples), whole)
    call["checkpoint"] = tmp_path / "run.npz"
    minimize(ripples, callback=lambda intermediate_result: intermediate_result.nit == 11, **call)
    assert_same_run(minimize(ripples, **call), whole)


def test_rule_follows_feasible_points_within_the_bounds():
    fun = Recorded()
    above = {"type": "ineq", "fun": lambda x: x[0] - 1}
    result = minimize(fun, bounds=BOX, constraints=above, method=PSO(standard), maxiter=200, rng=0)
    assert result.fun == pytest.approx(1, abs=1e-4)
    assert np.abs(fun.points).max() <= 5


def test_auto_takes_a_function_as_its_swarm_s_topology():
    heard = []

    def topology(swarm, rng):
        heard.append(swarm.nit)

    minimize(sphere, bounds=BOX, topology=topology, rng=0)
    assert heard[:3] == [0, 1, 2]
    with pytest.raises(TypeError, match=r"function only in a parts\.PSO"):
        minimize_pareto(never_called, bounds=BOX, topology=topology)


def fails(swarm, rng):
    raise ZeroDivisionError("by zero")


def writes(swarm, rng):
    swarm.positions[0] = 0


@pytest.mark.parametrize(
    ("role", "fault", "error", "words"),
    [
        ("rule", fails, ZeroDivisionError, "by zero"),
        ("rule", writes, ValueError, "read-only"),
        ("rule", lambda s, rng: s.velocities[0], ValueError, r"shape \(2,\), not \(12, 2\)"),
        ("rule", lambda s, rng: s.velocities * np.nan, ValueError, "NaN"),
        ("rule", lambda s, rng: None, TypeError, "returned None"),
        ("rule", lambda s, rng: s.memory.update(log={}), TypeError, "memory"),
        ("topology", lambda s, rng: np.eye(3), ValueError, r"shape \(3, 3\)"),
        ("topology", lambda s, rng: np.eye(12) / 2, ValueError, "True and False"),
        ("inertia", lambda s, rng: np.inf, ValueError, "infinity"),
        ("inertia", lambda s, rng: "high", TypeError, "real numbers"),
    ],
)
def test_fault_is_named_and_the_mended_function_resumes(role, fault, error, words, tmp_path):
    sound = getattr(OWN, role)

    def faulty(swarm, rng):
        answer = sound(swarm, rng)
        return fault(swarm, rng) if swarm.nit == 5 else answer

    call = {"bounds": BOX, "method": OWN, "maxiter": 12, "rng": 0}
    whole = minimize(ripples, **call)
    call["checkpoint"] = tmp_path / "run.npz"
    with pytest.raises(error, match=words) as caught:
        minimize(ripples, **call, **{role: faulty})
    assert f"{role} faulty" in str(caught.value)
    fun = Recorded(ripples)
    assert_same_run(minimize(fun, **call), whole)
    assert len(fun.calls) < whole.nfev - 30


def test_checkpoint_of_another_rule_is_refused(tmp_path):
    call = {"bounds": BOX, "maxiter": 5, "rng": 0, "checkpoint": tmp_path / "run.npz"}
    minimize(sphere, method=PSO(standard), **call)
    with pytest.raises(ValueError, match="method"):
        minimize(sphere, method=PSO(ranked_fips), **call)


class OwnRule(parts.BestNeighbor):
    def choose(self, particle):
        return []


class OwnRing(parts.Ring):
    def wire(self):
        return []


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (PSO(OwnRule()), r"OwnRule defines choose.*f\(swarm, rng\)"),
        (MultiSwarm([PSO(topology=OwnRing())]), "OwnRing defines wire"),
        (PSO(lambda swarm: None), r"must take \(swarm, rng\)"),
    ],
)
def test_part_that_cannot_work_is_refused(method, words):
    with pytest.raises(TypeError, match=words):
        minimize(never_called, bounds=BOX, method=method)


def test_inertia_that_a_rule_ignores_is_warned_of():
    method = PSO(lambda swarm, rng: swarm.velocities / 2, inertia=0.9)
    with pytest.warns(UserWarning, match="inertia has no effect"):
        minimize(sphere, bounds=BOX, method=method, maxiter=2)


def test_runaway_rule_ends():
    method = PSO(lambda swarm, rng: np.full_like(swarm.positions, 1e308), n_particles=3)
    result = minimize(sphere, bounds=BOX, method=method, maxiter=3)
    assert np.abs(result.x).max() <= 5


@pytest.mark.parametrize("method", ["standard", "mpso2", OWN])
def test_callback_sees_the_state_of_its_iteration_even_if_it_looks_later(method):
    kept = []

    def keep(intermediate_result):
        kept.append(intermediate_result)

    minimize(rastrigin, bounds=BOX, method=method, maxiter=8, callback=keep, rng=0)
    for before, now in zip(kept, kept[1:], strict=False):  # noqa: RUF007
        swarm = pickle.loads(pickle.dumps(now.swarm))
        np.testing.assert_allclose(before.swarm.positions + swarm.velocities, swarm.positions)
        is_inside = (np.abs(swarm.positions) <= swarm.upper).all(axis=1)
        assert swarm.values[is_inside].tolist() == list(map(rastrigin, swarm.positions[is_inside]))
        assert np.isinf(swarm.values[~is_inside]).all()
        assert swarm.best_values.tolist() == list(map(rastrigin, swarm.best_positions))
        assert (swarm.nit, swarm.progress) == (now.nit, now.nit / 8)
        assert swarm.neighbors.any(axis=1).all()


def test_state_is_not_copied_for_a_callback_that_does_not_look(monkeypatch):
    monkeypatch.setattr(parts.SwarmState, "_detach", never_called)
    seen = []
    minimize(sphere, bounds=BOX, method="standard", maxiter=3, callback=seen.append)
    assert len(seen) == 3
