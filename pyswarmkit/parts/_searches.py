"""The methods that are not particle swarms."""

import math
from dataclasses import dataclass
from functools import partial

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._ext import components
from pyswarmkit._ext.covariance import CovarianceSearch
from pyswarmkit._ext.rng import Random
from pyswarmkit._ext.search import Search
from pyswarmkit._optimize.descent import Descent
from pyswarmkit._optimize.gradients import MAX_BATCH
from pyswarmkit._optimize.launch import Launch
from pyswarmkit._optimize.problem import Problem
from pyswarmkit._optimize.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._optimize.solvers import LARGEST_CONSTRAINED
from pyswarmkit._optimize.tune import T
from pyswarmkit.parts._base import count, real
from pyswarmkit.parts._method import Method

# Beyond this many variables a full covariance costs too much to keep and to learn.
_LARGEST_FOR_FULL_COVARIANCE = 200
_MOST_SAMPLES = 4096


@dataclass
class CovarianceSampling(Method):
    """Active CMA-ES: samples from a Gaussian that learns the covariance of good moves.

    Above 200 variables it learns only their scales, in time and memory linear in their number.

    Parameters
    ----------
    n_samples : int, optional
        The points in each iteration of the first search; by default about ``4 + 3 ln d``.
    growth : float, default=2
        The factor by which each restart has more.
    spread : float, default=0.2
        The first standard deviation, as a share of each variable's range.
    """

    n_samples: int | None = count(None, 4, _MOST_SAMPLES)
    growth: float = real(2.0, 1, 10)
    spread: float = real(0.2, 1e-12, 1)

    def _check_problem(self, problem: Problem) -> None:
        size = self._size(problem.dim, 0)
        check_memory(f"n_samples={size} in {problem.dim} dimensions", 48.0 * size * problem.dim)

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        # With thousands of variables, converging would keep the other stages waiting too long.
        length = 5000
        if problem.constraints is not None:
            # Samples creep along constraints, which a local solver follows directly.
            length = min(length, T.get("cturn", 10) * (5 + problem.dim))
        return length * 2.0 ** min(attempt / 2, 20)

    def _size(self, dim: int, attempt: int) -> int:
        first = self.n_samples or (T.get("first", 3) if self.growth > 1 else T.get("first2", 1)) * (4 + 3 * math.log(dim))
        # Restarts stop growing where a batch would pass a million numbers.
        most = max(first, min(_MOST_SAMPLES, 1e6 / dim))
        size = min(first * self.growth ** min(attempt, 100), most)
        # An even size keeps two workers busy.
        return self.n_samples if size == self.n_samples else 2 * round(size / 2)

    def _launch(self, launch: Launch) -> Search:
        problem, region = launch.problem, launch.region
        if launch.best is not None and (launch.attempt == 0 or launch.generator.random() < T.get("cma_best" if self.growth > 1 else "cma_best2", 0)):
            mean = launch.best.x if T.get("cma0best", 1) else region.center
        elif len(launch.guesses):
            mean = launch.guesses[0]
        else:
            r = T.get("cma_r", 0.6)
            mean = region.at(0.5 + r * (launch.generator.random(problem.dim) - 0.5))
        return CovarianceSearch(
            problem.space,
            mean,
            region.width,
            self.spread * (1 if self.growth > 1 else 10 ** -launch.generator.uniform(T.get("s0", .5), T.get("s1", 2))),
            self._size(problem.dim, launch.attempt),
            problem.dim > _LARGEST_FOR_FULL_COVARIANCE,
            launch.slack(shrink=T.get("cma_shrink", 0.8)),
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
    `Portfolio` it refines what the other stages find, and between times starts afresh: in
    turn from a random point and from one near the best.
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
        capacity = min(MAX_BATCH, 2 * launch.problem.dim + 1)
        return ReplayedSearch(launch.problem.space, capacity, script)

    def _start(self, launch: Launch) -> tuple[Floats, float]:
        """The starting point, and the first step's length as a share of the region."""
        assert launch.best is not None
        if launch.lead is not None:
            return launch.lead, T.get("stride_lead", 0.01)
        if launch.attempt == 0:
            return launch.guesses[0] if len(launch.guesses) else launch.best.x, T.get(
                "stride0", 1e4
            )
        if launch.generator.random() < T.get("p_random", 0.67):
            return launch.random_points(1)[0], T.get("stride", 100)
        if launch.generator.random() < T.get("p_coord", 0.5):
            dim = launch.problem.dim
            changed = launch.generator.integers(dim, size=launch.generator.integers(1, 3))
            x = launch.best.x.copy()
            x[changed] = launch.random_points(1)[0, changed]
            return x, T.get("stride_coord", 0.03)
        distance = 10 ** launch.generator.uniform(T.get("hop0", -1.7), T.get("hop1", -0.7))
        hop = distance * launch.region.width * launch.generator.normal(size=launch.problem.dim)
        return launch.problem.limits.clip(launch.best.x + hop), distance


def _descend(launch: Launch, start: Floats, stride: float, journal: Journal) -> Steps:
    return Descent(launch, start, stride, journal).steps()
