"""`minimize_pareto`: several objectives, on the engine of `minimize`."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Seed
from pyswarmkit._engine.problem.objectives import as_args, check_vectorized
from pyswarmkit._engine.problem.options import (
    BoundsLike,
    ConstraintsLike,
    Options,
    PointsLike,
    TopologyLike,
    WorkersLike,
)
from pyswarmkit._engine.run.solve import solve
from pyswarmkit._pareto.objectives import Objectives, read_objectives
from pyswarmkit._pareto.plan import plan_front


def minimize_pareto(
    fun: Any,
    x0: PointsLike | None = None,
    *,
    bounds: BoundsLike,
    n_points: int = 100,
    args: Any = (),
    constraints: ConstraintsLike = (),
    integrality: ArrayLike | None = None,
    constraint_tol: float = 1e-6,
    returns_constraints: bool = False,
    init_bounds: BoundsLike | None = None,
    n_particles: int | None = None,
    topology: TopologyLike | None = None,
    tol: float | None = None,
    maxfev: int | None = None,
    maxiter: int | None = None,
    maxtime: float | None = None,
    rng: Seed = None,
    vectorized: bool | Literal["rows"] = False,
    workers: WorkersLike | None = None,
    asynchronous: bool = False,
    batch_size: int | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    timeout: float | None = None,
    callback: Callable[..., Any] | None = None,
    disp: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    evaluated: Any = None,
    keep_evaluations: bool = False,
) -> OptimizeResult:
    """Find the best trade-offs between several objectives: their Pareto front.

    A point is on the front if no other is as good in every objective and better in one. The
    objectives may have any units.

    Parameters
    ----------
    fun : callable or list of callables
        ``fun(x, *args)`` returns the m objectives at a point of shape ``(d,)``, with m from 2 to
        64. A point ranks last if any of them is NaN or infinite. Or a list of m functions that
        each return one, in any form that `minimize` takes. A `scipy.LowLevelCallable` or a numba
        ``cfunc`` with the signature ``int (int d, double *x, double *out)`` writes the
        objectives to ``out``, returns m, and runs without the GIL.
    x0 : array_like, optional
        A guess, or rows of guesses, such as the ``x`` of an earlier result.
    bounds : sequence, `scipy.optimize.Bounds` or dict
        A ``(low, high)`` pair for each variable, or with `x0` one pair for all. None or inf
        leaves a side open, and equal ends pin a variable. `fun` is never called outside.
        A dict of `pyswarmkit.variables` makes each point a dict, and ``x`` a list of them.
    n_points : int, default=100
        The most points to return, up to 10,000.
    args : tuple
        Further arguments of `fun`.
    constraints : constraint, dict or sequence of them
        As in `minimize`. Points are moved onto equalities before they are evaluated, which takes
        several calls of the constraints, and without their ``jac`` one more for each variable.
    integrality : array_like of bool, optional
        Which variables are integers.
    constraint_tol : float, default=1e-6
        How far an equality may be missed.
    returns_constraints : bool, default=False
        Whether `fun` returns ``(objectives, g)``, where the point is feasible if all ``g >= 0``.
    init_bounds : sequence or `scipy.optimize.Bounds`, optional
        The box to start in.
    n_particles : int, optional
        The size of the swarm and of each batch after the first; 20 by default.
    topology : str, part or array_like, optional
        Whom a particle hears, as in `minimize`. By default its four nearest along the front.
    tol : float, optional
        Stop once the last third of the run has moved the front by about this share of its range,
        or less, judging by its hypervolume. The default is 5e-4, and 0 turns it off.
    maxfev : int, optional
        The most points to evaluate. By default 10,000 for each variable, but no limit if
        `maxiter` is set, or `maxtime` with a `tol` of 0.
    maxiter : int, optional
        The most iterations. An iteration is one batch of points after the first.
    maxtime : float, optional
        The seconds after which no new evaluation starts.
    rng : int or `numpy.random.Generator`, optional
        The seed. It fixes the result for any number of `workers`, unless they are asynchronous.
    vectorized : bool or "rows", default=False
        With "rows", `fun` maps shape ``(S, d)`` to ``(S, m)``; with True, ``(d, S)`` to
        ``(m, S)``. Nonlinear constraints get the same argument.
    workers : int, Executor or map-like callable, optional
        Where to evaluate a batch, as in `minimize`.
    asynchronous : bool, default=False
        Give a worker a new point as soon as it is free. The result then depends on timing.
    batch_size : int, optional
        Evaluate rounds of this many points, as in `minimize`.
    on_error : {"raise", "skip"}, default="raise"
        What to do if `fun` raises, crashes its worker or runs out of time.
    timeout : float, optional
        The seconds that one evaluation may take.
    callback : callable, optional
        ``callback(intermediate_result)`` or ``callback(x)``, called with the front so far after
        each iteration. It stops the run by raising `StopIteration` or returning True.
    disp : bool, default=False
        Show a progress bar with the size of the front.
    checkpoint : path, optional
        A file to save the run in, from which the same call resumes, as in `minimize`.
    evaluated, keep_evaluations
        As in `minimize`. The values have a column for each objective.

    Returns
    -------
    `scipy.optimize.OptimizeResult`
        ``x`` of shape ``(n, d)`` and ``fun`` of shape ``(n, m)`` hold at most `n_points` feasible
        points, of which none dominates another, in order of the first objective. They have no
        rows if no feasible point with finite values was found. ``status`` is 0 if the front has
        settled, and otherwise as in `minimize`; so are ``success``, ``message``, ``nfev``,
        ``nfail``, ``nit``, ``population`` and ``maxcv``.

    See Also
    --------
    minimize : For one objective.
    pyswarmkit.plot.front : Draws the result.

    References
    ----------
    - Selection by hypervolume: SMS-EMOA, :term:`Beume2007`.
    - Decomposition: MOEA/D, :term:`Zhang2007`. The particles' move: SMPSO, :term:`Nebro2009`.
    - Adaptive operator selection: :term:`Thierens2005`, and Borg, :term:`Hadka2013`.

    Examples
    --------
    The best trade-offs between the distances to two places lie on the line between them:

    >>> import numpy as np
    >>> from pyswarmkit import minimize_pareto
    >>> def distances(x):
    ...     return np.hypot(x[0], x[1]), np.hypot(x[0] - 3, x[1] - 4)
    >>> front = minimize_pareto(distances, bounds=[(-5, 5)] * 2, n_points=3, rng=0)
    >>> front.fun.round(1)
    array([[0. , 5. ],
           [2.5, 2.5],
           [5. , 0. ]])
    """
    options = Options(
        x0=x0,
        bounds=bounds,
        args=args,
        constraints=constraints,
        integrality=integrality,
        constraint_tol=constraint_tol,
        returns_constraints=returns_constraints,
        init_bounds=init_bounds,
        n_particles=n_particles,
        topology=topology,
        tol=tol,
        maxfev=maxfev,
        maxiter=maxiter,
        maxtime=maxtime,
        rng=rng,
        vectorized=vectorized,
        workers=workers,
        asynchronous=asynchronous,
        batch_size=batch_size,
        on_error=on_error,
        timeout=timeout,
        callback=callback,
        disp=disp,
        checkpoint=checkpoint,
        evaluated=evaluated,
        keep_evaluations=keep_evaluations,
    )
    if returns_constraints and isinstance(fun, list | tuple):
        raise TypeError("With returns_constraints=True, fun must be one Python function.")
    objectives = read_objectives(fun, as_args(args), check_vectorized(vectorized))
    return solve(objectives, options, partial(plan_front, n_points), Objectives())
