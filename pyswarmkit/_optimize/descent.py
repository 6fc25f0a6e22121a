"""One local descent: scale the problem, run a solver on it, and judge when to stop."""

from collections.abc import Generator
from functools import partial

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._optimize.gradients import Probe
from pyswarmkit._optimize.launch import Launch
from pyswarmkit._optimize.problem import Box, Mask
from pyswarmkit._optimize.replay import Journal, Steps
from pyswarmkit._optimize.solvers import solve
from pyswarmkit._optimize.suspended import Suspended
from pyswarmkit._optimize.tune import T

# The solver aims this share of the width inside each inequality, so that it ends feasible.
_CLEARANCE = 1e-12
# In scaled units: what stands in for a value that is not finite, and what counts as no wall.
_HUGE = 1e12


class Descent:
    """Variables are measured in widths of the region and values by their slopes at the start,
    so no step depends on the user's units. `stride` is the length of the first step.
    """

    def __init__(self, launch: Launch, start: Floats, stride: float, journal: Journal) -> None:
        self.launch, self.x, self.stride = launch, start, stride
        self.probe = Probe(launch.problem, launch.region.width, journal)
        self.steps_left = T.get("maxit0", 100) + T.get("maxit", 15) * min(
            self.probe.moving.size, 200
        )
        self.is_hopeless = False

    def steps(self) -> Steps:
        """Forward differences go first. Where they give out, central ones may go further."""
        yield from self._solve()
        for _ in range(T.get("central", 3)):
            if self.is_hopeless or self.steps_left <= 0:
                return
            self.probe.use_central_differences()
            self.stride = T.get("stride2", 1e-3)
            if not (yield from self._solve()):
                return

    def _solve(self) -> Generator[Floats, None, bool]:
        """Run the solver from `x` and leave `x` at its end. Return whether that got anywhere."""
        probe, origin = self.probe, self.x
        first = yield from probe.row(origin, expect_slopes=True)
        if not np.isfinite(first).all() or probe.moving.size == 0:
            self.is_hopeless = True
            return False
        slopes = yield from probe.slopes(origin)
        if not slopes.any():
            return False
        is_equality = self._equalities()
        units = np.hypot.reduce(slopes, axis=0, initial=0)
        units[0] /= self.stride
        units[units == 0] = np.maximum(np.abs(first), 1e-300)[units == 0]
        zero = np.r_[first[0], _CLEARANCE * units[1:] * ~is_equality]
        failed = np.r_[_HUGE, np.full(is_equality.size, -_HUGE)]

        path: list[tuple[Floats, float]] = []
        n_trials, went_straight = 0, False
        with Suspended(partial(solve, self._scaled_limits(), is_equality)) as solver:
            while (question := solver.question()) and np.isfinite(question[0]).all():
                z, wants_slopes = question
                x = self._unscaled(origin, z)
                row = yield from probe.row(x, wants_slopes or (went_straight and n_trials == 0))
                if not wants_slopes:
                    n_trials += 1
                    solver.answer(np.where(np.isfinite(row), _scaled(row, zero, units), failed))
                    continue
                path.append((x, row[0]))
                self.steps_left -= 1
                if not np.isfinite(row).all() or self._has_ended(path, is_equality.size > 0):
                    break
                solver.answer(_scaled((yield from probe.slopes(x)), 0, units).T)
                n_trials, went_straight = 0, n_trials == 1 and len(path) > 1
        if path:
            self.x = path[-1][0] if is_equality.size else min(path, key=lambda step: step[1])[0]
        return not self._is_near(self.x, origin, max(self.launch.tol, T.get("again", 1e-9)))

    def _equalities(self) -> Mask:
        constraints = self.launch.problem.constraints
        if constraints is None:
            return np.zeros(0, dtype=bool)
        return self.probe.journal.note(1, lambda: 1.0 * constraints.is_equality[np.newaxis])[0] > 0

    def _scaled_limits(self) -> Box:
        here, probe = self.x[self.probe.moving], self.probe
        low, high = (_scaled(side, here, probe.width) for side in (probe.low, probe.high))
        return Box(np.where(low > -_HUGE, low, -np.inf), np.where(high < _HUGE, high, np.inf))

    def _unscaled(self, origin: Floats, z: Floats) -> Floats:
        x = origin.copy()
        with np.errstate(over="ignore"):
            x[self.probe.moving] += z * self.probe.width
        return self.launch.problem.limits.clip(x)

    def _is_near(self, a: Floats, b: Floats, tol: float) -> bool:
        width = self.launch.region.width
        return bool((np.abs(a - b) <= tol * np.clip(np.abs(a), 1e-4 * width, width)).all())

    def _has_ended(self, path: list[tuple[Floats, float]], is_constrained: bool) -> bool:
        if self.steps_left <= 0:
            return True
        if len(path) < 3:
            return False
        x, value = path[-1]
        window = T.get("hopewin", 3) + self.probe.moving.size // T.get("hopediv", 4)
        recent = [float(value) for _, value in path[-window - 1 :]]
        shortfall = min(recent) - self.launch.rival
        if (
            len(path) > window
            and max(recent) - min(recent) < T.get("hope", 0.01) * shortfall
            and not is_constrained
        ):
            self.is_hopeless = True
            return True
        stalled = not is_constrained and value >= path[-3][1]
        return stalled or self._is_near(x, path[-3][0], self.launch.tol)


def _scaled(values: Floats, zero: Floats | float, units: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.clip((values - zero) / units, -1e100, 1e100)
