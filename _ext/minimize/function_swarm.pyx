"""Multi-dimensional PSO with fractional global best formation [Kiranyaz2010], on a function."""

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY

from pyswarmkit._ext.engine.clock cimport poll_signals
from pyswarmkit._ext.swarm.dimensional cimport DimensionalSwarm, Particle
from pyswarmkit._ext.engine.objective cimport ComponentScores, Objective

# The speed limits with which the published results are reproduced best.
cdef double VMAX_PER_RANGE = 0.05
cdef Py_ssize_t MAX_DIM_VELOCITY = 2


cdef class FunctionSwarm(DimensionalSwarm):
    """Minimize `objective`, with FGBF unless `components` is None."""

    cdef Objective objective
    cdef ComponentScores components
    cdef double[::1] formed, formed_scores, scores_at_hand, prefix

    def __init__(
        self,
        Objective objective not None,
        ComponentScores components,
        dimensions,
        lower,
        upper,
        Py_ssize_t n_particles,
        Py_ssize_t maxfev,
        generator,
    ):
        start_dims = generator.integers(*dimensions, size=n_particles, endpoint=True)
        vmax = VMAX_PER_RANGE * (upper - lower)
        fgbf = components is not None
        super().__init__(
            dimensions, start_dims, lower, upper, vmax, MAX_DIM_VELOCITY, fgbf, maxfev, generator
        )
        self.objective = objective
        self.components = components
        self.needs_gil = objective.needs_gil or (fgbf and components.needs_gil)
        rows = zero_rows(4, self.max_dim)
        self.formed, self.formed_scores, self.scores_at_hand, self.prefix = rows
        cdef Py_ssize_t j
        for j in range(self.max_dim):
            self.formed[j] = self.random.between(self.lower[j], self.upper[j])

    cdef int evaluate(self, double* x, Py_ssize_t dim, double* cost) except -1 nogil:
        return self.objective.evaluate(&x, 1, dim, cost)

    cdef int form_best(self) except -1 nogil:
        """Take each component from the particle that has it best, and try every prefix."""
        cdef Py_ssize_t a, j
        cdef Particle* particle
        cdef double* x
        cdef double cost
        # A component that no particle has keeps its last value.
        self.formed_scores[:] = INFINITY
        for a in range(self.n_particles):
            particle = self.particles + a
            x = self.current(particle).x
            poll_signals(&self.poll_due)
            self.components.score(x, particle.dim, &self.scores_at_hand[0])
            for j in range(particle.dim):
                if self.scores_at_hand[j] < self.formed_scores[j]:
                    self.formed_scores[j] = self.scores_at_hand[j]
                    self.formed[j] = x[j]

        self.prefix[:] = 0
        for j in range(self.max_dim):
            self.prefix[j] = self.formed[j]
            if j + 1 >= self.min_dim and self.nfev < self.maxfev:
                self.submit(&self.prefix[0], j + 1, &cost)
        return 0
