from pyswarmkit._ext.engine.state cimport Stateful
from pyswarmkit._ext.searches.lbfgs cimport LBFGS
from pyswarmkit._ext.searches.part_layout cimport Group, PartLayout


cdef class PartDescent(Stateful):
    cdef PartLayout layout
    cdef LBFGS lbfgs
    cdef Py_ssize_t[::1] moving
    cdef double[::1] offsets, probed, trail
    cdef public Py_ssize_t n_moving, n_probed
    cdef public double rival, patience, floor
    cdef public bint is_noisy, finished

    cdef void select(self, const double* x, const Group* group, Py_ssize_t place) noexcept
    cdef void select_columns(self, Py_ssize_t start, Py_ssize_t count) noexcept
    cdef void begin(self, const double* x, double value) noexcept
    cdef Py_ssize_t propose(self, double[:, ::1] rows) except -1
    cdef int accept(self, const double* values, Py_ssize_t count) except -1
    cdef void probe(self, Py_ssize_t k, double* row) noexcept
    cdef void scale(self) noexcept
    cdef bint is_too_slow(self) noexcept
