from pyswarmkit._ext.simd.dispatch cimport Move
from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.swarm.rules cimport Rule
from pyswarmkit._ext.engine.space cimport Space
from pyswarmkit._ext.swarm.topologies cimport Topology


cdef class Inertia:
    cdef double start, end, span
    cdef bint per_component


cdef class Boundary:
    cdef Space space
    cdef double[::1] lower, upper

    cdef bint excludes(self, const double* x) noexcept nogil
    cdef bint confine(self, double* x, double* v) noexcept nogil


cdef class Reflect(Boundary):
    pass


cdef class Subswarm:
    cdef Particles particles
    cdef readonly Topology topology
    cdef Rule rule
    cdef Inertia inertia
    cdef Boundary boundary
    cdef double[::1] vmax, weights
    cdef size_t[::1] guides
    cdef unsigned char[::1] is_outside
    cdef double poll_due

    cdef Py_ssize_t move(self, double* positions, Py_ssize_t* chosen) except -1 nogil
    cdef void move_together(self, const Move* first, const Py_ssize_t* leaders) noexcept nogil
    cdef int move_each(self, const Move* first) except -1 nogil
