"""The elite archive of basin hopping: the best few local minima, each of them once."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy


cdef class EliteArchive(Stateful):
    """Best first, each with a count of its hops that found nothing. Distances are in `width`."""

    def __init__(self, Py_ssize_t capacity, width):
        self.dim = len(width)
        self.width = as_rows(width)
        self.positions = self.keep("positions", zero_rows(capacity, self.dim))
        self.values, self.failures = self.keep("records", np.zeros((2, capacity)))
        self.keep_attributes(("size",), (0, capacity))

    def table(self):
        """Rows of (value, failures, position)."""
        columns = [self.values, self.failures, np.asarray(self.positions)[:, :self.dim]]
        return np.column_stack(columns)[:self.size]

    def merge(self, table):
        """Admit the minima that are good enough, given as rows like those of `table`."""
        cdef const double[:, ::1] rows = np.ascontiguousarray(table).reshape(-1, self.dim + 2)
        cdef Py_ssize_t k
        for k in range(rows.shape[0]):
            self.admit(&rows[k, 2], rows[k, 0], rows[k, 1], 0.005)

    cdef double gap(self, const double* x, Py_ssize_t particle) noexcept nogil:
        cdef Py_ssize_t j
        cdef double total = 0, step
        for j in range(self.dim):
            step = (x[j] - self.positions[particle, j]) / self.width[j]
            total += step * step
        return sqrt(total)

    cdef double nearest(self, const double* x, double below) noexcept nogil:
        """The distance to the nearest particle whose value is at most `below`."""
        cdef Py_ssize_t i
        cdef double least = INFINITY
        for i in range(self.size):
            if self.values[i] <= below:
                least = min(least, self.gap(x, i))
        return least

    cdef double spacing(self) noexcept nogil:
        """The typical difference in value between one minimum and the next."""
        cdef Py_ssize_t middle = (self.size + 1) // 2
        return (self.values[middle] - self.values[0]) / middle if self.size > 2 else 0

    cdef Py_ssize_t choose(self, Random random) noexcept nogil:
        """The better particles hop far more often, until they have failed too often."""
        cdef Py_ssize_t i, chosen = 0
        cdef double key, lowest = INFINITY
        for i in range(self.size):
            key = (i + 1.0) ** 3 * (5 + self.failures[i]) * random.uniform()
            if key < lowest:
                chosen = i
                lowest = key
        return chosen

    cdef bint admit(
        self, const double* x, double value, double failures, double near
    ) noexcept nogil:
        """Return whether it is in, as a new minimum. A duplicate replaces a worse copy.

        Duplicates lie `near` each other, or have all but the same value, as mirror images do.
        """
        cdef Py_ssize_t i, place = min(self.size, self.values.shape[0] - 1)
        cdef double tie = 0.01 * self.spacing()
        cdef bint is_new = True
        if not fabs(value) < INFINITY:
            return False
        for i in range(self.size):
            if is_new and (fabs(value - self.values[i]) <= tie or self.gap(x, i) < near):
                failures = self.failures[i] = max(failures, self.failures[i])
                place = i
                is_new = False
        if place < self.size and value >= self.values[place]:
            return False
        self.size = max(self.size, place + 1)
        while place > 0 and self.values[place - 1] > value:
            self.positions[place, :] = self.positions[place - 1, :]
            self.values[place] = self.values[place - 1]
            self.failures[place] = self.failures[place - 1]
            place -= 1
        memcpy(&self.positions[place, 0], x, self.dim * sizeof(double))
        self.values[place] = value
        self.failures[place] = failures
        return is_new
