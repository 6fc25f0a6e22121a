"""The methods that are not particle swarms."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.searches import components
from pyswarmkit._ext.searches.covariance import CovarianceSearch
from pyswarmkit._problem.problem import Problem
from pyswarmkit._searches.descent.descent import Descent
from pyswarmkit._searches.descent.probe import MAX_BATCH
from pyswarmkit._searches.descent.solvers import LARGEST_CONSTRAINED
from pyswarmkit._searches.launch import Launch
from pyswarmkit._searches.replay import Journal, ReplayedSearch, Steps
from pyswarmkit.parts._base import count, real
from pyswarmkit.parts._method import Method

# Beyond this many variables a full covariance costs too much to keep and to learn.
_LARGEST_FOR_FULL_COVARIANCE = 200
_MOST_SAMPLES = 4096


@dataclass
class CovarianceSampling(Method):
    """Active CMA-ES: samples from a Gaussian that learns the covariance of good moves.

    Above 200 variables it learns only their scales, in time and memory linear in their number.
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
        return launch.guesses[0] if len(launch.guesses) else launch.region.center, self.spread

    def _launch(self, launch: Launch) -> Search:
        mean, spread = self._start(launch)
        return CovarianceSearch(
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
        )


@dataclass
class ComponentSearch(Method):
    """FGBF without a ``component_fun``: try each component alone, then combine the best.

    It varies the best point so far, and goes on for as long as the components' effects add up.

    Parameters
    ----------
    min_trials, max_trials : int, default=8, 256
        The fewest and the most values that it tries for each component.
    """

    min_trials: int = count(8, 1, 10_000)
    max_trials: int = count(256, 1, 10_000)

    def _check(self) -> None:
        if self.min_trials > self.max_trials:
            raise ValueError("min_trials must not exceed max_trials.")

    def _check_problem(self, problem: Problem) -> None:
        what = f"max_trials={self.max_trials} in {problem.dim} dimensions"
        check_memory(what, 16.0 * (self.max_trials + MAX_BATCH) * problem.dim)

    def _needs_base(self) -> bool:
        return True

    def _launch(self, launch: Launch) -> Search:
        assert launch.best is not None
        problem, best, region = launch.problem, launch.best, launch.extent
        base, low, high = (problem.rounded(x) for x in (best.x, region.low, region.high))
        return components.ComponentSearch(
            problem.space,
            base,
            best.value,
            best.violation,
            low,
            high,
            self.min_trials,
            self.max_trials,
            Random(launch.generator),
        )


@dataclass
class LocalSearch(Method):
    """Descent by scipy's SLSQP, or L-BFGS-B above 64 variables, with integers held fixed.

    It uses ``jac`` if there is one, and otherwise finite differences in batches. In a
    `Portfolio` it refines what the other stages find, and between times starts afresh:
    mostly from a random point, otherwise from the best with a few variables redrawn or a small
    random hop. If there are integers, two starts in three move one or two of the best's by 1.
    """

    def _suits(self, problem: Problem) -> bool:
        n_real = problem.dim - problem.space.n_integers
        return n_real > 0 and (problem.constraints is None or n_real <= LARGEST_CONSTRAINED)

    def _check_problem(self, problem: Problem) -> None:
        if not self._suits(problem):
            raise ValueError(
                "method LocalSearch needs a variable that is not an integer, and with "
                f"constraints at most {LARGEST_CONSTRAINED} of them."
            )

    def _needs_base(self) -> bool:
        return True

    def _launch(self, launch: Launch) -> Search:
        start, stride = self._start(launch)
        script = partial(_descend, launch, launch.problem.rounded(start), stride)
        capacity = min(MAX_BATCH, 2 * launch.problem.dim + 4)
        return ReplayedSearch(launch.problem.space, capacity, script)

    def _start(self, launch: Launch) -> tuple[Floats, float]:
        """The starting point, and the first step's length as a share of the region."""
        assert launch.best is not None
        generator, dim, best = launch.generator, launch.problem.dim, launch.best.x
        if launch.lead is not None:
            return launch.lead, 0.01 if launch.is_rugged else 10
        if launch.attempt == 0:
            return launch.guesses[0] if len(launch.guesses) else best, 1e4
        if launch.problem.space.n_integers and launch.attempt % 3:
            return _integer_neighbor(launch, best), 0.1
        anywhere, kind = launch.random_points(1)[0], generator.random()
        if kind < 0.7:
            return anywhere, 3
        if kind < 0.85:
            redrawn = generator.integers(dim, size=generator.integers(1, 3))
            return np.where(np.isin(np.arange(dim), redrawn), anywhere, best), 0.03
        distance = 0.02 * 10 ** generator.random()
        hop = distance * launch.region.width * generator.normal(size=dim)
        return launch.problem.limits.clip(best + hop), distance


def _integer_neighbor(launch: Launch, best: Floats) -> Floats:
    """Each integer in turn goes down or up by 1. Every other round, a random one goes too."""
    integers, x = np.flatnonzero(launch.problem.is_integer), launch.problem.rounded(best)
    n_earlier = launch.attempt - launch.attempt // 3 - 1
    lap, move = divmod(n_earlier, 2 * integers.size)
    step = 1 if move % 2 else -1
    x[integers[move // 2]] += step
    if lap % 2:
        x[launch.generator.choice(integers)] += launch.generator.choice([-1, 1])
    return launch.problem.limits.clip(x)


def _descend(launch: Launch, start: Floats, stride: float, journal: Journal) -> Steps:
    return Descent(launch, start, stride, journal).steps()
