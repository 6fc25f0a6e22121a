from pyswarmkit._ext.engine.state cimport Stateful


cdef class InverseHessian(Stateful):
    cdef double[:, ::1] steps, changes
    cdef double[::1] products, lengths, shares
    cdef Py_ssize_t capacity, stride
    cdef public Py_ssize_t count, newest

    cdef padded(self, rows)
    cdef void learn(self, const double* step, const double* change) noexcept nogil
    cdef void rescale(self, Py_ssize_t j, double factor) noexcept nogil
    cdef void divide(self, double* vector) noexcept nogil
