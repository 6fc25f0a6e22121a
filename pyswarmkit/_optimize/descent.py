"""One local descent: scale the problem, run a solver on it, and judge when to stop."""

from collections.abc import Generator
from functools import partial

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._optimize.gradients import Probe
from pyswarmkit._optimize.launch import Launch
from pyswarmkit._optimize.problem import FAR, Box, Mask
from pyswarmkit._optimize.replay import Journal, Steps
from pyswarmkit._optimize.solvers import solve
from pyswarmkit._optimize.suspended import Suspended
from pyswarmkit._optimize.trials import Trials

# The solver aims this share of the width inside each inequality, so that it ends feasible.
_CLEARANCE = 1e-12
# What stands in, in scaled units, for a value that is not finite.
_HUGE = 1e12
_CENTRAL_ROUNDS = 3
# At a degenerate point SLSQP can repeat its line search for ever.
_MOST_TRIALS = 25

Path = list[tuple[Floats, float]]


class Descent:
    """Variables are measured in widths of the region and values by their slopes at the start,
    so that no step depends on the user's units.

    `stride` is the length of the first step in those units. A short one stays in its basin. A
    very long one is cut back by line searches, which teach the solver the curvature sooner.
    """

    def __init__(self, launch: Launch, start: Floats, stride: float, journal: Journal) -> None:
        self.launch, self.x, self.stride = launch, start, stride
        self.probe = Probe(launch.problem, launch.extent.width, journal)
        self.is_open = launch.is_open[self.probe.moving]
        size = min(self.probe.moving.size, 200)
        # Among ripples a descent can creep on for long, to no purpose.
        self.steps_left = 30 + 2 * size if launch.is_rugged else 100 + 12 * size

    def steps(self) -> Steps:
        """Forward differences go first. Where they give out, central ones may go further."""
        yield from self._travel()
        self.stride = 10
        for _ in range(_CENTRAL_ROUNDS):
            origin = self.x
            self.probe.use_central_differences()
            yield from self._travel()
            if self._is_near(self.x, origin, max(self.launch.tol, 1e-9)):
                return

    def _travel(self) -> Steps:
        """On open sides a solver may go one width, so that fun meets no absurd point.

        If it gets that far, the width grows and it starts again.
        """
        while self.steps_left > 0:
            origin = self.x
            path = yield from self._solve(origin)
            if path:
                is_constrained = self.launch.problem.constraints is not None
                self.x, _ = path[-1] if is_constrained else min(path, key=lambda step: step[1])
            if not (is_far := self._is_at_fence(self.x, origin)).any():
                return
            self.probe.widen(np.minimum(np.where(is_far, 10, 1) * self.probe.width, FAR))

    def _solve(self, origin: Floats) -> Generator[Floats, None, Path]:
        """Run the solver, and return the points that it accepted."""
        probe = self.probe
        first = yield from probe.row(origin, expect_slopes=True)
        if not np.isfinite(first).all() or not (slopes := (yield from probe.slopes(origin))).any():
            self.steps_left = 0
            return []
        is_equality = self._equalities()
        # Linearized constraints mislead on a very long step.
        units = _units(first, slopes, min(self.stride, 10) if is_equality.size else self.stride)
        zero = np.r_[first[0], _CLEARANCE * units[1:] * ~is_equality]
        failed = np.r_[_HUGE, np.full(is_equality.size, -_HUGE)]

        path: Path = []
        trials = Trials(probe, partial(self._unscaled, origin))
        with Suspended(partial(solve, self._scaled_limits(origin), is_equality)) as solver:
            while (question := solver.question()) and trials.count <= _MOST_TRIALS:
                z, wants_slopes = question
                if not np.isfinite(z).all():
                    break
                if not wants_slopes:
                    row = yield from trials.row(z)
                    solver.answer(np.where(np.isfinite(row), _scaled(row, zero, units), failed))
                    continue
                trials.accept(z)
                x = trials.place(z)
                row = yield from probe.row(x, expect_slopes=True)
                path.append((x, float(row[0])))
                self.steps_left -= 1
                if not np.isfinite(row).all() or self._has_ended(path):
                    break
                solver.answer(_scaled((yield from probe.slopes(x)), 0, units).T)
        return path

    def _has_ended(self, path: Path) -> bool:
        x, value = path[-1]
        is_constrained = self.launch.problem.constraints is not None
        if self._is_hopeless(path):
            self.steps_left = 0
        if self.steps_left <= 0 or self._is_at_fence(x, path[0][0]).any():
            return True
        return len(path) > 2 and (
            (value >= path[-3][1] and not is_constrained)
            or self._is_near(x, path[-3][0], self.launch.tol)
        )

    def _is_hopeless(self, path: Path) -> bool:
        """Whether it is too slow to catch the rival, or is only heading for the rival's place."""
        launch, (x, value) = self.launch, path[-1]
        if len(path) < 3 or value <= launch.rival or launch.best is None:
            return False
        if launch.is_rugged and launch.lead is None and self._is_within(x, launch.best.x, 0.01):
            return True
        window = 4 + min(self.probe.moving.size, 40) // 4
        recent = [value for _, value in path[-window:]]
        pace, shortfall = max(recent) - min(recent), min(recent) - launch.rival
        # A smooth valley can be slow for a long way and still end lower.
        return len(path) >= window and pace < (0.03 if launch.is_rugged else 0.003) * shortfall

    def _is_within(self, a: Floats, b: Floats, share: float) -> bool:
        return bool((np.abs(a - b) < share * self.launch.extent.width).all())

    def _equalities(self) -> Mask:
        constraints = self.launch.problem.constraints
        if constraints is None:
            return np.zeros(0, dtype=bool)
        return self.probe.journal.note(1, lambda: 1.0 * constraints.is_equality[np.newaxis])[0] > 0

    def _scaled_limits(self, origin: Floats) -> Box:
        here, probe = origin[self.probe.moving], self.probe
        low, high = (_scaled(side, here, probe.width) for side in (probe.low, probe.high))
        return Box(np.maximum(low, -1), np.minimum(high, 1))

    def _unscaled(self, origin: Floats, z: Floats) -> Floats:
        x = origin.copy()
        x[self.probe.moving] += np.minimum(np.maximum(z, -1), 1) * self.probe.width
        return self.launch.problem.limits.clip(x)

    def _is_at_fence(self, x: Floats, origin: Floats) -> Mask:
        return self.is_open & (np.abs(x - origin)[self.probe.moving] > 0.99 * self.probe.width)

    def _is_near(self, a: Floats, b: Floats, tol: float) -> bool:
        """Within `tol` of a variable's size, which counts as at least 1e-4 of its range."""
        width = self.launch.extent.width
        return bool((np.abs(a - b) <= tol * np.clip(np.abs(a), 1e-4 * width, width)).all())


def _units(row: Floats, slopes: Floats, stride: float) -> Floats:
    """What to divide the objective and each margin by."""
    with np.errstate(all="ignore"):
        units = np.hypot.reduce(slopes, axis=0, initial=0)
        units[0] /= stride
    return np.clip(np.where(units > 0, units, np.abs(row)), 1 / FAR, FAR)


def _scaled(values: Floats, zero: Floats | float, units: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.minimum(np.maximum((values - zero) / units, -1e100), 1e100)
