"""The inverse Hessian of L-BFGS, applied by the two-loop recursion [Nocedal1980]."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport sqrt
from libc.string cimport memcpy

from pyswarmkit._ext.simd.dispatch cimport kernels


cdef class InverseHessian(Stateful):
    """The last `capacity` steps, each with the change in the gradient over it.

    Directions that no step has explored count as curved like the last.
    """

    def __init__(self, Py_ssize_t dim, Py_ssize_t capacity):
        self.steps = self.keep("steps", zero_rows(capacity, dim))
        self.changes = self.keep("changes", zero_rows(capacity, dim))
        self.products = self.keep("products", np.ones(capacity))
        self.lengths = self.keep("lengths", np.ones(capacity))
        self.shares = np.zeros(capacity)
        self.capacity = capacity
        self.stride = self.steps.shape[1]
        self.keep_attributes(("count",), (0, capacity))
        self.keep_attributes(("newest",), (0, capacity - 1))

    def add_pairs(self, steps, changes):
        """Learn from each row of `steps` and of `changes`, the oldest first."""
        cdef Py_ssize_t k
        cdef const double[:, ::1] padded_steps = self.padded(steps)
        cdef const double[:, ::1] padded_changes = self.padded(changes)
        for k in range(min(padded_steps.shape[0], padded_changes.shape[0])):
            self.learn(&padded_steps[k, 0], &padded_changes[k, 0])

    def times(self, vector):
        cdef double[:, ::1] product = self.padded(np.atleast_2d(vector))
        self.divide(&product[0, 0])
        return np.array(product[0, :len(vector)])

    cdef padded(self, rows):
        padded = as_rows(rows)
        if padded.shape[1] != self.stride:
            raise ValueError("the vectors do not fit the inverse Hessian")
        return padded

    cdef void learn(self, const double* step, const double* change) noexcept nogil:
        """A step over which the function does not curve upward teaches nothing."""
        cdef double product = kernels.dot(step, change, self.stride)
        cdef double length = kernels.dot(step, step, self.stride)
        if not product > 1e-10 * sqrt(length * kernels.dot(change, change, self.stride)) > 0:
            return
        self.newest = (self.newest + 1) % self.capacity
        self.count = min(self.count + 1, self.capacity)
        self.products[self.newest] = product
        self.lengths[self.newest] = length
        memcpy(&self.steps[self.newest, 0], step, self.stride * sizeof(double))
        memcpy(&self.changes[self.newest, 0], change, self.stride * sizeof(double))

    cdef void rescale(self, Py_ssize_t j, double factor) noexcept nogil:
        """Variable `j` is now measured in units `factor` times as large."""
        cdef Py_ssize_t k
        for k in range(self.capacity):
            self.steps[k, j] /= factor
            self.changes[k, j] *= factor

    cdef void divide(self, double* vector) noexcept nogil:
        """Multiply by the inverse of the Hessian, in place."""
        cdef Py_ssize_t age, k, j
        cdef double share, scale
        if self.count == 0:
            return
        for age in range(self.count):
            k = (self.newest - age + self.capacity) % self.capacity
            self.shares[k] = kernels.dot(&self.steps[k, 0], vector, self.stride) / self.products[k]
            kernels.add_scaled(vector, -self.shares[k], &self.changes[k, 0], self.stride)
        scale = self.lengths[self.newest] / self.products[self.newest]
        for j in range(self.stride):
            vector[j] *= scale
        for age in range(self.count - 1, -1, -1):
            k = (self.newest - age + self.capacity) % self.capacity
            share = kernels.dot(&self.changes[k, 0], vector, self.stride) / self.products[k]
            kernels.add_scaled(vector, self.shares[k] - share, &self.steps[k, 0], self.stride)
