"""Searches written as generators. A generator cannot be stored, so what it was told is."""

import os
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._ext.engine.search import ScriptedSearch
from pyswarmkit._ext.engine.space import Space
from pyswarmkit._searches.stored import State

Steps = Generator[Floats, None, None]


class _DivergedError(Exception):
    """The script no longer asks what it asked before, as after an upgrade of scipy."""


class Journal:
    """The tables of numbers that a script has learned from outside, in order."""

    def __init__(self, tables: list[Floats]) -> None:
        self.tables, self.n_read = tables, 0
        self.told = np.empty(0)

    @property
    def has_unread(self) -> bool:
        return self.n_read < len(self.tables)

    def note(self, n_rows: int, learn: Callable[[], Floats]) -> Floats:
        """The next table: as it was noted before, or else from `learn`."""
        if not self.has_unread:
            self.tables.append(learn())
        self.n_read += 1
        if len(self.tables[self.n_read - 1]) != n_rows:
            raise _DivergedError
        return self.tables[self.n_read - 1]


class ReplayedSearch(ScriptedSearch):
    """`script(journal)` yields batches, and after each notes the values in `journal.told`."""

    def __init__(self, space: Space, capacity: int, script: Callable[[Journal], Steps]) -> None:
        super().__init__(space, capacity)
        self._script = script
        self._replay([])

    def ask(self) -> Floats:
        return self._batch

    def tell(self, values: Floats) -> None:
        if self._process != os.getpid():
            # The threads that a script uses do not survive a fork.
            self._replay(self._journal.tables)
        self._journal.told = values
        self.finished = not self._advance()

    def close(self) -> None:
        self._steps.close()

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        tables = self._journal.tables
        return super().state(prefix) | {
            f"{prefix}journal": np.concatenate([np.empty(0), *(t.ravel() for t in tables)]),
            f"{prefix}journal_shapes": np.array([t.shape for t in tables], int).reshape(-1, 2),
        }

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        shapes = state[f"{prefix}journal_shapes"]
        pieces = np.split(state[f"{prefix}journal"], np.cumsum(shapes.prod(axis=1)))
        self._replay([piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=False)])

    def _replay(self, tables: list[Floats]) -> None:
        self._process, self._journal = os.getpid(), Journal(tables)
        self._steps = self._script(self._journal)
        while self._advance() and self._journal.has_unread:
            pass

    def _advance(self) -> bool:
        """Fetch the next batch. If there is none, the last stays in place."""
        try:
            self._batch = next(self._steps)
        except (StopIteration, _DivergedError):
            return False
        return True
