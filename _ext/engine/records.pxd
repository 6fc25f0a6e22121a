from libc.stdint cimport int64_t

from pyswarmkit._ext.engine.state cimport Stateful


cdef class History(Stateful):
    cdef double[:, ::1] entries
    cdef Py_ssize_t length
    cdef public double next_entry

    cdef void add(self, int64_t nfev, double value) noexcept nogil


cdef class Recent(Stateful):
    cdef double[:, ::1] entries
    cdef Py_ssize_t capacity, dim
    cdef int64_t n_added

    cdef void add(self, const double* row, double value, double violation) noexcept nogil
