"""From the caller's choice of method to the plan that runs it."""

from dataclasses import replace
from typing import Any

from scipy.optimize import OptimizeWarning

from pyswarmkit._checks import check_choice, check_count, check_flag, warn
from pyswarmkit._engine.plan.plan import Pinned, Plan
from pyswarmkit._engine.problem.limits import read_limits
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.search.method import Method
from pyswarmkit._minimize.auto.plan import AutoPlan
from pyswarmkit._minimize.auto.stages import auto_portfolio
from pyswarmkit._minimize.discrete.plan import DiscretePlan, is_combinatorial
from pyswarmkit._minimize.discrete.stages import DiscreteSearch
from pyswarmkit._minimize.methods import FOR_BITS, METHODS, configure
from pyswarmkit._minimize.noise.plan import NoisePlan
from pyswarmkit._minimize.portfolio.plan import PortfolioPlan
from pyswarmkit._minimize.repeated import RepeatedPlan
from pyswarmkit._minimize.scipy_solvers.descent import SOLVERS
from pyswarmkit._minimize.scipy_solvers.plan import NamedSolverPlan, solver_keywords
from pyswarmkit._minimize.single import SingleMethodPlan
from pyswarmkit.parts import LocalSearch, Portfolio
from pyswarmkit.parts._repeated.stages import RepeatedSearch
from pyswarmkit.parts._swarms import SwarmMethod


def make_plan(problem: Problem, options: Options) -> Plan:
    plan = _plan_for_method(problem, options)
    noisy = None if options.noisy is None else check_flag("noisy", options.noisy)
    is_auto = _is_auto(options.method)
    # A method that the caller chose runs as published.
    looks_for_noise = noisy is None and is_auto
    if problem.dim and (noisy or looks_for_noise):
        # Sampling from a Gaussian is no way to search bits, orders or parts.
        takes_over = is_auto and not isinstance(plan, DiscretePlan | RepeatedPlan)
        return NoisePlan(plan, is_known=bool(noisy), takes_over=takes_over)
    return plan


def _plan_for_method(problem: Problem, options: Options) -> Plan:
    solver = solver_name(options.method)
    if solver and problem.dim:
        return _solver_plan(problem, options, solver)
    limits = read_limits(options, problem.dim)
    if options.hess is not None or options.hessp is not None:
        warn("Only the solvers of scipy that take hess or hessp use them.", RuntimeWarning)
    is_auto = solver is not None or _is_auto(options.method)
    given = _auto_method(problem, options) if is_auto else _read_method(options.method)
    method = configure(given, _method_options(problem, options, given))
    restarts = check_count("restarts", options.restarts, 0)
    polish = None if options.polish is None else check_flag("polish", options.polish)
    if problem.dim == 0:
        return Pinned(problem, limits)
    if limits.maxfev < len(problem.guesses):
        warn(
            f"x0 has {len(problem.guesses)} rows, but maxfev={limits.maxfev} is too few to "
            "evaluate them all. The last ones are left out.",
            OptimizeWarning,
        )
    if restarts and (is_auto or isinstance(method, Portfolio)):
        raise ValueError("restarts applies to one method; auto and portfolios restart anyway.")
    if isinstance(method, DiscreteSearch):
        return DiscretePlan(problem, limits, method)
    if isinstance(method, RepeatedSearch):
        return RepeatedPlan(problem, limits, method)
    if isinstance(method, Portfolio):
        plan = AutoPlan if is_auto else PortfolioPlan
        return plan(problem, limits, _with_polish(method, polish))
    method._check_problem(problem)
    if isinstance(method, SwarmMethod) and len(problem.guesses) > method._size():
        raise ValueError(
            f"x0 has {len(problem.guesses)} rows, but n_particles is only {method._size()}."
        )
    return SingleMethodPlan(problem, limits, method, restarts, bool(polish))


def _is_auto(method: Any) -> bool:
    return method is None or (isinstance(method, str) and method.lower() in ("", "auto"))


def _auto_method(problem: Problem, options: Options) -> Method | Portfolio:
    """The discrete swarm runs alone on a combinatorial problem, unless others have settings."""
    if problem.has_parts:
        return RepeatedSearch()
    if is_combinatorial(problem) and not options.parameters:
        return DiscreteSearch()
    return auto_portfolio()


def solver_name(method: Any) -> str | None:
    """The name of scipy's solver, if `method` is one."""
    return method.lower() if isinstance(method, str) and method.lower() in SOLVERS else None


def _solver_plan(problem: Problem, options: Options, name: str) -> Plan:
    if options.restarts or (options.polish is not None and not options.polish):
        raise ValueError(f"method={options.method!r} takes neither restarts nor polish=False.")
    if problem.encoding or options.returns_constraints:
        raise ValueError(
            f"method={options.method!r} takes neither a dict as bounds nor returns_constraints."
        )
    limits = read_limits(replace(options, maxiter=None), problem.dim)
    portfolio = auto_portfolio(is_beside_solver=True)
    settings = _method_options(problem, replace(options, parameters={}), portfolio)
    keywords = solver_keywords(name, options)
    return NamedSolverPlan(problem, limits, portfolio._configured(settings), keywords)


def _read_method(method: Any) -> Method | Portfolio:
    if isinstance(method, str):
        named = METHODS | FOR_BITS
        return named[check_choice("method", method.lower(), ["auto", *named, *SOLVERS])]
    if not isinstance(method, Method | Portfolio):
        raise TypeError(
            f"method must be a name, or a PSO, MultiSwarm, Portfolio or search from "
            f"pyswarmkit.parts, not {method!r:.80}."
        )
    return method


def _method_options(problem: Problem, options: Options, method: Any) -> dict[str, Any]:
    size = options.either("n_particles", "popsize")
    if size is not None and options.n_particles is None:
        size = check_count("popsize", size, 1) * max(problem.dim, 1)
    # As in scipy, a starting population brings its own size.
    has_population = options.init is not None and not isinstance(options.init, str)
    if has_population and options.n_particles is None and isinstance(method, SwarmMethod):
        size = len(problem.guesses)
    return {**replace(options, n_particles=size).swarm_settings(), **options.parameters}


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
    return Portfolio._of(stages)
