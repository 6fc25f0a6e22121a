"""The one loop. It steps a run to its end, pausing for the clock, the callback and the bar."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from scipy.optimize import OptimizeResult

from pyswarmkit._checks import LARGEST_COUNT
from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.problem.callbacks import AsksToStop

# A step returns this often, which is also when Ctrl-C reaches a compiled objective.
_SLICE_SECONDS = 0.05


class Steppable(Protocol):
    @property
    def nit(self) -> int: ...
    @property
    def maxfev(self) -> int: ...
    @property
    def has_result(self) -> bool: ...
    def goes_on(self) -> bool: ...
    def step(self, seconds: float) -> None:
        """Do some work, and at most one iteration if `seconds` is 0."""

    def progress(self) -> OptimizeResult: ...
    def headline(self, so_far: OptimizeResult) -> str: ...


def drive(
    run: Steppable,
    asks_to_stop: AsksToStop | None,
    maxtime: float = float("inf"),
    disp: bool = False,
    before_step: Callable[[], None] = lambda: None,
) -> Ending | None:
    """Return the ending, if it came from outside the run."""
    deadline = time.monotonic() + maxtime
    last_nit = run.nit
    with _progress_bar(run, disp) as refresh_bar:
        while run.goes_on():
            before_step()
            seconds = deadline - time.monotonic()
            if seconds <= 0 and run.has_result:
                return Ending.MAXTIME
            run.step(0 if asks_to_stop else min(_SLICE_SECONDS, seconds))
            refresh_bar()
            if asks_to_stop and run.nit > last_nit:
                last_nit = run.nit
                if asks_to_stop(run.progress()):
                    return Ending.CALLBACK
    return None


@contextmanager
def _progress_bar(run: Steppable, is_shown: bool) -> Iterator[Callable[[], None]]:
    """Yields the function that brings the bar up to date."""
    if not is_shown:
        yield lambda: None
        return
    from pyswarmkit._progress import ProgressBar

    total = run.maxfev if run.maxfev < LARGEST_COUNT else None
    due = 0.0
    initial = run.progress().nfev if run.has_result else 0
    with ProgressBar(total=total, initial=initial, miniters=1, unit="eval", unit_scale=True) as bar:

        def refresh(is_last: bool = False) -> None:
            nonlocal due
            if (is_last or time.monotonic() >= due) and run.has_result:
                so_far = run.progress()
                due = time.monotonic() + _SLICE_SECONDS
                bar.set_postfix_str(run.headline(so_far), refresh=False)
                bar.update(so_far.nfev - bar.n)

        yield refresh
        refresh(is_last=True)
