from libc.stdint cimport int64_t, uintptr_t

from pyswarmkit._ext.engine.polytope cimport Polytope
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.engine.state cimport Stateful


# The life of a point. These numbers are stored.
cdef enum:
    WAITING = 0
    OUT = 1
    ANSWERED = 2
    COUNTED = 3


cdef class Batch(Stateful):
    cdef readonly Search search
    cdef double[::1] values, ranked_values, violations
    cdef unsigned char[::1] status, is_barred
    cdef uintptr_t[::1] addresses
    cdef double[:, ::1] decoded
    cdef readonly object vectors
    cdef object margins, returned
    cdef Polytope polytope
    # The center and the half widths of the box in which `stop_within` ends the turn.
    cdef double[:, ::1] basin
    cdef double floor, ceiling
    cdef bint is_ready
    cdef public Py_ssize_t n_admitted, n_open
    cdef public int64_t n_tried, steps_left
    cdef public bint has_ticked

    cdef int propose(self) except -1 nogil
    cdef void locate(self) noexcept nogil
    cdef int judge(self, object constraints) except -1
    cdef int keep_vectors(self, object indices, object vectors) except -1
    cdef int keep_returned(self, object indices, object margins) except -1
    cdef bint is_answered(self) noexcept nogil
    cdef Py_ssize_t rank(self) noexcept nogil
    cdef int deliver(self) except -1 nogil
    cdef bint is_in_basin(self) noexcept nogil

    cdef inline double* row(self, Py_ssize_t i) noexcept nogil:
        return &self.search.points[self.search.chosen[i], 0]

    cdef inline bint is_under_way(self) noexcept nogil:
        """Whether it needs no more of the budget to go on."""
        return self.n_open > 0 or 0 < self.search.n_chosen == self.n_admitted
