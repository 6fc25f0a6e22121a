"""One particle of the swarm over parts: how it carries out a move, and what it remembers.

A move is a few steps. Each step tries several points, and the particle goes to the best of them.

    START, ADD, REDRAW -> VARY the new part -> SETTLE it by a descent -> DESCEND in all variables
    DROP, SPLIT, MERGE, KICK, FORM -> DESCEND
    TWEAK, for as long as it gains -> DESCEND, if it has
    POLISH, which is a descent to the end

After a descent it drops parts for as long as that gains: PRUNE.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import zero_rows

from libc.math cimport INFINITY, exp, fabs, log

from pyswarmkit._ext.engine.ranking cimport is_better, relaxed
from pyswarmkit._ext.searches.part_layout cimport part_at


cdef inline bint is_descent(Py_ssize_t step) noexcept:
    return step == SETTLE or step == DESCEND or step == POLISH


cdef inline bint is_repeated(Py_ssize_t step) noexcept:
    """Such a step takes only gains, and runs for several rounds. The others must move."""
    return step == VARY or step == TWEAK


cdef class PartParticle(Stateful):
    """It keeps its best point at each level. `home` is the level of the best of those.

    `place` is the part that the move has made or is working on, or -1. `n_failures` counts the
    moves since one gained anything of note.
    """

    def __init__(
        self,
        PartMoves moves not None,
        PartDescent descent not None,
        Slack slack not None,
        Tuning tuning,
        Py_ssize_t capacity,
    ):
        cdef Py_ssize_t n_levels = moves.layout.n_levels
        cdef Py_ssize_t dim = moves.layout.space.dim
        cdef Py_ssize_t most = np.asarray(moves.layout.table)[:, 4].max()
        self.layout = moves.layout
        self.moves = moves
        self.random = moves.random
        self.descent = self.keep("descent", descent)
        self.slack = slack
        self.tuning = tuning
        self.x = self.keep("x", zero_rows(dim))
        self.bests = self.keep("bests", zero_rows(n_levels, dim))
        self.best_values, self.best_violations = self.keep("results", np.zeros((2, n_levels)))
        self.places = self.keep("places", np.zeros(capacity, dtype=np.intp), (-1, most - 1))
        self.keep_attributes(("move", "step"), (IDLE, N_STEPS - 1))
        self.keep_attributes(("group",), (0, self.layout.n_groups - 1))
        self.keep_attributes(("place",), (-1, most - 1))
        self.keep_attributes(("home",), (0, n_levels - 1))
        self.keep_attributes(("n_proposed",), (0, capacity))
        self.keep_attributes(("value", "violation", "value_before", "violation_before"))
        self.keep_attributes(("spread", "n_rounds", "n_failures", "n_first_parts"))
        self.keep_attributes(("has_gained", "has_changed", "lowers_violation"))
        self.keep_attributes(("is_noisy", "n_to_add", "n_polishes"))
        self.forget()

    cdef void forget(self) noexcept:
        self.best_values[:] = INFINITY
        self.best_violations[:] = INFINITY
        self.value = INFINITY
        self.violation = INFINITY
        self.n_failures = 0
        self.has_gained = False

    cdef void follow(self, PartParticle other) noexcept:
        """Start afresh from where the other is now."""
        self.forget()
        self.layout.copy(&self.x[0], &other.x[0])
        self.value = other.value
        self.violation = other.violation
        self.spread = other.unit() / self.tuning.negligible
        self.move = IDLE
        self.n_polishes = 0
        self.remember()

    cdef bint knows(self, Py_ssize_t level) noexcept:
        return 0 <= level < self.layout.n_levels and self.best_values[level] < INFINITY

    cdef void recall(self, Py_ssize_t level) noexcept:
        """Go to the best point of this level."""
        self.layout.copy(&self.x[0], &self.bests[level, 0])
        self.value = self.best_values[level]
        self.violation = self.best_violations[level]
        self.place = -1

    cdef bint beats(
        self, double value, double violation, double other_value, double other_violation
    ) noexcept:
        if other_value == INFINITY:
            return value < INFINITY
        return value < INFINITY and is_better(
            relaxed(violation, self.slack.level), value,
            relaxed(other_violation, self.slack.level), other_value,
        )

    cdef double unit(self) noexcept:
        """The scale of values that matter: what one part more or fewer than the best costs."""
        cdef double gap, unit = INFINITY
        cdef Py_ssize_t level
        if self.covers_counts:
            return self.tuning.negligible**2 * self.spread
        for level in range(self.home - 1, self.home + 2, 2):
            if self.knows(level):
                gap = fabs(self.best_values[level] - self.best_values[self.home])
                unit = min(unit, gap if gap > 0 else INFINITY)
        return unit if unit < INFINITY else self.tuning.negligible * self.spread

    cdef void begin(self, Py_ssize_t move) noexcept:
        cdef const Group* group = self.layout.groups + self.group
        self.move = move
        self.has_changed = False
        self.value_before = self.best_values[self.home]
        self.violation_before = self.best_violations[self.home]
        self.n_to_add = 0
        if move == REDRAW or move == KICK:
            self.place = self.random.below(self.layout.count(&self.x[0], group))
        if move == REDRAW:
            self.choose_redrawn()
        self.enter(move)

    cdef void choose_redrawn(self) noexcept:
        """It may also drop the nearest part, and add others, before the rest can close the gap."""
        cdef const Group* group = self.layout.groups + self.group
        cdef double* x = &self.x[0]
        cdef Py_ssize_t nearest = self.layout.nearest(x, group, part_at(x, group, self.place))
        cdef bint can_drop = self.layout.count(x, group) > max(group.least, 1)
        if can_drop and not group.is_ordered and self.random.uniform() < self.tuning.p_several:
            self.layout.remove(x, group, nearest)
            self.place -= nearest < self.place
            self.n_to_add += 1
        self.n_to_add += self.random.uniform() < self.tuning.p_several

    cdef void enter(self, Py_ssize_t step) noexcept:
        cdef const Group* group = self.layout.groups + self.group
        self.step = step
        if is_repeated(step):
            self.n_rounds = self.tuning.least_rounds
            # Some parts are needles in a haystack, which only a long look finds.
            if step == VARY:
                rounds = self.log_uniform(self.n_rounds, self.tuning.most_rounds)
                self.n_rounds = <Py_ssize_t> rounds
        elif is_descent(step):
            self.begin_descent()
            if self.descent.finished:
                self.enter(self.next_step())
        elif step == PRUNE:
            self.remember()
            if self.layout.count(&self.x[0], group) == group.least or self.covers_counts:
                self.enter(IDLE)
        elif step == IDLE:
            self.end_move()

    cdef double log_uniform(self, double low, double high) noexcept:
        return exp(self.random.between(log(low), log(high)))

    cdef void begin_descent(self) noexcept:
        cdef Py_ssize_t place = self.place if self.step == SETTLE else -1
        cdef PartDescent descent = self.descent
        self.lowers_violation = relaxed(self.violation, self.slack.level) > 0
        cdef Py_ssize_t level = self.layout.level(&self.x[0]) if self.covers_counts else self.home
        descent.rival = 0 if self.lowers_violation else self.best_values[level]
        # Some valleys need a long descent to pay, and no one setting suits all.
        descent.patience = self.log_uniform(self.tuning.least_patience, self.tuning.most_patience)
        descent.floor = 0.1 * self.tuning.negligible * self.unit()
        if descent.rival == INFINITY:
            descent.rival = self.value
        if self.step == POLISH:
            descent.patience = 0
            descent.floor *= 0 if self.n_polishes else 0.01
            self.n_polishes += 1
        descent.is_noisy = self.is_noisy
        descent.select(&self.x[0], self.layout.groups + self.group, place)
        descent.begin(&self.x[0], self.violation if self.lowers_violation else self.value)

    cdef Py_ssize_t propose(self, double[:, ::1] rows, list donors) except -1:
        """Write the step's next points, and return how many. `donors` are other particles."""
        cdef Py_ssize_t k
        if is_descent(self.step):
            self.n_proposed = self.descent.propose(rows)
            return self.n_proposed
        self.n_proposed = min(self.n_trials(), rows.shape[0])
        for k in range(self.n_proposed):
            self.layout.copy(&rows[k, 0], &self.x[0])
            self.places[k] = self.place
            # Under noise, trials are compared with a fresh value of the point, not a lucky one.
            if not (k == 0 and self.is_noisy and is_repeated(self.step)):
                self.make_trial(&rows[k, 0], k, donors)
        return self.n_proposed

    cdef Py_ssize_t n_trials(self) noexcept:
        cdef Py_ssize_t count = self.layout.count(&self.x[0], self.layout.groups + self.group)
        if self.step == PRUNE:
            return count
        if self.step == DROP:
            # Trying all would lead to the same end each time.
            return 1 + self.random.below(count) // 2
        if self.step == SPLIT or self.step == FORM:
            return 1 + self.random.below(self.tuning.n_trials)
        if self.step == KICK:
            return 1
        return self.tuning.n_trials

    cdef int make_trial(self, double* row, Py_ssize_t k, list donors) except -1:
        cdef const Group* group = self.layout.groups + self.group
        cdef Py_ssize_t count = self.layout.count(row, group)
        cdef PartParticle donor
        if self.step == START:
            self.moves.draw_all(row, self.n_first_parts)
            self.places[k] = 0
        elif self.step == ADD:
            self.places[k] = self.moves.add(row, group)
        elif self.step == DROP:
            self.layout.remove(row, group, self.random.below(count))
        elif self.step == PRUNE:
            self.layout.remove(row, group, count - 1 - k)
        elif self.step == KICK:
            self.moves.kick(row, group, self.place)
        elif self.step == SPLIT:
            self.places[k] = self.moves.split(row, group)
        elif self.step == MERGE:
            self.moves.merge(row, group)
        elif self.step == REDRAW:
            self.moves.redraw(row, group, self.place)
        elif self.step == VARY:
            self.moves.vary(row, group, self.place)
        elif self.step == TWEAK:
            self.moves.vary_any(row, group)
        else:
            donor = donors[self.random.below(len(donors))]
            # A round has one kind of trial, or the one that changes less would always win.
            if self.n_proposed % 2:
                self.moves.borrow(row, group, &donor.bests[donor.home, 0])
            else:
                self.moves.splice(row, group, &donor.bests[donor.home, 0])
        return 0

    cdef int accept(
        self, double[:, ::1] rows, const double* values, const double* violations, double* scratch
    ) except -1:
        cdef Py_ssize_t k
        cdef double before = self.value
        cdef bint has_moved = self.take_best(rows, values, violations)
        self.has_changed |= has_moved
        if is_descent(self.step):
            # A descent that starts within the constraints takes them for a wall.
            for k in range(self.n_proposed):
                scratch[k] = violations[k] if self.lowers_violation else values[k]
                if not self.lowers_violation and relaxed(violations[k], self.slack.level) > 0:
                    scratch[k] = INFINITY
            self.descent.accept(scratch, self.n_proposed)
            if self.lowers_violation and relaxed(self.violation, self.slack.level) == 0:
                self.begin_descent()
            if not self.descent.finished:
                return 0
        elif self.step == PRUNE and has_moved:
            self.place = -1
            self.enter(PRUNE)
            return 0
        elif is_repeated(self.step):
            # A round of TWEAK that gains is free.
            is_free = before - self.value > self.tuning.negligible * self.unit()
            self.n_rounds -= not is_free or self.step == VARY or self.is_noisy
            if self.n_rounds > 0:
                return 0
        self.enter(self.next_step())
        return 0

    cdef bint take_best(
        self, double[:, ::1] rows, const double* values, const double* violations
    ) noexcept:
        """Return whether the particle has moved."""
        cdef Py_ssize_t k, best = 0
        cdef bint must_move = self.step <= KICK and not is_repeated(self.step)
        for k in range(self.n_proposed):
            if self.beats(values[k], violations[k], values[best], violations[best]):
                best = k
        for k in range(self.n_proposed if self.step == START else 0):
            if values[k] < INFINITY:
                self.spread = max(self.spread, values[k] - values[best])
        if not (
            must_move or (self.is_noisy and is_repeated(self.step))
            or self.beats(values[best], violations[best], self.value, self.violation)
        ):
            return False
        self.layout.copy(&self.x[0], &rows[best, 0])
        self.value = values[best]
        self.violation = violations[best]
        if must_move:
            self.place = -1 if self.step == DROP or self.step == MERGE else self.places[best]
        return True

    cdef Py_ssize_t next_step(self) noexcept:
        cdef const Group* group = self.layout.groups + self.group
        cdef bint has_room = self.layout.count(&self.x[0], group) < group.most
        # A new part that is fitted to the others alone tends to become one that does nothing.
        if self.step == self.move == ADD and self.n_failures:
            if self.random.uniform() < self.tuning.p_bold:
                return DESCEND
        if self.step == SETTLE and self.n_to_add > 0 and has_room:
            self.n_to_add -= 1
            return ADD
        if self.step == START or self.step == ADD or self.step == REDRAW:
            return VARY
        if self.step == VARY:
            return SETTLE
        if self.step == DESCEND or self.step == POLISH:
            return PRUNE
        if self.step == PRUNE:
            return IDLE
        return DESCEND if self.has_changed else IDLE

    cdef void end_move(self) noexcept:
        self.remember()
        self.has_gained = self.beats(
            self.value + self.tuning.negligible * self.unit(), self.violation,
            self.value_before, self.violation_before,
        )
        if self.has_gained and self.move != POLISH:
            self.n_polishes = 0
        self.n_failures = 0 if self.has_gained else self.n_failures + 1

    cdef void remember(self) noexcept:
        cdef Py_ssize_t level = self.layout.level(&self.x[0])
        # Under noise a tweak's last value is a fresh one of the best point, and replaces the old.
        if (self.is_noisy and self.move == TWEAK) or self.beats(
            self.value, self.violation, self.best_values[level], self.best_violations[level]
        ):
            self.layout.copy(&self.bests[level, 0], &self.x[0])
            self.best_values[level] = self.value
            self.best_violations[level] = self.violation
        for level in range(self.layout.n_levels):
            if self.beats(
                self.best_values[level], self.best_violations[level],
                self.best_values[self.home], self.best_violations[self.home],
            ):
                self.home = level
