from libc.math cimport fabs, fmod


cdef class Space:
    cdef readonly Py_ssize_t dim, full_dim, n_integers
    cdef Py_ssize_t stride
    cdef bint needs_decoding
    cdef double[::1] lower, upper, fixed
    cdef Py_ssize_t[::1] columns
    cdef unsigned char[::1] is_integer

    cdef void decode_row(self, const double* x, double* point) noexcept nogil


cdef inline double clip(double x, double low, double high) noexcept nogil:
    return max(low, min(x, high))


cdef inline double mirror(double x, double low, double high) noexcept nogil:
    """`x` reflected at the two walls as often as it takes to lie between them."""
    cdef double width = high - low, depth
    if low <= x <= high:
        return x
    depth = low - x if x < low else x - high
    if depth > width:
        depth = width - fabs(fmod(depth, 2 * width) - width)
    return clip(low + depth if x < low else high - depth, low, high)


cdef inline double resolution(double x, double width, double tol) noexcept nogil:
    """The distance from `x` that no longer matters. A small variable in a wide box gets less."""
    return max(tol * clip(fabs(x), 1e-4 * width, width), 1e-15 * fabs(x))
