"""One local descent by scipy's SLSQP [Kraft1988] or L-BFGS-B [Byrd1995].

The solvers are scipy's own. This module scales the problem for them, and judges when to stop.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.bounds import FAR, Box, Mask
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, Steps
from pyswarmkit._engine.search.suspended import Suspended
from pyswarmkit.parts._descent.derivatives import Derivatives
from pyswarmkit.parts._descent.line_search import LineSearchTrials
from pyswarmkit.parts._descent.solvers import solve, uses_limited_memory

# The solver aims this share of the width inside each inequality, so that it ends feasible.
_CLEARANCE = 1e-12
# What stands in, in scaled units, for a value that is not finite.
_HUGE = 1e12
_ZOOMS = 3
# At a degenerate point SLSQP can repeat its line search for ever.
_MOST_TRIALS = 25

Path = list[tuple[Floats, float]]


class ScipyDescent:
    """Variables are measured in widths of the region and values by their gradients at the start,
    so that no step depends on the user's units.

    `stride` is the length of the first step in those units. A short one stays in its basin. A
    very long one is cut back by line searches, which teach the solver the curvature sooner.
    """

    def __init__(self, launch: Launch, start: Floats, stride: float, journal: Journal) -> None:
        self.launch = launch
        self.x = start
        self.stride = stride
        self.derivatives = Derivatives(launch.problem, launch.extent.width, journal)
        self.is_open = launch.is_open[self.derivatives.moving]
        self.is_constrained = launch.problem.constraints is not None
        self.clearance = _CLEARANCE
        self.steps_left = 0
        self.has_given_up = False
        self.has_settled = False

    def steps(self) -> Steps:
        yield from self._zoom()
        if self.has_settled:
            self.derivatives.journal.findings = {"jac": self.derivatives.gradient}

    def _zoom(self) -> Steps:
        """A variable that ends far smaller than its width gets a narrower one, and another go."""
        yield from self._converge()
        narrowest = 1e-9 * self.derivatives.width
        for _ in range(_ZOOMS):
            size = np.maximum(10 * np.abs(self.x[self.derivatives.moving]), narrowest)
            is_small = size < 0.1 * self.derivatives.width
            origin = self.x
            if self.has_given_up or not is_small.any():
                return
            self.is_open = self.is_open | is_small
            self.derivatives.start_over(np.where(is_small, size, self.derivatives.width))
            yield from self._converge()
            if self._is_near(self.x, origin, 1e-3):
                return

    def _converge(self) -> Steps:
        """Forward differences go first. Where they give out, central ones may go further."""
        size = min(self.derivatives.moving.size, 200)
        # Among ripples a descent can creep on for long, to no purpose.
        self.steps_left = 30 + 2 * size if self.launch.is_rugged else 100 + 12 * size
        yield from self._travel()
        self.stride = 10
        # One round relaxes the inequalities a little, as they may leave no room between them.
        for clearance in (-100 * _CLEARANCE, _CLEARANCE, _CLEARANCE):
            origin = self.x
            self.clearance = clearance
            self.derivatives.use_central_differences()
            yield from self._travel()
            if self._is_near(self.x, origin, max(self.launch.tol, 1e-9)):
                break
        self.clearance = _CLEARANCE
        if self.is_constrained and not self.has_given_up:
            yield from self._land()

    def _land(self) -> Steps:
        """Step onto the constraints that `x` only just misses or meets, however redundant."""
        derivatives = self.derivatives
        x = self.x
        jacobian = (yield from derivatives.jacobian(x))[:, 1:]
        margins = (yield from derivatives.row(x, expects_jacobian=False))[1:]
        units = _units(margins, jacobian, 1)
        is_active = np.abs(_scaled(margins, 0, units)) < 1e4 * _CLEARANCE
        walls = self._scaled_limits(x)
        is_free = np.minimum(-walls.low, walls.high) > 1e4 * _CLEARANCE
        normals = _scaled(jacobian, 0, units).T[is_active] * is_free
        for _ in range(2):
            misses = _scaled(margins, 0, units)[is_active]
            if not (np.isfinite(misses).all() and (misses < 0).any()):
                return
            step = np.linalg.lstsq(normals, -misses, rcond=1e-6)[0]
            x = self._unscaled(x, step.astype(np.float64))
            margins = (yield from derivatives.row(x, expects_jacobian=False))[1:]

    def _travel(self) -> Steps:
        """On open sides a solver may go one width, so that fun meets no absurd point.

        If it gets that far, the width grows and it starts again.
        """
        while self.steps_left > 0 and not self.has_given_up:
            origin = self.x
            path = yield from self._solve(origin)
            if path:
                self.x = path[-1][0]
                is_still = len(path) > 1 and self._is_within(self.x, path[-2][0], 1e-6)
                self.has_settled = is_still or (self.steps_left > 0 and not self.has_given_up)
            if not (is_far := self._is_at_fence(self.x, origin)).any():
                return
            self.derivatives.widen(
                np.minimum(np.where(is_far, 10, 1) * self.derivatives.width, FAR)
            )

    def _solve(self, origin: Floats) -> Generator[Floats, None, Path]:
        """Run the solver, and return the points that it accepted."""
        derivatives = self.derivatives
        first = yield from derivatives.row(origin, expects_jacobian=True)
        if (
            not np.isfinite(first).all()
            or not (jacobian := (yield from derivatives.jacobian(origin))).any()
        ):
            self.has_given_up = True
            return []
        is_equality = self._equalities(first.size - 1)
        # Linearized constraints mislead on a very long step.
        units = _units(first, jacobian, min(self.stride, 10) if is_equality.size else self.stride)
        zero = np.r_[first[0], self.clearance * units[1:] * ~is_equality]
        failed = np.r_[_HUGE, np.full(is_equality.size, -_HUGE)]

        path: Path = []
        # L-BFGS-B asks for a gradient at each trial, and SLSQP only where it accepts one.
        idle_left = most_idle = (
            12 if uses_limited_memory(derivatives.moving.size, is_equality) else 2
        )
        trials = LineSearchTrials(derivatives, partial(self._unscaled, origin))
        box = self._scaled_limits(origin)
        first_jacobian = _scaled(jacobian, 0, units).T
        with Suspended(
            partial(solve, box, is_equality, first_jacobian), derivatives.journal
        ) as solver:
            while (question := solver.question()) and trials.count <= _MOST_TRIALS:
                z, wants_jacobian = question
                if not np.isfinite(z).all():
                    break
                if not wants_jacobian:
                    row = yield from trials.row(z)
                    solver.answer(np.where(np.isfinite(row), _scaled(row, zero, units), failed))
                    continue
                trials.accept(z)
                x = trials.place(z)
                row = yield from derivatives.row(x, expects_jacobian=True)
                # Without constraints, a point that is no better is a trial or a stall.
                if self.is_constrained or not path or row[0] < path[-1][1]:
                    derivatives.journal.has_stepped |= bool(path)
                    path.append((x, float(row[0])))
                    idle_left = most_idle
                    self.steps_left = self.steps_left - 1
                    if not np.isfinite(row).all() or self._has_ended(path):
                        break
                elif (idle_left := idle_left - 1) == 0:
                    break
                solver.answer(_scaled((yield from derivatives.jacobian(x)), 0, units).T)
        return path

    def _has_ended(self, path: Path) -> bool:
        x = path[-1][0]
        self.has_given_up = self._is_hopeless(path)
        if self.has_given_up or self.steps_left <= 0 or self._is_at_fence(x, path[0][0]).any():
            return True
        return len(path) > 2 and self._is_near(x, path[-3][0], self.launch.tol)

    def _is_hopeless(self, path: Path) -> bool:
        """Whether it is too slow to catch the rival, or is only heading for the rival's place."""
        launch = self.launch
        (x, value) = path[-1]
        if len(path) < 3 or value <= launch.rival or launch.best is None:
            return False
        if launch.is_rugged and launch.lead is None and self._is_within(x, launch.best.x, 0.01):
            return True
        window = 4 + min(self.derivatives.moving.size, 40) // 4
        recent = [value for _, value in path[-window:]]
        pace = max(recent) - min(recent)
        shortfall = min(recent) - launch.rival
        # A smooth valley can be slow for a long way and still end lower.
        return len(path) >= window and pace < (0.03 if launch.is_rugged else 0.003) * shortfall

    def _is_within(self, a: Floats, b: Floats, share: float) -> bool:
        return bool((np.abs(a - b) < share * self.launch.extent.width).all())

    def _equalities(self, n_margins: int) -> Mask:
        constraints = self.launch.problem.constraints
        if constraints is None:
            return np.zeros(0, dtype=bool)
        noted = self.derivatives.journal.note(1, lambda: 1.0 * constraints.is_equality[np.newaxis])
        # The margins that `fun` returns come last, and are inequalities.
        return np.append(noted[0], np.zeros(n_margins - noted.size)) > 0

    def _scaled_limits(self, origin: Floats) -> Box:
        here = origin[self.derivatives.moving]
        derivatives = self.derivatives
        low, high = (
            _scaled(side, here, derivatives.width) for side in (derivatives.low, derivatives.high)
        )
        return Box(np.maximum(low, -1), np.minimum(high, 1))

    def _unscaled(self, origin: Floats, z: Floats) -> Floats:
        x = origin.copy()
        x[self.derivatives.moving] += np.minimum(np.maximum(z, -1), 1) * self.derivatives.width
        return self.launch.problem.limits.clip(x)

    def _is_at_fence(self, x: Floats, origin: Floats) -> Mask:
        return self.is_open & (
            np.abs(x - origin)[self.derivatives.moving] > 0.99 * self.derivatives.width
        )

    def _is_near(self, a: Floats, b: Floats, tol: float) -> bool:
        """Within `tol` of a variable's size, which counts as at least 1e-4 of its range."""
        a = a[self.derivatives.moving]
        b = b[self.derivatives.moving]
        width = self.derivatives.width
        return bool((np.abs(a - b) <= tol * np.clip(np.abs(a), 1e-4 * width, width)).all())


def _units(row: Floats, jacobian: Floats, stride: float) -> Floats:
    """What to divide the objective and each margin by."""
    with np.errstate(all="ignore"):
        units = np.hypot.reduce(jacobian, axis=0, initial=0)
        units[:1] /= stride
    return np.clip(np.where(units > 0, units, np.abs(row)), 1 / FAR, FAR)


def _scaled(values: Floats, zero: Floats | float, units: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.minimum(np.maximum((values - zero) / units, -1e100), 1e100)
