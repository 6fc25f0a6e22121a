"""Keeping linear constraints by repair.

Real variables go to the nearest point that meets the constraints and the bounds. That projection
is found by Newton's method on its dual, in time linear in the number of variables. Integers are
rounded from it, and then stepped greedily.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, floor, sqrt
from libc.string cimport memcpy

from pyswarmkit._ext.engine.space cimport clip

# A step of the projection takes time quadratic in the number of rows, for each variable.
cdef Py_ssize_t MOST_PROJECTED_ROWS = 40
# Rows have about unit length, so this lets them be redundant and changes no other step.
cdef double RIDGE = 1e-11


cdef class Polytope:
    """``normals @ x >= offsets``, or within `tolerance` of them where `is_equality`.

    Distances are measured in units of `width`.
    """

    def __init__(self, Space space not None, normals, offsets, is_equality, tolerance, width):
        m, n = normals.shape
        is_integer = np.asarray(space.is_integer) == 1
        lower = np.asarray(space.lower)[:n]
        upper = np.asarray(space.upper)[:n]
        shares = width / width.max()
        # Powers of two, so that sums of whole numbers stay exact.
        scales = np.ldexp(1.0, -np.frexp(np.hypot.reduce(normals * shares, axis=1, initial=0))[1])
        is_involved = normals.any(axis=0)
        self.space = space
        self.n_rows = m
        self.can_project = m <= MOST_PROJECTED_ROWS
        self.normals = as_rows(normals * scales[:, None])
        self.offsets = offsets * scales
        self.allowances = scales * np.where(is_equality, tolerance, 0)
        self.is_equality = is_equality.astype(np.uint8)
        self.is_involved = is_involved.astype(np.uint8)
        self.has_reals = (is_involved & ~is_integer).any()
        self.has_integers = (is_involved & is_integer).any()
        self.lower = np.where(is_involved & is_integer, np.ceil(lower), lower)
        self.upper = np.where(is_involved & is_integer, np.floor(upper), upper)
        self.metric = shares**2
        self.origin, self.unclipped, self.weights, self.push, self.keys = zero_rows(5, n)
        self.margins, self.multipliers, self.residuals, self.direction = np.zeros((4, m))
        self.gram = np.zeros((m, m) if self.can_project else (1, 1))
        self.working = np.zeros(m, np.intp)
        self.ranking = Ranking(n)

    def repaired(self, point):
        repaired = np.array(point, dtype=np.float64).reshape(self.space.dim)
        cdef double[::1] x = repaired
        self.repair(&x[0])
        return repaired

    def nearest(self, point):
        """The projection of the real variables, or None if the integers leave them no room."""
        nearest = np.array(point, dtype=np.float64).reshape(self.space.dim)
        cdef double[::1] x = nearest
        return nearest if self.project(&x[0], False) else None

    def along_face(self, vectors):
        """The part of each row that keeps to the walls that the last projection ended on."""
        parts = np.array(vectors, dtype=np.float64).reshape(-1, self.space.dim)
        cdef double[:, ::1] v = parts
        cdef Py_ssize_t i, j, k
        self.factorize()
        for i in range(v.shape[0]):
            for j in range(v.shape[1]):
                v[i, j] *= self.is_free(j) and self.weights[j] > 0
            for k in range(self.n_working):
                self.direction[k] = dot(&self.normals[self.working[k], 0], &v[i, 0], v.shape[1])
            self.solve(&self.direction[0])
            self.combine_normals()
            for j in range(v.shape[1]):
                v[i, j] -= self.is_free(j) * self.weights[j] * self.push[j]
        return parts

    cdef double measure(self, const double* x, double* margins) noexcept nogil:
        """Write the margins at `x`, and return the sum of what they lack."""
        cdef Py_ssize_t i
        for i in range(self.n_rows):
            margins[i] = dot(&self.normals[i, 0], x, self.space.dim) - self.offsets[i]
        return self.lack_after(margins, 0, 0)

    cdef double lack_after(self, const double* margins, Py_ssize_t j, double step) noexcept nogil:
        """What the margins would lack if variable `j` took this step."""
        cdef Py_ssize_t i
        cdef double margin, total = 0
        for i in range(self.n_rows):
            margin = margins[i] + step * self.normals[i, j]
            total += max((fabs(margin) if self.is_equality[i] else -margin) - self.allowances[i], 0)
        return total

    cdef void shift(self, double* margins, Py_ssize_t j, double step) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n_rows):
            margins[i] += step * self.normals[i, j]

    cdef void repair(self, double* x) noexcept nogil:
        """Move `x` into the polytope, as far as possible. Integers move only if need be."""
        cdef Py_ssize_t j
        if self.has_integers:
            memcpy(&self.keys[0], x, self.space.dim * sizeof(double))
            self.round_integers(x)
            if not self.has_reals and self.measure(x, &self.margins[0]) == 0:
                return
        if self.has_reals and self.project(x, False):
            return
        if self.has_integers:
            memcpy(x, &self.keys[0], self.space.dim * sizeof(double))
            self.project(x, True)
            for j in range(self.space.dim):
                self.keys[j] = -fabs(x[j] - floor(x[j] + 0.5))
            self.round_integers(x)
            self.step_integers(x)
            if self.has_reals:
                self.project(x, False)

    cdef void round_integers(self, double* x) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if self.space.is_integer[j] and self.is_involved[j]:
                x[j] = floor(x[j] + 0.5)

    cdef void step_integers(self, double* x) noexcept nogil:
        """Take each unit step that helps. Those that rounding has moved most go first."""
        cdef double* margins = &self.margins[0]
        cdef double after, lack = self.measure(x, margins)
        cdef Py_ssize_t k, j, step
        if lack > 0:
            self.ranking.by_key(&self.keys[0], self.space.dim)
        for k in range(2 * self.space.dim):
            if lack == 0:
                return
            j = self.ranking.order[k % self.space.dim]
            for step in range(-1, 2 if self.space.is_integer[j] else -1, 2):
                after = self.lack_after(margins, j, step)
                if after < lack and self.lower[j] <= x[j] + step <= self.upper[j]:
                    self.shift(margins, j, step)
                    x[j] = x[j] + step
                    lack = after

    cdef bint project(self, double* x, bint moves_integers) noexcept nogil:
        """Return whether the nearest point was found.

        It lies inside each inequality by more than rounding error, if there is room for that.
        """
        cdef Py_ssize_t j
        if not self.can_project:
            return False
        for j in range(self.space.dim):
            self.weights[j] = self.metric[j] * (moves_integers or not self.space.is_integer[j])
        memcpy(&self.origin[0], x, self.space.dim * sizeof(double))
        return self.ascend(x, 2) or self.ascend(x, 0)

    cdef bint ascend(self, double* x, double clearance) noexcept nogil:
        """The point is the origin, pushed by the multipliers and clipped to the bounds."""
        cdef Py_ssize_t j, k, row, blocking
        cdef double step, longest
        memcpy(&self.unclipped[0], &self.origin[0], self.space.dim * sizeof(double))
        self.multipliers[:] = 0
        for _ in range(30 + 3 * self.n_rows):
            for j in range(self.space.dim):
                x[j] = clip(self.unclipped[j], self.lower[j], self.upper[j])
            if not self.choose_rows(x, clearance):
                return True
            self.find_direction()
            longest = INFINITY
            blocking = -1
            for k in range(self.n_working):
                row = self.working[k]
                if not self.is_equality[row] and self.direction[k] < 0:
                    if self.multipliers[row] < -longest * self.direction[k]:
                        longest = -self.multipliers[row] / self.direction[k]
                        blocking = row
            self.combine_normals()
            step = self.step_length(x, longest)
            if not 0 < step < INFINITY:
                return False
            for j in range(self.space.dim):
                self.unclipped[j] += step * self.weights[j] * self.push[j]
            for k in range(self.n_working):
                self.multipliers[self.working[k]] += step * self.direction[k]
            if step == longest:
                self.multipliers[blocking] = 0
        return False

    cdef bint choose_rows(self, const double* x, double clearance) noexcept nogil:
        """List the rows that bind or are missed. Return whether any is missed."""
        cdef Py_ssize_t i, j
        cdef double term, total, size, noise
        cdef bint is_missed = False
        self.n_working = 0
        for i in range(self.n_rows):
            total = 0
            size = fabs(self.offsets[i])
            for j in range(self.space.dim):
                term = self.normals[i, j] * x[j]
                total = total + term
                size = size + fabs(term)
                # A point that is moved to 0 keeps the rounding error of where it came from.
                size += 1e-6 * fabs(self.normals[i, j] * self.origin[j])
            noise = (2 + sqrt(self.space.dim)) * DBL_EPSILON * size
            self.residuals[i] = self.offsets[i] - total
            if not self.is_equality[i]:
                self.residuals[i] += clearance * noise
            if self.is_equality[i] or self.multipliers[i] > 0 or self.residuals[i] > noise:
                self.working[self.n_working] = i
                self.n_working += 1
                is_missed |= fabs(self.residuals[i]) > noise
        return is_missed

    cdef void find_direction(self) noexcept nogil:
        """Newton's direction, without the rows whose multipliers it would make negative."""
        cdef Py_ssize_t k, row
        while True:
            self.factorize()
            for k in range(self.n_working):
                self.direction[k] = self.residuals[self.working[k]]
            self.solve(&self.direction[0])
            for k in range(self.n_working):
                row = self.working[k]
                if not self.is_equality[row] and self.multipliers[row] <= 0 > self.direction[k]:
                    self.n_working -= 1
                    self.working[k] = self.working[self.n_working]
                    break
            else:
                return

    cdef void factorize(self) noexcept nogil:
        """The Cholesky factor of the working rows' products, over the free variables."""
        cdef Py_ssize_t a, b, j
        cdef double rest
        for a in range(self.n_working):
            for j in range(self.space.dim):
                self.push[j] = self.is_free(j) * self.weights[j] * self.normals[self.working[a], j]
            for b in range(a + 1):
                rest = dot(&self.push[0], &self.normals[self.working[b], 0], self.space.dim)
                rest -= dot(&self.gram[a, 0], &self.gram[b, 0], b)
                self.gram[a, b] = sqrt(max(rest, 0) + RIDGE) if a == b else rest / self.gram[b, b]

    cdef void solve(self, double* b) noexcept nogil:
        cdef Py_ssize_t i, k
        for i in range(self.n_working):
            b[i] = (b[i] - dot(&self.gram[i, 0], b, i)) / self.gram[i, i]
        for i in reversed(range(self.n_working)):
            for k in range(i + 1, self.n_working):
                b[i] -= self.gram[k, i] * b[k]
            b[i] /= self.gram[i, i]

    cdef void combine_normals(self) noexcept nogil:
        cdef Py_ssize_t j, k
        self.push[:] = 0
        for k in range(self.n_working):
            for j in range(self.space.dim):
                self.push[j] += self.direction[k] * self.normals[self.working[k], j]

    cdef double step_length(self, const double* x, double longest) noexcept nogil:
        """Newton's step, or less where the dual peaks. It has no peak if nothing is feasible."""
        cdef double first = 0
        cdef double low = 0
        cdef double high = min(1, longest)
        cdef double step = high
        cdef double rise, curvature, speed, moved, guess
        cdef Py_ssize_t j, k
        cdef bint has_more
        for k in range(self.n_working):
            first += self.direction[k] * self.residuals[self.working[k]]
        for _ in range(100):
            rise = first
            curvature = 0
            has_more = False
            for j in range(self.space.dim):
                speed = self.weights[j] * self.push[j]
                moved = self.unclipped[j] + step * speed
                rise -= self.push[j] * (clip(moved, self.lower[j], self.upper[j]) - x[j])
                curvature += (self.lower[j] < moved < self.upper[j]) * speed * self.push[j]
                has_more |= speed * ((self.upper[j] if speed > 0 else self.lower[j]) - moved) > 0
            if rise > 0.1 * first and not has_more:
                return longest
            # The next direction mends what is left, which near the end is rounding error.
            if fabs(rise) <= 0.1 * first or (rise > 0 and step == high):
                break
            low, high = (step, high) if rise > 0 else (low, step)
            guess = step + rise / curvature if curvature > 0 else INFINITY
            if not low < guess < high:
                guess = (low + high) / (2 if low > 0 else 16)
            step = guess
        return step


cdef inline double dot(const double* a, const double* b, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    cdef double total = 0
    for j in range(count):
        total += a[j] * b[j]
    return total
