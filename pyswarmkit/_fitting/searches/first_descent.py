"""How a fit begins: at the user's guesses, or where scipy's own descent from them ends."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import least_squares, leastsq

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import FAR
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.replay import Steps
from pyswarmkit._fitting.searches.evaluator import ResidualEvaluator, home


def try_guesses(evaluator: ResidualEvaluator) -> Steps:
    problem = evaluator.problem
    for x in problem.guesses if len(problem.guesses) else [home(problem)]:
        yield from evaluator.hold(x)


class _CutShortError(Exception):
    """The solver has used up its calls, or has no finite point to go on from."""


class ScipyDescent:
    """The very descent of scipy's `curve_fit`, so that no fit ends worse than that one.

    It asks for one point at a time and cannot be stored, so it runs before the engine does, and
    hands over its end. `keywords` are the solver's, with its ``method``.
    """

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        self._keywords = dict(keywords)
        self.n_calls = 0
        self._least = np.inf
        self._has_converged = False

    def run(self, problem: Problem, residuals: Callable[[Floats], Floats], most_calls: int) -> None:
        self._problem = problem
        self._residuals = residuals
        self._most_calls = most_calls
        self._end = problem.guesses[0]
        self._last = (b"", np.empty(0))
        try:
            with np.errstate(all="ignore"):
                if np.isfinite(self._evaluate(self._end)).all():
                    self._end, self._has_converged = self._solve(self._end.copy())
        except _CutShortError:
            pass
        except ValueError:
            # At once, it is a bad option. Later the solver has met numbers it cannot use.
            if self.n_calls == 1 and self._least < np.inf and problem.jac is None:
                raise

    def hand_over(self, evaluator: ResidualEvaluator) -> Steps:
        yield from evaluator.hold(evaluator.box.clip(self._end))
        evaluator.journal.findings = {} if self._has_converged else None

    def _solve(self, start: Floats) -> tuple[Floats, bool]:
        keywords = self._keywords
        box = self._problem.limits
        scheme = keywords.pop("jac")
        jac = self._jacobian if self._problem.jac else None
        if keywords["method"] == "lm":
            del keywords["method"]
            found = leastsq(self._evaluate, start, Dfun=jac, full_output=True, **keywords)
            return found[0], found[-1] in (1, 2, 3, 4)
        sides = (
            np.where(box.low > -FAR, box.low, -np.inf),
            np.where(box.high < FAR, box.high, np.inf),
        )
        # Unlike MINPACK it uses BLAS, whose rounding depends on the number of threads.
        with single_threaded_blas():
            result = least_squares(self._evaluate, start, jac or scheme, sides, **keywords)
        return result.x, result.success

    def _evaluate(self, x: Floats) -> Floats:
        if (key := x.tobytes()) != self._last[0]:
            if self.n_calls >= self._most_calls:
                raise _CutShortError
            residuals = self._residuals(self._decode(x))
            self._last = (key, residuals)
            self.n_calls = self.n_calls + 1
            if (squares := np.einsum("i,i", residuals, residuals)) < self._least:
                self._end = x.copy()
                self._least = squares
        return self._last[1].copy()

    def _jacobian(self, x: Floats) -> Floats:
        assert self._problem.jac is not None
        return self._problem.jac(self._decode(x))[:, self._problem.columns]

    def _decode(self, x: Floats) -> Floats:
        problem = self._problem
        if not (problem.limits.clip(x) == x).all():
            raise _CutShortError
        return problem.decode(x) if problem.dim < problem.space.full_dim else x
