"""Run the engine on residuals: the path that `curve_fit` and `PSOMinimizer` share."""

from dataclasses import dataclass

from scipy.optimize import OptimizeResult

from pyswarmkit._checks import Floats
from pyswarmkit._fitting.residuals import Residuals
from pyswarmkit._problem.limits import read_limits
from pyswarmkit._problem.options import Options
from pyswarmkit._problem.problem import Problem
from pyswarmkit._run.solve import solve
from pyswarmkit._schedule.fitting.measuring import Measuring, Script
from pyswarmkit._schedule.fitting.plan import Fitting, Outcome
from pyswarmkit._schedule.plan import Pinned, Plan
from pyswarmkit._searches.fitting.clues import Clues
from pyswarmkit._searches.fitting.gauge import home
from pyswarmkit._searches.fitting.misfit import Misfit
from pyswarmkit._searches.fitting.opening import try_guesses
from pyswarmkit._searches.fitting.refining import Fit
from pyswarmkit.parts import PSO

# As many particles as in "auto", so that a matrix given as its topology fits both.
_SWARM = PSO(boundary="reflect", initial_velocity="half_difference", n_particles=24)


@dataclass(frozen=True)
class LeastSquares:
    residuals: Residuals
    misfit: Misfit
    clues: Clues

    def search(
        self, options: Options, opening: Script = try_guesses
    ) -> tuple[OptimizeResult, Outcome]:
        def planner(problem: Problem, options: Options, _recipe: str) -> Plan:
            limits = read_limits(options, problem.dim)
            self.residuals.start = problem.decode(home(problem))
            if problem.dim == 0:
                return Pinned(problem, limits)
            swarm = _SWARM._configured(options.swarm_settings())
            swarm._check_problem(problem)
            return Fitting(problem, limits, self.clues, swarm, opening)

        result = solve(self.residuals, options, planner, self.misfit)
        return result, result.pop("outcome", Outcome())

    def measure(self, x: Floats, options: Options) -> Fit | None:
        """What error bars need at `x`, within the bounds of `options` and by its workers."""

        def planner(problem: Problem, options: Options, _recipe: str) -> Plan:
            limits = read_limits(options, problem.dim)
            return (
                Measuring(problem, limits, self.clues) if problem.dim else Pinned(problem, limits)
            )

        kept = ("bounds", "constraints", "constraint_tol", "jac", "workers", "on_error", "timeout")
        plain = Options(x, rng=0, **{name: getattr(options, name) for name in kept})
        return solve(self.residuals, plain, planner, self.misfit).get("fit")
