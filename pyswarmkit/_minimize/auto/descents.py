"""The stages of ``method="auto"`` that run compiled descents: L-BFGS, and basin hopping on it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._ext.engine.rng import Random
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._ext.minimize.basin_hopping import PopulationBasinHopping
from pyswarmkit._ext.minimize.elite_archive import EliteArchive
from pyswarmkit._ext.searches.inverse_hessian import InverseHessian
from pyswarmkit._ext.searches.lbfgs import LBFGS
from pyswarmkit._ext.searches.search_direction import SearchDirection
from pyswarmkit._minimize.auto import tuning
from pyswarmkit.parts._local import LocalSearch


def is_plain(problem: Problem) -> bool:
    """Whether it has only real variables, and only bounds."""
    return problem.constraints is None and problem.space.n_integers == 0


def n_workers(launch: Launch) -> int:
    """As the plan has passed it on. It is 1 unless the run is asynchronous."""
    return int(launch.memory.get("n_workers", 1))


@dataclass
class QuasiNewton(LocalSearch):
    """A `LocalSearch` by L-BFGS in compiled code, unless there are constraints."""

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        if problem.constraints is not None:
            return super()._launch(launch)
        start, stride = self._start(launch)
        # Enough pairs for full BFGS in a few dozen variables, within a few megabytes in many.
        n_pairs = min(4 * problem.dim + 10, 130, max(200_000 // problem.dim, 10))
        effort = tuning.RUGGED if launch.is_rugged else tuning.SMOOTH
        return _descent(launch, n_pairs, effort)(
            problem.rounded(start),
            stride=min(stride, _longest_stride(launch)),
            rival=launch.rival,
            precision=_line_search_precision(launch),
        )


def _longest_stride(launch: Launch) -> float:
    if launch.lead is not None:
        return tuning.REFINING_STRIDE
    if launch.attempt > 0 and launch.is_open.any():
        # A long first step may find a slope beyond the region.
        return tuning.UNSCALED_STRIDE
    return tuning.USUAL_STRIDE


def _line_search_precision(launch: Launch) -> float:
    if launch.problem.jac:
        return tuning.PRECISION_WITH_JAC
    return tuning.PRECISION_SERIAL if n_workers(launch) == 1 else tuning.PRECISION_PARALLEL


@dataclass
class BasinHopping(LocalSearch):
    """Population basin hopping. The plan passes on its elites and its record of successes."""

    def _suits(self, problem: Problem) -> bool:
        return is_plain(problem)

    def _follows_best(self) -> bool:
        return True

    def _launch(self, launch: Launch) -> Search:
        assert launch.best is not None
        dim = launch.problem.dim
        extent = launch.extent
        elites = EliteArchive(tuning.N_ELITES, extent.width)
        elites.merge(launch.memory["elites"])
        descent = _descent(launch, tuning.PAIRS_AFTER_HOP, tuning.AFTER_HOP)(
            launch.random_points(1)[0],
            stride=tuning.USUAL_STRIDE,
            rival=math.inf,
            precision=tuning.PRECISION_AFTER_HOP,
        )
        # A hop's landings cost about as much as a few gradients, and must fit in memory.
        n_landings = min(3 * dim // 2, 40, max(40_000 // dim, 2))
        return PopulationBasinHopping(
            descent,
            elites,
            launch.memory["successes"],
            extent.high,
            record=launch.best.value,
            negligible=float(launch.memory.get("negligible", 0)),
            n_landings=2 if launch.problem.jac else n_landings,
            n_hops=tuning.N_HOPS,
            random=Random(launch.generator),
        )


def _descent(launch: Launch, n_pairs: int, effort: tuning.Effort) -> Callable[..., LBFGS]:
    """An `LBFGS` that still needs its start, its stride, its rival and its precision."""
    problem = launch.problem
    inverse_hessian = InverseHessian(problem.dim, n_pairs)
    n_trials = max(n_workers(launch) // tuning.WORKERS_PER_TRIAL, 1)
    return partial(
        LBFGS,
        SearchDirection(problem.space, launch.extent.width, launch.is_open, inverse_hessian),
        jac=problem.gradient if problem.jac else None,
        tol=launch.tol,
        patience=effort.patience,
        window=3 + min(problem.dim, 40) // 4,
        most_steps=effort.n_steps + effort.steps_per_variable * min(problem.dim, 200),
        n_parallel=1 if problem.jac else min(n_trials, tuning.MOST_PARALLEL_TRIALS),
    )
