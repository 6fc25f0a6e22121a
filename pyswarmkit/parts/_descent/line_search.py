"""Foresee a solver's line searches, so that their points can be evaluated in batches."""

from collections.abc import Callable

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit.parts._descent.derivatives import Derivatives, Measuring

_MOST_RUNGS = 3


class LineSearchTrials:
    """SLSQP cuts a step that is far too long by tenths (the rungs), and then interpolates.

    One line search is much like the last, so as many rungs go in one batch. A trial of a kind
    that has lately been accepted shares its batch with its gradient. `place` turns the solver's
    coordinates into a point.
    """

    def __init__(self, derivatives: Derivatives, place: Callable[[Floats], Floats]) -> None:
        self.derivatives = derivatives
        self.place = place
        self.count = 0
        self._base = np.zeros(derivatives.moving.size)
        self._length = 0.0
        self._n_rungs = 0
        self._expected_rungs = 0
        self._ladder: list[Floats] = []
        self._kind = "first"
        self._acceptance = {"first": 0.5, "rung": 0.0, "interpolated": 0.75}

    def row(self, z: Floats) -> Measuring:
        step = z - self._base
        length = float(np.abs(step).max())
        last_length = self._length
        if self.count:
            self._acceptance[self._kind] *= 0.8
            is_rung = abs(10 * length - last_length) < 1e-9 * length
            self._kind = "rung" if is_rung else "interpolated"
            self._n_rungs += is_rung
        self.count = self.count + 1
        self._length = length
        if self._kind != "rung":
            self._ladder = []
        if self._kind == "first" and self._expected_rungs and self.derivatives.problem.jac is None:
            rungs = [self._base + step / 10**k for k in range(self._expected_rungs + 1)]
            self._ladder = list(
                (yield from self.derivatives.rows(np.array([*map(self.place, rungs)])))
            )
        if self._ladder:
            return self._ladder.pop(0)
        return (yield from self.derivatives.row(self.place(z), self._acceptance[self._kind] > 0.7))

    def accept(self, z: Floats) -> None:
        self._acceptance[self._kind] = 0.8 * self._acceptance[self._kind] + 0.2
        self._expected_rungs = min(self._n_rungs, _MOST_RUNGS)
        self._base = z
        self._kind = "first"
        self.count = 0
        self._n_rungs = 0
