"""What a method is told when it starts a search."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box, Mask
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._ext.engine.search import Best, Slack


@dataclass(frozen=True)
class Found:
    """An evaluated point, in the free variables."""

    x: Floats
    value: float
    violation: float

    @classmethod
    def of(cls, best: Best) -> "Found":
        return cls(best.x.copy(), best.value, best.violation)

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: the violation, then the value."""
        return (self.violation, self.value) if self.value < np.inf else (np.inf, np.inf)


@dataclass(frozen=True)
class Launch:
    """A search is a function of these alone, so a stored run can build it again.

    Attributes
    ----------
    attempt
        How many times this method has been launched before in the run.
    best
        The best point of the run, or None at its start.
    lead
        A point that the last search left worth refining, or None.
    rival
        The value to beat. A search that cannot reach it may give up.
    is_rugged
        Whether the run has seen ripples, steps or noise.
    maxfev, maxiter
        What schedules should plan for. A resumed run may have more, so no array's shape may
        depend on them.
    memory
        Arrays that the plan passes on from earlier in the run.
    """

    problem: Problem
    generator: np.random.Generator
    attempt: int
    best: Found | None
    lead: Floats | None
    rival: float
    is_rugged: bool
    tol: float
    maxfev: float
    maxiter: float
    memory: Mapping[str, Floats]

    @cached_property
    def region(self) -> Box:
        """Where to start."""
        if self.best is None or (self.attempt == 0 and not self.problem.is_open.any()):
            return self.problem.start
        return self.problem.region(self.best.x, self.attempt)

    @cached_property
    def is_open(self) -> Mask:
        """The variables whose limits say nothing of their scale."""
        problem = self.problem
        return problem.is_loose(self.best.x, self.attempt) if self.best else problem.is_open

    @cached_property
    def extent(self) -> Box:
        """The limits, or where they are open the region."""
        limits = self.problem.limits
        return self.region.where(self.is_open, limits) if self.is_open.any() else limits

    @property
    def guesses(self) -> Floats:
        return self.problem.guesses[: None if self.attempt == 0 else 0]

    def starts(self, most: int) -> Floats:
        """For a first attempt, the guesses and then the best of the user's earlier evaluations."""
        earlier = self.problem.earlier_best[: most if self.attempt == 0 else 0]
        return np.vstack([self.guesses, earlier])[:most]

    def seeded_points(self, count: int) -> Floats:
        """The `starts`, filled up with random points."""
        points = self.random_points(count)
        starts = self.starts(count)
        points[: len(starts)] = starts
        return points

    def random_points(self, count: int) -> Floats:
        design = self.problem.design
        dim = self.problem.dim
        if design is None or count == 1:
            return self.region.at(self.generator.random((count, dim)))
        from scipy.stats import qmc

        sampler = getattr(qmc, design)(dim, seed=self.generator)
        # Sobol' points come in powers of two.
        n_drawn = 1 << (count - 1).bit_length() if design == "Sobol" else count
        return self.region.at(sampler.random(n_drawn)[:count])

    def slack(self, shrink: float) -> Slack:
        constraints = self.problem.constraints
        return Slack(constraints is not None and constraints.has_equalities, shrink)
