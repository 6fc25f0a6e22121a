from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.engine.state cimport Stateful


cdef class Topology(Stateful):
    cdef Particles particles
    cdef bint include_self
    # A particle in each seat, or -1 for a gap; `members` lists them without the gaps.
    cdef Py_ssize_t[::1] seats, members
    cdef public Py_ssize_t size
    # Particle p hears links[p, :degree[p]].
    cdef Py_ssize_t[:, ::1] links
    cdef Py_ssize_t[::1] degree

    cdef void wire(self) noexcept nogil
    cdef void adapt(self) noexcept nogil
    cdef Py_ssize_t informants(self, Py_ssize_t particle, Py_ssize_t* out) noexcept nogil
    cdef void find_leaders(self, Py_ssize_t* leaders) noexcept nogil
    cdef Py_ssize_t best_member(self) noexcept nogil
    cdef void seat(self, Py_ssize_t particle) noexcept nogil
    cdef void unseat(self, Py_ssize_t particle) noexcept nogil
    cdef void rewire(self) noexcept nogil
    cdef bint link(self, Py_ssize_t particle, Py_ssize_t neighbor) noexcept nogil
