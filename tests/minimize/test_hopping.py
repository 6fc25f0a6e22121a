"""The swarm of local minima, and the searches that keep many workers busy."""

import numpy as np
from numpy.testing import assert_array_equal
from scipy.optimize import rosen
from scipy.spatial.distance import pdist

from pyswarmkit import Swarm, minimize
from pyswarmkit._ext.minimize.elite_archive import EliteArchive
from tests.helpers import ripples


def test_archive_keeps_the_best_minima_once_each():
    elites = EliteArchive(3, np.ones(1))
    elites.merge([[5, 0, 0.5], [3, 2, 0.3], [np.inf, 0, 0.9], [4, 0, 0.4], [9, 0, 0.8]])
    assert_array_equal(elites.table(), [[3, 2, 0.3], [4, 0, 0.4], [5, 0, 0.5]])
    # A better twin, a mirror image, and a newcomer.
    elites.merge([[2.5, 0, 0.301], [4, 7, -0.4], [1, 0, 0.1]])
    assert_array_equal(elites.table(), [[1, 0, 0.1], [2.5, 2, 0.301], [4, 7, 0.4]])


def test_finds_the_lowest_cluster_of_eight_atoms():
    def energy(x):
        inverse = 1 / (pdist(x.reshape(-1, 3), "sqeuclidean") + 1e-9) ** 3
        return 4 * inverse @ (inverse - 1)

    # The minimum is from Wales and Doye (1997).
    call = {"bounds": [(-2, 2)] * 24, "target": -19.8214, "maxfev": 60_000}
    assert minimize(energy, rng=0, **call).success


def test_keywords_reach_the_swarm_and_the_sampler():
    swarm = Swarm([(-5, 5)] * 3, n_particles=17, n_samples=19, maxfev=8000, polish=False, rng=0)
    sizes = set()
    while not swarm.done:
        sizes.add(len(points := swarm.ask()))
        swarm.tell([ripples(x) for x in points])
    assert {17, 19} <= sizes


def test_polish_false_leaves_no_finite_differences():
    swarm, gaps = Swarm([(-5, 5)] * 3, polish=False, maxfev=300, rng=0), []
    while not swarm.done:
        gaps += pdist(points := swarm.ask()).tolist()
        swarm.tell([ripples(x) for x in points])
    assert min(gap for gap in gaps if gap) > 1e-6


def test_many_workers_do_not_slow_the_descent():
    swarm = Swarm([(-5, 5)] * 6, tol=0, rng=0)
    for _ in range(130):
        points = swarm.ask(32)
        assert len(points) == 32
        swarm.tell([rosen(x) for x in points], points=points)
    assert swarm.result.fun < 1e-8
