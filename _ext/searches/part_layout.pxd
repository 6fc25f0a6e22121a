from pyswarmkit._ext.engine.space cimport Space


# One `Repeated` variable. Its parts lie end to end from `start`, with `width` numbers each.
cdef struct Group:
    Py_ssize_t count_column  # -1 if the count is fixed
    Py_ssize_t start
    Py_ssize_t width
    Py_ssize_t least
    Py_ssize_t most
    Py_ssize_t is_ordered


cdef class PartLayout:
    cdef Space space
    cdef Py_ssize_t[:, ::1] table
    cdef Group* groups
    cdef Py_ssize_t n_groups
    cdef readonly Py_ssize_t n_levels
    cdef Py_ssize_t[::1] shared
    cdef double[::1] low, span
    cdef unsigned char[::1] is_unordered

    cdef Py_ssize_t count(self, const double* row, const Group* group) noexcept nogil
    cdef Py_ssize_t level(self, const double* row) noexcept nogil
    cdef void copy(self, double* to, const double* row) noexcept nogil
    cdef double* insert(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil
    cdef void remove(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil
    cdef double distance(self, const double* a, const double* b, const Group* group) noexcept nogil
    cdef Py_ssize_t nearest(
        self, const double* row, const Group* group, const double* part
    ) noexcept nogil


cdef inline double* part_at(const double* row, const Group* group, Py_ssize_t place) noexcept nogil:
    return <double*> row + group.start + place * group.width
