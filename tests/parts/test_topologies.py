"""The graphs, and what must hold of them however they change."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyswarmkit import Swarm, minimize, parts
from tests.helpers import BOX, assert_same_run, ripples, squares, step

sizes, seeds = st.integers(2, 30), st.integers(0, 1000)


def make(topology, n, seed=0, **options):
    method = parts.PSO(topology=topology, boundary="reflect", n_particles=n)
    return Swarm(BOX, method=method, tol=0, rng=seed, **options)


def graphs(swarm):
    return [topology.graph() for topology in swarm._run.turns[0].batch.search.topologies()]


def graph_after(swarm, iterations=0):
    return graphs(step(swarm, ripples, iterations))[0]


def edges(graph):
    return {(i, j) for i, heard in graph.items() for j in heard}


def is_connected(graph):
    place = {particle: k for k, particle in enumerate(graph)}
    matrix = np.zeros((len(graph), len(graph)))
    for i, j in edges(graph):
        matrix[place[i], place[j]] = 1
    return connected_components(matrix, connection="strong")[0] == 1


def is_symmetric(graph):
    return edges(graph) == {(j, i) for i, j in edges(graph)}


def test_static_graphs():
    assert set(graph_after(make("global", 4))[2]) == {0, 1, 2, 3}
    assert set(graph_after(make("ring", 9))[0]) == {8, 0, 1}
    assert set(graph_after(make(parts.Ring(2, include_self=False), 9))[0]) == {7, 8, 1, 2}
    assert set(graph_after(make("von_neumann", 50))[0]) == {1, 9, 10, 40}


@given(st.integers(2, 80))
def test_grid_of_any_size_is_a_connected_torus(n):
    graph = graph_after(make("von_neumann", n))
    assert is_connected(graph)
    assert is_symmetric(graph)
    assert all(1 <= len(heard) <= 4 and i not in heard for i, heard in graph.items())


@pytest.mark.parametrize("form", [np.array, csr_array, np.ndarray.tolist])
def test_adjacency_matrix_acts_as_the_graph_it_states(form):
    call = {"bounds": BOX, "method": "canonical", "maxiter": 20, "rng": 0}
    ring = sum(np.roll(np.eye(7), shift, axis=1) for shift in (-1, 0, 1))
    by_name = minimize(squares, topology="ring", n_particles=7, **call)
    assert_same_run(minimize(squares, topology=form(ring), n_particles=7, **call), by_name)


@given(sizes, st.integers(1, 8), seeds, st.sampled_from(["p_migrate", "p_restructure"]))
def test_random_graphs_keep_their_out_degree(n, degree, seed, change):
    swarm = make(parts.RandomGraph(degree, **{change: 1.0}), n, seed)
    before = graph_after(swarm)
    for _ in range(5):
        graph = graph_after(swarm, 1)
        assert all(len(set(heard) - {i}) == min(degree, n - 1) for i, heard in graph.items())
        if change == "p_migrate":
            assert len(edges(graph) - edges(before)) == (degree < n - 1)
        before = graph


def test_restructuring_happens_as_often_as_asked():
    swarm = make(parts.RandomGraph(p_restructure=0.25), 20)
    seen = [edges(graph_after(swarm, 1)) for _ in range(400)]
    assert np.mean([a != b for a, b in pairwise(seen)]) == pytest.approx(0.25, abs=0.07)


@given(sizes, st.integers(1, 12), seeds)
def test_completing_graph_only_gains_edges_until_it_is_complete(n, until, seed):
    swarm = make(parts.Completing(until=until), n, seed)
    before = graph_after(swarm, 1)
    first, complete = len(edges(before)), n * (n - 1)
    for iteration in range(1, until + 1):
        graph = graph_after(swarm, 1)
        assert edges(graph) >= edges(before)
        assert is_symmetric(graph)
        assert abs(len(edges(graph)) - first - (complete - first) * iteration / until) <= 2
        before = graph
    assert len(edges(before)) == complete


@given(sizes, st.integers(1, 12))
def test_directed_completing_graph_adds_successors(n, until):
    swarm = make(parts.DirectedCompleting(until), n)
    reaches = []
    for _ in range(until + 1):
        graph = graph_after(swarm, 1)
        reaches.append(len(graph[0]))
        assert all(graph[i] == [(i + k + 1) % n for k in range(reaches[-1])] for i in range(n))
    assert reaches == sorted(reaches)
    assert (reaches[0], reaches[-1]) == (1, n - 1)


@given(sizes, seeds)
def test_tree_stays_a_tree_as_it_narrows(n, seed):
    swarm = make(parts.Tree(max_branching=6, min_branching=2, step=2, interval=3), n, seed)
    for iteration in range(10):
        parent = {i: heard[0] for i, heard in graph_after(swarm, 1).items()}
        (root,) = (i for i in range(n) if parent[i] == i)
        children = np.bincount([p for i, p in parent.items() if i != root])
        assert children.max() == min(n - 1, max(2, 6 - 2 * (iteration // 3)))
        for i in range(n):
            for _ in range(n):
                i = parent[i]
            assert i == root


def test_best_particle_rises_to_the_root():
    swarm = make(parts.Tree(max_branching=2), 15)
    for _ in range(4):
        swarm.ask()
        swarm.tell(np.arange(15.0)[::-1])
    assert graphs(swarm)[0][14] == [14]


@given(
    st.lists(
        st.sampled_from(["global", "ring", "von_neumann", "completing"]), min_size=2, max_size=4
    ),
    st.sampled_from([parts.FitnessMigration(1), parts.PenaltyMigration(window=2, limit=1)]),
    st.integers(4, 30),
    seeds,
)
def test_migration_loses_no_particle_and_keeps_graphs_whole(topologies, migration, n, seed):
    subswarms = [parts.PSO(topology=name, boundary="reflect") for name in topologies]
    swarm = Swarm(BOX, method=parts.MultiSwarm(subswarms, migration, n), tol=0, rng=seed)
    for _ in range(12):
        now = graphs(step(swarm, ripples))
        assert sorted(i for graph in now for i in graph) == list(range(n))
        for name, graph in zip(topologies, now, strict=True):
            assert is_symmetric(graph)
            if name == "ring":
                assert all(len(heard) == min(3, len(graph)) for heard in graph.values())
            if graph and name in ("ring", "global"):
                assert is_connected(graph)


@pytest.mark.parametrize("migration", [parts.FitnessMigration(2), parts.PenaltyMigration(3, 2)])
def test_particles_go_to_the_subswarm_that_works(migration):
    frozen = parts.PSO(parts.BestNeighbor(0, 0), inertia=0)
    method = parts.MultiSwarm([frozen, parts.PSO()], migration, n_particles=20)
    assert minimize(squares, bounds=BOX, method=method, maxiter=80, rng=0).subswarm_sizes == [0, 20]
