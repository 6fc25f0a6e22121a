"""The user's stopping rules, checked and with their defaults filled in."""

import math
from dataclasses import dataclass
from typing import Any

from pyswarmkit._checks import LARGEST_COUNT, check_count, check_memory, check_real
from pyswarmkit._engine.problem.options import Options

_USUAL_TOL = 1e-8
_USUAL_EVALUATIONS_PER_VARIABLE = 10_000
_LARGEST_BATCH = 4096


@dataclass(frozen=True)
class Limits:
    maxfev: int
    maxiter: int
    maxtime: float
    target: float
    tol: float
    # What schedules plan for, which is finite even if only time limits the run.
    planned_fev: int
    batch_size: int | None = None
    is_tol_given: bool = False


def read_limits(options: Options, dim: int) -> Limits:
    """The default budget gives way to `maxiter`, and to a time limit that is the only rule."""
    maxfev = options.maxfev
    maxiter = options.maxiter
    target = options.target
    tol = options.tol
    maxtime = math.inf if options.maxtime is None else check_real("maxtime", options.maxtime, 0)
    if tol is None:
        tol = _USUAL_TOL if target is None else 0
    tol = check_real("tol", tol, 0, 1e300)
    usual = _USUAL_EVALUATIONS_PER_VARIABLE * max(dim, 1)
    if maxfev is not None:
        planned = maxfev = check_limit("maxfev", maxfev, 1)
    else:
        planned = usual if maxiter is None else LARGEST_COUNT
        maxfev = LARGEST_COUNT if maxtime < math.inf and tol == 0 else planned
    return Limits(
        maxfev=maxfev,
        maxiter=LARGEST_COUNT if maxiter is None else check_limit("maxiter", maxiter, 0),
        maxtime=maxtime,
        target=-math.inf if target is None else check_real("target", target, high=1e308),
        tol=tol,
        planned_fev=planned,
        batch_size=_read_batch_size(options.batch_size, dim),
        is_tol_given=options.tol is not None,
    )


def _read_batch_size(given: Any, dim: int) -> int | None:
    if given is None:
        return None
    size = check_count("batch_size", given, 1, _LARGEST_BATCH)
    # Each point of a round has a particle or a sample behind it, of up to a dozen rows.
    check_memory(f"batch_size={size} in {dim} dimensions", 96.0 * size * dim)
    return size


def check_limit(name: str, value: Any, low: int) -> int:
    if isinstance(value, int | float) and value > LARGEST_COUNT:
        return LARGEST_COUNT
    return check_count(name, value, low)
