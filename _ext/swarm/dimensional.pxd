from pyswarmkit._ext.engine.rng cimport Random


# What one particle remembers of one dimension. The rows are allocated on the first visit.
cdef struct Visit:
    double* x
    double* v
    double* best
    double best_cost


cdef struct Particle:
    Py_ssize_t dim
    Py_ssize_t dim_velocity
    Py_ssize_t best_dim
    double best_merit
    Visit* visits


# The best position that the swarm has found in one dimension; `x` is NULL until there is one.
cdef struct Record:
    double* x
    double cost
    double score


cdef class DimensionalSwarm:
    cdef readonly Py_ssize_t min_dim, max_dim, best_dim, nit, nfev
    cdef Py_ssize_t n_particles, width, max_dim_velocity, maxfev
    cdef bint needs_gil, fgbf
    cdef double poll_due
    cdef double[::1] lower, upper, vmax
    cdef Particle* particles
    cdef Visit* visits
    cdef Record* records
    cdef Random random

    cdef int advance(self, double inertia) except -1 nogil
    cdef int visit(self, Particle* particle, double inertia) except -1 nogil
    cdef void fly(self, Visit* visit, Py_ssize_t dim, double inertia) noexcept nogil
    cdef void change_dimension(self, Particle* particle) noexcept nogil
    cdef int submit(self, double* x, Py_ssize_t dim, double* cost) except -1 nogil
    cdef void elect(self) noexcept nogil
    cdef Visit* current(self, Particle* particle) noexcept nogil
    cdef Record* record(self, Py_ssize_t dim) noexcept nogil

    cdef int place(self, Visit* visit, Py_ssize_t dim) except -1 nogil
    cdef int evaluate(self, double* x, Py_ssize_t dim, double* cost) except -1 nogil
    cdef int rate(self, Record* record, Py_ssize_t dim) except -1 nogil
    cdef double merit(self, Py_ssize_t dim, double cost) noexcept nogil
    cdef int form_best(self) except -1 nogil
