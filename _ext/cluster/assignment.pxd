from libc.stdint cimport int32_t


cdef class Assigner:
    cdef Py_ssize_t n_rows, n_features, n_tiles
    cdef int n_threads
    cdef double poll_due
    cdef const double[:, ::1] rows
    cdef const double[::1] weights
    cdef double[:, ::1] tiles
    # Row 0 is about each row's nearest center, and row 1 about its second nearest.
    cdef int32_t[:, ::1] labels
    cdef double[:, ::1] distances

    cdef void pack(self, Py_ssize_t tile) noexcept nogil
    cdef int assign(self, const double* centers, Py_ssize_t count, bint second) except -1 nogil
    cdef void share_out(
        self,
        Py_ssize_t start,
        Py_ssize_t stop,
        const double* centers,
        Py_ssize_t count,
        bint second,
    ) noexcept nogil
    cdef void assign_tile(
        self, Py_ssize_t tile, const double* centers, Py_ssize_t count, bint second
    ) noexcept nogil
    cdef double tally(
        self, const double* centers, Py_ssize_t count, double* sizes, double* pulls
    ) noexcept nogil
