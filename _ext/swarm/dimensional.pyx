"""Multi-dimensional PSO (Kiranyaz, 2010): particles fly within a dimension and across them."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from libc.math cimport INFINITY, isnan
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.simd.dispatch cimport LANES, Move, kernels, padded

cdef double ACCELERATION = 1.49


cdef void* zeros(size_t count, size_t size) except NULL nogil:
    cdef void* memory = calloc(count, size)
    if memory == NULL:
        with gil:
            raise MemoryError("The swarm has no room to remember another dimension.")
    return memory


cdef class DimensionalSwarm:
    """The search that `minimize_md` and `MDPSOClustering` share.

    A position of dimension `dim` is `dim` components of `width` numbers each. Its *cost*
    ranks it within its dimension, and the *score* of each dimension's record ranks the
    dimensions. Subclasses fill in the hooks at the end of the class.

    `lower`, `upper` and `vmax` cover the longest position. `start_dims` holds each
    particle's first dimension.
    """

    def __init__(
        self,
        dimensions,
        start_dims,
        lower,
        upper,
        vmax,
        Py_ssize_t max_dim_velocity,
        bint fgbf,
        Py_ssize_t maxfev,
        generator,
    ):
        self.min_dim, self.max_dim = dimensions
        self.n_particles = len(start_dims)
        self.width = len(lower) // self.max_dim
        self.lower = as_rows(lower)
        self.upper = as_rows(upper)
        self.vmax = as_rows(vmax)
        self.max_dim_velocity = max_dim_velocity
        self.fgbf = fgbf
        self.maxfev = maxfev
        self.random = Random(generator)
        self.best_dim = start_dims[0]

        cdef Py_ssize_t a, n_dims = self.max_dim - self.min_dim + 1
        self.records = <Record*> zeros(n_dims, sizeof(Record))
        self.visits = <Visit*> zeros(self.n_particles, n_dims * sizeof(Visit))
        self.particles = <Particle*> zeros(self.n_particles, sizeof(Particle))
        for a in range(self.n_particles):
            self.particles[a] = Particle(
                dim=start_dims[a],
                dim_velocity=self.random.below(2 * max_dim_velocity + 1) - max_dim_velocity,
                best_dim=start_dims[a],
                best_merit=INFINITY,
                visits=self.visits + a * n_dims,
            )

    def __dealloc__(self):
        cdef Py_ssize_t k, n_dims = self.max_dim - self.min_dim + 1
        if self.particles != NULL:
            for k in range(self.n_particles * n_dims):
                free(self.visits[k].x)
            for k in range(n_dims):
                free(self.records[k].x)
        free(self.particles)
        free(self.visits)
        free(self.records)

    def step(self, double inertia):
        """Run one iteration, or as much of it as `maxfev` allows."""
        if self.needs_gil:
            self.advance(inertia)
        else:
            with nogil:
                self.advance(inertia)

    def best(self, Py_ssize_t dim):
        """The position, cost and score of the record of a dimension that has been visited."""
        if not self.min_dim <= dim <= self.max_dim or self.record(dim).x == NULL:
            raise KeyError(dim)
        cdef Record* record = self.record(dim)
        return np.array(<double[:dim * self.width]> record.x), record.cost, record.score

    def scores(self):
        """The score of each dimension visited."""
        cdef Py_ssize_t dim
        return {
            dim: self.record(dim).score
            for dim in range(self.min_dim, self.max_dim + 1)
            if self.record(dim).x != NULL
        }

    cdef int advance(self, double inertia) except -1 nogil:
        cdef Py_ssize_t a
        for a in range(self.n_particles):
            if self.nfev < self.maxfev:
                self.visit(self.particles + a, inertia)
        self.elect()
        if self.fgbf and self.nfev < self.maxfev:
            self.form_best()
            self.elect()
        for a in range(self.n_particles):
            self.change_dimension(self.particles + a)
        self.nit += 1
        return 0

    cdef int visit(self, Particle* particle, double inertia) except -1 nogil:
        """Fly on in the particle's dimension, evaluate, and remember (equations 3 and 4)."""
        cdef Visit* visit = self.current(particle)
        cdef Py_ssize_t dim = particle.dim
        cdef Py_ssize_t stride = padded(dim * self.width)
        cdef bint is_first = visit.x == NULL
        cdef double cost, merit
        if is_first:
            visit.x = <double*> zeros(3 * stride + LANES, sizeof(double))
            visit.v = visit.x + stride
            visit.best = visit.x + 2 * stride
            self.place(visit, dim)
        else:
            self.fly(visit, dim, inertia)
        self.submit(visit.x, dim, &cost)
        if is_first or cost < visit.best_cost:
            visit.best_cost = cost
            memcpy(visit.best, visit.x, stride * sizeof(double))
        merit = self.merit(dim, cost)
        if merit < particle.best_merit:
            particle.best_merit = merit
            particle.best_dim = dim
        return 0

    cdef void fly(self, Visit* visit, Py_ssize_t dim, double inertia) noexcept nogil:
        """Equation 5, guided by the record of the particle's own dimension."""
        cdef Py_ssize_t j, length = dim * self.width
        cdef const double* guides[2]
        cdef double[2] weights = [ACCELERATION, ACCELERATION]
        guides[0] = visit.best
        guides[1] = self.record(dim).x
        cdef Move move = Move(
            x=visit.x,
            v=visit.v,
            guides=&guides[0],
            weights=&weights[0],
            n_guides=2,
            inertia=inertia,
            inertia_span=0,
            vmax=&self.vmax[0],
            lower=&self.lower[0],
            upper=&self.upper[0],
            stride=padded(length),
        )
        if kernels.move(self.random.lanes, &move):
            for j in range(length):
                visit.x[j] = min(max(visit.x[j], self.lower[j]), self.upper[j])

    cdef void change_dimension(self, Particle* particle) noexcept nogil:
        """Equation 6. It truncates, because a floor would drift toward low dimensions."""
        cdef double own = self.random.uniform() * (particle.best_dim - particle.dim)
        cdef double social = self.random.uniform() * (self.best_dim - particle.dim)
        cdef Py_ssize_t limit = self.max_dim_velocity
        cdef Py_ssize_t step = <Py_ssize_t> (particle.dim_velocity + ACCELERATION * (own + social))
        particle.dim_velocity = min(max(step, -limit), limit)
        particle.dim = min(max(particle.dim + particle.dim_velocity, self.min_dim), self.max_dim)

    cdef int submit(self, double* x, Py_ssize_t dim, double* cost) except -1 nogil:
        """Evaluate the row `x`, and make it its dimension's record if it is better."""
        cdef Record* record = self.record(dim)
        poll_signals(&self.poll_due)
        self.evaluate(x, dim, cost)
        self.nfev += 1
        if isnan(cost[0]):
            cost[0] = INFINITY
        if record.x == NULL:
            record.x = <double*> zeros(padded(dim * self.width) + LANES, sizeof(double))
        elif cost[0] >= record.cost:
            return 0
        memcpy(record.x, x, dim * self.width * sizeof(double))
        record.cost = cost[0]
        return self.rate(record, dim)

    cdef void elect(self) noexcept nogil:
        """Set `best_dim` to the lowest dimension with the best score."""
        cdef Py_ssize_t dim
        cdef Record* record
        for dim in range(self.max_dim, self.min_dim - 1, -1):
            record = self.record(dim)
            if record.x != NULL and record.score <= self.record(self.best_dim).score:
                self.best_dim = dim

    cdef Visit* current(self, Particle* particle) noexcept nogil:
        return particle.visits + (particle.dim - self.min_dim)

    cdef Record* record(self, Py_ssize_t dim) noexcept nogil:
        return self.records + (dim - self.min_dim)

    # The hooks.

    cdef int place(self, Visit* visit, Py_ssize_t dim) except -1 nogil:
        """Set the position and velocity of a particle that is new to `dim`."""
        cdef Py_ssize_t j
        for j in range(dim * self.width):
            visit.x[j] = self.random.between(self.lower[j], self.upper[j])
            visit.v[j] = self.random.between(-self.vmax[j], self.vmax[j])
        return 0

    cdef int evaluate(self, double* x, Py_ssize_t dim, double* cost) except -1 nogil:
        """Write the cost of the row `x`, which may be improved in place first."""
        with gil:
            raise NotImplementedError

    cdef int rate(self, Record* record, Py_ssize_t dim) except -1 nogil:
        """Set the score of a new record, which is the position evaluated last."""
        record.score = record.cost
        return 0

    cdef double merit(self, Py_ssize_t dim, double cost) noexcept nogil:
        """What a particle that found `cost` thinks of `dim`, on the scale of the scores."""
        return cost

    cdef int form_best(self) except -1 nogil:
        """Fractional global best formation: submit positions built from the best components."""
        with gil:
            raise NotImplementedError
