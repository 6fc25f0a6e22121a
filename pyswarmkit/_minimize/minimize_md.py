"""`minimize_md`: minimize a function over its argument and the length of that argument."""

from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult

from pyswarmkit._checks import (
    LARGEST_COUNT,
    Seed,
    as_generator,
    check_count,
    check_memory,
    check_real,
)
from pyswarmkit._engine.problem.bounds import read_finite_box
from pyswarmkit._engine.problem.callbacks import read_callback
from pyswarmkit._engine.problem.objectives import as_args, as_component_scores, as_objective
from pyswarmkit._engine.run.loop import drive
from pyswarmkit._ext.minimize.function_swarm import FunctionSwarm
from pyswarmkit._minimize.dimensional_run import DimensionalRun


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
        ``success``, ``message`` and ``status``, as from `minimize`. ``scores`` maps each
        dimension visited to its best value.
        ``success`` is false if `target` was missed, no value was below infinity, or
        `callback` ended the run.

    References
    ----------
    - Multi-dimensional PSO and fractional global best formation: Kiranyaz, :term:`Kiranyaz2010`.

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
    box = read_finite_box("bounds", bounds, max_dim)
    args = as_args(args)
    swarm = FunctionSwarm(
        as_objective(fun, args, False, max_dim),
        None if component_fun is None else as_component_scores(component_fun, args, max_dim),
        (min_dim, max_dim),
        box.low,
        box.high,
        n_particles,
        maxfev,
        as_generator("rng", rng),
    )
    run = DimensionalRun(swarm, maxiter, maxfev, target)
    return run.result(drive(run, asks_to_stop))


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
    n_dims = max_dim - min_dim + 1
    row = 8 * ((min_dim + max_dim) / 2 + 8)
    per_particle = 32 * n_dims + 3 * row * min(n_dims, maxiter)
    check_memory(
        f"n_particles={n_particles} with dimensions=({min_dim}, {max_dim})",
        n_particles * per_particle + (n_dims + 24) * row,
    )
