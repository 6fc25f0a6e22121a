"""The method behind `minimize_pareto`, which puts the kernels of ``_ext/pareto/`` together."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.equalities import onto_equalities
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import checked, count
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search, Slack
from pyswarmkit._ext.pareto.archive import Archive
from pyswarmkit._ext.pareto.decomposition import DecomposedSwarm
from pyswarmkit._ext.pareto.operator_selection import OperatorSelection
from pyswarmkit._ext.pareto.pareto_swarm import ParetoSwarm
from pyswarmkit._ext.pareto.scalarized_cma import ScalarizedCMA
from pyswarmkit._ext.searches.cma_es import CMAES
from pyswarmkit._ext.swarm.particles import Particles
from pyswarmkit._pareto import tuning
from pyswarmkit.parts._topologies import Adjacency, Ring, check_topology


@dataclass
class FrontSearch(Method):
    """Its searches all feed the `archive`, which the plan sets and stores."""

    n_particles: int | None = count(None, 4, 4096)
    topology: Any = checked(partial(Ring, reach=2), check_topology)

    def _feed(self, archive: Archive) -> None:
        self._archive = archive

    def _size(self) -> int:
        usual = (
            len(self.topology.matrix)
            if isinstance(self.topology, Adjacency)
            else tuning.N_PARTICLES
        )
        return self.n_particles or max(usual, 4)

    def _check_problem(self, problem: Problem) -> None:
        self.topology._check_size(self._size())

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        size = self._size()
        extent = launch.extent.width
        sample = launch.seeded_points(max(2 * size, len(launch.guesses)))
        # All later draws come from this one source, which is stored.
        random = Random(launch.generator)
        make_sampler = partial(self._sampler, launch, random)
        has_equalities = problem.constraints is not None and problem.constraints.has_equalities
        return ParetoSwarm(
            problem.space,
            sample,
            size,
            self._archive,
            OperatorSelection([*tuning.WEIGHTS.values()], tuning.FIXED_SHARE, tuning.CMA_SHARES),
            partial(self._swarm, launch, random),
            lambda swarm: ScalarizedCMA(swarm, make_sampler, launch.region.low, launch.region.high),
            partial(onto_equalities, problem, extent) if has_equalities else None,
            tuning.PUSH_SHARE if problem.constraints else 0,
        )

    def _swarm(self, launch: Launch, random: Random, width: int) -> DecomposedSwarm:
        problem = launch.problem
        size = self._size()
        topology = self.topology._build(
            Particles(np.zeros((size, problem.dim)), tuning.HORIZON, random), size
        )
        topology.populate(np.arange(size))
        slack = Slack(problem.constraints is not None, tuning.SLACK_SHRINK)
        return DecomposedSwarm(
            problem.space, self._archive, topology, slack, launch.extent.width, width
        )

    def _sampler(self, launch: Launch, random: Random, mean: Floats, spread: float) -> Search:
        problem = launch.problem
        return CMAES(
            problem.space,
            mean,
            launch.extent.width,
            spread,
            self._size(),
            problem.dim > tuning.LARGEST_FOR_FULL_COVARIANCE,
            Slack(False, 1),
            tuning.CMA_TOL,
            math.inf,
            random,
        )
