cdef class MergeTree:
    cdef Py_ssize_t n_leaves, n_features
    cdef double poll_due
    cdef double[:, ::1] leaves, means
    cdef double[::1] leaf_sizes, sizes, partner_costs
    cdef Py_ssize_t[::1] partners
    # Entry k describes the merge that turns k + 1 clusters into k.
    cdef Py_ssize_t[::1] keepers, absorbed
    cdef double[::1] costs

    cdef int build(self, const double* means, const double* sizes, Py_ssize_t count) except -1 nogil
    cdef void cut(self, Py_ssize_t count, double* centers) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef int find_partner(self, Py_ssize_t a) except -1 nogil
    cdef void merge(self, Py_ssize_t keeper, Py_ssize_t absorbed) noexcept nogil
