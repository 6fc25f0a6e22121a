from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.simd.dispatch cimport Move
from pyswarmkit._ext.swarm.topologies cimport Topology


cdef class Rule:
    cdef Particles particles
    cdef Topology topology
    cdef bint revives

    cdef int prepare(self) except -1 nogil
    cdef Py_ssize_t choose(
        self, Py_ssize_t particle, const double** guides, double* weights
    ) noexcept nogil
    cdef const Py_ssize_t* sole_leaders(self) noexcept nogil
    cdef bint revive(self, const Move* move) noexcept nogil
