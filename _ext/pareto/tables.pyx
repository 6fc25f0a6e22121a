"""Tables of objectives: calling a compiled function for one, and summing up its rows."""

import numpy as np

from pyswarmkit._ext.pareto.archive import MOST_OBJECTIVES

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN, isfinite

ctypedef int (*bare_function)(int, double*, double*) noexcept nogil
ctypedef int (*function_with_data)(int, double*, double*, void*) noexcept nogil


def call_foreign(capsule, bint takes_data, points):
    """What the function wrote at each point, in rows of `MOST_OBJECTIVES`, and what it returned."""
    cdef void* function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
    cdef void* user_data = PyCapsule_GetContext(capsule)
    cdef double[:, ::1] x = np.array(points, order="C")
    cdef double[:, ::1] table = np.full((len(points), MOST_OBJECTIVES), np.nan)
    cdef int[::1] counts = np.zeros(len(points), np.intc)
    cdef int dim = <int> x.shape[1]
    cdef Py_ssize_t i
    with nogil:
        for i in range(x.shape[0]):
            if takes_data:
                counts[i] = (<function_with_data> function)(dim, &x[i, 0], &table[i, 0], user_data)
            else:
                counts[i] = (<bare_function> function)(dim, &x[i, 0], &table[i, 0])
    return np.asarray(table), np.asarray(counts)


def summarize(const double[:, :] table):
    """About the mean of each row, or NaN unless all of it is finite."""
    summaries = np.zeros(table.shape[0])
    cdef double[::1] out = summaries
    cdef Py_ssize_t i, j
    for i in range(table.shape[0]):
        for j in range(table.shape[1]):
            out[i] += table[i, j] / (table.shape[1] + 1) if isfinite(table[i, j]) else NAN
    return summaries
