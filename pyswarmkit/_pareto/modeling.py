"""The search for a front on a small budget, which evaluates only what a model recommends."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.stored import State, prefixed
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._ext.engine.state import checked
from pyswarmkit._ext.pareto.archive import Archive
from pyswarmkit._pareto import tuning
from pyswarmkit._pareto.infill import infill


class Evaluations:
    """All that the run's modeled searches have paid for. The good ones also go to the `archive`."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.points = np.empty((0, archive.dim))
        self.values = np.empty(0)

    def add(self, points: Floats, values: Floats) -> None:
        is_finite = np.isfinite(values).all(axis=1)
        self._archive.open(values.shape[1])
        if is_finite.any():
            self._archive.add(points[is_finite], values[is_finite])
        self.points = np.vstack([self.points, points])
        self.values = np.vstack([self.values.reshape(-1, values.shape[1]), values])

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        return {f"{prefix}points": self.points, f"{prefix}values": self.values}

    def load(self, state: State, prefix: str) -> None:
        points = state.get(f"{prefix}points")
        values = state.get(f"{prefix}values")
        if points is None or values is None or points.shape != (len(values), self._archive.dim):
            raise ValueError(f"the stored {prefix}points do not fit their values")
        self.points = points
        self.values = values


@dataclass
class ModeledFrontSearch(Method):
    """Its searches share the evaluations, which the plan sets and stores."""

    def _feed(self, evaluations: Evaluations) -> None:
        self._evaluations = evaluations

    def _suits(self, problem: Problem) -> bool:
        is_plain = problem.constraints is None and problem.space.n_integers == 0
        return is_plain and 0 < problem.dim <= tuning.LARGEST_MODELED and not problem.is_open.any()

    def _launch(self, launch: Launch) -> Search:
        return InfillSearch(launch, self._evaluations)


class InfillSearch(ScriptedSearch):
    """The first opens with the guesses and a Latin hypercube."""

    def __init__(self, launch: Launch, evaluations: Evaluations) -> None:
        dim = launch.problem.dim
        self._n_opening = max(2 * dim + 2, len(launch.guesses))
        capacity = max(self._n_opening, _batch_size(tuning.MOST_MODELED))
        super().__init__(launch.problem.space, capacity)
        self._launch = launch
        self._evaluations = evaluations
        self._seed = int(launch.generator.integers(2**63))
        self._batch = np.zeros((capacity, dim))
        self._n_told = 0

    def ask(self) -> Floats:
        launch = self._launch
        known = self._evaluations
        box = self._launch.problem.limits
        generator = np.random.default_rng([self._seed, self._n_told])
        count = min(_batch_size(len(known.points)), len(self._batch))
        is_opening = launch.attempt == self._n_told == 0
        needs_design = len(launch.problem.earlier_best) < self._n_opening
        if is_opening and not needs_design and len(launch.guesses):
            batch = launch.guesses
        elif is_opening and needs_design:
            from scipy.stats import qmc

            design = qmc.LatinHypercube(launch.problem.dim, seed=generator)
            batch = launch.region.at(design.random(self._n_opening))
            batch[: len(launch.guesses)] = launch.guesses
        elif len(known.points) and np.isfinite(known.values).all(axis=1).sum() > len(box.low):
            with single_threaded_blas(), np.errstate(under="ignore"):
                shares = (known.points - box.low) / box.width
                batch = box.at(infill(shares, known.values, count, generator))
        else:
            batch = launch.region.at(generator.random((count, len(box.low))))
        self._batch[: len(batch)] = batch
        return batch

    def tell(self, values: Floats) -> None:
        if self.vectors is not None:
            self._evaluations.add(self._batch[: len(values)], self.vectors)
        self._n_told += len(values)
        self.finished = len(self._evaluations.points) >= tuning.MOST_MODELED

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        own = {"batch": self._batch, "n_told": self._n_told}
        return super().state(prefix) | prefixed(own, prefix)

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self._batch = checked(state, f"{prefix}batch", self._batch).copy()
        self._n_told = int(checked(state, f"{prefix}n_told", np.array(0), (0, 2**62)))


def _batch_size(n_known: int) -> int:
    return max(tuning.SMALLEST_BATCH, int(tuning.BATCH_SHARE * n_known))
