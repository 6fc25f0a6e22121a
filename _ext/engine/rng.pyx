"""Random numbers, drawn in vector lanes and seeded from a NumPy generator."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport log, sqrt
from libc.stdint cimport uint64_t

from pyswarmkit._ext.simd.dispatch cimport LANES, kernels


cdef enum:
    POOL_SIZE = 64


cdef class Random(Stateful):
    """`lanes` feeds the vector loops; single draws come from a pool that they refill."""

    def __init__(self, generator):
        # Aligned, because each particle's move reloads what the last one stored.
        words = zero_rows(4, LANES).view(np.uint64)
        # An all-zero state would stay zero, so no word starts there.
        words[:] = generator.integers(1, 2**64, size=(4, LANES), dtype=np.uint64)
        cdef uint64_t[:, ::1] view = self.keep("words", words)
        self.lanes = <Lanes*> &view[0, 0]
        self.pool = self.keep("pool", np.zeros(POOL_SIZE), (0, np.nextafter(1, 0)))
        self.keep_attributes(("n_pooled",), (0, POOL_SIZE))

    cdef double uniform(self) noexcept nogil:
        if self.n_pooled == 0:
            kernels.uniform(self.lanes, &self.pool[0], POOL_SIZE)
            self.n_pooled = POOL_SIZE
        self.n_pooled -= 1
        return self.pool[self.n_pooled]

    cdef double between(self, double low, double high) noexcept nogil:
        return min(low + (high - low) * self.uniform(), high)

    cdef Py_ssize_t below(self, Py_ssize_t count) noexcept nogil:
        return <Py_ssize_t> (count * self.uniform())

    cdef void fill_normal(self, double* out, Py_ssize_t count) noexcept nogil:
        """Marsaglia's polar method.

        The pairs are drawn first and scaled after, so that no logarithm waits for a rejection.
        """
        cdef Py_ssize_t j, n_paired = count - count % 2
        cdef double last[2]
        draw_pairs(self, out, n_paired)
        for j in range(0, n_paired, 2):
            scale_pair(out + j)
        if count > n_paired:
            draw_pairs(self, last, 2)
            scale_pair(last)
            out[n_paired] = last[0]


cdef inline void draw_pairs(Random random, double* out, Py_ssize_t count) noexcept nogil:
    """Points in the unit circle. One outside is overwritten, which needs no branch."""
    cdef Py_ssize_t j = 0
    cdef Py_ssize_t left = random.n_pooled
    cdef const double* pool = &random.pool[0]
    cdef double a, b
    while j < count:
        if left >= 2:
            a = pool[left - 1]
            b = pool[left - 2]
            left = left - 2
        else:
            random.n_pooled = left
            a = random.uniform()
            b = random.uniform()
            left = random.n_pooled
        a = 2 * a - 1
        b = 2 * b - 1
        out[j] = a
        out[j + 1] = b
        j += 2 * (a * a + b * b < 1)
    random.n_pooled = left


cdef inline void scale_pair(double* pair) noexcept nogil:
    cdef double radius = pair[0] * pair[0] + pair[1] * pair[1]
    cdef double factor = sqrt(-2 * log(radius) / radius) if radius > 0 else 0
    pair[0] *= factor
    pair[1] *= factor
