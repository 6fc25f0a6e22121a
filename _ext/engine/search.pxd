from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.engine.state cimport Stateful


cdef class Best(Stateful):
    cdef double[::1] row
    cdef readonly object x
    cdef public double value, violation
    cdef public bint exists

    cdef bint offer(self, const double* row, double value, double violation) noexcept nogil


cdef class Search(Stateful):
    cdef readonly Space space
    cdef readonly Best best
    cdef readonly bint needs_gil
    cdef public bint finished, is_mid_iteration, calls_user_code
    cdef public object vectors, margins
    cdef double[:, ::1] points
    cdef Py_ssize_t[::1] chosen
    cdef public Py_ssize_t n_chosen

    cdef int propose(self) except -1 nogil
    cdef int complete(self) except -1 nogil
    cdef int accept(self, const double* values, const double* violations) except -1 nogil


cdef class Slack(Stateful):
    cdef public double level
    cdef double shrink

    cdef void tighten(self, const double* violations, Py_ssize_t count) noexcept nogil
