"""The network that estimates how well a boundary separates two groups."""

from libc.math cimport exp, isnan
from libc.string cimport memcpy

from pyswarmkit._ext.cluster.terms cimport N_TERMS
from pyswarmkit._ext.simd.dispatch cimport LANES, kernels

cdef enum:
    MOST_UNITS = 64


cdef class Separation:
    """`layers` are three matrices, each with its biases in the last row."""

    def __init__(self, layers):
        self.first, self.second, self.last = layers
        widths = [N_TERMS, self.first.shape[1], self.second.shape[1]]
        if (
            [len(layer) - 1 for layer in layers] != widths
            or self.last.shape[1] != 1
            or any(width % (2 * LANES) or width > MOST_UNITS for width in widths[1:])
        ):
            raise ValueError("layers must fit the terms, and have 16, 32, 48 or 64 units.")

    cdef double of(self, const BoundaryTerms* terms) noexcept nogil:
        """From 0 inside a cluster to 1 between two."""
        cdef double[MOST_UNITS + 1] inputs, hidden, outputs
        cdef Py_ssize_t j, n = self.second.shape[1]
        cdef double logit = self.last[n, 0]
        memcpy(inputs, terms, sizeof(BoundaryTerms))
        apply_layer(self.first, inputs, hidden)
        apply_layer(self.second, hidden, outputs)
        for j in range(n):
            logit += self.last[j, 0] * outputs[j]
        return 0 if isnan(logit) else 1 / (1 + exp(-logit))


cdef void apply_layer(const double[:, ::1] weights, double* inputs, double* out) noexcept nogil:
    """`inputs` has a spare place, for the 1 that multiplies the biases."""
    cdef Py_ssize_t j, n = weights.shape[1]
    inputs[weights.shape[0] - 1] = 1
    kernels.combine(inputs, weights.shape[0], &weights[0, 0], n, n, out)
    for j in range(n):
        out[j] = max(out[j], 0)
