"""`minimize`: scipy's call, on the swarm engine."""

import os
from collections.abc import Callable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Seed
from pyswarmkit._engine.problem.options import (
    BoundsLike,
    ConstraintsLike,
    MethodLike,
    Options,
    PointsLike,
    TopologyLike,
    WorkersLike,
)
from pyswarmkit._engine.run.solve import solve
from pyswarmkit._minimize.choice import make_plan


def minimize(
    fun: Any,
    x0: PointsLike | None = None,
    args: Any = (),
    method: MethodLike = "auto",
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: BoundsLike | None = None,
    constraints: ConstraintsLike = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    n_particles: int | None = None,
    topology: TopologyLike | None = None,
    init_bounds: BoundsLike | None = None,
    integrality: ArrayLike | None = None,
    constraint_tol: float = 1e-6,
    returns_constraints: bool = False,
    maxfev: int | None = None,
    maxiter: int | None = None,
    maxtime: float | None = None,
    target: float | None = None,
    rng: Seed = None,
    vectorized: bool | Literal["rows"] = False,
    workers: WorkersLike | None = None,
    asynchronous: bool = False,
    batch_size: int | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    timeout: float | None = None,
    noisy: bool | None = None,
    polish: bool | None = None,
    restarts: int = 0,
    disp: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    evaluated: Any = None,
    keep_evaluations: bool = False,
    **parameters: Any,
) -> OptimizeResult:
    """Find the global minimum of a function, with or without bounds and constraints.

    The call is that of `scipy.optimize.minimize`, which also takes this function as its
    ``method``.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns a number for a point of shape ``(d,)``, which is its own to
        keep or change. NaN and inf rank last. A function from `pyswarmkit.benchmarks`, a
        `scipy.LowLevelCallable` or a numba ``cfunc`` with the signature
        ``double (int, double *)`` runs without the GIL.
    x0 : array_like, optional
        A guess, or rows of guesses. The result is never worse. From one guess, "auto" begins with
        the descent that scipy would make. Where bounds are open, the search starts around the
        guess, on the scale of its size.
    args : tuple
        Further arguments of `fun`, `jac` and ``component_fun``.
    method : str or part, default="auto"
        "auto" is a portfolio of local, componentwise, covariance and swarm searches, with a
        discrete swarm for bits, categories and orders. Each other name is a published swarm
        with its published settings: "standard", "canonical", "decreasing_inertia",
        "increasing_inertia", "stochastic_inertia", "hpso_tvac", "hierarchical", "fips",
        "weighted_fips", "ranked_fips", "stereotyping", "dual_factors", "mpso1", "mpso2" or, for
        bits, "binary". Compose your own from `pyswarmkit.parts`. One of scipy's names, such as
        "BFGS", first runs that solver from `x0` as scipy would, with `maxiter`, `tol` and the
        unknown options, and then makes it the local search of a global one.
    jac : callable or bool, optional
        The gradient, or True if `fun` returns it with the value. Local searches use it in
        place of finite differences.
    hess, hessp
        For those of scipy's solvers that take them.
    bounds : sequence, `scipy.optimize.Bounds` or dict, optional
        A ``(low, high)`` pair for each variable, or with `x0` one pair for all. None or inf
        leaves a side open, and equal ends pin a variable. `fun` is never called outside.
        With a dict of pairs or of `pyswarmkit.variables`, a point is a dict with the same keys,
        in `fun`, constraints, `x0`, `callback` and the result; many points are a list of dicts.
    constraints : constraint, dict or sequence of them
        `scipy.optimize.LinearConstraint`, `scipy.optimize.NonlinearConstraint`, or scipy's
        dicts, in which "ineq" means ``>= 0``. A feasible point beats any infeasible one. `fun`
        is not called where an inequality with ``keep_feasible`` fails. Points are moved onto
        linear constraints before they are evaluated.
    tol : float, optional
        The relative change in `x` and in the value that no longer matters. 0 turns off stopping
        on convergence. The default is 1e-8, or 0 if there is a `target`.
    callback : callable, optional
        ``callback(intermediate_result)``, ``callback(x)`` or ``callback(x, convergence)``,
        called after each iteration. It stops the run by raising `StopIteration` or returning True.
    options : dict, optional
        Any of the keywords below.
    n_particles : int, optional
        The size of the swarm.
    topology : str, part or array_like, optional
        "global", "ring", "von_neumann", "random", "edge_migration", "restructuring",
        "completing", "directed_completing", a topology from `pyswarmkit.parts`, or a matrix
        with a 1 at ``[i, j]`` if particle i hears particle j.
    init_bounds : sequence or `scipy.optimize.Bounds`, optional
        The box to start in, in the form of `bounds`.
    integrality : array_like of bool, optional
        Which variables are integers. `fun` sees only whole numbers there.
    constraint_tol : float, default=1e-6
        How far an equality may be missed. Inequalities must hold to rounding error, except at
        the end of one of scipy's solvers, which is kept if it is better and within this tolerance.
    returns_constraints : bool, default=False
        Whether `fun` returns ``(value, g)``, where the point is feasible if all ``g >= 0``.
    maxfev : int, optional
        The most points to evaluate. By default 10,000 for each variable, but no limit if
        `maxiter` is set, or `maxtime` with a `tol` of 0.
    maxiter : int, optional
        The most iterations. An iteration is one step of a descent, or one batch of any other
        search after the first.
    maxtime : float, optional
        The seconds after which no new call of `fun` starts.
    target : float, optional
        Stop at a feasible point with this value or less.
    rng : int or `numpy.random.Generator`, optional
        The seed. It fixes the result for any number of `workers`, unless `asynchronous`.
    vectorized : bool or "rows", default=False
        True passes `fun` and nonlinear constraints all S points of a batch as shape ``(d, S)``,
        as scipy does; "rows" passes ``(S, d)``, as pyswarms does. `fun` returns S values.
    workers : int, `concurrent.futures.Executor` or map-like callable, optional
        How many processes evaluate points (-1 for one on each core), any executor, such as
        Dask's ``client.get_executor()``, or a function like `map`. By default none, unless
        `joblib.parallel_config` says otherwise.
    asynchronous : bool, default=False
        Run several searches at once, so that a free worker gets a new point at once. The result
        then depends on timing.
    batch_size : int, optional
        Evaluate rounds of this many points, but for the last few, by running several searches
        at once. The result depends on it and on the seed, and not on the workers.
    on_error : {"raise", "skip"}, default="raise"
        With "skip", a point at which `fun` raises, runs out of time or kills its worker process
        ranks last. The first failure draws a warning, and all are counted in ``nfail``.
    timeout : float, optional
        The most seconds for one call of `fun`, which then runs in a process of its own.
    noisy : bool, optional
        Whether `fun` gives different values at one point. By default "auto" finds out, and
        other methods assume not. Under noise, ``fun`` in the result is a mean of fresh
        evaluations at ``x``, and ``fun_stderr`` its standard error.
    polish : bool, optional
        Whether to refine with a local solver, within `maxfev`. By default only "auto" does.
    restarts : int, default=0
        How many times a method other than "auto" starts afresh after converging.
    disp : bool, default=False
        Show a progress bar with the best value.
    checkpoint : path, optional
        A file to save the run in: about every second, on Ctrl-C or an error, and at the end.
        The same call resumes from it, after a few uncounted calls of `fun` to see that it is the
        same function, and may raise `maxfev` and `maxiter`.
    evaluated : tuple, dict of columns or data frame, optional
        Evaluations that are already paid for: ``(points, values)``, with the constraints third
        under `returns_constraints`, or an earlier ``result.evaluations``. The search learns from
        them, and they do not count in ``nfev``. Rows outside the bounds are left out with a
        warning, and NaN marks a point that failed.
    keep_evaluations : bool, default=False
        Whether ``result.evaluations`` holds every evaluation, as a dict of columns.
    **parameters
        Any parameter of the method's parts, such as ``inertia``, ``c1``, ``c2``, ``vmax``,
        ``boundary`` or ``component_fun``. Also ``seed``, ``popsize`` and ``init``, as in
        `scipy.optimize.differential_evolution`.

    Returns
    -------
    `scipy.optimize.OptimizeResult`
        With ``x``, ``fun``, ``nfev``, ``nfail``, ``nit``, ``success``, ``message`` and
        ``status``: 0 for success; 1, 2 and 3 for `maxfev`, `maxiter` and `maxtime`; 4 for no
        finite value; 5 for no feasible point; 6 for no lower bound; 99 for the callback.
        ``xl`` and ``funl`` are the distinct local minima found, best first. ``history`` has rows
        of (evaluations, best value); ``population`` and ``population_energies`` are the last
        batch. With a local search, ``jac`` is the gradient that it measured at ``x``, or NaN if
        none ended there. With constraints, ``maxcv`` (also ``constr_violation``) is the largest
        violation; with `jac`, ``njev`` counts its calls. With no bounds or constraints and up to
        50 variables, "auto" gives ``hess_inv``, which is NaN if it could not be measured.

    See Also
    --------
    Swarm : The same search, driven by ask and tell.
    minimize_pareto : For several objectives.
    curve_fit : For fitting a model to data.
    minimize_md : Also finds the number of variables.

    References
    ----------
    - Particle swarms: Kennedy and Eberhart, :term:`Kennedy1995`; the fully informed swarm,
      :term:`Mendes2004`; its ranked form and multi-swarms, :term:`Jordan2008`.
    - CMA-ES: Hansen's tutorial, :term:`Hansen2016`; with a surrogate, :term:`Hansen2019`.
    - Descents: L-BFGS, :term:`Nocedal1980`; SLSQP, :term:`Kraft1988`; NEWUOA, :term:`Powell2006`.
    - Population basin hopping, :term:`Grosso2007`, and the line search Brent-STEP,
      :term:`Baudis2015`.

    Examples
    --------
    >>> import numpy as np
    >>> from pyswarmkit import minimize
    >>> def rastrigin(x):
    ...     return np.sum(x**2 + 10 - 10 * np.cos(2 * np.pi * x))
    >>> result = minimize(rastrigin, bounds=[(-4, 6)] * 5, rng=0)
    >>> result.success, result.fun < 1e-8
    (True, True)

    An integer and a constraint:

    >>> minimize(
    ...     lambda x: (x[0] - 2.4) ** 2 + x[1] ** 2,
    ...     bounds=[(0, 5), (-5, 5)],
    ...     integrality=[True, False],
    ...     constraints={"type": "ineq", "fun": lambda x: x[1] - 1},
    ...     rng=0,
    ... ).x.round(6)
    array([2., 1.])
    """
    named = Options(
        x0=x0,
        args=args,
        method=method,
        jac=jac,
        hess=hess,
        hessp=hessp,
        bounds=bounds,
        constraints=constraints,
        tol=tol,
        callback=callback,
        n_particles=n_particles,
        topology=topology,
        init_bounds=init_bounds,
        integrality=integrality,
        constraint_tol=constraint_tol,
        returns_constraints=returns_constraints,
        maxfev=maxfev,
        maxiter=maxiter,
        maxtime=maxtime,
        target=target,
        rng=rng,
        vectorized=vectorized,
        workers=workers,
        asynchronous=asynchronous,
        batch_size=batch_size,
        on_error=on_error,
        timeout=timeout,
        noisy=noisy,
        polish=polish,
        restarts=restarts,
        disp=disp,
        checkpoint=checkpoint,
        evaluated=evaluated,
        keep_evaluations=keep_evaluations,
    )
    return solve(fun, named.merged(parameters, options), make_plan)
