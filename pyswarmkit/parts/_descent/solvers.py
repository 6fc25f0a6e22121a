"""scipy's local solvers, on a scaled problem that they learn about by asking.

``ask((z, wants_jacobian))`` answers with the row of the objective and the margins at `z`, or
with the gradient for each of them. The solvers start at 0 and are stopped from outside.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import qr
from scipy.optimize import Bounds, minimize

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import Box, Mask

Ask = Callable[[tuple[Floats, bool]], Floats]

# SLSQP takes time cubic in the number of variables at each step.
_LARGEST_FOR_FULL_HESSIAN = 64
# More than a descent allows: the limit only ends a solver that circles without asking.
_MOST_STEPS = 3000


def uses_limited_memory(dim: int, is_equality: Mask) -> bool:
    return is_equality.size == 0 and dim > _LARGEST_FOR_FULL_HESSIAN


def solve(box: Box, is_equality: Mask, first_jacobian: Floats, ask: Ask) -> None:
    row = _cached(ask, False)
    jacobian = _cached(ask, True)
    start = np.zeros_like(box.low)
    equalities = np.flatnonzero(is_equality) + 1
    if uses_limited_memory(box.low.size, is_equality):
        settings: dict[str, Any] = {
            "method": "L-BFGS-B",
            "bounds": Bounds(box.low, box.high),
            "options": {"ftol": 0, "gtol": 0, "maxiter": _MOST_STEPS, "maxfun": 30 * _MOST_STEPS},
        }
    else:
        settings = {
            "method": "SLSQP",
            "constraints": _walls(box)
            + _margins("eq", _independent(equalities, first_jacobian), row, jacobian)
            + _margins("ineq", np.flatnonzero(~is_equality) + 1, row, jacobian),
            "options": {"ftol": 1e-30, "maxiter": _MOST_STEPS},
        }
    minimize(lambda z: row(z)[0], start, jac=lambda z: jacobian(z)[0].copy(), **settings)


def _cached(ask: Ask, wants_jacobian: bool) -> Callable[[Floats], Floats]:
    """The objective and each kind of constraint ask in turn about the same point."""
    last: dict[bytes, Floats] = {}

    def answer(z: Floats) -> Floats:
        if (key := z.tobytes()) not in last:
            last.clear()
            last[key] = ask((z.copy(), wants_jacobian))
        return last[key]

    return answer


def _independent(rows: np.ndarray, jacobian: Floats) -> np.ndarray:
    """SLSQP fails on redundant equalities, and in some versions too many corrupt its memory."""
    if rows.size == 0:
        return rows
    triangle, order = qr(jacobian[rows].T, mode="r", pivoting=True)
    return np.sort(rows[order[: np.count_nonzero(np.abs(np.diag(triangle)) > 1e-6)]])


def _walls(box: Box) -> list[dict[str, Any]]:
    """The bounds as inequalities: given as bounds, they make SLSQP warn when it oversteps."""
    identity = np.eye(box.low.size)
    normals = np.vstack([identity, -identity])
    offsets = np.concatenate([-box.low, box.high])
    return [{"type": "ineq", "fun": lambda z: normals @ z + offsets, "jac": lambda z: normals}]


def _margins(
    kind: str,
    rows: np.ndarray,
    row: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
) -> list[dict[str, Any]]:
    margins = {"type": kind, "fun": lambda z: row(z)[rows], "jac": lambda z: jacobian(z)[rows]}
    return [margins] if rows.size else []
