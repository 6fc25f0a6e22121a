"""Say once when synchronous workers stand mostly idle."""

import math
import time

from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import warn

# A run is judged once it has had this many batches, and has taken long enough to matter.
_N_BATCHES = 20
_SECONDS = 1.0


class Idleness:
    """A batch takes whole rounds of the workers, and its last round may be nearly empty."""

    def __init__(self) -> None:
        self._n_batches = 0
        self._n_points = 0
        self._n_places = 0
        self._due = math.inf

    def note(self, n_points: int, n_workers: int) -> None:
        self._n_batches += 1
        if self._n_batches == 1:
            self._due = time.monotonic() + _SECONDS
            return
        self._n_points += n_points
        self._n_places += n_workers * math.ceil(n_points / n_workers)
        is_idle = 2 * self._n_points < self._n_places
        if is_idle and self._n_batches >= _N_BATCHES and time.monotonic() > self._due:
            self._due = math.inf
            warn(
                f"The {n_workers} workers are mostly idle, as the batches are small. Pass "
                f"batch_size={n_workers} for full rounds, or asynchronous=True if the times of "
                "the calls differ.",
                OptimizeWarning,
            )
