from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.engine.ranking cimport Ranking
from pyswarmkit._ext.engine.state cimport Stateful


cdef class Migration(Stateful):
    cdef Particles particles
    cdef list owned
    cdef size_t[::1] topologies
    cdef Py_ssize_t n_subswarms
    cdef Ranking ranking
    cdef double[::1] keys

    cdef void step(self) noexcept nogil
    cdef Py_ssize_t size(self, Py_ssize_t subswarm) noexcept nogil
    cdef Py_ssize_t best_member(self, Py_ssize_t subswarm) noexcept nogil
    cdef void transfer(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil
