"""A line search by successive parabolic interpolation. It needs a derivative only at its start."""

import numpy as np

from libc.math cimport INFINITY

from pyswarmkit._ext.engine.space cimport clip


cdef class LineSearch(Stateful):
    """The lengths tried, in order from 0, with the value at each."""

    def __init__(self):
        self.lengths = self.keep("lengths", np.zeros(MOST_TRIALS))
        self.values = self.keep("values", np.zeros(MOST_TRIALS))
        self.count = 1
        self.keep_attributes(("count",), (1, MOST_TRIALS))
        self.keep_attributes(("lowest",), (0, MOST_TRIALS - 1))
        self.keep_attributes(("slope",))

    cdef void begin(self, double value, double slope) noexcept nogil:
        self.values[0] = value
        self.slope = slope
        self.count = 1
        self.lowest = 0

    cdef void add(self, double length, double value) noexcept nogil:
        cdef Py_ssize_t k = self.count
        if k == MOST_TRIALS:
            return
        while k > 1 and self.lengths[k - 1] > length:
            self.lengths[k] = self.lengths[k - 1]
            self.values[k] = self.values[k - 1]
            k -= 1
        self.lengths[k] = length
        self.values[k] = value
        self.count = self.count + 1
        self.lowest = 0
        for k in range(self.count):
            if self.values[k] < self.values[self.lowest]:
                self.lowest = k

    cdef double next_length(self, double precision) noexcept nogil:
        """Where to try next, or 0 if that promises under `precision` of what has been gained."""
        cdef const double* t = &self.lengths[0]
        cdef const double* f = &self.values[0]
        cdef Py_ssize_t k = self.lowest
        cdef bint is_last = k == self.count - 1
        cdef double left, slope, curvature, length
        if k == 0:
            return self.shorter()
        left = (f[k] - f[k - 1]) / (t[k] - t[k - 1])
        # A wall far above says little about the floor, so the points below it are trusted more.
        if not is_last and f[k + 1] - f[k] < 20 * (f[0] - f[k]):
            curvature = ((f[k + 1] - f[k]) / (t[k + 1] - t[k]) - left) / (t[k + 1] - t[k - 1])
        elif k == 1:
            curvature = (left - self.slope) / t[1]
        else:
            curvature = (left - (f[k - 1] - f[k - 2]) / (t[k - 1] - t[k - 2])) / (t[k] - t[k - 2])
        slope = left + curvature * (t[k] - t[k - 1])
        length = t[k] - slope / (2 * curvature) if curvature > 0 else INFINITY
        length = clip(length, (t[k - 1] + t[k]) / 2, 10 * t[k])
        if not is_last:
            length = min(length, (t[k] + t[k + 1]) / 2)
        promise = -(length - t[k]) * (slope + curvature * (length - t[k]))
        return length if promise > precision * (f[0] - f[k]) else 0

    cdef double shorter(self) noexcept nogil:
        cdef double length = self.lengths[1]
        cdef double linear = -self.slope * length
        if not self.values[1] < INFINITY:
            return 0.2 * length
        return length * clip(linear / (2 * (self.values[1] - self.values[0] + linear)), 0.03, 0.5)
