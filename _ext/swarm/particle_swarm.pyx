"""A particle swarm [Kennedy1995] as a search: move, remember, adapt, and notice convergence.

With scores for the components it adds fractional global best formation [Kiranyaz2010].
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from pyswarmkit._ext.swarm.migration cimport Migration
from pyswarmkit._ext.engine.objective cimport ComponentScores
from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.engine.ranking cimport Ranking, is_better, relaxed
from pyswarmkit._ext.engine.search cimport Search, Slack
from pyswarmkit._ext.engine.space cimport Space, resolution
from pyswarmkit._ext.swarm.subswarm cimport Reflect, Subswarm


cdef enum:
    # Iterations with every particle outside the box before they are reflected into it.
    MAX_IDLE = 100
    # Iterations between tests for convergence, and the fewest for which values must be flat.
    CHECK_INTERVAL = 10
    FLAT_WINDOW = 50


cdef inline bint improves(
    double value, double violation, double best_value, double best_violation, double slack
) noexcept nogil:
    if violation + best_violation <= slack < INFINITY:
        return value < best_value
    # Until it has seen a finite value, a particle has no place worth returning to.
    return best_violation == INFINITY or is_better(
        relaxed(violation, slack), value, relaxed(best_violation, slack), best_value
    )


cdef class ParticleSwarm(Search):
    """One or more subswarms over one set of particles, updated synchronously.

    With `scores`, each batch ends in Kiranyaz's artificial best (FGBF), built from the best
    scored component of the current positions. `patience` is the fewest iterations without
    gain that end the search; `tol` of 0 lets it run on for ever. One that `is_steered` is moved by
    `move_ahead`, before it proposes.
    """

    cdef readonly Particles particles
    cdef list owned
    cdef size_t[::1] subswarms
    cdef Py_ssize_t[::1] improved
    cdef Migration migration
    cdef Reflect rescue
    cdef Slack slack
    cdef Ranking ranking
    cdef ComponentScores scores
    cdef double[::1] point, point_scores, lowest_scores, width
    cdef double tol, patience
    cdef public double first_spread, last_value, last_violation
    cdef public Py_ssize_t last_gain
    # Of `move_ahead`: the particles that it left inside, or -1; and its moves that left none.
    cdef Py_ssize_t n_ahead
    cdef public Py_ssize_t n_idle
    cdef public bint has_started

    def __init__(
        self,
        Space space,
        positions,
        list subswarms,
        Migration migration,
        Slack slack,
        ComponentScores scores,
        width,
        double tol,
        double patience,
        *,
        bint is_steered=False,
    ):
        super().__init__(space, len(positions) + (scores is not None))
        np.asarray(self.points)[:len(positions), :space.dim] = positions
        self.particles = self.keep("particles", (<Subswarm?> subswarms[0]).particles)
        self.improved = np.zeros(len(positions) + 1, np.intp)
        self.owned = subswarms
        # Addresses, because a list cannot be read without the GIL.
        self.subswarms = np.array([<size_t> <void*> <Subswarm?> s for s in subswarms], np.uintp)
        for number, subswarm in enumerate(subswarms):
            self.keep(f"topology{number}", subswarm.topology)
        if migration is not None:
            self.migration = self.keep("migration", migration)
        if slack is not None:
            self.slack = self.keep("slack", slack)
            self.ranking = Ranking(len(positions))
        if scores is not None:
            self.scores = scores
            self.needs_gil = scores.needs_gil
            self.point, self.point_scores, self.lowest_scores = zero_rows(3, space.full_dim)
        self.needs_gil |= is_steered
        self.n_ahead = -1
        self.rescue = Reflect(space, space.lower[:space.dim], space.upper[:space.dim])
        self.width = as_rows(width)
        self.tol = tol
        self.patience = patience
        self.last_value = INFINITY
        self.last_violation = INFINITY
        self.keep_attributes(
            ("first_spread", "last_value", "last_violation", "last_gain", "has_started")
        )

    def topologies(self):
        return [subswarm.topology for subswarm in self.owned]

    def positions(self):
        """A view."""
        return np.asarray(self.points)[:self.particles.count, :self.space.dim]

    def slack_level(self):
        return 0.0 if self.slack is None else self.slack.level

    def has_moved_ahead(self):
        return self.n_ahead >= 0

    def move_ahead(self):
        """One move of those that `fly` makes."""
        cdef Py_ssize_t count = self.move()
        if count == 0:
            self.adapt()
            self.n_idle += 1
        if count > 0 or self.n_idle >= MAX_IDLE:
            self.n_ahead = count
            self.n_idle = 0

    cdef Py_ssize_t fly(self) except -1 nogil:
        """Move until some particles are inside the box, and return how many."""
        cdef Py_ssize_t _, count
        for _ in range(MAX_IDLE if self.has_started else 0):
            count = self.move()
            if count > 0:
                return count
            self.adapt()
        return 0

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t i, n = self.particles.count
        cdef Py_ssize_t count = self.n_ahead if self.n_ahead >= 0 else self.fly()
        self.n_ahead = -1
        if count == 0:
            for i in range(n):
                self.rescue.confine(&self.points[i, 0], &self.particles.v[i, 0])
                self.chosen[i] = i
            count = n
        if self.scores is not None:
            self.chosen[count] = n
            count += 1
        self.n_chosen = count
        return 0

    cdef Py_ssize_t move(self) except -1 nogil:
        cdef Py_ssize_t s, count = 0
        for s in range(self.subswarms.shape[0]):
            if count + (<Subswarm> <void*> self.subswarms[s]).topology.size <= self.particles.count:
                count += (<Subswarm> <void*> self.subswarms[s]).move(
                    &self.points[0, 0], &self.chosen[0] + count
                )
        self.particles.iteration += 1
        return count

    cdef int complete(self) except -1 nogil:
        cdef Py_ssize_t i, j, column, n = self.particles.count
        cdef double* x
        if self.scores is None:
            return 0
        for i in range(self.n_chosen - 1):
            x = &self.points[self.chosen[i], 0]
            self.space.decode_row(x, &self.point[0])
            self.scores.score(&self.point[0], self.space.full_dim, &self.point_scores[0])
            for j in range(self.space.dim):
                column = self.space.columns[j]
                if i == 0:
                    self.points[n, j] = x[j]
                    self.lowest_scores[j] = INFINITY
                if self.point_scores[column] < self.lowest_scores[j]:
                    self.points[n, j] = x[j]
                    self.lowest_scores[j] = self.point_scores[column]
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef Py_ssize_t best, n_moved = self.n_chosen - (self.scores is not None)
        cdef double slack = 0
        if self.slack is not None and self.has_started:
            slack = self.slack.level
        self.remember(n_moved, values, violations, slack)
        if self.scores is not None:
            self.rank()
            best = self.best_particle()
            if improves(
                values[n_moved], violations[n_moved],
                self.particles.best_value[best], self.particles.best_violation[best], slack,
            ):
                self.adopt(best, self.particles.count, values[n_moved], violations[n_moved])
        if self.slack is not None:
            self.slack.tighten(&self.particles.best_violation[0], self.particles.count)
            self.rank()
        self.adapt()
        if self.tol > 0:
            self.finished = self.has_converged()
        self.has_started = True
        return 0

    cdef void remember(
        self, Py_ssize_t count, const double* values, const double* violations, double slack
    ) noexcept nogil:
        """Update the personal bests from the first `count` points of the batch."""
        cdef const double* best_value = &self.particles.best_value[0]
        cdef const double* best_violation = &self.particles.best_violation[0]
        cdef const Py_ssize_t* chosen = &self.chosen[0]
        cdef Py_ssize_t* improved = &self.improved[0]
        cdef Py_ssize_t i, k, n_improved = 0
        # Who improves is a coin toss to the processor, so they are listed without a branch.
        for i in range(count):
            improved[n_improved] = i
            n_improved += improves(
                values[i], violations[i], best_value[chosen[i]], best_violation[chosen[i]], slack
            )
        for k in range(n_improved):
            i = improved[k]
            self.adopt(chosen[i], chosen[i], values[i], violations[i])

    cdef inline void adopt(
        self, Py_ssize_t particle, Py_ssize_t row, double value, double violation
    ) noexcept nogil:
        memcpy(
            &self.particles.best_x[particle, 0],
            &self.points[row, 0],
            self.particles.stride * sizeof(double),
        )
        self.particles.best_value[particle] = value
        self.particles.merit[particle] = value
        self.particles.best_violation[particle] = violation

    cdef void rank(self) noexcept nogil:
        cdef Py_ssize_t rank
        if self.slack is None:
            return
        self.ranking.by_feasibility(
            &self.particles.best_violation[0], &self.particles.best_value[0],
            self.particles.count, self.slack.level,
        )
        for rank in range(self.particles.count):
            self.particles.merit[self.ranking.order[rank]] = rank + 1

    cdef Py_ssize_t best_particle(self) noexcept nogil:
        cdef Py_ssize_t i, best = 0
        for i in range(self.particles.count):
            best = i if self.particles.merit[i] < self.particles.merit[best] else best
        return best

    cdef void adapt(self) noexcept nogil:
        cdef Py_ssize_t s
        for s in range(self.subswarms.shape[0]):
            if (<Subswarm> <void*> self.subswarms[s]).topology.size > 0:
                (<Subswarm> <void*> self.subswarms[s]).topology.adapt()
        if self.migration is not None:
            self.migration.step()

    cdef bint has_converged(self) noexcept nogil:
        """Whether the personal bests agree in place or value, or the best has long stood still."""
        cdef Py_ssize_t best, iteration = self.particles.iteration, waited
        cdef double value, violation, spread, negligible
        if iteration % CHECK_INTERVAL:
            return False
        best = self.best_particle()
        spread = self.value_spread()
        value = self.particles.best_value[best]
        violation = self.particles.best_violation[best]
        if self.first_spread == 0 and spread < INFINITY:
            self.first_spread = spread
        # Relative to the value, but a large constant in it must not loosen the test.
        negligible = self.tol * min(fabs(value), self.first_spread)
        if violation < self.last_violation * (1 - self.tol) or value < self.last_value - negligible:
            self.last_value = value
            self.last_violation = violation
            self.last_gain = iteration
        waited = iteration - self.last_gain
        if waited >= max(self.patience, self.last_gain):
            return True
        if self.slack is not None and 0 < violation <= self.slack.level:
            return False
        if waited >= FLAT_WINDOW and spread <= negligible and violation == 0:
            return spread == 0 or self.patience < INFINITY
        return self.patience < INFINITY and iteration >= FLAT_WINDOW and self.has_collapsed(best)

    cdef double value_spread(self) noexcept nogil:
        cdef double low = INFINITY
        cdef double high = -INFINITY
        cdef Py_ssize_t i
        for i in range(self.particles.count):
            low = min(low, self.particles.best_value[i])
            high = max(high, self.particles.best_value[i])
        return high - low if high < INFINITY else INFINITY

    cdef bint has_collapsed(self, Py_ssize_t best) noexcept nogil:
        cdef const double* center = &self.particles.best_x[best, 0]
        cdef Py_ssize_t i, j
        for i in range(self.particles.count):
            for j in range(self.space.dim):
                if fabs(self.particles.best_x[i, j] - center[j]) > (
                    1 if self.space.is_integer[j]
                    else resolution(center[j], self.width[j], self.tol)
                ):
                    return False
        return self.space.n_integers < self.space.dim
