"""The extreme points of the front, which stay in the archive whatever they contribute."""

import numpy as np

from libc.math cimport INFINITY


cdef class ExtremePoints(Stateful):
    """Each of `count` marks is held by the member for which it is lowest.

    The first are the objectives. The next, beyond two objectives, are for the corners: the sums
    of all objectives but one. Without those the worst in an objective would contribute little and
    leave, the ranges would shrink, and the next would follow until that part of the front is lost.
    """

    def __init__(self, Py_ssize_t capacity, Py_ssize_t width):
        self.width = width
        self.marks = self.keep("marks", np.zeros((capacity + 1, 2 * width)))
        self.holders = self.keep("holders", np.zeros(2 * width, np.intp), (0, capacity))
        self.make_room(capacity)

    cdef void make_room(self, Py_ssize_t capacity) noexcept nogil:
        """Keep only as many marks as an archive of this size can afford."""
        if self.width > 2 and capacity >= 3 * self.width:
            self.count = 2 * self.width
        else:
            self.count = self.width if capacity >= self.width else 0

    cdef double mark(self, Py_ssize_t row, const double* scaled, double tilt) noexcept nogil:
        """Mark the point that follows `row` members. Return by how much it beats a holder."""
        cdef Py_ssize_t j, k
        cdef double* marks = &self.marks[row, 0]
        cdef double lead = 0
        cdef double total = 0
        # With many objectives, any other corner has a lower sum than a point near this one.
        cdef double pull = 0.6 * (self.width - 3)
        for j in range(self.width):
            total += min(scaled[j], 2.0)
        for j in range(self.width):
            marks[j] = scaled[j] + tilt
            marks[self.width + j] = total - min(scaled[j], 2.0) - pull * min(scaled[j], 1.0)
        for k in range(self.count if row > 0 else 0):
            lead = max(lead, self.marks[self.holders[k], k] - marks[k])
        return lead

    cdef void spare(self, Py_ssize_t row, double* contributions) noexcept nogil:
        """Make the contribution infinite of those that hold a mark once this row is added."""
        cdef Py_ssize_t k, holder
        for k in range(self.count):
            holder = self.holders[k]
            contributions[row if self.marks[row, k] < self.marks[holder, k] else holder] = INFINITY

    cdef void add(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.count):
            if row == 0 or self.marks[row, k] < self.marks[self.holders[k], k]:
                self.holders[k] = row

    cdef void remove(self, Py_ssize_t member, Py_ssize_t last) noexcept nogil:
        """Drop a member, and move the last to its row."""
        cdef Py_ssize_t i, k, holder
        for k in range(self.count):
            self.marks[member, k] = self.marks[last, k]
            holder = self.holders[k]
            if holder == member:
                holder = 0
                for i in range(last):
                    holder = i if self.marks[i, k] < self.marks[holder, k] else holder
            elif holder == last:
                holder = member
            self.holders[k] = holder
