from pyswarmkit._ext.simd.dispatch cimport Lanes
from pyswarmkit._ext.engine.state cimport Stateful


cdef class Random(Stateful):
    cdef Lanes* lanes
    cdef double[::1] pool
    cdef public Py_ssize_t n_pooled

    cdef double uniform(self) noexcept nogil
    cdef double between(self, double low, double high) noexcept nogil
    cdef Py_ssize_t below(self, Py_ssize_t count) noexcept nogil
    cdef void fill_normal(self, double* out, Py_ssize_t count) noexcept nogil
