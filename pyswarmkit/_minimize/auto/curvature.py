"""The stage of ``method="auto"`` that measures the Hessian at the answer, for ``hess_inv``."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, ReplayedSearch, Steps
from pyswarmkit._ext.engine.search import Search
from pyswarmkit.parts._descent.derivatives import MAX_BATCH
from pyswarmkit.parts._local import LocalSearch

Measuring = Generator[Floats, None, Floats]

# Without a gradient it takes about the square of the number of variables in evaluations.
_MOST_VARIABLES = 50
# First steps as shares of a variable's size. They balance rounding against truncation: the fourth
# root of the machine's precision for second differences, and the third for first ones.
_SECOND_STEP = 1.2e-4
_FIRST_STEP = 6e-6
# A step will do if its second difference agrees this well with that of twice the step. After the
# last round, one that agrees to the second share still does.
_GOOD = 1e-4
_USABLE = 0.02
_ROUNDS = 6
# The factors by which a step changes if it is not good, and if it has no effect at all.
_CHANGE = 10
_LEAP = 1000


@dataclass
class Curvature(LocalSearch):
    """Central differences at the launch's best point, of the gradient or else of the values."""

    def _suits(self, problem: Problem) -> bool:
        is_free = problem.bounds.is_everywhere and problem.constraints is None
        is_real = problem.encoding is None and problem.space.n_integers == 0
        return is_free and is_real and problem.dim <= _MOST_VARIABLES

    def _takes_turns(self) -> bool:
        return False

    def _launch(self, launch: Launch) -> Search:
        return ReplayedSearch(launch.problem.space, MAX_BATCH, lambda own: _measure(launch, own))


def _measure(launch: Launch, journal: Journal) -> Steps:
    assert launch.best is not None
    problem = launch.problem
    x = launch.best.x
    # A variable that has converged to 0 says nothing of its scale, but its guess does.
    sizes = np.maximum(np.abs(x), problem.start.width / 100)
    if problem.jac is None:
        hessian = yield from _from_values(x, launch.best.value, _SECOND_STEP * sizes, journal)
    else:
        hessian = yield from _from_gradients(problem, x, _FIRST_STEP * sizes, journal)
    journal.notes["hess_inv"] = _inverse(hessian)


def _from_gradients(problem: Problem, x: Floats, steps: Floats, journal: Journal) -> Measuring:
    rows = []
    for step in np.diag(steps):
        gradients = []
        for point in (x + step, x - step):
            # With jac=True the gradient comes with the value.
            yield point[np.newaxis]
            gradients.append(journal.note(1, partial(_gradient_row, problem, point))[0])
        with np.errstate(all="ignore"):
            rows.append((gradients[0] - gradients[1]) / (2 * step.sum()))
    return np.array(rows) / 2 + np.array(rows).T / 2


def _gradient_row(problem: Problem, x: Floats) -> Floats:
    return problem.gradient(x)[np.newaxis]


def _from_values(x: Floats, value: float, steps: Floats, journal: Journal) -> Measuring:
    steps, bends = yield from _good_steps(x, value, steps, journal)
    differences = np.diag(bends)
    pairs = np.array(list(combinations(range(len(x)), 2)), dtype=np.intp).reshape(-1, 2)
    if len(pairs) and np.isfinite(bends).all():
        across = yield from _bends(x, value, np.diag(steps)[pairs].sum(axis=1), journal)
        i, j = pairs.T
        differences[i, j] = differences[j, i] = (across - bends[i] - bends[j]) / 2
    with np.errstate(all="ignore"):
        return differences / np.outer(steps, steps)


def _good_steps(
    x: Floats, value: float, steps: Floats, journal: Journal
) -> Generator[Floats, None, tuple[Floats, Floats]]:
    """For each variable a step over which the function is quadratic, and the bend over it.

    Rounding spoils a step that is too short, and higher terms one that is too long. A step first
    grows, as a long one is the rarer fault, and turns back if that makes it worse.
    """
    best_steps = steps.copy()
    best_bends = np.full(len(x), np.nan)
    best_errors = np.full(len(x), np.inf)
    factors = np.full(len(x), float(_CHANGE))
    for _ in range(_ROUNDS):
        pending = np.flatnonzero(best_errors > _GOOD)
        if len(pending) == 0:
            break
        moves = np.diag(steps)[pending]
        bends = yield from _bends(x, value, np.vstack([moves, 2 * moves]), journal)
        for j, near, far in zip(pending, *bends.reshape(2, -1), strict=True):
            if near == 0 and best_errors[j] == np.inf:
                steps[j] *= _LEAP
                continue
            with np.errstate(all="ignore"):
                error = np.nan_to_num(abs(far / (4 * near) - 1), nan=np.inf, posinf=np.inf)
            if error < best_errors[j]:
                best_steps[j] = steps[j]
                best_bends[j] = near
                best_errors[j] = error
            elif factors[j] > 1 and (best_errors[j] < _USABLE or error == np.inf):
                factors[j] = 1 / _CHANGE
                steps[j] = best_steps[j]
            steps[j] *= factors[j]
    return best_steps, np.where(best_errors < _USABLE, best_bends, np.nan)


def _bends(x: Floats, value: float, moves: Floats, journal: Journal) -> Measuring:
    """The second difference along each row of `moves`."""
    points = np.vstack([x + moves, x - moves])
    values = []
    for start in range(0, len(points), MAX_BATCH):
        batch = points[start : start + MAX_BATCH]
        yield batch
        values.append(journal.note(len(batch), lambda: journal.told[:, np.newaxis])[:, 0])
    with np.errstate(all="ignore"):
        return (np.concatenate(values) - value).reshape(2, -1).sum(axis=0)


def _inverse(hessian: Floats) -> Floats:
    """NaN unless it is positive definite. Scaling to a unit diagonal makes units not matter."""
    unknown = np.full_like(hessian, np.nan)
    if not (np.isfinite(hessian).all() and (hessian.diagonal() > 0).all()):
        return unknown
    scales = hessian.diagonal() ** -0.5
    with single_threaded_blas(), np.errstate(all="ignore"):
        curvatures, axes = np.linalg.eigh(hessian * scales * scales[:, np.newaxis])
        inverse = (axes / curvatures) @ axes.T * scales * scales[:, np.newaxis]
    return inverse if curvatures[0] > 0 else unknown
