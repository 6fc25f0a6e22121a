"""The methods that launch the swarm over parts, and a constrained descent over a point's parts."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pyswarmkit._checks import Floats, check_memory
from pyswarmkit._engine.problem.problem import LARGEST_FOR_SLSQP, Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.part import count
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._ext.searches.inverse_hessian import InverseHessian
from pyswarmkit._ext.searches.lbfgs import LBFGS
from pyswarmkit._ext.searches.part_layout import PartLayout
from pyswarmkit._ext.searches.repeated_swarm import RepeatedSwarm
from pyswarmkit._ext.searches.search_direction import SearchDirection
from pyswarmkit.parts._descent.derivatives import MAX_BATCH
from pyswarmkit.parts._descent.descent import ScipyDescent
from pyswarmkit.parts._repeated import tuning


class Group(NamedTuple):
    """One `Repeated` variable among the free columns. `count_column` is -1 for a fixed count."""

    count_column: int
    start: int
    width: int
    least: int
    most: int
    is_ordered: bool

    def unused(self, x: Floats) -> slice:
        """The columns of the parts that this point does not have."""
        n_parts = self.least if self.count_column < 0 else math.floor(x[self.count_column] + 0.5)
        return slice(self.start + n_parts * self.width, self.start + self.most * self.width)


def groups_of(problem: Problem) -> list[Group]:
    groups = []
    for variable, place in problem.encoding.repeated() if problem.encoding else ():
        least, most = variable.count
        start, stop = problem.columns.searchsorted([place.start + 1, place.stop]).tolist()
        count_column = start - 1 if least < most else -1
        width = (stop - start) // most
        groups.append(Group(count_column, start, width, least, most, variable.ordered))
    return groups


@dataclass
class RepeatedSearch(Method):
    """A later attempt starts from the run's best point."""

    n_particles: int = count(tuning.N_PARTICLES, 1, 1000)

    def _suits(self, problem: Problem) -> bool:
        return problem.dim > 0 and bool(groups_of(problem))

    def _check_problem(self, problem: Problem) -> None:
        n_counts = 1 + sum(group.most - group.least for group in groups_of(problem))
        n_rows = self.n_particles * (n_counts + 2 * tuning.N_PAIRS + 3 * MAX_BATCH)
        sizes = f"n_particles={self.n_particles} with {n_counts} counts of a Repeated variable"
        check_memory(sizes, 8.0 * n_rows * problem.space.full_dim)

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        groups = groups_of(problem)
        box = problem.start.where(problem.is_open, problem.limits)
        # Guesses may give the parts unlike ranges on open sides, but they must be interchangeable.
        low = box.low.copy()
        high = box.high.copy()
        for group in groups:
            parts = slice(group.start, group.start + group.most * group.width)
            low[parts] = np.tile(low[parts].reshape(group.most, -1).min(axis=0), group.most)
            high[parts] = np.tile(high[parts].reshape(group.most, -1).max(axis=0), group.most)
        starts = launch.starts(len(launch.guesses) + MAX_BATCH)
        if launch.lead is not None:
            starts = launch.lead[np.newaxis]
        swarm = RepeatedSwarm(
            PartLayout(problem.space, groups, low, high, problem.is_unordered),
            [_descent(launch, high - low) for _ in range(self.n_particles)],
            starts,
            launch.slack(shrink=0.5),
            Random(launch.generator),
            tuning.KERNEL,
            tol=launch.tol,
            patience=tuning.PATIENCE_PER_VARIABLE * problem.dim,
            covers_counts=problem.vectors is not None,
        )
        if "is_noisy" in launch.memory:
            swarm.expect_noise()
        return swarm


def _descent(launch: Launch, width: Floats) -> LBFGS:
    """The swarm gives it its start, and decides when it ends."""
    problem = launch.problem
    inverse_hessian = InverseHessian(problem.dim, tuning.N_PAIRS)
    return LBFGS(
        SearchDirection(problem.space, width, problem.is_open, inverse_hessian),
        problem.start.center,
        None,
        stride=1,
        rival=math.inf,
        patience=1,
        precision=0.05,
        tol=max(launch.tol, 1e-13),
        window=1,
        most_steps=200,
    )


@dataclass
class ConstrainedPolish(Method):
    """SLSQP from the lead. The swarm's own descents stop where they first meet a constraint."""

    def _suits(self, problem: Problem) -> bool:
        n_real = problem.dim - problem.space.n_integers
        return problem.constraints is not None and 0 < n_real <= LARGEST_FOR_SLSQP

    def _is_repaired(self) -> bool:
        return False

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        start = launch.lead
        assert start is not None
        # A descent holds integers fixed, so it is told that the unused columns are such.
        is_held = problem.is_integer.copy()
        for group in groups_of(problem):
            is_held[group.unused(start)] = True
        limits = problem.limits
        space = Space(limits.low, limits.high, is_held, problem.columns, problem.bounds.low)
        inner = replace(launch, problem=replace(problem, space=space, is_integer=is_held))

        def script(journal: Journal) -> Steps:
            if is_held.all():
                yield start[np.newaxis]
            else:
                yield from ScipyDescent(inner, start, 0.01, journal).steps()

        return ReplayedSearch(problem.space, min(MAX_BATCH, 2 * problem.dim + 4), script)
