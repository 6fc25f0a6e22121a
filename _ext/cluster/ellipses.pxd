# Rows are held in blocks of this many, column by column, for the vector loops.
cdef enum:
    BLOCK = 256

cdef void pack(const double[:, ::1] rows, Py_ssize_t start, double* block) noexcept nogil
cdef void mahalanobis(
    const double* block,
    Py_ssize_t width,
    const double* mean,
    const double* whitener,
    double offset,
    double* out,
) noexcept nogil
cdef double invert_root(double* matrix, Py_ssize_t width) noexcept nogil
