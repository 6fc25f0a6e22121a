"""The covariance of fitted parameters, and warnings for those that it cannot describe."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.problem.bounds import Box, Mask
from pyswarmkit._engine.problem.constraints import Constraints
from pyswarmkit._fitting.searches.refinement import Fit

# A direction counts as known if the residuals change by this many times the Jacobian's error.
_CLEAR = 5


def covariance(
    fit: Fit | None, box: Box, variance: float, names: Sequence[str], ties: Floats | None = None
) -> tuple[Floats, Mask]:
    """`variance` times the inverse of the curvature, and which parameters are undetermined.

    Their rows and columns are infinite. Those of parameters that `box` pins are 0. The fit
    cannot move along the rows of `ties`, the gradients of the constraints that hold it.
    """
    is_free = box.low < box.high
    matrix = np.zeros((len(names), len(names)))
    is_unknown = is_free.copy()
    if fit is not None:
        inverse, is_unknown[is_free] = _inverse(fit, None if ties is None else ties[:, is_free])
        with np.errstate(all="ignore"):
            matrix[np.ix_(is_free, is_free)] = variance * inverse
    if variance == np.inf and is_free.any():
        is_unknown = is_free
        cause = "there are no more data than parameters"
    else:
        cause = f"the data cannot determine {_listed(names, is_unknown)}"
    if is_unknown.any():
        warn(f"Covariance of the parameters could not be estimated: {cause}.", OptimizeWarning)
    matrix[np.outer(is_unknown, is_free) | np.outer(is_free, is_unknown)] = np.inf
    return matrix, is_unknown


def variance_of(scatter: float, n_residuals: int, box: Box) -> float:
    """That of one residual, as the fit's own scatter tells it."""
    n_spare = n_residuals - int((box.low < box.high).sum())
    return scatter / n_spare if n_spare > 0 else np.inf


def active_gradients(constraints: Constraints, x: Floats, box: Box) -> Floats:
    """A row for each constraint that is met with nothing to spare."""
    steps = np.diag(1e-6 * np.where(x == 0, 1, np.abs(x)))
    above = box.clip(x + steps)
    below = box.clip(x - steps)
    with np.errstate(all="ignore"):
        rises = constraints.margins(above) - constraints.margins(below)
        gradients = np.nan_to_num(rises.T / np.diag(above - below), posinf=0, neginf=0)
    margins = constraints.margins(x[np.newaxis])[0]
    allowed = 1e-6 * np.abs(gradients * x).sum(axis=1)
    allowed += constraints.tolerance * constraints.has_equalities
    return gradients[(margins <= allowed) & gradients.any(axis=1)]


def warn_of_bounds(x: Floats, box: Box, names: Sequence[str]) -> None:
    is_held = (box.low < box.high) & ((x == box.low) | (x == box.high))
    if is_held.any():
        warn(
            f"The fit ends on a bound of {_listed(names, is_held)}. A better one may lie beyond, "
            "and the standard errors take no account of bounds.",
            OptimizeWarning,
        )


def warn_of_rivals(rivals: Sequence[Floats], names: Sequence[str]) -> None:
    if rivals:
        values = ", ".join(f"{name}={x:.4g}" for name, x in zip(names, rivals[0], strict=True))
        warn(
            f"Other parameters fit the data as well: {values}. The standard errors take no account "
            "of that. Give a guess or bounds to choose between them.",
            OptimizeWarning,
        )


def _inverse(fit: Fit, ties: Floats | None) -> tuple[Floats, Mask]:
    """In units of its own error, each column is as trustworthy as the next, whatever its scale."""
    units = np.where(fit.errors > 0, fit.errors, 1)
    scaled = np.nan_to_num(fit.factor[:-1, :-1] / units, posinf=0, neginf=0)
    moves = np.eye(len(units))
    if ties is not None and len(ties):
        moves = null_space(ties / units / np.abs(ties / units).max(axis=1, keepdims=True))
    _, strengths, directions = np.linalg.svd(scaled @ moves, full_matrices=False)
    directions = directions @ moves.T
    is_known = strengths > _CLEAR
    with np.errstate(all="ignore"):
        roots = directions[is_known].T / strengths[is_known]
        # Errors tilt an unknown direction towards the known ones by about as much as `roots`.
        tilts = _CLEAR * np.linalg.norm(roots, axis=1) + 1e-12
        is_unknown = np.linalg.norm(directions[~is_known], axis=0) > np.minimum(tilts, 0.1)
        roots /= units[:, np.newaxis]
        return roots @ roots.T, is_unknown


def _listed(names: Sequence[str], is_chosen: Mask) -> str:
    return ", ".join(name for name, chosen in zip(names, is_chosen, strict=True) if chosen)
