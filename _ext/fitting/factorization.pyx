"""The triangular factor of a tall table, which keeps all that least squares needs of it."""

import numpy as np

from libc.limits cimport INT_MAX
from libc.math cimport isfinite, sqrt
from scipy.linalg.cython_blas cimport ddot
from scipy.linalg.cython_lapack cimport dgeqrf

# LAPACK's usual block size, in numbers of work space for each column.
cdef int BLOCK = 32


cdef double length(const double* vector, Py_ssize_t size) noexcept nogil:
    cdef int count = <int> size
    cdef int step = 1
    return sqrt(ddot(&count, <double*> vector, &step, <double*> vector, &step))


cdef int triangulate(double[:, ::1] columns, double[:, ::1] factor) except -1:
    """Set the square `factor` from the last of the `columns`, which are given as rows and lost.

    So the directions of any columns before those are projected out. Return whether it is finite.
    """
    if columns.shape[1] > INT_MAX:
        raise ValueError(f"LAPACK takes at most {INT_MAX} residuals.")
    cdef int info
    cdef int m = <int> columns.shape[1]
    cdef int n = <int> columns.shape[0]
    cdef int n_work = BLOCK * n
    cdef Py_ssize_t i, j, skip = n - factor.shape[0]
    cdef double[::1] work = np.empty(n + n_work)
    cdef bint is_finite = True
    with nogil:
        dgeqrf(&m, &n, &columns[0, 0], &m, &work[0], &work[n], &n_work, &info)
    for i in range(factor.shape[0]):
        for j in range(factor.shape[0]):
            factor[i, j] = columns[skip + j, skip + i] if i <= j and skip + i < m else 0
            is_finite &= isfinite(factor[i, j]) != 0
    return is_finite


def triangular_factor(double[:, ::1] columns not None, Py_ssize_t size):
    """That of the last `size` of the `columns`, or zeros if it is not finite. See `triangulate`."""
    if not (0 < size <= columns.shape[0] and columns.shape[1] > 0):
        raise ValueError("the factor does not fit the table")
    factor = np.empty((size, size))
    return factor if triangulate(columns, factor) else np.zeros((size, size))
