"""The hypervolume that a changing set of points dominates, and each point's part in it."""

import numpy as np

# The volume is bounded here in each objective, a little beyond the scaled front's worst value.
REFERENCE = 1.1


cdef class Hypervolume(Stateful):
    """Follows the first `count` rows of `points`, of which none dominates another.

    The row after them is the candidate.
    """

    def __init__(self, double[:, ::1] points):
        self.points = points
        self.keep_attributes(("count",), (0, points.shape[0] - 1))

    cdef void clear(self) noexcept nogil:
        self.count = 0

    cdef void add(self) noexcept nogil:
        """Make the candidate a member."""

    cdef void remove(self, Py_ssize_t member) noexcept nogil:
        """Drop a member, whose row the last one is about to take."""

    cdef bint supersede(self, Py_ssize_t member) noexcept nogil:
        """Let the candidate take a member's row, if there is a shortcut. Return whether it did."""
        return False

    cdef void weigh(self, double* contributions) noexcept nogil:
        """Write the volume that each would dominate alone, if the candidate were added."""

    cdef double total(self) noexcept nogil:
        return 0


cdef class ExactHypervolume(Hypervolume):
    """Exact, for two objectives: in `order` the first one rises and the second falls."""

    cdef Py_ssize_t[::1] order

    def __init__(self, points):
        super().__init__(points)
        self.order = self.keep("order", np.zeros(len(points), np.intp), (0, len(points) - 1))

    cdef void add(self) noexcept nogil:
        cdef Py_ssize_t place = self.count
        while place > 0 and self.points[self.order[place - 1], 0] > self.points[self.count, 0]:
            self.order[place] = self.order[place - 1]
            place -= 1
        self.order[place] = self.count
        self.count += 1

    cdef void remove(self, Py_ssize_t member) noexcept nogil:
        cdef Py_ssize_t k, other
        cdef Py_ssize_t n_kept = 0
        cdef Py_ssize_t last = self.count - 1
        for k in range(self.count):
            other = self.order[k]
            self.order[n_kept] = member if other == last else other
            n_kept += other != member
        self.count = last

    cdef void weigh(self, double* contributions) noexcept nogil:
        cdef Py_ssize_t k, member
        cdef double above = REFERENCE, right, below, breadth
        self.add()
        for k in range(self.count):
            member = self.order[k]
            right = self.points[self.order[k + 1], 0] if k + 1 < self.count else REFERENCE
            below = min(self.points[member, 1], REFERENCE)
            breadth = max(min(right, REFERENCE) - self.points[member, 0], 0.0)
            contributions[member] = breadth * (above - below)
            above = below
        self.remove(self.count - 1)

    cdef double total(self) noexcept nogil:
        cdef Py_ssize_t k
        cdef double below
        cdef double above = REFERENCE
        cdef double area = 0
        for k in range(self.count):
            below = min(self.points[self.order[k], 1], REFERENCE)
            area += max(REFERENCE - self.points[self.order[k], 0], 0.0) * (above - below)
            above = below
        return area / REFERENCE**2
