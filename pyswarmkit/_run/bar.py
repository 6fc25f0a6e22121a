"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pyswarmkit._checks import LARGEST_COUNT
from pyswarmkit._run.run import Run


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
