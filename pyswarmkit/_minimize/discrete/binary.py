"""``method="binary"``."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import check_memory
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import checked, count, real
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.swarm.binary_swarm import BinarySwarm
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit.parts._topologies import Adjacency, Global, check_topology

_USUAL_SIZE = 20
# As many iterations as the other swarms wait at least.
_PATIENCE = 300


@dataclass
class BinaryPSO(Method):
    """`vmax` limits the log-odds, so at 4 a settled bit still flips once in 55 times."""

    inertia: float = real(1.0, 0, 1000)
    c1: float = real(2.0, 0, 1000)
    c2: float = real(2.0, 0, 1000)
    vmax: float = real(4.0, 1e-300, 700)
    topology: Any = checked(Global, check_topology)
    n_particles: int | None = count(None, 1)

    def _size(self, problem: Problem) -> int:
        usual = len(self.topology.matrix) if isinstance(self.topology, Adjacency) else _USUAL_SIZE
        return self.n_particles or max(usual, len(problem.guesses))

    def _check_problem(self, problem: Problem) -> None:
        if not (problem.is_integer & (problem.limits.width < 2)).all():
            raise ValueError(
                "method='binary' needs every variable to be a bit: a Subset, or bounds of (0, 1) "
                "with integrality=True."
            )
        if len(problem.guesses) > (size := self._size(problem)):
            raise ValueError(f"x0 has {len(problem.guesses)} rows, but n_particles is only {size}.")
        check_memory(f"n_particles={size} in {problem.dim} dimensions", 48.0 * size * problem.dim)
        self.topology._check_size(size)

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        size = self._size(launch.problem)
        positions = problem.rounded(launch.seeded_points(size))
        horizon = min(launch.maxiter, launch.maxfev / size)
        particles = Particles(np.zeros_like(positions), horizon, Random(launch.generator))
        topology = self.topology._build(particles, size)
        topology.populate(np.arange(size))
        settings = self.inertia, self.c1, self.c2, self.vmax, _PATIENCE if launch.tol else math.inf
        return BinarySwarm(problem.space, positions, topology, *settings)
