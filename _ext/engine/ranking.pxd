cdef inline bint is_better(
    double violation, double value, double other_violation, double other_value
) noexcept nogil:
    """Deb's rule: the smaller violation wins, and values decide between equal ones."""
    return violation < other_violation or (violation == other_violation and value < other_value)


cdef inline double relaxed(double violation, double slack) noexcept nogil:
    return 0 if violation <= slack else violation


cdef void sort_by(
    const double* keys, Py_ssize_t* order, Py_ssize_t count, Py_ssize_t* scratch
) noexcept nogil


cdef class Ranking:
    cdef Py_ssize_t[::1] order, scratch
    cdef double[::1] keys

    cdef void by_key(self, const double* keys, Py_ssize_t count) noexcept nogil
    cdef void by_feasibility(
        self, const double* violations, const double* values, Py_ssize_t count, double slack
    ) noexcept nogil
