"""Moving points onto the equality constraints, which no sample meets by chance."""

import numpy as np
from scipy.optimize import OptimizeWarning

from pyswarmkit._blas import single_threaded_blas
from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.problem.problem import Problem

_MOST_STEPS = 20
_DIFFERENCE = 1e-6
# Differences take time quadratic in the number of variables: beyond these, it dwarfs all else.
_MANY_DIFFERENCES = 1000
# Beyond this size, squares may overflow.
_LARGEST = 1e100


def onto_equalities(problem: Problem, extent: Floats, rows: Floats) -> Floats:
    """The shortest Newton steps, in shares of `extent`, with Broyden's updates of the Jacobian.

    Integers stay as they are, and so does a variable once it has run into a bound.
    """
    assert problem.constraints is not None
    rows = rows.copy()
    near_enough = problem.constraints.tolerance / 2
    misses = _misses(problem, rows)
    places = np.flatnonzero(_is_open(misses, near_enough))
    if places.size == 0 or problem.is_integer.all():
        return rows
    x = rows[places]
    misses = misses[places]
    jacobian = _jacobian(problem, extent, x, misses)
    is_free = np.tile(~problem.is_integer, (len(x), 1))
    for _ in range(_MOST_STEPS):
        with np.errstate(all="ignore"), single_threaded_blas():
            usable = np.where(is_free[:, np.newaxis] & (np.abs(jacobian) < _LARGEST), jacobian, 0)
            # Each equality counts alike, whatever its unit.
            sizes = np.abs(usable).max(axis=2, keepdims=True) + 1 / _LARGEST
            shares = np.linalg.pinv(usable / sizes, 1e-8) @ (misses[..., np.newaxis] / sizes)
            aim = x - extent * np.clip(shares[..., 0], -1, 1) * is_free
        rows[places] = moved = problem.limits.clip(aim)
        steps = (moved - x) / extent
        left = _misses(problem, moved)
        with np.errstate(all="ignore"):
            surprises = left - misses - np.einsum("skd,sd->sk", usable, steps)
            jacobian = usable + np.einsum(
                "sk,sd->skd", surprises, steps / (steps**2).sum(1)[:, None]
            )
        is_free &= moved == aim
        goes_on = _is_open(left, near_enough) & (moved != x).any(axis=1)
        if not goes_on.any():
            break
        places, x, misses, jacobian, is_free = (
            part[goes_on] for part in (places, moved, left, jacobian, is_free)
        )
    return rows


def _is_open(misses: Floats, near_enough: float) -> np.ndarray:
    worst = np.abs(misses).max(axis=1)
    return (worst > near_enough) & (worst < _LARGEST)


def _misses(problem: Problem, rows: Floats) -> Floats:
    assert problem.constraints is not None
    margins = problem.constraints.margins(problem.space.decode(rows))
    return margins[:, problem.constraints.is_equality]


def _jacobian(problem: Problem, extent: Floats, x: Floats, misses: Floats) -> Floats:
    """By the constraints' own ``jac``, if every equality has one."""
    constraints = problem.constraints
    assert constraints is not None
    if constraints.has_jac:
        tables = map(constraints.given_jacobian, problem.space.decode(x))
        given = np.array([table[constraints.is_equality][:, problem.columns] for table in tables])
        if not np.isnan(given).any():
            return given * extent
    if problem.dim > _MANY_DIFFERENCES:
        warn(
            f"An equality among the constraints has no jac, so each point costs {problem.dim} "
            "calls of them. Give it a jac, or if it is linear make it a LinearConstraint.",
            OptimizeWarning,
        )
    return _differences(problem, extent, x, misses)


def _differences(problem: Problem, extent: Floats, x: Floats, misses: Floats) -> Floats:
    """Forward ones, which turn back at an upper bound."""
    jacobian = np.zeros((*misses.shape, problem.dim))
    for j in np.flatnonzero(~problem.is_integer):
        fits = x[:, j] + _DIFFERENCE * extent[j] <= problem.limits.high[j]
        shares = np.where(fits, _DIFFERENCE, -_DIFFERENCE)
        nearby = x.copy()
        nearby[:, j] += shares * extent[j]
        there = _misses(problem, problem.limits.clip(nearby))
        with np.errstate(all="ignore"):
            jacobian[:, :, j] = (there - misses) / shares[:, np.newaxis]
    return jacobian
