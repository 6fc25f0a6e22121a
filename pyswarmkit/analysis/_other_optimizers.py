"""Run any optimizer in an experiment: count its calls, keep its history, and stop it in time."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import as_floats, check_count, check_real
from pyswarmkit._engine.evaluation.task import Task
from pyswarmkit._engine.problem.objectives import check_vectorized
from pyswarmkit._engine.problem.options import KEYWORDS, Options
from pyswarmkit._engine.problem.problem import make_problem

# These are part of the problem, but the optimizer's signature has no place for them.
_UNTOLD = ("constraints", "integrality", "returns_constraints", "maxtime")


class _RunOver(BaseException):
    """Not an Exception, which an optimizer might take for a failed evaluation."""


class OtherOptimizer:
    """``optimizer(fun, bounds, maxfev, rng)``, on the problem that keywords of `minimize` state."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._optimizer: Callable[..., Any] = keywords["method"]
        for name in _UNTOLD:
            given = keywords.get(name)
            if np.any(given) if name == "integrality" else given:
                raise ValueError(f"{name} cannot be passed on to a method that is a function.")
        if keywords.get("maxfev") is None:
            raise ValueError("maxfev must be given when a method is a function.")
        if keywords.get("bounds") is None or isinstance(keywords["bounds"], Mapping):
            raise ValueError("bounds must be (low, high) pairs when a method is a function.")
        self._maxfev = check_count("maxfev", keywords["maxfev"], 1)
        target = keywords.get("target")
        self._target = -math.inf if target is None else check_real("target", target)
        options = Options(**{name: keywords[name] for name in KEYWORDS.keys() & keywords})
        problem = make_problem(options)
        self._box = problem.bounds
        self._task = Task.of(keywords["fun"], problem, check_vectorized(options.vectorized), False)
        self._nfev = 0
        self._best = math.inf
        self._history: list[tuple[int, float]] = []

    def run(self, seed: int) -> OptimizeResult:
        bounds = np.column_stack([self._box.low, self._box.high])
        with suppress(_RunOver):
            self._optimizer(self._fun, bounds, self._maxfev, np.random.default_rng(seed))
        history = np.array(self._history, dtype=np.float64).reshape(-1, 2)
        return OptimizeResult(fun=self._best, nfev=self._nfev, nit=None, history=history)

    def _fun(self, x: Any) -> float:
        """A point outside the bounds is paid for, but cannot be the answer."""
        if self._nfev >= self._maxfev or self._best <= self._target:
            raise _RunOver
        point = np.array(as_floats("The optimizer's point", x), ndmin=1)
        if point.shape != self._box.low.shape:
            raise ValueError(
                f"An optimizer must call fun with one point of shape {self._box.low.shape}, not "
                f"{point.shape}."
            )
        is_inside = (self._box.clip(point) == point).all()
        value = float(self._task(point))
        self._nfev += 1
        if is_inside and value < self._best:
            self._best = value
            self._history.append((self._nfev, value))
        return value
