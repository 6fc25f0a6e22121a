"""The part that samples from a learned Gaussian."""

import math
from dataclasses import dataclass

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import count, real
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches.cma_es import CMAES

# Beyond this many variables a full covariance costs too much to keep and to learn.
_LARGEST_FOR_FULL_COVARIANCE = 200
# From this many variables on, a full covariance learns their scales too slowly.
_SMALLEST_DECODED = 50
_MOST_SAMPLES = 4096


@dataclass
class CovarianceSampling(Method):
    """Active CMA-ES: samples from a Gaussian that learns the covariance of good moves.

    From 50 variables on it learns their scales faster than their correlations, by diagonal
    decoding. Above 200 it learns only the scales, in time and memory linear in their number.
    Restarts go in turn around the best point, with a fifth of the spread, and from a random
    point, with more samples.

    Parameters
    ----------
    n_samples : int, optional
        The points in each iteration of the first search. By default about ``4 + 3 ln d``, but
        ``4.5 min(d + 1, 30)`` if a `Portfolio` has seen that the function is rugged.
    growth : float, default=2
        The factor by which each restart from a random point has more.
    spread : float, default=0.2
        The first standard deviation, as a share of each variable's range.
    """

    n_samples: int | None = count(None, 4, _MOST_SAMPLES)
    growth: float = real(2.0, 1, 10)
    spread: float = real(0.2, 1e-12, 1)

    # How many times less often than usual the covariance is factorized.
    _laziness = 1

    def _check_problem(self, problem: Problem) -> None:
        size = self.n_samples or self._usual_size(problem.dim, is_rugged=True)
        check_memory(f"n_samples={size} in {problem.dim} dimensions", 48.0 * size * problem.dim)

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        # Samples only creep along constraints, which a local solver follows directly.
        length = 5000 if problem.constraints is None else min(5000, 10 * (5 + problem.dim))
        return length * 2.0 ** min(attempt / 2, 20)

    def _usual_size(self, dim: int, is_rugged: bool) -> float:
        # Only a large sample sees the trend beneath ripples.
        return 4.5 * min(dim + 1, 30) if is_rugged else 4 + 3 * math.log(dim)

    def _size(self, launch: Launch) -> int:
        first = self.n_samples or self._usual_size(launch.problem.dim, launch.is_rugged)
        # Restarts stop growing where a batch would pass a million numbers.
        most = max(first, min(_MOST_SAMPLES, 1e6 / launch.problem.dim))
        size = min(first * self.growth ** min(launch.attempt // 2, 100), most)
        # An even size keeps two workers busy.
        return int(size) if size == self.n_samples else 2 * round(size / 2)

    def _start(self, launch: Launch) -> tuple[Floats, float]:
        """The first mean and spread."""
        if launch.best and launch.attempt % 2:
            return launch.best.x, self.spread / 5
        if launch.attempt > 0:
            fractions = launch.generator.uniform(0.2, 0.8, launch.problem.dim)
            return launch.region.at(fractions), self.spread
        if launch.best and not launch.is_rugged:
            return launch.best.x, self.spread
        starts = launch.starts(1)
        return starts[0] if len(starts) else launch.region.center, self.spread

    def _launch(self, launch: Launch) -> Search:
        mean, spread = self._start(launch)
        return CMAES(
            launch.problem.space,
            mean,
            launch.region.width,
            spread,
            self._size(launch),
            launch.problem.dim > _LARGEST_FOR_FULL_COVARIANCE,
            launch.slack(shrink=0.8),
            launch.tol,
            launch.rival,
            Random(launch.generator),
            self._laziness,
            launch.problem.dim >= _SMALLEST_DECODED,
        )
