"""From the keywords that `minimize` and `Swarm` share to a run that is ready to step."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pyswarmkit._checks import as_generator, check_count, check_flag
from pyswarmkit._problem.constraints import read_constraints
from pyswarmkit._problem.limits import Limits, read_limits
from pyswarmkit._problem.problem import Problem, make_problem
from pyswarmkit._run.run import Run
from pyswarmkit._schedule.methods import configure
from pyswarmkit._schedule.plan import Pinned, Plan, SingleMethod
from pyswarmkit._schedule.turns import TakingTurns
from pyswarmkit.parts import LocalSearch, Portfolio
from pyswarmkit.parts._method import Method
from pyswarmkit.parts._swarms import SwarmMethod


def make_run(
    keywords: Collection[str],
    parameters: Mapping[str, Any],
    *,
    x0: Any,
    bounds: Any,
    method: Any,
    constraints: Any,
    constraint_tol: Any,
    n_particles: Any,
    topology: Any,
    init_bounds: Any,
    integrality: Any,
    maxfev: Any,
    maxiter: Any,
    target: Any,
    tol: Any,
    rng: Any,
    polish: Any,
    restarts: Any,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | None = None,
    vectorized: bool | str = False,
    is_timed: bool = False,
) -> Run:
    """`parameters` are the method's own; `keywords` are what a misspelt one may have meant."""
    problem = make_problem(
        x0=x0,
        bounds=bounds,
        init_bounds=init_bounds,
        integrality=integrality,
        constraints=read_constraints(constraints, vectorized, constraint_tol),
        args=args,
        jac=jac,
    )
    limits = read_limits(
        problem.dim, maxfev=maxfev, maxiter=maxiter, target=target, tol=tol, is_timed=is_timed
    )
    named = {"n_particles": n_particles, "topology": topology}
    options = {name: value for name, value in named.items() if value is not None}
    plan = _make_plan(
        problem,
        limits,
        configure(method, {**options, **parameters}, keywords),
        check_count("restarts", restarts, 0),
        None if polish is None else check_flag("polish", polish),
    )
    return Run(plan, as_generator("rng", rng).integers(2**32, size=4, dtype=np.uint32))


def _make_plan(
    problem: Problem, limits: Limits, method: Method | Portfolio, restarts: int, polish: bool | None
) -> Plan:
    if problem.dim == 0:
        return Pinned(problem, limits)
    if isinstance(method, Portfolio):
        if restarts:
            raise ValueError("restarts applies to one method; auto and portfolios restart anyway.")
        return TakingTurns(problem, limits, _with_polish(method, polish))
    method._check_problem(problem)
    if isinstance(method, SwarmMethod) and len(problem.guesses) > method._size():
        raise ValueError(
            f"x0 has {len(problem.guesses)} rows, but n_particles is only {method._size()}."
        )
    return SingleMethod(problem, limits, method, restarts, bool(polish))


def _with_polish(portfolio: Portfolio, polish: bool | None) -> Portfolio:
    """Add a local stage for True, and take all out for False."""
    stages = portfolio._shared_stages()
    others = [pair for pair in stages if not isinstance(pair[0], LocalSearch)]
    if polish and others == stages:
        stages.append((LocalSearch(), min(share for _, share in stages)))
    elif polish is False:
        stages = others
    if not stages:
        raise ValueError("polish=False leaves no stage in this portfolio.")
    return replace(portfolio, stages=[s for s, _ in stages], shares=[share for _, share in stages])
