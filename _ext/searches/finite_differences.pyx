"""Gradients by finite differences, gathered over one or more batches."""

import numpy as np

from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport fabs, floor, frexp, sqrt

from pyswarmkit._ext.engine.space cimport clip

# Steps as shares of a variable's size: the first, near the root of the machine's precision, and the
# range within which they adapt.
cdef double FIRST_SHARE = 1e-8
cdef double LEAST_SHARE = 1e-12
cdef double MOST_SHARE = 1e-5
# The same for a function that computes in single precision.
cdef double COARSE_SHARE = 3e-4
cdef double LEAST_COARSE_SHARE = 2e-5
cdef double MOST_COARSE_SHARE = 3e-3
# A variable's size counts as at least this share of its width, so that steps at 0 do not vanish.
cdef double LEAST_SIZE = 0.05


cdef class FiniteDifferences(Stateful):
    """The neighbors of a point along its real variables, on one side or on both.

    Compiled code takes them one by one, with `vary`, `add` and `finish`. Python takes them all at
    once, with `places` and `jacobian`. Derivatives are per unit of each variable's width.
    """

    def __init__(self, Space space not None):
        moving = np.flatnonzero(np.asarray(space.is_integer)[:space.dim] == 0)
        self.space = space
        self.moving = moving
        self.n_moving = len(moving)
        self.shares = self.keep("shares", np.zeros(len(moving)))
        self.offsets, self.values = self.keep("neighbors", np.zeros((2, 2 * len(moving))))
        self.keep_attributes(("n_sides",), (1, 2))
        self.keep_attributes(("n_known",), (0, 2 * len(moving)))
        self.start_over()

    def restart(self):
        self.start_over()

    def places(self, const double[::1] x, const double[::1] width):
        """The value that each neighbor has in its own variable: one side's, then the other's."""
        cdef Py_ssize_t k, j, n = self.n_moving
        if not x.shape[0] == width.shape[0] == self.space.dim:
            raise ValueError("x and width must have a number for each variable")
        places = np.empty(self.n_sides * n)
        cdef double[::1] view = places
        for k in range(view.shape[0]):
            j = self.moving[k % n]
            view[k] = self.place(k, x[j], width[j])
        return places

    def jacobian(self, const double[::1] row, const double[:, :] nearby):
        """A row for each real variable, from the outputs at a point and at its last `places`."""
        cdef Py_ssize_t i, k, output, n = self.n_moving
        if nearby.shape[0] != self.n_sides * n or nearby.shape[1] != row.shape[0]:
            raise ValueError("nearby must have a row for each place")
        jacobian = np.empty((n, row.shape[0]))
        cdef double[:, ::1] view = jacobian
        for output in range(row.shape[0]):
            for k in range(nearby.shape[0]):
                self.values[k] = nearby[k, output]
            for i in range(n):
                view[i, output] = self.slope(i, row[output])
        return jacobian

    def adapt(self, double value):
        """Adapt the steps to the last `jacobian`, which had one output, with this value."""
        cdef Py_ssize_t i
        for i in range(self.n_moving):
            self.adapt_step(i, value)

    def coarsen(self, double value, const double[:] nearby):
        """As `coarsen_if_rounded`, given the value at a point and those at its last `places`."""
        cdef Py_ssize_t k
        if nearby.shape[0] != self.n_sides * self.n_moving:
            raise ValueError("nearby must have a value for each place")
        for k in range(nearby.shape[0]):
            self.values[k] = nearby[k]
        return self.coarsen_if_rounded(value)

    cdef bint coarsen_if_rounded(self, double value) noexcept nogil:
        """Start again with longer steps, if all values are of single precision. Say if it did.

        Rounding would swallow the differences. A value of few digits, such as 2.5, fits in single
        precision however it was computed, so it counts only if no neighbor differs from it.
        """
        cdef Py_ssize_t k
        cdef int exponent
        if <float> value != value or value == 0 or self.n_moving == 0 or self.is_coarse(0):
            return False
        cdef double leading_bits = 256 * frexp(value, &exponent)
        cdef bint has_few_digits = leading_bits == floor(leading_bits)
        for k in range(self.n_sides * self.n_moving):
            if <float> self.values[k] != self.values[k]:
                return False
            if has_few_digits and self.values[k] != value:
                return False
        self.shares[:] = COARSE_SHARE
        self.n_known = 0
        return True

    cdef void vary_only(self, const Py_ssize_t* columns, Py_ssize_t count) noexcept nogil:
        """Vary only these real variables from now on. The choice is not stored."""
        cdef Py_ssize_t i
        self.n_moving = min(count, self.moving.shape[0])
        for i in range(self.n_moving):
            self.moving[i] = columns[i]

    cdef bint is_coarse(self, Py_ssize_t i) noexcept nogil:
        return self.shares[i] > MOST_SHARE

    cdef void start_over(self) noexcept nogil:
        self.n_sides = 1
        self.n_known = 0
        self.shares[:] = FIRST_SHARE

    cdef Py_ssize_t n_missing(self) noexcept nogil:
        return max(self.n_sides * self.n_moving - self.n_known, 0)

    cdef void vary(self, Py_ssize_t ahead, double* point, const double* width) noexcept nogil:
        """Turn a copy of the point into the neighbor that comes `ahead` after the known ones."""
        cdef Py_ssize_t k = self.n_known + ahead
        cdef Py_ssize_t n = self.n_moving
        cdef Py_ssize_t j = self.moving[k - n if k >= n else k]
        point[j] = self.place(k, point[j], width[j])

    cdef void add(self, double value) noexcept nogil:
        if self.n_missing():
            self.values[self.n_known] = value
            self.n_known += 1

    cdef void finish(self, double value, double* gradient) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n_moving):
            gradient[self.moving[i]] = self.slope(i, value)
            self.adapt_step(i, value)
        self.n_known = 0

    cdef double place(self, Py_ssize_t k, double x, double width) noexcept nogil:
        """Where neighbor `k` lies along its variable, which is now at `x`."""
        cdef Py_ssize_t n = self.n_moving
        cdef Py_ssize_t i = k - n if k >= n else k
        cdef Py_ssize_t j = self.moving[i]
        cdef double size = clip(fabs(x), LEAST_SIZE * width, width)
        cdef double step = max(self.shares[i] * size, 4 * DBL_EPSILON * fabs(x))
        if k >= n or (self.n_sides == 1 and x + step > self.space.upper[j]):
            step = -step
        cdef double place = clip(x + step, self.space.lower[j], self.space.upper[j])
        # Half way to a bound is far enough: the function may not be defined on it.
        if place != x + step:
            place = x + (place - x) / 2
        self.offsets[k] = (place - x) / width
        return place

    cdef double slope(self, Py_ssize_t i, double value) noexcept nogil:
        """The mean of the one-sided differences that exist, or 0 if none does."""
        cdef Py_ssize_t k, side, n_slopes = 0
        cdef double sided, total = 0
        for side in range(self.n_sides):
            k = side * self.n_moving + i
            sided = (self.values[k] - value) / self.offsets[k]
            if fabs(sided) < 1e300:
                total += sided
                n_slopes += 1
        return total / max(n_slopes, 1)

    cdef void adapt_step(self, Py_ssize_t i, double value) noexcept nogil:
        """Aim for central steps over which curvature shows just above rounding error."""
        cdef Py_ssize_t n = self.n_moving
        if self.n_sides == 1 or self.offsets[i] == 0 or self.offsets[n + i] == 0:
            return
        cdef double bend = fabs(self.values[i] - value + (self.values[n + i] - value))
        if not bend < 1e300:
            return
        cdef bint is_coarse = self.is_coarse(i)
        cdef double rounding = (FLT_EPSILON if is_coarse else DBL_EPSILON) * fabs(value)
        cdef double factor = sqrt(20 * rounding / bend) if bend > 0 else 3
        self.shares[i] = clip(
            self.shares[i] * clip(factor, 0.1, 3),
            LEAST_COARSE_SHARE if is_coarse else LEAST_SHARE,
            MOST_COARSE_SHARE if is_coarse else MOST_SHARE,
        )
