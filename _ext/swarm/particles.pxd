from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.state cimport Stateful


cdef class Particles(Stateful):
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t dim, stride
    cdef Random random
    cdef double[:, ::1] v, best_x
    cdef double[::1] best_value, best_violation
    # What rules and topologies compare personal bests by: the value, or with constraints
    # the rank counted from 1.
    cdef double[::1] merit
    cdef public Py_ssize_t iteration
    cdef readonly double horizon

    cdef inline double progress(self) noexcept nogil:
        """The share of the planned iterations that has passed."""
        return min(1.0, self.iteration / self.horizon)
