"""The dimensional swarm as a run. Its points differ in length, so it evaluates them itself."""

import math

from scipy.optimize import OptimizeResult

from pyswarmkit._engine.plan.endings import Ending
from pyswarmkit._engine.run.printable import PrintableResult
from pyswarmkit._ext.minimize.function_swarm import FunctionSwarm

_FIRST_INERTIA = 0.9
_LAST_INERTIA = 0.4


class DimensionalRun:
    """A `Steppable` whose every step is one iteration."""

    def __init__(
        self, swarm: FunctionSwarm, maxiter: int, maxfev: int, target: float | None
    ) -> None:
        self.swarm = swarm
        self.maxiter = maxiter
        self.maxfev = maxfev
        self.target = target

    @property
    def nit(self) -> int:
        return self.swarm.nit

    @property
    def has_result(self) -> bool:
        return self.swarm.nfev > 0

    def goes_on(self) -> bool:
        return self._ending() is Ending.RUNNING

    def step(self, seconds: float) -> None:
        self.swarm.step(_FIRST_INERTIA + (_LAST_INERTIA - _FIRST_INERTIA) * self._share_done())

    def progress(self) -> OptimizeResult:
        return OptimizeResult(self._so_far(), convergence=self._share_done())

    def headline(self, so_far: OptimizeResult) -> str:
        return f"best={so_far.fun:.8g}"

    def result(self, ending: Ending | None) -> OptimizeResult:
        ending = ending or self._ending()
        outcome = {"success": ending.status == 0, "status": ending.status}
        return PrintableResult(
            self._so_far(), **outcome, message=ending.message, scores=self.swarm.scores()
        )

    def _so_far(self) -> OptimizeResult:
        x, value, _ = self.swarm.best(self.swarm.best_dim)
        return OptimizeResult(x=x, fun=value, nit=self.swarm.nit, nfev=self.swarm.nfev)

    def _share_done(self) -> float:
        return max(self.swarm.nit / self.maxiter, self.swarm.nfev / self.maxfev)

    def _ending(self) -> Ending:
        swarm = self.swarm
        has_target = self.target is not None
        if self.target is not None and self.has_result and self._so_far().fun <= self.target:
            return Ending.TARGET
        if swarm.nit < self.maxiter and swarm.nfev < self.maxfev:
            return Ending.RUNNING
        if self._so_far().fun == math.inf:
            return Ending.NOT_FINITE
        # The inertia is planned over the budget, so without a target using it all is the aim.
        if swarm.nit == self.maxiter:
            return Ending.MAXITER if has_target else Ending.USED_MAXITER
        return Ending.MAXFEV if has_target else Ending.USED_MAXFEV
