"""Objectives that the user has compiled."""

import sys

from pyswarmkit._ext.simd.dispatch import zero_rows

from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from libc.math cimport NAN
from libc.string cimport memcpy

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.engine.objective cimport Objective

ctypedef double (*bare_function)(int, double*) noexcept nogil
ctypedef double (*function_with_data)(int, double*, void*) noexcept nogil


cdef extern from *:
    """
    #ifdef _MSC_VER
    static __declspec(thread) int call_state;
    #else
    static _Thread_local int call_state;
    #endif
    """
    int call_state


cdef enum:
    IDLE = 0
    CALLING = 1
    FAILED = 2


cdef class FailureWatch:
    """numba and ctypes report an exception to `sys.unraisablehook`, and return some number.

    This stands in as the hook while any foreign objective exists, and shows the first only.
    """

    cdef object usual_hook
    cdef Py_ssize_t n_users
    cdef bint has_reported

    def __call__(self, unraisable):
        global call_state
        is_ours = call_state != IDLE
        if not (is_ours and self.has_reported):
            self.usual_hook(unraisable)
        if is_ours:
            call_state = FAILED
            self.has_reported = True

    cdef void release(self) noexcept:
        self.n_users -= 1
        if self.n_users == 0 and sys is not None and sys.unraisablehook is self:
            sys.unraisablehook = self.usual_hook


cdef FailureWatch acquire_watch():
    cdef FailureWatch watch
    if not isinstance(sys.unraisablehook, FailureWatch):
        watch = FailureWatch()
        watch.usual_hook = sys.unraisablehook
        sys.unraisablehook = watch
    watch = sys.unraisablehook
    watch.n_users += 1
    return watch


cdef class ForeignObjective(Objective):
    """A C function `double (int, double *)` or `double (int, double *, void *)`."""

    cdef object owner
    cdef FailureWatch watch
    cdef void* function
    cdef void* user_data
    cdef bint takes_data
    cdef double[::1] scratch
    cdef double poll_due

    def __init__(self, owner, capsule, bint takes_data, Py_ssize_t max_dim):
        self.owner = owner
        self.takes_data = takes_data
        self.function = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule))
        self.user_data = PyCapsule_GetContext(capsule)
        self.scratch = zero_rows(max_dim)
        self.watch = acquire_watch()

    def __del__(self):
        if self.watch is not None:
            self.watch.release()

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        global call_state
        cdef Py_ssize_t i
        cdef double* x = &self.scratch[0]
        cdef int outer_state = call_state
        for i in range(count):
            memcpy(x, rows[i], dim * sizeof(double))
            call_state = CALLING
            if self.takes_data:
                values[i] = (<function_with_data> self.function)(<int> dim, x, self.user_data)
            else:
                values[i] = (<bare_function> self.function)(<int> dim, x)
            if call_state == FAILED:
                values[i] = NAN
            call_state = outer_state
            poll_signals(&self.poll_due)
        return 0
