"""Save a run as it goes, and resume it if it is the same run."""

import hashlib
import json
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from pyswarmkit._ext.engine.objective import Objective
from pyswarmkit._problem.problem import Problem
from pyswarmkit._run.run import Run
from pyswarmkit._storage.archive import read_archive, write_archive
from pyswarmkit.parts._base import Part

_SHORTEST_INTERVAL = 1.0
# Saving may take this share of the time.
_OVERHEAD = 0.02


class Checkpoint:
    def __init__(self, path: Any, run: Run, seed: Any) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {path!r:.80}.")
        self.path, self.run = Path(os.path.realpath(path)), run
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"checkpoint {path} must be a file.")
        if not (self.path.parent.is_dir() and os.access(self.path.parent, os.W_OK)):
            raise ValueError(f"checkpoint {path} must be in a folder that exists and is writable.")
        self.settings = _describe(run, seed)
        self._due = -np.inf
        self._is_interrupted = False

    def resume(self, objective: Objective) -> None:
        """Load the file, if there is one."""
        if not self.path.exists():
            return
        state = read_archive(self.path)
        # Only stored names are compared, so a later release may add settings.
        for name, value in json.loads(str(state.get("settings", "{}"))).items():
            if self.settings.get(name) != value:
                raise self._foreign(name.partition("__")[0])
        try:
            self.run.load(state)
        except (ValueError, KeyError) as error:
            raise ValueError(f"checkpoint {self.path} cannot be resumed: {error}.") from None
        if not self._fits(objective):
            raise self._foreign("fun")

    def save_if_due(self) -> None:
        if self._is_interrupted:
            self.save()
            raise KeyboardInterrupt
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        start = time.monotonic()
        write_archive(
            self.path, self.run.state() | {"settings": np.array(json.dumps(self.settings))}
        )
        end = time.monotonic()
        self._due = end + max(_SHORTEST_INTERVAL, (end - start) / _OVERHEAD)

    @contextmanager
    def saving_at_exit(self) -> Iterator[None]:
        """Save when the run ends, is interrupted or fails in the user's code."""
        takes_signal = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if takes_signal:
            signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            yield
        except BaseException:
            if self.run.engine.in_user_code:
                self.save()
            raise
        else:
            self.save()
        finally:
            if takes_signal:
                signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._is_interrupted:
            raise KeyboardInterrupt

    def _on_interrupt(self, *_: Any) -> None:
        """Half a step cannot be saved, so Ctrl-C waits for its end, unless it is pressed again."""
        if self.run.engine.in_user_code or self._is_interrupted:
            raise KeyboardInterrupt
        self._is_interrupted = True

    def _fits(self, objective: Objective) -> bool:
        """Whether the objective repeats the stored best value, or is too noisy to tell."""
        best = self.run.progress()
        if not np.isfinite(best.fun):
            return True
        value = objective(best.x[np.newaxis])[0]
        if np.isclose(value, best.fun, rtol=1e-9, atol=0):
            return True
        return not np.array_equal(objective(best.x[np.newaxis]), [value], equal_nan=True)

    def _foreign(self, name: str) -> ValueError:
        return ValueError(
            f"checkpoint {self.path} belongs to another problem or run: it differs in {name}. "
            "Repeat the call that made it, or choose another path."
        )


def _describe(run: Run, seed: Any) -> dict[str, Any]:
    """What must be the same for a stored run to go on, under the names that users know."""
    problem, limits = run.problem, run.limits
    corners = problem.space.decode(np.array([problem.limits.low, problem.limits.high]))
    settings = {
        "integrality": _digest(np.flatnonzero(problem.is_integer)),
        "bounds": _digest(corners, problem.limits.low, problem.limits.high),
        "x0": _digest(problem.guesses),
        "init_bounds": _digest(problem.start.low, problem.start.high),
        "constraints": _describe_constraints(problem),
        "jac": problem.jac is not None,
        "rng": int(seed) if isinstance(seed, Integral) else None,
        **{name: repr(getattr(limits, name)) for name in ("maxiter", "maxfev", "target", "tol")},
        **run.plan.description(),
    }
    for k, stage in enumerate(run.plan.stages):
        for name, value in {"": stage, **stage.get_params()}.items():
            settings[f"method__{k}__{name}"] = _describe_value(value)
    return settings


def _describe_constraints(problem: Problem) -> str | None:
    """Their numbers, and unless they are noisy their margins at one lopsided point."""
    if problem.constraints is None:
        return None
    point = problem.space.decode(problem.start.at(np.linspace(0.37, 0.71, problem.dim))[np.newaxis])
    first, second = (problem.constraints.margins(point) for _ in range(2))
    # Few digits, so that another platform's rounding is no difference.
    digits = [f"{m:.5g}" for m in first.flat if np.array_equal(first, second, equal_nan=True)]
    return _digest(*problem.constraints.description(), np.array(digits, dtype=float))


def _describe_value(value: Any) -> Any:
    if isinstance(value, Part):
        return type(value).__name__
    if isinstance(value, np.ndarray):
        return _digest(value)
    return len(value) if isinstance(value, tuple) else callable(value) or value


def _digest(*arrays: np.ndarray) -> str:
    content = b"|".join(np.asarray(array + 0.0, "<f8").tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()
