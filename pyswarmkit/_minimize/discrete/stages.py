"""The method that launches one cooling of the discrete swarm."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import checked, count
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.minimize.discrete_swarm import DiscreteSwarm
from pyswarmkit._ext.minimize.memo import Memo
from pyswarmkit._ext.minimize.moves import Moves
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._minimize.discrete import tuning
from pyswarmkit.parts._functions import FunctionTopology, or_function
from pyswarmkit.parts._topologies import Adjacency, Ring, check_topology


def cooling_length(n_variables: int, attempt: int) -> float:
    return tuning.FIRST_COOLING * n_variables * tuning.GROWTH ** min(attempt, 100)


@dataclass
class DiscreteSearch(Method):
    """In a portfolio it varies the integers of the best point, and the other stages the rest.

    A plan that runs it alone shares its memo, and passes on a ``"horizon"`` and ``"n_workers"``.
    """

    n_particles: int | None = count(None, 1)
    topology: Any = checked(Ring, or_function(FunctionTopology, check_topology))

    def __post_init__(self) -> None:
        self._memo: Memo | None = None

    def _share(self, memo: Memo) -> None:
        self._memo = memo

    def _suits(self, problem: Problem) -> bool:
        return bool(problem.is_unordered.any())

    def _weight(self, problem: Problem) -> float:
        """Other stages cope with a few bits among many numbers, but not with many."""
        return float(problem.is_unordered.mean() ** 2)

    def _check_problem(self, problem: Problem) -> None:
        if isinstance(self.topology, FunctionTopology):
            raise TypeError("topology cannot be a function in the search of bits and categories.")
        size = self._size(1)
        check_memory(f"n_particles={size} in {problem.dim} dimensions", 96.0 * size * problem.dim)
        self.topology._check_size(size)
        if self._memo is not None:
            self.topology._check_size(max(size, len(problem.guesses)))

    def _needs_base(self) -> bool:
        return True

    def _follows_best(self) -> bool:
        return True

    def _goes_early(self) -> bool:
        return True

    def _is_repaired(self) -> bool:
        """It repairs its own points, as it must know them before it asks for them."""
        return False

    def _size(self, n_workers: int) -> int:
        if self.n_particles is None and isinstance(self.topology, Adjacency):
            return len(self.topology.matrix)
        return self.n_particles or max(tuning.N_PARTICLES, n_workers)

    def _starts(self, launch: Launch, size: int) -> Floats:
        """Alone, it starts every other cooling afresh."""
        starts = launch.seeded_points(max(size, len(launch.guesses)))
        if launch.best and (self._memo is None or launch.attempt % 2):
            starts[:] = launch.best.x
        return starts[:size]

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        size = self._size(int(launch.memory.get("n_workers", 1)))
        if self._memo is not None:
            size = max(size, len(launch.guesses))
        usual = min(cooling_length(problem.is_unordered.sum(), launch.attempt), launch.maxfev / 2)
        horizon = float(launch.memory.get("horizon", usual))
        random = Random(launch.generator)
        particles = Particles(np.zeros((size, problem.dim)), horizon / size, random)
        topology = self.topology._build(particles, size)
        topology.populate(np.arange(size))
        orders = problem.encoding.orders() if problem.encoding else []
        moves = Moves(
            problem.space,
            problem.is_unordered,
            [(int(problem.columns.searchsorted(first)), length) for first, length in orders],
            launch.extent.where(~problem.is_unordered, problem.limits).width,
            problem.linear.polytope if problem.linear else None,
            random,
        )
        return DiscreteSwarm(
            moves,
            topology,
            self._starts(launch, size),
            self._memo or Memo(),
            self._memo is None,
            horizon,
            {name.lower(): value for name, value in vars(tuning).items() if name.isupper()},
        )
