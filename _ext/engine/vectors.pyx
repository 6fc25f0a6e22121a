"""Evaluating a function that returns several numbers for each point."""

import numpy as np

from pyswarmkit._ext.engine.objective import as_reals

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.string cimport memcpy

from pyswarmkit._ext.engine.objective cimport Objective

cnp.import_array()


cdef inline cnp.ndarray new_table(cnp.npy_intp count, cnp.npy_intp width):
    cdef cnp.npy_intp[2] shape = [count, width]
    return cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)


cdef bint copy_plain(object value, double* row, Py_ssize_t width) except -1:
    """Copy the usual forms of `width` floats, without the cost of NumPy's conversions."""
    cdef Py_ssize_t j
    if type(value) is np.ndarray:
        if not (
            cnp.PyArray_TYPE(value) == cnp.NPY_DOUBLE
            and cnp.PyArray_ISCARRAY_RO(value)
            and cnp.PyArray_SIZE(value) == width
        ):
            return False
        memcpy(row, cnp.PyArray_DATA(value), width * sizeof(double))
        return True
    if not (type(value) in (tuple, list) and len(value) == width):
        return False
    for j in range(width):
        item = value[j]
        if not PyFloat_Check(item):
            return False
        row[j] = PyFloat_AS_DOUBLE(item)
    return True


def call_for_vectors(fun, tuple args, const double[:, ::1] points, is_excused, str name):
    """A table of what `fun` returns at each point. If the rows differ in length, or one is
    None for an error that `is_excused(error, x)`, a list of them instead."""
    cdef cnp.npy_intp dim = points.shape[1]
    cdef Py_ssize_t i, width = 0
    cdef cnp.ndarray x, table = None
    cdef list rows = None
    for i in range(points.shape[0]):
        x = cnp.PyArray_EMPTY(1, &dim, cnp.NPY_DOUBLE, 0)
        memcpy(cnp.PyArray_DATA(x), &points[i, 0], dim * sizeof(double))
        try:
            value = fun(x, *args) if args else fun(x)
        except Exception as error:
            if not is_excused(error, np.array(points[i])):
                raise
            row = None
        else:
            if rows is None and table is not None:
                if copy_plain(value, <double*> cnp.PyArray_DATA(table) + i * width, width):
                    continue
            row = as_reals(value, name).flatten()
        if i == 0 and row is not None:
            width = len(row)
            table = new_table(points.shape[0], width)
        if rows is None and row is not None and len(row) == width:
            table[i] = row
        elif rows is None:
            rows = [*(table[:i] if i else ()), row]
        else:
            rows.append(row)
    return table if rows is None else rows


cdef class VectorObjective(Objective):
    """`tabulate(points)` gives the summaries and the table, which is left in `vectors`."""

    cdef object tabulate

    def __init__(self, tabulate):
        self.tabulate = tabulate
        self.needs_gil = True

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        with gil:
            return self.call(rows, count, dim, values)

    cdef int call(self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values) except -1:
        cdef cnp.ndarray points = new_table(count, dim)
        cdef const double[:] summaries
        cdef Py_ssize_t i
        for i in range(count):
            memcpy(<double*> cnp.PyArray_DATA(points) + i * dim, rows[i], dim * sizeof(double))
        summaries, self.vectors = self.tabulate(points)
        if summaries.shape[0] != count:
            raise ValueError(f"{count} points have {summaries.shape[0]} summaries")
        for i in range(count):
            values[i] = summaries[i]
        return 0
