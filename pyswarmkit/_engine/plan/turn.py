"""One stage's turn: the order that a plan gives, and the search that carries it out."""

import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import LARGEST_COUNT, Floats
from pyswarmkit._engine.search.launch import Found
from pyswarmkit._engine.search.stored import State, Stored, prefixed, under
from pyswarmkit._ext.engine.batch import Batch
from pyswarmkit._ext.engine.state import checked

# The stage of a turn whose stored search cannot go on. It only finishes that search's last batch.
LEFTOVER = -1


@dataclass(eq=False)
class Turn(Stored):
    """It holds all that its search is built from, so that a stored run can build it again.

    Attributes
    ----------
    stage, attempt, lead, memory
        Which of the plan's stages to launch, and how: see `Launch`.
    length
        The most batches that it may propose before the plan looks at it again.
    is_polishing
        Whether it only refines what another turn found.
    is_extra
        Whether it was added to keep workers busy.
    number, start, before, rival, is_rugged
        The run's count of searches and of evaluations at the launch, and what it knew then.
    n_charged
        How many of its points the plan has accounted for.
    """

    stage: int
    attempt: int = 0
    lead: Floats | None = None
    memory: dict[str, Floats] = field(default_factory=dict)
    length: float = math.inf
    is_polishing: bool = False
    is_extra: bool = False
    number: int = 0
    start: int = 0
    before: Found | None = None
    rival: float = math.inf
    is_rugged: bool = False
    n_charged: int = 0
    batch: Batch = field(init=False)

    _STORED = (
        "stage",
        "attempt",
        "is_polishing",
        "is_extra",
        "number",
        "start",
        "rival",
        "is_rugged",
        "n_charged",
    )

    @property
    def end(self) -> Found:
        """The best point of its own search."""
        return Found.of(self.batch.search.best)

    def allow(self, length: float) -> None:
        self.batch.steps_left = int(min(length, LARGEST_COUNT))

    def state(self, prefix: str) -> dict[str, NDArray[Any]]:
        state = super().state(prefix) | prefixed(self.memory, f"{prefix}memory.")
        if self.lead is not None:
            state[f"{prefix}lead"] = self.lead
        if before := self.before:
            state[f"{prefix}before"] = np.r_[before.value, before.violation, before.x]
        return state | self.batch.state(f"{prefix}batch.")

    @classmethod
    def stored(cls, state: State, prefix: str, n_stages: int, dim: int) -> Self:
        """The stored turn, still without its batch."""
        turn = cls(0, memory=under(state, f"{prefix}memory."))
        turn.load(state, prefix)
        if not LEFTOVER <= turn.stage < n_stages or min(turn.attempt, turn.number) < 0:
            raise ValueError(f"the stored {prefix}stage or its attempt is out of range")
        if f"{prefix}lead" in state:
            turn.lead = checked(state, f"{prefix}lead", np.empty(dim)).copy()
        if f"{prefix}before" in state:
            before = checked(state, f"{prefix}before", np.empty(dim + 2)).copy()
            turn.before = Found(before[2:], float(before[0]), float(before[1]))
        return turn
