from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.searches.part_layout cimport Group, PartLayout


cdef class PartMoves:
    cdef PartLayout layout
    cdef Random random

    cdef void draw_all(self, double* row, Py_ssize_t n_parts) noexcept nogil
    cdef Py_ssize_t add(self, double* row, const Group* group) noexcept nogil
    cdef void redraw(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil
    cdef void vary(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil
    cdef void kick(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil
    cdef void vary_any(self, double* row, const Group* group) noexcept nogil
    cdef Py_ssize_t split(self, double* row, const Group* group) noexcept nogil
    cdef void merge(self, double* row, const Group* group) noexcept nogil
    cdef void borrow(self, double* row, const Group* group, const double* donor) noexcept nogil
    cdef void splice(self, double* row, const Group* group, const double* donor) noexcept nogil
    cdef Py_ssize_t match(
        self, const double* row, const Group* group, const double* other, Py_ssize_t place
    ) noexcept nogil
    cdef bint is_between(
        self, const double* row, const Group* group, Py_ssize_t place, Py_ssize_t field,
        const double* ends,
    ) noexcept nogil
    cdef double drawn(self, Py_ssize_t column) noexcept nogil
    cdef double nudged(self, Py_ssize_t column, double value, double share) noexcept nogil
    cdef double random_share(self) noexcept nogil
    cdef double within(self, Py_ssize_t column, double value) noexcept nogil
