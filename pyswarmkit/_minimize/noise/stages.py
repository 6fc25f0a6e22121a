"""The stages that deal with noise."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.listed import ListedPoints
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._minimize.noise.search import NoisySearch
from pyswarmkit.parts._covariance import CovarianceSampling


@dataclass
class Repeats(Method):
    """Evaluates the launch's lead ``memory["count"]`` times, which is no iteration."""

    def _launch(self, launch: Launch) -> Search:
        assert launch.lead is not None
        points = np.tile(launch.lead, (int(launch.memory["count"]), 1))
        search = ListedPoints(launch.problem.space, points)
        search.is_mid_iteration = True
        return search


@dataclass
class NoisySampling(Method):
    """Starts from the launch's best, or on later attempts anywhere.

    Its memory holds the first ``"spread"``, the ``"target"``, and as ``"n_out"`` how many points
    were out at once, which tells the number of workers.
    """

    def _launch(self, launch: Launch) -> Search:
        memory = launch.memory
        n_out = min(float(memory["n_out"]), 1024)
        size = 2 * round(max(4 + 2 * math.log(launch.problem.dim), n_out / 2))
        # CMA-ES starts its even attempts from a random point.
        inner = replace(launch, attempt=2 * launch.attempt, rival=math.inf, is_rugged=False)

        def make_sampler(size: int) -> Search:
            return CovarianceSampling(size, 1, float(memory["spread"]))._launch(inner)

        return NoisySearch(launch, size, make_sampler, float(memory["target"]))
