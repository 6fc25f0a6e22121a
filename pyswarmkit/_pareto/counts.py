"""The opening of a front over `Repeated` variables: the best point at each count.

At one count it minimizes the sum of the objectives. So a front of count against error is whole
after this search, and the swarm that follows fills in any other trade-off.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._ext.pareto.archive import Archive
from pyswarmkit.parts._repeated.stages import RepeatedSearch


@dataclass
class CountsSearch(RepeatedSearch):
    def _feed(self, archive: Archive) -> None:
        self._archive = archive

    def _launch(self, launch: Launch) -> Search:
        return Archived(super()._launch(launch), self._archive)


class Archived(ScriptedSearch):
    """A search of one objective, whose feasible points also go to the `archive`."""

    def __init__(self, inner: Search, archive: Archive) -> None:
        super().__init__(inner.space, inner.capacity)
        self._inner = inner
        self._archive = archive

    def ask(self) -> Floats:
        return self._inner.proposal()

    def tell(self, values: Floats) -> None:
        inner = self._inner
        is_feasible = (self.violations == 0) & (values < np.inf)
        if is_feasible.any():
            assert self.vectors is not None
            self._archive.open(self.vectors.shape[1])
            self._archive.add(self.batch_points()[is_feasible], self.vectors[is_feasible])
        inner.receive(values, self.violations)
        self.is_mid_iteration = inner.is_mid_iteration

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        return super().state(prefix) | self._inner.state(f"{prefix}inner.")

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        self._inner.load(state, f"{prefix}inner.")
