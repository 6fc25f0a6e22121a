"""The fitters that the benchmarks of fitting compare, behind one call."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import optimize

import pyswarmkit

Answer = tuple[np.ndarray, np.ndarray]


@dataclass
class Task:
    model: Callable[..., np.ndarray]
    x: np.ndarray
    y: np.ndarray
    n_params: int
    guess: np.ndarray | None = None
    bounds: tuple[np.ndarray, np.ndarray] | None = None

    @property
    def keywords(self) -> dict:
        """With the start that `curve_fit` takes by default, which `*params` would hide."""
        if self.bounds is not None:
            return {"p0": np.mean(self.bounds, axis=0), "bounds": self.bounds}
        return {"p0": np.ones(self.n_params) if self.guess is None else self.guess}

    def squares(self, params: np.ndarray) -> float:
        total = np.sum((self.model(self.x, *params) - self.y) ** 2)
        return float(total) if np.isfinite(total) else np.inf


@dataclass
class Outcome:
    """A fit `is_short` if it passed for a minimum, but a further descent gains."""

    params: np.ndarray
    errors: np.ndarray
    squares: float
    n_calls: int
    seconds: float
    is_short: bool


def _curve_fit(task: Task, seed: int) -> Answer:
    return pyswarmkit.curve_fit(task.model, task.x, task.y, **task.keywords, rng=seed)


def _minimizer(task: Task, seed: int) -> Answer:
    estimator = pyswarmkit.PSOMinimizer(
        model=lambda params, X: task.model(X.T.squeeze(), *params),
        x0=None if task.bounds else task.keywords["p0"],
        bounds=task.bounds and optimize.Bounds(*task.bounds),
        random_state=seed,
    ).fit(np.atleast_2d(task.x).T, task.y)
    return estimator.x_, estimator.covariance_


def _scipy(task: Task, seed: int, **options: float) -> Answer:
    return optimize.curve_fit(task.model, task.x, task.y, **task.keywords, **options)


_scipy_tight = partial(_scipy, ftol=1e-15, xtol=1e-15, gtol=1e-15, maxfev=20_000)


def _scipy_de(task: Task, seed: int) -> Answer:
    """Differential evolution, then a descent. It needs a box."""
    box = optimize.Bounds(*task.bounds)
    start = optimize.differential_evolution(task.squares, box, polish=False, seed=seed).x
    tight = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15, "x_scale": "jac"}
    return optimize.curve_fit(task.model, task.x, task.y, start, bounds=box, maxfev=2000, **tight)


FITTERS: dict[str, Callable[[Task, int], Answer]] = {
    "curve_fit": _curve_fit,
    "minimizer": _minimizer,
    "scipy": _scipy,
    "scipy_tight": _scipy_tight,
    "scipy_de": _scipy_de,
}


def _can_descend(task: Task, params: np.ndarray) -> bool:
    """Whether a short, tight descent from here gains a millionth, beyond rounding."""
    try:
        found = optimize.least_squares(
            lambda p: task.model(task.x, *p) - task.y,
            params,
            bounds=task.bounds or (-np.inf, np.inf),
            x_scale="jac",
            max_nfev=30,
            **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15),
        )
    except ValueError:
        return False
    return 2 * found.cost * (1 + 1e-6) + 1e-26 * task.y @ task.y < task.squares(params)


def attempt(fitter: str, task: Task, seed: int) -> Outcome:
    """A fitter that gives up gets NaN for its parameters."""
    n_calls = 0
    began = time.process_time()

    def counted(x: np.ndarray, *params: float) -> np.ndarray:
        nonlocal n_calls
        n_calls += 1
        return task.model(x, *params)

    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            params, covariance = FITTERS[fitter](replace(task, model=counted), seed)
        except (RuntimeError, ValueError) as error:
            if isinstance(error, ValueError) and not fitter.startswith("scipy"):
                raise
            params = np.full(task.n_params, np.nan)
            covariance = np.full((1, 1), np.nan)
        seconds = time.process_time() - began
        squares = task.squares(params)
        is_admitted = any("minimum" in str(warning.message) for warning in caught)
        is_short = squares < np.inf and not is_admitted and _can_descend(task, params)
        return Outcome(params, np.sqrt(np.diag(covariance)), squares, n_calls, seconds, is_short)
