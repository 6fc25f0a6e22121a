"""A dimensional swarm [Kiranyaz2010] over points with an unknown number of parts.

As in that method, each particle keeps a best point for each count, and fractional global best
formation (FGBF) builds a better point from the parts of several particles. Unlike there, a particle
changes its count by one part at a time, descends after each move, and judges parts by trial, so
it needs no scores for them.
"""

import numpy as np

from libc.math cimport INFINITY, fabs

from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Search, Slack
from pyswarmkit._ext.searches.part_descent cimport PartDescent
from pyswarmkit._ext.searches.part_layout cimport Group, PartLayout
from pyswarmkit._ext.searches.part_moves cimport PartMoves
from pyswarmkit._ext.searches.part_particle cimport (
    ADD, DROP, FORM, IDLE, KICK, MERGE, N_STEPS, POLISH, REDRAW, SPLIT, START, TWEAK,
    PartParticle, Tuning,
)

MOVES = {
    "add": ADD, "drop": DROP, "split": SPLIT, "merge": MERGE, "redraw": REDRAW, "tweak": TWEAK,
    "form": FORM, "kick": KICK,
}

cdef enum:
    # The best particle polishes its point after so many failures: roughly, and then to the end.
    ROUGH_POLISH = 2
    FINE_POLISH = 12


cdef bint is_ahead(PartParticle particle, PartParticle other) noexcept:
    return particle.beats(
        particle.best_values[particle.home], particle.best_violations[particle.home],
        other.best_values[other.home], other.best_violations[other.home],
    )


