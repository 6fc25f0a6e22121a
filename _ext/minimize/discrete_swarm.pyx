"""A swarm for bits, categories, orders and integers, whose particles anneal [Kirkpatrick1983].

In place of a velocity a particle has moves. It draws several of one kind, tries the one whose
components score best, and keeps it by Metropolis' rule. Kinds that pay are drawn more often, as in
[Thierens2005]. A particle that falls behind goes over to a neighbor, or back to its own best or a
neighbor's. Points in the memo cost nothing to visit.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY, NAN, exp, isnan, pow
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from pyswarmkit._ext.engine.ranking cimport Ranking, is_better
from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Search
from pyswarmkit._ext.minimize.component_scores cimport LearnedScores
from pyswarmkit._ext.minimize.memo cimport Memo, key_of
from pyswarmkit._ext.minimize.moves cimport N_MOVES, Move, Moves
from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.swarm.topologies cimport Topology


# What a particle may do beside a move. These numbers are stored.
cdef enum:
    # A start, or several moves at once to get out of ground that is all known.
    LEAP = N_MOVES
    # Under noise, another look at where it is.
    REPEAT = N_MOVES + 1


cdef struct Settings:
    double first_acceptance, last_acceptance, gain, lag, least_share, forgetting, repeats
    Py_ssize_t n_doublings, n_free_visits, n_leaps


# The result of a point that is out.
cdef double[2] PENDING = [NAN, NAN]


cdef class DiscreteSwarm(Search):
    """One cooling, over `horizon` evaluations, from the points `starts`.

    The next batch is made as the last is accepted, as there may be none: the swarm has then
    run dry. Each particle has a position `x`, and a `trial` that is out. The memo is stored
    here only if the swarm `owns_memo`.
    """

    cdef Particles particles
    cdef Topology topology
    cdef Random random
    cdef Moves moves
    cdef LearnedScores scores
    cdef Memo memo
    cdef Ranking ranking
    cdef Settings settings
    cdef double[:, ::1] x, trials, staged
    cdef double[::1] values, violations, priors, uses, successes, shares, decoded
    cdef Py_ssize_t[::1] operators, waiting, informants, leaders
    cdef uint64_t[::1] keys
    cdef public Py_ssize_t n_waiting
    cdef public int64_t n_evaluated
    cdef public double horizon, temperature
    cdef public bint has_run_dry

    def __init__(
        self, Moves moves not None, Topology topology not None, starts, Memo memo not None,
        bint owns_memo, double horizon, Settings settings,
    ):
        cdef Py_ssize_t p
        cdef Py_ssize_t n = topology.particles.count
        cdef Py_ssize_t dim = moves.space.dim
        super().__init__(moves.space, n)
        self.moves = moves
        self.random = moves.random
        self.memo = memo
        self.settings = settings
        self.particles = self.keep("particles", topology.particles)
        self.topology = self.keep("topology", topology)
        self.scores = self.keep("scores", LearnedScores(moves, n))
        self.ranking = Ranking(n)
        if owns_memo:
            self.keep("memo", memo)
        self.x, self.trials, self.staged = self.keep("rows", zero_rows(3, n, dim))
        self.values, self.violations = self.keep("results", np.full((2, n), np.inf))
        self.keys = self.keep("keys", np.zeros(n, np.uint64))
        self.operators = self.keep("operators", np.full(n, LEAP, np.intp), (0, REPEAT))
        self.waiting = self.keep("waiting", np.zeros(n, np.intp), (0, n - 1))
        self.priors = moves.weights()
        self.uses, self.successes = self.keep("record", np.zeros((2, N_MOVES)))
        self.shares = np.zeros(N_MOVES)
        self.decoded = zero_rows(self.space.full_dim)
        self.informants = np.zeros(n + 1, np.intp)
        self.leaders = np.arange(n, dtype=np.intp)
        self.horizon = horizon
        self.keep_attributes(("n_waiting",), (0, n))
        self.keep_attributes(("n_evaluated", "horizon", "temperature", "has_run_dry"))
        np.asarray(self.staged)[:, :dim] = starts
        for p in range(n):
            self.start(p)
        self.finished = self.has_run_dry = self.n_waiting == 0

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t k, p
        for k in range(self.n_waiting):
            p = self.chosen[k] = self.waiting[k]
            self.copy(&self.points[p, 0], &self.staged[p, 0])
            # So that no other swarm on this memo asks for it too.
            if self.memo.find(self.keys[p]) == NULL:
                self.memo.store(self.keys[p], NAN, NAN)
        self.n_chosen = self.n_waiting
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        cdef Py_ssize_t k, p
        for k in range(self.n_chosen):
            p = self.chosen[k]
            self.memo.store(self.keys[p], values[k], violations[k])
            self.credit(p, values[k], violations[k])
            self.visit(p, values[k], violations[k])
        self.n_evaluated += self.n_chosen
        self.finished = self.n_evaluated >= self.horizon
        if not self.finished:
            self.inform()
            self.share_out()
            self.n_waiting = 0
            for p in range(self.particles.count):
                self.find_trial(p)
            self.finished = self.has_run_dry = self.n_waiting == 0
        return 0

    cdef void start(self, Py_ssize_t p) noexcept nogil:
        cdef const double* known
        self.settle(&self.staged[p, 0])
        self.moves.invert_orders(&self.staged[p, 0], &self.trials[p, 0])
        known = self.stage(p)
        self.copy(&self.x[p, 0], &self.trials[p, 0])
        self.copy(&self.particles.best_x[p, 0], &self.trials[p, 0])
        if known != NULL:
            if not isnan(known[0]):
                self.visit(p, known[0], known[1])
            self.share_out()
            self.find_trial(p)

    cdef void find_trial(self, Py_ssize_t p) noexcept nogil:
        """Walk on through known points until one is new, and leap if none is."""
        cdef double* trial = &self.trials[p, 0]
        cdef const double* known
        cdef Py_ssize_t n_moves
        cdef Move move
        for _ in range(self.settings.n_free_visits):
            if not self.vary(p):
                continue
            known = self.stage(p)
            if known == NULL:
                return
            if not isnan(known[0]):
                self.visit(p, known[0], known[1])
        self.operators[p] = LEAP
        for n_moves in range(2, 2 + self.settings.n_leaps):
            self.copy(trial, &self.x[p, 0])
            for _ in range(n_moves // 2):
                self.moves.start_from(trial)
                self.moves.draw(self.choose(), &move)
                self.moves.apply(&move, trial)
            if 2 * n_moves > self.settings.n_leaps:
                self.moves.scatter(trial)
            if self.stage(p) == NULL:
                return

    cdef bint vary(self, Py_ssize_t p) noexcept nogil:
        """Make a trial, and return whether it keeps the linear constraints."""
        cdef double* trial = &self.trials[p, 0]
        cdef Py_ssize_t op = self.choose()
        if self.memo.is_off and self.random.uniform() < self.settings.repeats:
            op = REPEAT
        self.operators[p] = op
        self.copy(trial, &self.x[p, 0])
        return op == REPEAT or self.make_move(p, op)

    cdef bint make_move(self, Py_ssize_t p, Py_ssize_t kind) noexcept nogil:
        """The best of 1, 2, 4 or more. With few, stale scores get corrected."""
        cdef Move move, best
        cdef double score, lowest = INFINITY
        cdef Py_ssize_t k
        self.moves.start_from(&self.x[p, 0])
        for k in range(1 << self.random.below(1 + self.settings.n_doublings)):
            self.moves.draw(kind, &move)
            score = self.scores.predict(p, &self.x[p, 0], &move)
            if k == 0 or is_better(move.lack, score, best.lack, lowest):
                best = move
                lowest = score
        self.moves.apply(&best, &self.trials[p, 0])
        self.scores.list_terms(p, &self.x[p, 0], &best)
        return best.lack == 0

    cdef const double* stage(self, Py_ssize_t p) noexcept nogil:
        """Repair the trial. If it is new, add it to the batch and return NULL; else its result."""
        cdef double* point = &self.staged[p, 0]
        cdef const double* known
        cdef Py_ssize_t j
        self.moves.invert_orders(&self.trials[p, 0], point)
        if self.moves.polytope is not None and not self.meets_polytope(point):
            self.repair(point)
            self.moves.invert_orders(point, &self.trials[p, 0])
            self.operators[p] = LEAP if self.operators[p] < N_MOVES else self.operators[p]
        self.keys[p] = key_of(point, self.space.dim)
        known = self.memo.find(self.keys[p])
        for j in range(self.n_waiting if known == NULL and not self.memo.is_off else 0):
            if self.keys[self.waiting[j]] == self.keys[p]:
                return PENDING
        if known == NULL:
            self.waiting[self.n_waiting] = p
            self.n_waiting += 1
        return known

    cdef bint meets_polytope(self, const double* point) noexcept nogil:
        return self.moves.polytope.measure(point, &self.moves.trial_margins[0]) == 0

    cdef void repair(self, double* point) noexcept nogil:
        """A blur that rounds away breaks the ties between variables at random."""
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            if self.space.is_integer[j]:
                point[j] += self.random.between(-0.25, 0.25)
        self.settle(point)

    cdef void settle(self, double* point) noexcept nogil:
        """Make it the point that `fun` would see."""
        cdef Py_ssize_t j
        if self.moves.polytope is not None:
            self.moves.polytope.repair(point)
        self.space.decode_row(point, &self.decoded[0])
        for j in range(self.space.dim):
            point[j] = self.decoded[self.space.columns[j]]

    cdef void visit(self, Py_ssize_t p, double value, double violation) noexcept nogil:
        """Learn from the result of a trial, and move there by Metropolis' rule."""
        cdef double change = value - self.values[p]
        if self.operators[p] == REPEAT:
            if violation == self.violations[p] < INFINITY:
                self.values[p] += change / 2
            return
        if self.operators[p] < N_MOVES and violation == self.violations[p]:
            self.scores.learn(p, change)
        if violation < self.violations[p] or (
            violation == self.violations[p]
            and not (change > 0 and self.random.uniform() >= self.acceptance(change))
        ):
            self.take(p, &self.trials[p, 0], value, violation)

    cdef void take(
        self, Py_ssize_t p, const double* x, double value, double violation
    ) noexcept nogil:
        self.copy(&self.x[p, 0], x)
        self.values[p] = value
        self.violations[p] = violation
        if is_better(
            violation, value, self.particles.best_violation[p], self.particles.best_value[p]
        ):
            self.copy(&self.particles.best_x[p, 0], x)
            self.particles.best_value[p] = value
            self.particles.best_violation[p] = violation

    cdef inline double acceptance(self, double rise) noexcept nogil:
        return exp(-rise / self.temperature) if self.temperature > 0 else 0

    cdef void credit(self, Py_ssize_t p, double value, double violation) noexcept nogil:
        """Note whether the operator has paid, and steer the temperature.

        The schedule is for the share of rises that are accepted, which has no unit.
        """
        cdef Py_ssize_t op = self.operators[p]
        cdef double aim, rise = value - self.values[p]
        if op < N_MOVES:
            self.uses[op] += 1
            self.successes[op] += is_better(
                violation, value, self.violations[p], self.values[p]
            )
        if op != REPEAT and violation == self.violations[p] and 0 < rise < INFINITY:
            aim = self.settings.first_acceptance * pow(
                self.settings.last_acceptance / self.settings.first_acceptance,
                self.n_evaluated / self.horizon,
            )
            if self.temperature == 0:
                self.temperature = aim * rise
            self.temperature *= exp(self.settings.gain * (aim - self.acceptance(rise)))

    cdef void inform(self) noexcept nogil:
        """A particle goes over to a neighbor, or back to the best that it hears of, if that lies
        lower by more than heat explains."""
        cdef Py_ssize_t k, p, other, n = self.particles.count
        cdef double value, violation, lag = self.settings.lag * self.temperature
        self.ranking.by_feasibility(
            &self.particles.best_violation[0], &self.particles.best_value[0], n, 0
        )
        for k in range(n):
            self.particles.merit[self.ranking.order[k]] = k + 1
        self.particles.iteration += 1
        self.topology.adapt()
        self.topology.find_leaders(&self.leaders[0])
        for p in range(n):
            for k in range(self.topology.informants(p, &self.informants[0])):
                other = self.informants[k]
                if is_better(
                    self.violations[other], self.values[other] + lag,
                    self.violations[p], self.values[p],
                ):
                    self.take(p, &self.x[other, 0], self.values[other], self.violations[other])
            other = self.leaders[p]
            value = self.particles.best_value[other]
            violation = self.particles.best_violation[other]
            if is_better(violation, value + lag, self.violations[p], self.values[p]):
                self.take(p, &self.particles.best_x[other, 0], value, violation)

    cdef void share_out(self) noexcept nogil:
        """By the square of each operator's recent rate of success, with a floor."""
        cdef double kept = pow(1 - self.settings.forgetting, self.particles.count)
        cdef double best = 0
        cdef double usual = 1
        cdef double n_used = 2
        cdef Py_ssize_t k
        for k in range(N_MOVES):
            self.uses[k] = kept * self.uses[k]
            self.successes[k] = kept * self.successes[k]
            usual = usual + self.successes[k]
            n_used = n_used + self.uses[k]
        for k in range(N_MOVES):
            # As if each had had one success, at the usual rate.
            self.shares[k] = (self.successes[k] + 1) / (self.uses[k] + n_used / usual)
            best = max(best, self.shares[k] * (self.priors[k] > 0))
        for k in range(N_MOVES):
            self.shares[k] = self.priors[k] * max(
                pow(self.shares[k] / best, 2), self.settings.least_share
            )

    cdef Py_ssize_t choose(self) noexcept nogil:
        cdef Py_ssize_t k, chosen = 0
        cdef double left = 0
        for k in range(N_MOVES):
            left += self.shares[k]
        left *= self.random.uniform()
        for k in range(N_MOVES):
            if self.shares[k] > 0 and left >= 0:
                chosen = k
                left = left - self.shares[k]
        return chosen

    cdef inline void copy(self, double* target, const double* source) noexcept nogil:
        memcpy(target, source, self.space.dim * sizeof(double))
