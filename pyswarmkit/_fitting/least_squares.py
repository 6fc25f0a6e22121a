"""Run the engine on residuals: the path that `curve_fit` and `PSOMinimizer` share."""

from dataclasses import dataclass, replace

from scipy.optimize import OptimizeResult, OptimizeWarning

from pyswarmkit._checks import Floats, warn
from pyswarmkit._engine.plan.plan import Pinned, Plan
from pyswarmkit._engine.problem.limits import read_limits
from pyswarmkit._engine.problem.options import Options
from pyswarmkit._engine.problem.problem import Problem
from pyswarmkit._engine.run.solve import solve
from pyswarmkit._fitting.measuring import MeasurementPlan
from pyswarmkit._fitting.plan import FitPlan, Outcome
from pyswarmkit._fitting.residuals import Residuals
from pyswarmkit._fitting.searches.data_features import DataFeatures
from pyswarmkit._fitting.searches.evaluator import home
from pyswarmkit._fitting.searches.first_descent import ScipyDescent, try_guesses
from pyswarmkit._fitting.searches.misfit import Misfit
from pyswarmkit._fitting.searches.refinement import Fit
from pyswarmkit.parts import PSO

# As many particles as in "auto", so that a matrix given as its topology fits both.
_SWARM = PSO(boundary="reflect", initial_velocity="half_difference", n_particles=24)
_DOUBT = (
    "The residuals are plainly not noise, and searches from other starts did not confirm this fit. "
    "The model may not suit the data, or a better fit may need a guess, bounds or more calls."
)


@dataclass(frozen=True)
class LeastSquares:
    residuals: Residuals
    misfit: Misfit
    features: DataFeatures

    def search(
        self, options: Options, descent: ScipyDescent | None = None
    ) -> tuple[OptimizeResult, Outcome]:
        def planner(problem: Problem, options: Options) -> Plan:
            limits = read_limits(options, problem.dim)
            self.residuals.start = problem.decode(home(problem))
            if problem.dim == 0:
                return Pinned(problem, limits)
            settings = options.swarm_settings()
            swarm = _SWARM._configured(settings) if settings else _SWARM
            if settings:
                swarm._check_problem(problem)
            if descent:
                # The run needs one call to take over.
                descent.run(problem, self.residuals, limits.maxfev - 1)
                limits = replace(limits, maxfev=limits.maxfev - descent.n_calls)
            first = descent.hand_over if descent else try_guesses
            return FitPlan(problem, limits, self.features, first, swarm, uses_swarm=bool(settings))

        result = solve(self.residuals, options, planner, self.misfit)
        result.nfev += descent.n_calls if descent else 0
        if (outcome := result.pop("outcome", Outcome())).is_doubtful:
            warn(_DOUBT, OptimizeWarning)
        return result, outcome

    def measure(self, x: Floats, options: Options) -> Fit | None:
        """What error bars need at `x`, within the bounds of `options` and by its workers."""

        def planner(problem: Problem, options: Options) -> Plan:
            limits = read_limits(options, problem.dim)
            return (
                MeasurementPlan(problem, limits, self.features)
                if problem.dim
                else Pinned(problem, limits)
            )

        kept = ("bounds", "constraints", "constraint_tol", "jac", "workers", "on_error", "timeout")
        plain = Options(x, rng=0, **{name: getattr(options, name) for name in kept})
        return solve(self.residuals, plain, planner, self.misfit).get("fit")
