"""Normalization of the objectives by their ideal and nadir points, so that units do not matter."""

import numpy as np

from libc.math cimport INFINITY, fabs


cdef class Normalization(Stateful):
    """Maps each of `width` objectives from its range over some points to [0, 1].

    To move it, `forget` the points, `cover` new ones and `fit`. It works with halves of values,
    whose differences cannot overflow. Where the points all agree it keeps the span that it had.
    """

    def __init__(self, Py_ssize_t width):
        self.width = width
        self.low = self.keep("low", np.zeros(width))
        self.span = self.keep("span", np.zeros(width))
        self.lowest, self.highest = np.zeros((2, width))
        self.forget()

    cdef void forget(self) noexcept nogil:
        self.lowest[:] = INFINITY
        self.highest[:] = -INFINITY

    cdef void cover(self, const double* values) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.width):
            self.lowest[j] = min(self.lowest[j], values[j] / 2)
            self.highest[j] = max(self.highest[j], values[j] / 2)

    cdef double misfit(self) noexcept nogil:
        """The most that `fit` would move a side, as a share of the span."""
        cdef Py_ssize_t j
        cdef double most = 0
        for j in range(self.width):
            most = max(most, fabs(share(self.lowest[j] - self.low[j], self.span[j])))
            if self.highest[j] > self.lowest[j]:
                most = max(most, fabs(share(self.highest[j] - self.low[j], self.span[j]) - 1))
        return most

    cdef void fit(self) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.width):
            if self.lowest[j] <= self.highest[j]:
                self.low[j] = self.lowest[j]
            if self.lowest[j] < self.highest[j]:
                self.span[j] = self.highest[j] - self.lowest[j]
