"""The stage of ``method="auto"`` for positive bounds that span decades: it searches in logs."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box, Mask
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.method import Method
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._minimize.auto.descents import QuasiNewton, is_plain
from pyswarmkit.parts._covariance import CovarianceSampling

# Over this ratio of the bounds, the lowest decade gets under 1% of evenly spread points.
_WIDE = 1000
# One search in this many samples, and the others descend, so that both cost about the same.
_SAMPLING_PERIOD = 6


def spans_decades(problem: Problem) -> Mask:
    low = problem.limits.low
    high = problem.limits.high
    return ~problem.is_integer & ~problem.is_open & (low > 0) & (high / _WIDE >= low)


@dataclass
class LogScaleSearch(Method):
    """Descents and covariance sampling, from starts that give each decade the same chance."""

    def _suits(self, problem: Problem) -> bool:
        return bool(spans_decades(problem).any())

    def _needs_base(self) -> bool:
        return True

    def _goes_early(self) -> bool:
        return True

    def _turn_length(self, problem: Problem, attempt: int) -> float:
        return CovarianceSampling()._turn_length(problem, attempt // _SAMPLING_PERIOD)

    def _launch(self, launch: Launch) -> Search:
        assert launch.best is not None
        is_wide = spans_decades(launch.problem)
        in_logs = _in_logs(launch.problem, is_wide)
        guess = in_logs.start.center
        if launch.attempt > 0:
            guess = in_logs.start.at(launch.generator.random(in_logs.dim))
        in_logs = replace(in_logs, guesses=guess[np.newaxis], earlier_best=in_logs.earlier_best[:0])
        # To the inner search this is the start of a run, with the guess as its best point.
        inner = replace(launch, problem=in_logs, attempt=0, best=replace(launch.best, x=guess))
        is_sampling_due = launch.attempt % _SAMPLING_PERIOD == 2
        descends = is_plain(launch.problem) and not is_sampling_due
        method = QuasiNewton() if descends else CovarianceSampling()
        return Exponentiated(launch.problem, is_wide, method._launch(inner))


def _in_logs(problem: Problem, is_wide: Mask) -> Problem:
    """The same box, with the logarithms of the variables that are wide."""

    def logs(x: Floats) -> Floats:
        return np.log(np.maximum(x, problem.limits.low), out=x.copy(), where=is_wide)

    limits = Box(logs(problem.limits.low), logs(problem.limits.high))
    space = Space(limits.low, limits.high, problem.is_integer, np.arange(problem.dim), limits.low)
    start = limits.where(is_wide, problem.start)
    return replace(problem, space=space, limits=limits, start=start, jac=None)


class Exponentiated(ScriptedSearch):
    """The points of `inner`, whose variables are logarithms where `is_wide`."""

    def __init__(self, problem: Problem, is_wide: Mask, inner: Search) -> None:
        super().__init__(problem.space, inner.capacity)
        self.inner = inner
        self._limits = problem.limits
        self._is_wide = is_wide

    def ask(self) -> Floats:
        points = self.inner.proposal()
        return self._limits.clip(np.exp(points, out=points, where=self._is_wide))

    def tell(self, values: Floats) -> None:
        inner = self.inner
        inner.best.value = self.best.value
        inner.best.violation = self.best.violation
        inner.receive(values, self.violations)
        self.finished = inner.finished
        self.is_mid_iteration = inner.is_mid_iteration

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        return super().state(prefix) | self.inner.state(f"{prefix}inner.")

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self.inner.load(state, f"{prefix}inner.")
