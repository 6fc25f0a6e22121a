"""A descent within linear constraints, in time linear in the number of variables.

A spectral projected gradient step [Birgin2000] finds the face to move on, and L-BFGS [Nocedal1980]
takes the step along that face. Every trial is feasible. A finite difference keeps the equalities,
but may cross an inequality by its own length.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._engine.problem.problem import LARGEST_FOR_SLSQP, Problem
from pyswarmkit._engine.search.launch import Launch
from pyswarmkit._engine.search.replay import Journal, Steps
from pyswarmkit._ext.searches.inverse_hessian import InverseHessian
from pyswarmkit.parts._descent.derivatives import Derivatives, Measuring
from pyswarmkit.parts._descent.descent import ScipyDescent

# Armijo's constant, and the most trials in a line search.
_SUFFICIENT = 1e-4
_MOST_TRIALS = 12
_N_PAIRS = 30
# This many widths out on an open side, those widths no longer tell the scale.
_FURTHEST = 1e4


def is_projectable(problem: Problem) -> bool:
    """Differences need room on both sides of a constraint, so SLSQP takes those that bar points."""
    constraints = problem.constraints
    linear = problem.linear
    if not (constraints and linear and constraints.are_linear and linear.polytope.can_project):
        return False
    return not constraints.bars_points or _is_large(problem)


def _is_large(problem: Problem) -> bool:
    return problem.dim - problem.space.n_integers > LARGEST_FOR_SLSQP


class _OnEqualities(Derivatives):
    """Other variables make up for each difference, the more so the more room they have."""

    def __init__(self, problem: Problem, width: Floats, journal: Journal) -> None:
        super().__init__(replace(problem, constraints=None), width, journal)
        assert problem.linear is not None
        self.normals = problem.linear.normals
        self.offsets = problem.linear.offsets
        self._mending: Floats | None = None

    def gradient_at(self, x: Floats) -> Measuring:
        if len(self.offsets) and self.problem.jac is None:
            limits = self.problem.limits
            room = np.zeros_like(x)
            room[self.moving] = np.minimum(x - limits.low, limits.high - x)[self.moving]
            room[self.moving] = np.minimum(room[self.moving], self.width)
            # With less room than a difference is long, a variable would leave its bounds.
            room[self.moving] *= room[self.moving] > 1e-7 * self.width
            rows = self.normals * room
            sizes = np.abs(rows).max(axis=1, keepdims=True) + 1e-300
            rows /= sizes
            # The ridge lets equalities be redundant.
            gram = np.einsum("kd,ld->kl", rows, rows) + 1e-10 * np.eye(len(rows))
            self._mending = np.einsum("kl,ld->kd", np.linalg.inv(gram), rows * room) / sizes
        yield from self.jacobian(x)
        self._mending = None
        return self.gradient

    def rows(self, points: Floats) -> Measuring:
        if self._mending is not None:
            misses = np.einsum("sd,kd->sk", points, self.normals) - self.offsets
            points = self.problem.limits.clip(
                points - np.einsum("sk,kd->sd", misses, self._mending)
            )
        return (yield from super().rows(points))

    def _told(self) -> Floats:
        return self.journal.told[:, np.newaxis]

    def _margins(self, x: Floats, columns: np.ndarray, places: Floats) -> Floats:
        return np.zeros((len(places), 1))


class ProjectedDescent:
    """Steps and gradients are in units of the widths that the projection uses.

    Where it stalls, as in a narrow valley, or runs far out, SLSQP goes on if it can.
    """

    def __init__(self, launch: Launch, start: Floats, stride: float, journal: Journal) -> None:
        problem = launch.problem
        assert problem.linear is not None
        self.launch = launch
        self.journal = journal
        self.polytope = problem.linear.polytope
        self.x = self.polytope.repaired(start)
        self.width = problem.start.width
        self.length = stride
        self.derivatives = _OnEqualities(problem, launch.extent.width, journal)
        # Each has a step, and the change of the gradient over it.
        self.pairs = np.empty((0, 2, problem.dim))

    def steps(self) -> Steps:
        self.value = float((yield from self.derivatives.row(self.x, expects_jacobian=False))[0])
        self.first_value = self.value
        if not np.isfinite(self.value):
            return
        if (yield from self._converge()):
            # With equalities, the part of the gradient across them has not been measured.
            is_whole = self.launch.problem.jac or not len(self.derivatives.offsets)
            self.journal.findings = {"jac": self.derivatives.gradient} if is_whole else {}
        elif not _is_large(self.launch.problem):
            yield from ScipyDescent(self.launch, self.x, 10, self.journal).steps()

    def _converge(self) -> Generator[Floats, None, bool]:
        """Forward differences go first. Where they give out, central ones may go further."""
        gradient = (yield from self.derivatives.gradient_at(self.x)) * self.width
        rate = min(self.length, 0.2) / max(np.abs(gradient).max(), 1e-300)
        size = self.derivatives.moving.size
        center = self.launch.problem.start.center
        for _ in range(30 + 2 * size if self.launch.is_rugged else 60 + 6 * min(size, 200)):
            origin = self.x
            earlier = gradient
            is_far = (np.abs(origin - center) / _FURTHEST > self.width).any()
            if is_far or (aim := self._aim(gradient, rate)) is None:
                return False
            has_moved = yield from self._line_search(aim, gradient)
            if not has_moved:
                if self.derivatives.is_central or self.launch.problem.jac:
                    return self._is_stationary(gradient)
                self.derivatives.use_central_differences()
            self.journal.has_stepped = has_moved
            gradient = (yield from self.derivatives.gradient_at(self.x)) * self.width
            if has_moved:
                rate = self._learn((self.x - origin) / self.width, gradient - earlier, gradient)
        return False

    def _learn(self, step: Floats, change: Floats, gradient: Floats) -> float:
        """Return the spectral step length, but for a step of at most ten times this one."""
        curvature = _dot(step, change)
        self.length = float(np.abs(step).max())
        longest = max(10 * self.length, 1) / max(np.abs(gradient).max(), 1e-300)
        if not curvature > 0:
            return longest
        self.pairs = np.concatenate([self.pairs[1 - _N_PAIRS :], [[step, change]]])
        return min(_dot(step, step) / curvature, longest)

    def _aim(self, gradient: Floats, rate: float) -> Floats | None:
        x = self.x
        width = self.width
        polytope = self.polytope
        cauchy = polytope.nearest(x - rate * gradient * width)
        if cauchy is None or not len(self.pairs):
            return cauchy
        vectors = np.vstack([(cauchy - x) / width, gradient, *self.pairs.swapaxes(0, 1)])
        along = polytope.along_face(vectors * width) / width
        steps, changes = along[2:].reshape(2, -1, len(x))
        # A step that left this face says little of the curvature along it.
        lengths = np.einsum("kd,kd->k", self.pairs[:, 0], self.pairs[:, 0])
        is_kept = np.einsum("kd,kd->k", steps, steps) > 0.8 * lengths
        inverse_hessian = InverseHessian(len(x), _N_PAIRS)
        inverse_hessian.add_pairs(steps[is_kept], changes[is_kept])
        if inverse_hessian.count == 0:
            return cauchy
        with np.errstate(all="ignore"):
            newton = inverse_hessian.times(along[1])
            newton *= min(1, max(10 * self.length, 1) / np.abs(newton).max())
        aim = polytope.nearest(cauchy - (along[0] + np.nan_to_num(newton)) * width)
        return aim if aim is not None and _dot(gradient, (aim - x) / width) < 0 else cauchy

    def _line_search(self, aim: Floats, gradient: Floats) -> Generator[Floats, None, bool]:
        """Back from `aim` by parabolas. Return whether a lower point was found."""
        step = aim - self.x
        share = 1.0
        slope = _dot(gradient, step / self.width)
        limits = self.launch.problem.limits
        least = 0.01 * self.launch.tol * np.clip(np.abs(self.x), 1e-4 * self.width, self.width)
        for _ in range(_MOST_TRIALS):
            is_felt = -slope * share > np.spacing(abs(self.value))
            if not is_felt or (np.abs(share * step) <= least).all():
                break
            trial = aim if share == 1 else limits.clip(self.x + share * step)
            value = float((yield from self.derivatives.row(trial, expects_jacobian=False))[0])
            if value < self.value + _SUFFICIENT * share * slope:
                self.x = trial
                self.value = value
                return True
            lowest = -slope * share / (2 * (value - self.value - share * slope))
            share *= min(max(lowest, 0.02), 0.5)
        return False

    def _is_stationary(self, gradient: Floats) -> bool:
        """Whether a plain step of a hundredth of the widths promises next to nothing."""
        size = max(np.abs(gradient).max(), 1e-300)
        aim = self.polytope.nearest(self.x - 0.01 * gradient / size * self.width)
        if aim is None:
            return False
        promise = -_dot(gradient, (aim - self.x) / self.width)
        return promise <= 1e-6 * max(self.first_value - self.value, abs(self.value))


def _dot(a: Floats, b: Floats) -> float:
    """Without BLAS, whose rounding depends on its threads."""
    return float(np.add.reduce(a * b))
