from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.engine.state cimport Stateful


cdef class FiniteDifferences(Stateful):
    cdef Space space
    cdef Py_ssize_t[::1] moving
    cdef Py_ssize_t n_moving
    cdef double[::1] shares, offsets, values
    cdef public Py_ssize_t n_sides, n_known

    cdef bint coarsen_if_rounded(self, double value) noexcept nogil
    cdef void vary_only(self, const Py_ssize_t* columns, Py_ssize_t count) noexcept nogil
    cdef bint is_coarse(self, Py_ssize_t i) noexcept nogil
    cdef void start_over(self) noexcept nogil
    cdef Py_ssize_t n_missing(self) noexcept nogil
    cdef void vary(self, Py_ssize_t ahead, double* point, const double* width) noexcept nogil
    cdef void add(self, double value) noexcept nogil
    cdef void finish(self, double value, double* gradient) noexcept nogil
    cdef double place(self, Py_ssize_t k, double x, double width) noexcept nogil
    cdef double slope(self, Py_ssize_t i, double value) noexcept nogil
    cdef void adapt_step(self, Py_ssize_t i, double value) noexcept nogil
