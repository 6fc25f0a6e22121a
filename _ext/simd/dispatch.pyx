"""Choose the instruction set at import, and allocate rows that the vector loops can use."""

import math
import os

import numpy as np


cdef extern from "simd/kernels.h":
    int supported_kernels(const Kernels** tables)


cdef const Kernels* tables[3]
cdef int n_tables = supported_kernels(tables)


def supported():
    """The names of the instruction sets that this processor runs, widest last."""
    return [tables[k].name.decode() for k in range(n_tables)]


def active():
    return kernels.name.decode()


def use(name):
    global kernels
    names = supported()
    if name not in names:
        raise ValueError(f"PYSWARMKIT_SIMD is {name!r}, but this processor runs only {names}.")
    kernels = tables[<int> names.index(name)]


def zero_rows(*shape):
    """Zeros whose last axis is padded to whole vectors, with each row on a cache line."""
    shape = (*shape[:len(shape) - 1], padded(shape[len(shape) - 1]))
    size = math.prod(map(int, shape))
    # One vector to align with, and one for the loops that read a component ahead.
    buffer = np.zeros(size + 2 * LANES)
    cdef double[::1] view = buffer
    start = (0 - <size_t> &view[0]) % (8 * LANES) // 8
    return buffer[start:start + size].reshape(shape)


def as_rows(values):
    """A padded, aligned copy of `values`."""
    shape = np.shape(values)
    rows = zero_rows(*shape)
    rows[..., :shape[len(shape) - 1]] = values
    return rows


use(os.environ.get("PYSWARMKIT_SIMD") or supported()[n_tables - 1])
