"""One calling convention for Python, vectorized and compiled objectives."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from libc.math cimport NAN
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy

cnp.import_array()

cdef object FLOAT64 = np.dtype(np.float64)


cdef extern from *:
    """
    static inline int has_no_other_reference(PyObject *object) {
        const Py_ssize_t weak_list = Py_TYPE(object)->tp_weaklistoffset;
        return Py_REFCNT(object) == 1 && weak_list > 0
            && *(PyObject **)((char *)object + weak_list) == NULL;
    }
    """
    bint has_no_other_reference(object)


cdef class Objective:
    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        """Write the value of each padded row, of length `dim`, to `values`."""
        with gil:
            raise NotImplementedError

    def __call__(self, points):
        """The values at the rows of a 2-D array."""
        cdef double[:, ::1] rows = as_rows(points)
        cdef Py_ssize_t i
        cdef Py_ssize_t count = rows.shape[0]
        cdef Py_ssize_t dim = points.shape[1]
        cdef uintptr_t[::1] addresses = np.empty(count, dtype=np.uintp)
        values = np.empty(count)
        cdef double[::1] out = values
        for i in range(count):
            addresses[i] = <uintptr_t> &rows[i, 0]
        if count > 0:
            with nogil:
                self.evaluate(<double**> &addresses[0], count, dim, &out[0])
        return values


cdef inline cnp.ndarray fresh_copy(const double* row, cnp.npy_intp dim):
    cdef cnp.ndarray x = cnp.PyArray_EMPTY(1, &dim, cnp.NPY_DOUBLE, 0)
    memcpy(cnp.PyArray_DATA(x), row, dim * sizeof(double))
    return x


cdef inline bint is_as_new(cnp.ndarray x, Py_ssize_t dim) noexcept:
    """Whether a function that was given `x` has changed nothing but its numbers."""
    return (
        cnp.PyArray_NDIM(x) == 1
        and cnp.PyArray_DIM(x, 0) == dim
        and <void*> cnp.PyArray_DESCR(x) == <void*> FLOAT64
        and cnp.PyArray_CHKFLAGS(x, cnp.NPY_ARRAY_CARRAY | cnp.NPY_ARRAY_OWNDATA)
    )


def as_reals(value, name):
    """`value` as a float array, or an error that blames the function `name`."""
    try:
        array = np.asarray(value)
        if isinstance(value, np.ma.MaskedArray):
            array = np.where(value.mask, np.nan, array)
        if array.dtype.kind in "fiub":
            return array.astype(np.float64, copy=False)
        if array.dtype.kind == "O":
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must return real numbers, but it returned {value!r:.80}.")


cpdef double as_number(object value) except? -1:
    """What an objective returned for one point."""
    if PyFloat_Check(value):
        return PyFloat_AS_DOUBLE(value)
    array = as_reals(value, "fun")
    if array.size != 1:
        raise ValueError(
            f"fun must return one number for one point, but it returned shape {array.shape}. "
            "For several objectives use minimize_pareto, and for residuals curve_fit."
        )
    return array.item()


cdef class PointwiseObjective(Objective):
    """`fun(x, *args)` for each point. An error that `is_excused(error, x)` gives NaN."""

    cdef object fun, is_excused
    cdef tuple args

    def __init__(self, fun, tuple args, is_excused=None):
        self.fun = fun
        self.args = args
        self.is_excused = is_excused
        self.needs_gil = True

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        with gil:
            return self.call(rows, count, dim, values)

    cdef int call(self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values) except -1:
        cdef cnp.ndarray x = None
        cdef Py_ssize_t i
        for i in range(count):
            # A new array costs more than the swarm's own work on a point.
            if x is not None and has_no_other_reference(x) and is_as_new(x, dim):
                memcpy(cnp.PyArray_DATA(x), rows[i], dim * sizeof(double))
            else:
                x = fresh_copy(rows[i], dim)
            try:
                value = self.fun(x, *self.args) if self.args else self.fun(x)
            except Exception as error:
                if not (self.is_excused and self.is_excused(error, fresh_copy(rows[i], dim))):
                    raise
                value = NAN
            values[i] = as_number(value)
        return 0


cdef class BatchObjective(Objective):
    """`fun(points, *args)` for all points at once, as rows or (`transposed`) as columns."""

    cdef object fun
    cdef tuple args
    cdef bint transposed

    def __init__(self, fun, tuple args, bint transposed):
        self.fun = fun
        self.args = args
        self.transposed = transposed
        self.needs_gil = True

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        with gil:
            return self.call(rows, count, dim, values)

    cdef int call(self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values) except -1:
        cdef cnp.npy_intp[2] shape = [count, dim]
        cdef cnp.ndarray points = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        cdef double* data = <double*> cnp.PyArray_DATA(points)
        cdef Py_ssize_t i
        for i in range(count):
            memcpy(data + i * dim, rows[i], dim * sizeof(double))
        argument = points.T if self.transposed else points
        result = as_reals(self.fun(argument, *self.args), "fun")
        if result.size != count or (result.ndim > 1 and count not in result.shape):
            raise ValueError(
                f"fun is vectorized: given shape {argument.shape} it must return shape "
                f"({count},), but it returned shape {result.shape}."
            )
        cdef cnp.ndarray flat = cnp.PyArray_GETCONTIGUOUS(result)
        memcpy(values, cnp.PyArray_DATA(flat), count * sizeof(double))
        return 0


cdef class ComponentScores:
    cdef int score(self, double* row, Py_ssize_t dim, double* scores) except -1 nogil:
        """Write each component's score, lower being better, to the padded row `scores`."""
        with gil:
            raise NotImplementedError

    def __call__(self, x):
        cdef double[::1] row = as_rows(x)
        scores = zero_rows(len(x))
        cdef double[::1] out = scores
        self.score(&row[0], len(x), &out[0])
        return scores[:len(x)].copy()


cdef class PythonScores(ComponentScores):
    """`component_fun(x, *args)`."""

    cdef object fun
    cdef tuple args

    def __init__(self, fun, tuple args):
        self.fun = fun
        self.args = args
        self.needs_gil = True

    cdef int score(self, double* row, Py_ssize_t dim, double* scores) except -1 nogil:
        with gil:
            result = as_reals(self.fun(fresh_copy(row, dim), *self.args), "component_fun")
            if result.shape != (dim,):
                raise ValueError(
                    f"component_fun must return one score for each component, shape ({dim},), "
                    f"but it returned shape {result.shape}."
                )
            result = cnp.PyArray_GETCONTIGUOUS(result)
            memcpy(scores, cnp.PyArray_DATA(result), dim * sizeof(double))
        return 0
