"""Searches written as generators. A generator cannot be stored, so what it was told is."""

import os
import threading
import zlib
from collections.abc import Callable, Generator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._engine.search.stored import State
from pyswarmkit._ext.engine.search import ScriptedSearch, Search
from pyswarmkit._ext.engine.space import Space

Steps = Generator[Floats, None, None]


class DivergedError(Exception):
    """The script no longer asks what it asked before, as after an upgrade of scipy."""


class Journal:
    """The tables of numbers that a script has learned from outside, in order.

    `told`, `margins` and `vectors` are the results of the last batch, for `note` to learn from.
    The script sets `has_stepped` when an iteration is complete, and `findings` if it ends at a
    local minimum. It may leave other `notes` for the plan.
    """

    def __init__(self, tables: list[Floats]) -> None:
        self.tables = tables
        self.n_read = 0
        self.told = np.empty(0)
        self.margins: Floats | None = None
        self.vectors: Floats | None = None
        self.has_stepped = False
        self.findings: dict[str, Floats] | None = None
        self.notes: dict[str, Floats] = {}
        self.threads: list[threading.Thread] = []

    @property
    def has_unread(self) -> bool:
        return self.n_read < len(self.tables)

    def note(self, n_rows: int, learn: Callable[[], Floats]) -> Floats:
        """The next table: as it was noted before, or else from `learn`."""
        if not self.has_unread:
            self.tables.append(learn())
        self.n_read += 1
        if len(self.tables[self.n_read - 1]) != n_rows:
            raise DivergedError
        return self.tables[self.n_read - 1]


class ReplayedSearch(ScriptedSearch):
    """`script(journal)` yields batches, and after each notes what it needs of their results."""

    # Whether the last replay strayed from the stored path.
    has_diverged = False
    _journal: Journal
    _checksums: list[int]
    _n_batches: int
    # The process in which the script is alive, or 0.
    _process: int
    # How many tables and checksums there were before the `tell` that is under way, if one is.
    _n_settled: tuple[int | None, int | None] = (None, None)

    def __init__(self, space: Space, capacity: int, script: Callable[[Journal], Steps]) -> None:
        super().__init__(space, capacity)
        self._script = script
        self.calls_user_code = True
        self._replay([], [])

    def ask(self) -> Floats:
        return self._batch

    def tell(self, values: Floats) -> None:
        # A script survives neither an error nor, with its threads, a fork.
        if self._process != os.getpid():
            self._replay(self._journal.tables, self._checksums)
        journal = self._journal
        n_tables = len(self._journal.tables)
        n_batches = self._n_batches
        journal.told = values
        journal.margins = self.margins
        journal.vectors = self.vectors
        journal.has_stepped = False
        self._n_settled = n_tables, n_batches
        try:
            self.finished = not self._advance()
        except BaseException:
            del journal.tables[n_tables:], self._checksums[n_batches:]
            self._process = 0
            raise
        finally:
            self._n_settled = None, None
        self.is_mid_iteration = not (journal.has_stepped or self.finished)

    def findings(self) -> dict[str, Floats] | None:
        return self._journal.findings

    @property
    def notes(self) -> dict[str, Floats]:
        return self._journal.notes

    def close(self) -> None:
        self._steps.close()
        self._process = 0
        for thread in self._journal.threads:
            thread.join()

    def state(self, prefix: str = "") -> dict[str, NDArray[Any]]:
        """A signal may ask for it while the script is calling the user's code."""
        n_tables, n_batches = self._n_settled
        tables = self._journal.tables[:n_tables]
        return super().state(prefix) | {
            f"{prefix}journal": np.concatenate([np.empty(0), *(t.ravel() for t in tables)]),
            f"{prefix}journal_shapes": np.array([t.shape for t in tables], int).reshape(-1, 2),
            f"{prefix}checksums": np.array(self._checksums[:n_batches], dtype=np.int64),
        }

    def load(self, state: State, prefix: str = "") -> None:
        super().load(state, prefix)
        shapes = state[f"{prefix}journal_shapes"]
        pieces = np.split(state[f"{prefix}journal"], np.cumsum(shapes.prod(axis=1)))
        tables = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=False)]
        self.close()
        self._replay(tables, state[f"{prefix}checksums"].tolist())
        self.has_diverged |= self._journal.has_unread

    def _replay(self, tables: list[Floats], checksums: list[int]) -> None:
        self._process = 0
        self._journal = Journal(tables)
        self._checksums = checksums
        self._n_batches = 0
        self._steps = self._script(self._journal)
        while self._advance() and self._journal.has_unread:
            pass
        self._process = os.getpid()

    def _advance(self) -> bool:
        """Fetch the next batch. If there is none, the last stays in place."""
        try:
            self._batch = next(self._steps)
        except (StopIteration, DivergedError) as stop:
            self.has_diverged = isinstance(stop, DivergedError)
            return False
        checksum = zlib.crc32(self._batch.tobytes())
        if self._n_batches == len(self._checksums):
            self._checksums.append(checksum)
        self._n_batches += 1
        if self._checksums[self._n_batches - 1] != checksum:
            self._steps.close()
            self.has_diverged = True
            return False
        return True


def notes_of(search: Search) -> dict[str, Floats]:
    return search.notes if isinstance(search, ReplayedSearch) else {}
