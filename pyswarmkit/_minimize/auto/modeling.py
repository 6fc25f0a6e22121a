"""The stages of ``method="auto"`` that use a model, once the plan passes on "known" points."""

from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._ext.engine.search import Search
from pyswarmkit._minimize.auto import tuning
from pyswarmkit._minimize.auto.descents import is_plain, n_workers
from pyswarmkit._minimize.surrogates.prescreening import Prescreened
from pyswarmkit._minimize.surrogates.trust_region import TrustRegion
from pyswarmkit.parts._covariance import CovarianceSampling
from pyswarmkit.parts._local import LocalSearch
from pyswarmkit.parts._swarms import PSO


@dataclass
class TrustRegionSearch(LocalSearch):
    """A quadratic trust region. Its first search opens the run, and ends at its first failure."""

    def _suits(self, problem: Problem) -> bool:
        return is_plain(problem) and problem.jac is None and problem.dim <= tuning.LARGEST_MODELED

    def _follows_best(self) -> bool:
        return True

    def _most_at_once(self) -> float:
        return 1

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        known = launch.memory["known"]
        is_first = launch.attempt == 0
        opening = _axial_design(launch) if is_first else launch.random_points(1)
        # The steps that may fail before it ends.
        patience = 1 if is_first else 3 + problem.dim
        if is_first and len(problem.earlier_best) > 2 * problem.dim:
            # The user's earlier evaluations already say as much as the design would.
            opening = launch.starts(max(len(launch.guesses), 1))
            patience = 3 + problem.dim

        def script(journal: Journal) -> Steps:
            region = TrustRegion(problem.limits, launch.extent.width, known, patience, journal)
            return region.steps(opening)

        return ReplayedSearch(problem.space, len(opening), script)


def _axial_design(launch: Launch) -> Floats:
    """The guesses or the center, and two more points along each axis through the first."""
    region = launch.region
    limits = launch.problem.limits
    starts = launch.starts(max(len(launch.guesses), 1))
    starts = starts if len(starts) else region.center[np.newaxis]
    x = starts[0]
    reach = launch.generator.uniform(0.15, 0.3, len(region.low)) * region.width
    # Near a bound both points lie on the other side.
    above = np.where(x + reach < limits.high, reach, -reach / 2)
    below = np.where(x - reach > limits.low, -reach, reach / 2)
    return limits.clip(np.vstack([starts, x + np.diag(above), x + np.diag(below)]))


@dataclass
class ScreenedSampling(CovarianceSampling):
    """CMA-ES whose samples a model screens on a small budget.

    It factorizes its covariance less often than the public part. It takes no more samples than the
    budget can afford, but as many as there are workers to spare.
    """

    _laziness = 10

    def _size(self, launch: Launch) -> int:
        size = super()._size(launch)
        if self.n_samples:
            return size
        dim = launch.problem.dim
        affordable = float(launch.memory.get("most_samples", size))
        most = max(affordable, self._usual_size(dim, is_rugged=False))
        size = min(size, 2 * round(most / 2))
        # A descent runs beside it, and takes a worker for each variable.
        count = n_workers(launch)
        n_spare_workers = min(max(count - dim, count // 2), 4 * (dim + 1))
        return max(size, n_spare_workers)

    def _launch(self, launch: Launch) -> Search:
        search = super()._launch(launch)
        if "known" not in launch.memory:
            return search
        known = launch.memory["known"]
        width = launch.region.width
        return Prescreened(search, self._size(launch), known, width, needs_only_order=True)


@dataclass
class ScreenedSwarm(PSO):
    """A swarm whose moves a model screens on a small budget.

    A particle whose new place is screened out keeps its old best.
    """

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        """Where it is only a second opinion, a descent finishes its work much sooner."""
        is_second_opinion = is_plain(problem) and not self.component_fun
        if is_second_opinion and attempt == 0:
            return tuning.SECOND_OPINION_STEPS
        return super()._turn_length(problem, attempt)

    def _launch(self, launch: Launch) -> Search:  # type: ignore[override]
        search = super()._launch(launch)
        if "known" not in launch.memory or self.component_fun or self._has_functions():
            return search
        known = launch.memory["known"]
        width = launch.region.width
        return Prescreened(search, self._size(), known, width, needs_only_order=False)
