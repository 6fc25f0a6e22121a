"""The first batch of a run whose methods need a point to start from."""

from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.listed import ListedPoints
from pyswarmkit._engine.search.method import Method
from pyswarmkit._ext.engine.search import Search

_N_LINES = 3
_N_STEPS = 13


@dataclass
class FirstSample(Method):
    """The user's guesses, the center, and even steps along a few lines across the region."""

    def _takes_turns(self) -> bool:
        return False

    def _launch(self, launch: Launch) -> Search:
        problem = launch.problem
        center = launch.region.center
        if problem.dim == 0:
            return ListedPoints(problem.space, np.empty((1, 0)))
        starts, ends = launch.generator.random((2, _N_LINES, problem.dim))
        # In few dimensions two random points may be close, so one variable spans its range.
        across = np.arange(_N_LINES), launch.generator.integers(problem.dim, size=_N_LINES)
        starts[across] = 0.1 * starts[across]
        ends[across] = 1 - 0.1 * ends[across]
        lines = launch.region.at(np.linspace(starts, ends, _N_STEPS).reshape(-1, problem.dim))
        is_new = not (launch.guesses == center).all(axis=1).any()
        return ListedPoints(problem.space, np.vstack([launch.guesses, *[center] * is_new, lines]))


def looks_rugged(values: Floats) -> bool:
    """Whether the lines of a first sample cross several ridges. A smooth valley has none."""
    lines = values[-_N_LINES * _N_STEPS :].reshape(_N_STEPS, _N_LINES)
    is_ridge = (lines[1:-1] > lines[:-2]) & (lines[1:-1] > lines[2:])
    return bool(is_ridge.sum() >= _N_LINES)
