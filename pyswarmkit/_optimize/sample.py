"""The first batch of a run whose methods need a point to start from."""

from dataclasses import dataclass

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._ext.search import ScriptedSearch, Search
from pyswarmkit._ext.space import Space
from pyswarmkit._optimize.launch import Launch
from pyswarmkit.parts._method import Method


class _OneBatch(ScriptedSearch):
    def __init__(self, space: Space, points: Floats) -> None:
        super().__init__(space, len(points))
        self._points = points

    def ask(self) -> Floats:
        return self._points

    def tell(self, values: Floats) -> None:
        self.finished = True


@dataclass
class FirstSample(Method):
    """The user's guesses, the center and a small Latin hypercube."""

    def _launch(self, launch: Launch) -> Search:
        problem, generator = launch.problem, launch.generator
        if problem.dim == 0:
            return _OneBatch(problem.space, np.empty((1, 0)))
        count = 7 + 2 * min(problem.dim, 20)
        cells = generator.permuted(np.tile(np.arange(count), (problem.dim, 1)), axis=1).T
        spread = launch.region.at((cells + generator.random(cells.shape)) / count)
        # Around a guess with no bounds, the center is the guess.
        center = launch.region.center
        is_new = not (launch.guesses == center).all(axis=1).any()
        return _OneBatch(problem.space, np.vstack([launch.guesses, *[center] * is_new, spread]))
