"""Linear least squares within a box and a ball, by an active set.

The free variables are solved for through their singular values, with the iteration of [More1983]
on the damping that keeps them within the ball.
"""

import numpy as np

from libc.math cimport fabs, fmax, fmin, sqrt
from scipy.linalg.cython_lapack cimport dgesvd

# A step counts as on the sphere within this share of its radius, as in MINPACK.
cdef double SLACK = 0.1


cdef class BoundedLeastSquares:
    """Minimizes the length of ``factor @ [*solution, 1]``, for a finite triangular `factor`.

    `low` and `high` must hold 0. `damping` ends above 0 if the ball has held the solution back.
    """

    def __init__(self, Py_ssize_t size):
        self.size = size
        self.factor = np.zeros((size + 1, size + 1))
        self.low, self.high, self.solution, self.walls = np.zeros((4, size))
        self.goal, self.misses, self.strengths, self.rotated = np.zeros((4, size))
        self.left, self.right = np.zeros((2, size, size))
        self.work = np.zeros(64 * size + 1)

    cdef void solve(self, double radius, double cutoff) noexcept nogil:
        """Singular values below the share `cutoff` of the largest count as 0."""
        self.solution[:] = 0
        self.walls[:] = 0
        # Each round is a step downhill, so rounding that makes it cycle does no harm.
        for _ in range(3 * self.size):
            if not self.aim(radius, cutoff) or (self.advance() and not self.release()):
                break

    cdef double gain(self) noexcept nogil:
        """How much the solution takes off the squared length."""
        cdef Py_ssize_t i
        cdef double total = 0
        self.measure_misses(False)
        for i in range(self.size):
            total += self.factor[i, self.size] ** 2 - self.misses[i] ** 2
        return total

    cdef void measure_misses(self, bint only_held) noexcept nogil:
        cdef Py_ssize_t i, j
        for i in range(self.size):
            self.misses[i] = self.factor[i, self.size]
            for j in range(i, self.size):
                if self.walls[j] or not only_held:
                    self.misses[i] += self.factor[i, j] * self.solution[j]

    cdef bint aim(self, double radius, double cutoff) noexcept nogil:
        """Set `goal` to the best point that keeps the held variables. Return whether it could."""
        cdef int m = <int> self.size
        cdef int n = 0
        cdef int n_work = <int> self.work.shape[0]
        cdef int info = 0
        cdef Py_ssize_t i, j, k, rank = 0
        cdef double room = radius * radius
        for j in range(m):
            self.goal[j] = self.solution[j] if self.walls[j] else 0
            room -= self.goal[j] ** 2
            if not self.walls[j]:
                for i in range(m):
                    self.left[n, i] = self.factor[i, j]
                n += 1
        if n > 0:
            dgesvd(
                b"O", b"S", &m, &n, &self.left[0, 0], &m, &self.strengths[0], &self.left[0, 0], &m,
                &self.right[0, 0], &m, &self.work[0], &n_work, &info,
            )
        if info != 0 or not room > 0:
            return False
        self.measure_misses(True)
        while rank < n and self.strengths[rank] > fmax(cutoff * self.strengths[0], 1e-100):
            self.rotated[rank] = 0
            for i in range(m):
                self.rotated[rank] -= self.strengths[rank] * self.left[rank, i] * self.misses[i]
            rank += 1
        self.damp(rank, sqrt(room))
        n = 0
        for j in range(m):
            if not self.walls[j]:
                for k in range(rank):
                    self.goal[j] += (
                        self.right[n, k] * self.rotated[k] / (self.strengths[k] ** 2 + self.damping)
                    )
                n += 1
        return True

    cdef void damp(self, Py_ssize_t rank, double radius) noexcept nogil:
        """Newton's steps on the inverse of the length rise to the root without passing it."""
        cdef Py_ssize_t k
        cdef double squared, slope, curvature, part
        self.damping = 0
        for _ in range(30):
            squared = 0
            slope = 0
            for k in range(rank):
                curvature = self.strengths[k] ** 2 + self.damping
                part = (self.rotated[k] / curvature) ** 2
                squared += part
                slope += part / curvature
            if not sqrt(squared) > (1 + SLACK) * radius:
                break
            self.damping += (sqrt(squared) / radius - 1) * squared / slope

    cdef bint advance(self) noexcept nogil:
        """Move towards `goal` until a wall holds a variable. Return whether it got there."""
        cdef Py_ssize_t j, first = -1
        cdef double wall, reach, share = 1
        for j in range(self.size):
            wall = fmin(fmax(self.goal[j], self.low[j]), self.high[j])
            if wall != self.goal[j]:
                reach = (wall - self.solution[j]) / (self.goal[j] - self.solution[j])
                if reach <= share:
                    first = j
                    share = reach
        for j in range(self.size):
            self.solution[j] += share * (self.goal[j] - self.solution[j])
        if first >= 0:
            self.walls[first] = 1 if self.goal[first] > self.high[first] else -1
            self.solution[first] = self.high[first] if self.walls[first] > 0 else self.low[first]
        return first < 0

    cdef bint release(self) noexcept nogil:
        """Free the variable that is pulled off its wall the most. Return whether there was one."""
        cdef Py_ssize_t i, j, chosen = -1
        cdef double slope, size, most = 0
        self.measure_misses(False)
        for j in range(self.size):
            if self.walls[j]:
                slope = self.damping * self.solution[j]
                size = 0
                for i in range(j + 1):
                    slope += self.factor[i, j] * self.misses[i]
                    size += fabs(self.factor[i, j] * self.factor[i, self.size])
                if self.walls[j] * slope > fmax(most, 1e-14 * size):
                    chosen = j
                    most = self.walls[j] * slope
        if chosen >= 0:
            self.walls[chosen] = 0
        return chosen >= 0
