"""The iterate of L-BFGS, and its search direction projected onto the bounds."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport fabs, sqrt

from pyswarmkit._ext.engine.space cimport clip, resolution
from pyswarmkit._ext.simd.dispatch cimport kernels

# A step stops this share of the width short of a bound, where the function may be undefined.
# Only if the slope still leads there does the next step land on it.
cdef double SKIN = 1e-10


cdef class SearchDirection(Stateful):
    """Steps are measured in `width` and values in `unit`, so none depends on the user's units.

    The `gradient` is for each width. The width of a variable that `is_open` grows as it travels.
    """

    def __init__(
        self, Space space not None, width, is_open, InverseHessian inverse_hessian not None
    ):
        self.space = space
        self.inverse_hessian = self.keep("inverse_hessian", inverse_hessian)
        self.width = self.keep("width", as_rows(width))
        self.is_open = self.keep("is_open", np.array(is_open, dtype=np.uint8))
        self.x, self.origin, self.direction, self.step = self.keep("path", zero_rows(4, space.dim))
        self.gradient, self.last_gradient = self.keep("gradient", zero_rows(2, space.dim))
        self.keep_attributes(("unit",))

    cdef void begin(self, const double* start) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            self.x[j] = self.origin[j] = start[j]
            self.step[j] = 0
        self.inverse_hessian.count = 0

    cdef inline bint is_held(self, Py_ssize_t j) noexcept nogil:
        """Whether the slope presses a variable against its bound."""
        if self.gradient[j] > 0:
            return self.x[j] <= self.space.lower[j] + 2 * SKIN * self.width[j]
        return self.gradient[j] < 0 and self.x[j] >= self.space.upper[j] - 2 * SKIN * self.width[j]

    cdef double aim(self, double stride) noexcept nogil:
        """Set the direction, `stride` long if curvature is unknown. Return the slope along it."""
        cdef Py_ssize_t j, d = self.space.dim
        cdef double skin
        cdef double steepest = 0
        cdef double factor = 1
        cdef double slope = 0
        cdef double* direction = &self.direction[0]
        for j in range(d):
            self.last_gradient[j] = self.gradient[j]
            direction[j] = 0 if self.is_held(j) else -self.gradient[j]
            steepest = max(steepest, fabs(direction[j]))
        if steepest == 0:
            return 0
        if self.inverse_hessian.count == 0 or not 1e-50 < steepest / self.unit < 1e50:
            self.inverse_hessian.count = 0
            self.unit = steepest
        for j in range(d):
            direction[j] /= self.unit
        self.inverse_hessian.divide(direction)
        if self.inverse_hessian.count == 0:
            factor = stride / sqrt(kernels.dot(direction, direction, self.space.stride))
        for j in range(d):
            skin = 2 * SKIN * self.width[j]
            if (
                self.is_held(j)
                or (direction[j] < 0 and self.x[j] <= self.space.lower[j] + skin)
                or (direction[j] > 0 and self.x[j] >= self.space.upper[j] - skin)
            ):
                direction[j] = 0
            direction[j] *= factor
            slope += direction[j] * self.gradient[j]
        return slope

    cdef double reach(self) noexcept nogil:
        """The most widths that a variable moves in a step of length 1."""
        cdef Py_ssize_t j
        cdef double most = 0
        for j in range(self.space.dim):
            most = max(most, fabs(self.direction[j]))
        return most

    cdef void place(self, double length, double* point) noexcept nogil:
        """No variable moves more than a width, so that the function meets no absurd point."""
        cdef Py_ssize_t j
        cdef double low, high, skin, x
        for j in range(self.space.dim):
            low = self.space.lower[j]
            high = self.space.upper[j]
            skin = SKIN * self.width[j]
            x = self.x[j]
            if self.is_held(j):
                point[j] = low if self.gradient[j] > 0 else high
            elif self.direction[j] == 0:
                point[j] = x
            else:
                point[j] = clip(
                    x + clip(length * self.direction[j], -1, 1) * self.width[j],
                    low + skin if x > low + 2 * skin else low,
                    high - skin if x < high - 2 * skin else high,
                )

    cdef bint is_near(self, const double* point, double tol) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if fabs(point[j] - self.x[j]) > resolution(self.x[j], self.width[j], tol):
                return False
        return True

    cdef void move(self, const double* point) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            self.step[j] = (point[j] - self.x[j]) / self.width[j] if point[j] != self.x[j] else 0
            self.x[j] = point[j]

    cdef void learn(self) noexcept nogil:
        """Compare the new gradient with that before the step, and widen where it has gone far."""
        cdef Py_ssize_t j
        cdef double* change = &self.last_gradient[0]
        for j in range(self.space.dim):
            # What a bound holds still takes no part in the curvature among the others.
            if self.direction[j] == 0:
                change[j] = 0
                self.step[j] = 0
            else:
                change[j] = (self.gradient[j] - change[j]) / self.unit
        self.inverse_hessian.learn(&self.step[0], change)
        for j in range(self.space.dim):
            self.step[j] = 0
            if (
                self.is_open[j]
                and 0.99 * self.width[j] < fabs(self.x[j] - self.origin[j])
                and max(self.width[j], fabs(self.gradient[j])) < 1e299
            ):
                self.origin[j] = self.x[j]
                self.width[j] *= 10
                self.gradient[j] *= 10
                self.inverse_hessian.rescale(j, 10)

    cdef bint zoom(self) noexcept nogil:
        """Narrow the variables that are far smaller than their widths. Return whether any is."""
        cdef Py_ssize_t j
        cdef double size
        cdef bint has_zoomed = False
        for j in range(self.space.dim):
            size = max(10 * fabs(self.x[j]), 1e-9 * self.width[j], 1e-300)
            if size < 0.01 * self.width[j] and not self.space.is_integer[j]:
                self.gradient[j] *= size / self.width[j]
                self.width[j] = size
                self.is_open[j] = True
                has_zoomed = True
        return has_zoomed
