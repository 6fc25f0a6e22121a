"""The box that searches move in, and the way from there to the user's variables."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport floor
from libc.string cimport memcpy

from pyswarmkit._ext.simd.dispatch cimport padded


cdef class Space:
    """Searches see only the free variables, all as real numbers within finite limits.

    Decoding rounds the integers and puts each free variable in its column of `fixed`,
    which holds the pinned ones.
    """

    def __init__(self, lower, upper, is_integer, columns, fixed):
        self.dim = len(columns)
        self.full_dim = len(fixed)
        self.stride = padded(self.dim)
        self.lower = as_rows(lower)
        self.upper = as_rows(upper)
        self.fixed = as_rows(fixed)
        self.columns = np.array(columns, dtype=np.intp)
        self.is_integer = np.array(is_integer, dtype=np.uint8)
        self.n_integers = np.count_nonzero(is_integer)
        self.needs_decoding = self.n_integers > 0 or self.dim < self.full_dim

    cdef void decode_row(self, const double* x, double* point) noexcept nogil:
        cdef Py_ssize_t j
        memcpy(point, &self.fixed[0], self.full_dim * sizeof(double))
        for j in range(self.dim):
            point[self.columns[j]] = floor(x[j] + 0.5) if self.is_integer[j] else x[j]

    def decode(self, rows):
        """The user's points for rows of free variables, padded or not."""
        cdef double[:, ::1] source = zero_rows(len(rows), max(self.dim, 1))
        np.asarray(source)[:, :self.dim] = rows[:, :self.dim]
        points = np.empty((len(rows), self.full_dim))
        cdef double[:, ::1] target = points
        cdef Py_ssize_t i
        for i in range(source.shape[0]):
            self.decode_row(&source[i, 0], &target[i, 0])
        return points
