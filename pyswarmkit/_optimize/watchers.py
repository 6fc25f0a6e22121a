"""Showing a run to the user as it goes: the callback and the progress bar."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pyswarmkit._checks import LARGEST_COUNT, check_callable
from pyswarmkit._optimize.run import Run


def read_callback(callback: Any) -> Callable[[Run], bool] | None:
    """A function that calls back in the form that scipy would, and says whether to stop."""
    if callback is None:
        return None
    check_callable("callback", callback)
    wants_result = _wants_result(callback)

    def asks_to_stop(run: Run) -> bool:
        progress = run.progress()
        try:
            answer = (
                callback(intermediate_result=progress) if wants_result else callback(progress.x)
            )
        except StopIteration:
            return True
        return answer is True or answer is np.True_

    return asks_to_stop


def _wants_result(callback: Callable[..., Any]) -> bool:
    try:
        signature = inspect.signature(callback)
    except (TypeError, ValueError):
        return False
    if set(signature.parameters) == {"intermediate_result"}:
        return True
    try:
        signature.bind(None)
    except TypeError:
        raise TypeError(
            f"callback must be callback(intermediate_result) or callback(x), not {signature}."
        ) from None
    return False


@contextmanager
def progress_bar(run: Run, is_shown: bool) -> Iterator[Callable[[], None]]:
    """Yields the function that brings the bar up to date."""
    if not is_shown:
        yield lambda: None
        return
    from tqdm.auto import tqdm

    engine, maxfev = run.engine, run.limits.maxfev
    total = maxfev if maxfev < LARGEST_COUNT else None
    with tqdm(total=total, initial=engine.nfev, unit="eval", unit_scale=True) as bar:

        def refresh() -> None:
            bar.set_postfix_str(f"best={engine.best.value:.8g}", refresh=False)
            bar.update(engine.nfev - bar.n)

        yield refresh
