"""Keeping the iterations of a run, which `minimize` itself does not."""

from typing import Any

from scipy.optimize import OptimizeResult

from pyswarmkit._checks import check_count
from pyswarmkit._versioned import Versioned


class Recorder(Versioned):
    """A ``callback`` for `pyswarmkit.minimize` that keeps the swarm of each iteration.

    Its memory grows with the run, by 8 bytes for each variable of each point that it keeps.

    Parameters
    ----------
    every : int, default=1
        Keep the first iteration, and then one in this many.

    Attributes
    ----------
    frames : list of `scipy.optimize.OptimizeResult`
        Each has the best ``x`` and ``fun`` so far, ``nfev``, ``nit``, ``population``,
        ``population_energies`` and, for a swarm, ``subswarm_sizes``.

    Examples
    --------
    >>> from pyswarmkit import minimize, plot
    >>> from pyswarmkit.benchmarks import sphere
    >>> recorder = plot.Recorder(every=10)
    >>> _ = minimize(sphere, bounds=[(-5, 5)] * 2, method="fips", maxiter=30, callback=recorder)
    >>> [frame.nit for frame in recorder.frames]
    [1, 11, 21]
    """

    def __init__(self, every: int = 1) -> None:
        self._every = check_count("every", every, 1)
        self._n_calls = 0
        self.frames: list[OptimizeResult] = []

    def __call__(self, intermediate_result: OptimizeResult) -> None:
        if self._n_calls % self._every == 0:
            frame = OptimizeResult(intermediate_result)
            # Keeping the swarm's state would copy it, at several times the memory.
            frame.pop("swarm", None)
            self.frames.append(frame)
        self._n_calls += 1


def read_frames(recorder: Any, field: str) -> list[OptimizeResult]:
    """The frames that have `field`."""
    if not isinstance(recorder, Recorder):
        raise TypeError(f"recorder must be a plot.Recorder, not {recorder!r:.80}.")
    frames = [frame for frame in recorder.frames if field in frame]
    if not frames:
        raise ValueError(
            f"recorder has no frame with {field}. Pass it as callback to minimize, with a swarm "
            f"as the method."
        )
    return frames
