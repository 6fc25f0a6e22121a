"""`minimize_md`: minimize a function over its argument and the length of that argument."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from pyswarmkit._checks import (
    LARGEST_COUNT,
    Floats,
    Seed,
    as_floats,
    as_generator,
    check_count,
    check_memory,
    check_real,
)
from pyswarmkit._ext.swarm.function_swarm import FunctionSwarm
from pyswarmkit._problem.callbacks import AsksToStop, read_callback
from pyswarmkit._problem.objectives import as_args, as_component_scores, as_objective

_FIRST_INERTIA, _LAST_INERTIA = 0.9, 0.4
# Velocities add up a few multiples of the range, which must not overflow.
_LARGEST_BOUND = 1e300


def minimize_md(
    fun: Any,
    bounds: Any,
    dimensions: tuple[int, int],
    *,
    component_fun: Callable[..., Any] | None = None,
    args: Any = (),
    n_particles: int = 160,
    maxiter: int = 5000,
    maxfev: int | None = None,
    target: float | None = None,
    callback: Callable[..., Any] | None = None,
    rng: Seed = None,
) -> OptimizeResult:
    """Minimize ``fun(x)`` over both `x` and ``len(x)``, by multi-dimensional PSO.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args) -> float`` for `x` of any length within `dimensions`. It may be
        compiled, as for `minimize`. NaN ranks last.
    bounds : (low, high), sequence of such pairs, or scipy.optimize.Bounds
        Finite limits: one pair for all components, or one for each component of the
        longest `x`. A shorter `x` uses the first pairs.
    dimensions : (int, int)
        The least and the greatest length of `x`, both included.
    component_fun : callable, optional
        ``component_fun(x, *args)`` gives one score for each component of `x`, lower being
        better; for a sum, its summands. Giving it turns on fractional global best formation
        (FGBF), which joins the best components of all particles into one point.
    args : tuple, optional
        Further arguments of `fun` and `component_fun`.
    n_particles : int, default 160
        The size of the swarm.
    maxiter : int, default 5000
        The number of iterations. Inertia falls from 0.9 to 0.4 over `maxiter` or `maxfev`,
        whichever ends first, so a smaller budget also makes the swarm settle sooner.
    maxfev : int, optional
        A hard limit on the calls of `fun`.
    target : float, optional
        Stop after the first iteration that finds a value at or below this.
    callback : callable, optional
        As for `minimize`. Its ``intermediate_result`` has ``x``, ``fun``, ``nit`` and ``nfev``.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    scipy.optimize.OptimizeResult
        ``x``, whose length is the dimension found, with ``fun``, ``nit``, ``nfev``,
        ``success`` and ``message``. ``scores`` maps each dimension visited to its best value.
        ``success`` is false if `target` was missed, no value was below infinity, or
        `callback` ended the run.

    References
    ----------
    S. Kiranyaz, "Fractional Particle Swarm Optimization in Multi-Dimensional Search Space",
    Tampere University of Technology, 2010.

    Examples
    --------
    >>> from pyswarmkit import minimize_md
    >>> def summands(x):
    ...     return (x - 1) ** 2
    >>> def fun(x):
    ...     return summands(x).sum() + abs(len(x) - 4)
    >>> result = minimize_md(fun, (-5, 5), (1, 10), component_fun=summands, target=1e-6, rng=0)
    >>> result.x.round(2)
    array([1., 1., 1., 1.])
    """
    min_dim, max_dim = _check_dimensions(dimensions)
    n_particles = check_count("n_particles", n_particles, 1)
    maxiter = check_count("maxiter", maxiter, 1)
    maxfev = LARGEST_COUNT if maxfev is None else check_count("maxfev", maxfev, 1)
    target = None if target is None else check_real("target", target)
    asks_to_stop = read_callback(callback)
    _check_size(min_dim, max_dim, n_particles, maxiter)
    lower, upper = _check_bounds(bounds, max_dim)
    args = as_args(args)
    swarm = FunctionSwarm(
        as_objective(fun, args, False, max_dim),
        None if component_fun is None else as_component_scores(component_fun, args, max_dim),
        (min_dim, max_dim),
        lower,
        upper,
        n_particles,
        maxfev,
        as_generator("rng", rng),
    )
    success, message = _run(swarm, maxiter, maxfev, target, asks_to_stop)
    return OptimizeResult(_so_far(swarm), success=success, message=message, scores=swarm.scores())


def _run(
    swarm: FunctionSwarm,
    maxiter: int,
    maxfev: int,
    target: float | None,
    asks_to_stop: AsksToStop | None,
) -> tuple[bool, str]:
    """Step the swarm to its end. Returns whether it succeeded, and why it stopped."""
    while swarm.nit < maxiter and swarm.nfev < maxfev:
        progress = max(swarm.nit / maxiter, swarm.nfev / maxfev)
        swarm.step(_FIRST_INERTIA + (_LAST_INERTIA - _FIRST_INERTIA) * progress)
        best = _so_far(swarm)
        value = best.fun
        if asks_to_stop and asks_to_stop(best):
            return False, "`callback` asked to stop."
        if target is not None and value <= target:
            return True, "The target was reached."
    if value == math.inf:
        return False, "fun returned only NaN or infinity."
    limit = "maxiter" if swarm.nit == maxiter else "maxfev"
    if target is None:
        return True, f"The run used all of {limit}."
    return False, f"The run used all of {limit} without reaching the target."


def _so_far(swarm: FunctionSwarm) -> OptimizeResult:
    x, value, _ = swarm.best(swarm.best_dim)
    return OptimizeResult(x=x, fun=value, nit=swarm.nit, nfev=swarm.nfev)


def _check_dimensions(dimensions: Any) -> tuple[int, int]:
    try:
        least, greatest = dimensions
    except (TypeError, ValueError):
        raise ValueError(
            f"dimensions must be a pair (least, greatest), not {dimensions!r:.80}."
        ) from None
    least = check_count("dimensions[0]", least, 1)
    return least, check_count("dimensions[1]", greatest, least)


def _check_size(min_dim: int, max_dim: int, n_particles: int, maxiter: int) -> None:
    """A particle keeps three rows for each dimension that it visits, and the swarm one."""
    n_dims, row = max_dim - min_dim + 1, 8 * ((min_dim + max_dim) / 2 + 8)
    per_particle = 32 * n_dims + 3 * row * min(n_dims, maxiter)
    check_memory(
        f"n_particles={n_particles} with dimensions=({min_dim}, {max_dim})",
        n_particles * per_particle + (n_dims + 24) * row,
    )


def _check_bounds(bounds: Any, max_dim: int) -> tuple[Floats, Floats]:
    if isinstance(bounds, Bounds):
        bounds = np.column_stack([bounds.lb, bounds.ub])
    pairs = as_floats("bounds", bounds)
    if pairs.shape not in ((2,), (1, 2), (max_dim, 2)):
        raise ValueError(
            f"bounds must be one (low, high) pair, or {max_dim} pairs for the longest x, "
            f"not shape {pairs.shape}."
        )
    if not np.all(np.abs(pairs) <= _LARGEST_BOUND):
        raise ValueError(f"bounds must be finite and within ±{_LARGEST_BOUND:g}.")
    lower, upper = np.broadcast_to(pairs, (max_dim, 2)).T
    if np.any(lower > upper):
        j = np.argmax(lower > upper)
        raise ValueError(f"bounds of x[{j}] have low {lower[j]:g} above high {upper[j]:g}.")
    return lower, upper