cdef class RepeatedSwarm(Search):
    """Particles move one at a time: the better ones more often, until they have long failed.

    A move that ends at a new local minimum, but not at a better one, may take the worst particle
    there. So the swarm holds the best distinct points so far, and FGBF draws on them.

    The first batch is `starts`, if there are any. If it `covers_counts`, as a front needs, every
    count gets the same attention. It is finished once it has gained no more than `tol` for
    `patience` evaluations, and for as many as came before them.
    """

    cdef PartLayout layout
    cdef Random random
    cdef Slack slack
    cdef Tuning tuning
    cdef list particles
    cdef double[::1] scratch, n_made, n_gained
    cdef double tol, patience
    cdef bint covers_counts
    cdef public Py_ssize_t n_guesses, mover, n_tried, last_gain
    cdef public double last_value, last_violation

    def __init__(
        self,
        PartLayout layout not None,
        list descents not None,
        starts,
        Slack slack not None,
        Random random not None,
        dict tuning not None,
        *,
        double tol,
        double patience,
        bint covers_counts,
    ):
        weights = np.zeros(N_STEPS)
        for name, weight in tuning["weights"].items():
            weights[MOVES[name]] = weight
        self.tuning = {**tuning, "weights": weights}
        share = max(descents[0].capacity, self.tuning.n_trials)
        super().__init__(layout.space, max(share, len(starts)))
        self.needs_gil = True
        self.layout = layout
        self.random = self.keep("random", random)
        self.slack = self.keep("slack", slack)
        moves = PartMoves(layout, random)
        cdef PartParticle particle
        self.particles = []
        for k, lbfgs in enumerate(descents):
            particle = PartParticle(moves, PartDescent(layout, lbfgs), slack, self.tuning, share)
            particle.covers_counts = covers_counts
            self.particles.append(self.keep(f"particle{k}", particle))
        self.scratch = np.zeros(share)
        self.n_made, self.n_gained = self.keep("record", np.zeros((2, N_STEPS)))
        self.tol = tol
        self.patience = patience
        self.covers_counts = covers_counts
        np.asarray(self.points)[:len(starts), :layout.space.dim] = starts
        self.n_guesses = len(starts)
        self.last_value = INFINITY
        self.last_violation = INFINITY
        self.keep_attributes(("n_guesses",), (0, self.points.shape[0]))
        self.keep_attributes(("mover",), (0, len(descents) - 1))
        self.keep_attributes(("n_tried", "last_gain", "last_value", "last_violation"))

    def expect_noise(self):
        for particle in self.particles:
            particle.is_noisy = True

    def offer(self, const double[::1] x not None, double value, double violation):
        """Let the best particle learn of a point that another search has found."""
        cdef PartParticle leader = self.leader()
        cdef Py_ssize_t level
        if x.shape[0] != self.space.dim:
            raise ValueError("the point does not fit the space")
        level = self.layout.level(&x[0])
        if leader.beats(value, violation, leader.best_values[level], leader.best_violations[level]):
            self.layout.copy(&leader.bests[level, 0], &x[0])
            leader.best_values[level] = value
            leader.best_violations[level] = violation

    cdef int propose(self) except -1 nogil:
        with gil:
            self.n_chosen = self.n_guesses or self.next_points()
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        with gil:
            if self.n_guesses:
                self.adopt_guesses(values, violations)
            else:
                self.pass_on(values, violations)
            self.n_tried += self.n_chosen
            self.finished = self.has_stalled()
        return 0

    cdef Py_ssize_t next_points(self) except -1:
        cdef PartParticle particle = self.particles[self.mover]
        while particle.step == IDLE:
            if not particle.has_gained:
                self.mover = self.choose_mover()
                particle = self.particles[self.mover]
            particle.begin(self.choose_move(particle, particle is self.leader()))
        donors = self.donors(particle) if particle.step == FORM else None
        return particle.propose(self.points[:self.scratch.shape[0]], donors)

    cdef Py_ssize_t choose_mover(self) except -1:
        """The best goes alone while it gains. Once all have long failed, the worst restarts."""
        cdef PartParticle particle, other
        cdef Py_ssize_t k, rank, chosen = 0
        cdef double delay, least = INFINITY
        cdef bint is_stale = len(self.particles) > 1
        particle = self.leader()
        if particle.knows(particle.home) and particle.n_failures < self.tuning.failures_alone:
            return self.particles.index(particle)
        for k, particle in enumerate(self.particles):
            if particle.knows(particle.home):
                rank = sum([is_ahead(other, particle) for other in self.particles])
                delay = (rank + 1) ** self.tuning.greed * (particle.n_failures + self.tuning.grace)
                delay *= self.random.uniform()
                is_stale &= particle.n_failures >= self.tuning.failures_to_restart / (rank + 1.0)
                if delay < least:
                    chosen = k
                    least = delay
        if not is_stale:
            return chosen
        particle = self.worst()
        particle.forget()
        return self.particles.index(particle)

    cdef int pass_on(self, const double* values, const double* violations) except -1:
        cdef PartParticle particle = self.particles[self.mover]
        particle.accept(self.points, values, violations, &self.scratch[0])
        self.is_mid_iteration = particle.step != IDLE
        if self.is_mid_iteration:
            return 0
        # While the first parts are added everything gains, which says little.
        if particle.n_failures or self.n_made[particle.move]:
            self.n_made[particle.move] += 1
            self.n_gained[particle.move] += particle.has_gained
        self.slack.tighten(&particle.violation, 1)
        if self.is_new_minimum(particle):
            self.worst().follow(particle)
        return 0

    cdef bint is_new_minimum(self, PartParticle mover) except -1:
        """Whether its point is better than the worst particle's best, and unlike any in value."""
        cdef PartParticle other, worst = self.worst()
        cdef double least_gap = self.tuning.distinct * mover.unit()
        for other in self.particles:
            if fabs(other.best_values[other.home] - mover.value) <= least_gap:
                return False
        return worst is not mover and mover.beats(
            mover.value, mover.violation,
            worst.best_values[worst.home], worst.best_violations[worst.home],
        )

    cdef int adopt_guesses(self, const double* values, const double* violations) except -1:
        """The first particle takes the best of each count, and descends from the best of all."""
        cdef PartParticle particle = self.particles[0]
        cdef Py_ssize_t k
        for k in range(self.n_guesses):
            self.layout.copy(&particle.x[0], &self.points[k, 0])
            particle.value = values[k]
            particle.violation = violations[k]
            particle.remember()
        self.n_guesses = 0
        particle.n_failures = 0
        if particle.knows(particle.home):
            particle.recall(particle.home)
            particle.begin(POLISH)
        return 0

    cdef PartParticle leader(self):
        cdef PartParticle particle, leader = self.particles[0]
        for particle in self.particles:
            if is_ahead(particle, leader):
                leader = particle
        return leader

    cdef PartParticle worst(self):
        cdef PartParticle particle, worst = self.particles[len(self.particles) - 1]
        for particle in self.particles:
            if is_ahead(worst, particle):
                worst = particle
        return worst

    cdef list donors(self, PartParticle particle):
        """Those whose best points it learns from. A particle that has restarted may have none."""
        cdef PartParticle other
        others = [other for other in self.particles if other.knows(other.home)]
        return [other for other in others if other is not particle] or [particle]

    cdef Py_ssize_t choose_move(self, PartParticle particle, bint is_leader) except -1:
        """Also puts the particle where the move starts."""
        if not particle.knows(particle.home):
            # Parts that are added one by one tend to come in the same order each time.
            particle.n_first_parts = 1
            if not is_leader and self.random.uniform() < self.tuning.p_midway:
                particle.n_first_parts = self.leader().home + 1 + self.random.below(3)
            return START
        particle.recall(self.choose_level(particle))
        if is_leader and self.is_polish_due(particle):
            particle.recall(particle.home)
            return POLISH
        is_growing = particle.move == START or (particle.has_gained and particle.move == ADD)
        if is_growing and self.allows(particle, ADD):
            return ADD
        particle.group = self.random.below(self.layout.n_groups)
        return self.draw_move(particle)

    cdef Py_ssize_t choose_level(self, PartParticle particle) noexcept:
        cdef Py_ssize_t level = particle.home
        if self.covers_counts:
            level = self.random.below(self.layout.n_levels)
            # The nearest level that it knows, so that it spreads to the others from there.
            while not particle.knows(level):
                level += 1 if level < particle.home else -1
        return level

    cdef bint is_polish_due(self, PartParticle particle) noexcept:
        if particle.n_polishes == 0:
            return particle.n_failures >= ROUGH_POLISH
        return particle.n_polishes == 1 and particle.n_failures >= FINE_POLISH

    cdef Py_ssize_t draw_move(self, PartParticle particle) except -1:
        """By their weights and past gains."""
        cdef Py_ssize_t move, chosen = TWEAK
        cdef double weight, total = 0
        for move in range(N_STEPS):
            weight = self.tuning.weights[move] * (self.n_gained[move] + 1)
            weight /= self.n_made[move] + self.tuning.prior_moves
            if weight > 0 and self.allows(particle, move):
                total += weight
                if self.random.uniform() * total < weight:
                    chosen = move
        return chosen

    cdef bint allows(self, PartParticle particle, Py_ssize_t move) except -1:
        cdef const Group* group = self.layout.groups + particle.group
        cdef Py_ssize_t count = self.layout.count(&particle.x[0], group)
        if move == ADD or move == SPLIT:
            return count < group.most and (count > 0 or move == ADD)
        if move == DROP or move == MERGE:
            return count > group.least and (count > 1 or move == DROP)
        if move == FORM:
            return self.donors(particle)[0] is not particle
        return count > 0 or move == TWEAK

    cdef bint has_stalled(self) noexcept:
        cdef double value = self.best.value
        cdef double violation = self.best.violation
        cdef double negligible = self.tol * fabs(value)
        if violation < self.last_violation * (1 - self.tol) or value < self.last_value - negligible:
            self.last_value = value
            self.last_violation = violation
            self.last_gain = self.n_tried
        return self.tol > 0 and self.n_tried - self.last_gain > max(self.patience, self.last_gain)
