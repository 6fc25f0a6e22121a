"""Stable sorting without the GIL, by a key or by feasibility."""

import numpy as np

from libc.string cimport memcpy


cdef void sort_by(
    const double* keys, Py_ssize_t* order, Py_ssize_t count, Py_ssize_t* scratch
) noexcept nogil:
    """Sort the indices in `order` (in and out) by their keys: merges over insertion sorts."""
    cdef Py_ssize_t i, j, k, item, half = count // 2
    if count <= 16:
        for i in range(1, count):
            item = order[i]
            j = i
            while j > 0 and keys[item] < keys[order[j - 1]]:
                order[j] = order[j - 1]
                j -= 1
            order[j] = item
        return
    sort_by(keys, order, half, scratch)
    sort_by(keys, order + half, count - half, scratch)
    memcpy(scratch, order, half * sizeof(Py_ssize_t))
    i = 0
    j = half
    k = 0
    while i < half:
        if j < count and keys[order[j]] < keys[scratch[i]]:
            order[k] = order[j]
            j += 1
        else:
            order[k] = scratch[i]
            i += 1
        k += 1


cdef class Ranking:
    """Room to sort up to `capacity` items. `order` then lists them, best first."""

    def __init__(self, Py_ssize_t capacity):
        self.order, self.scratch = np.zeros((2, capacity), dtype=np.intp)
        self.keys = np.zeros(capacity)

    cdef void by_key(self, const double* keys, Py_ssize_t count) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(count):
            self.order[i] = i
        sort_by(keys, &self.order[0], count, &self.scratch[0])

    cdef void by_feasibility(
        self, const double* violations, const double* values, Py_ssize_t count, double slack
    ) noexcept nogil:
        cdef Py_ssize_t i
        self.by_key(values, count)
        for i in range(count):
            self.keys[i] = relaxed(violations[i], slack)
        sort_by(&self.keys[0], &self.order[0], count, &self.scratch[0])
