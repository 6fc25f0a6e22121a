from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Slack
from pyswarmkit._ext.engine.state cimport Stateful
from pyswarmkit._ext.searches.part_descent cimport PartDescent
from pyswarmkit._ext.searches.part_layout cimport Group, PartLayout
from pyswarmkit._ext.searches.part_moves cimport PartMoves


# What a particle is doing. A move is named after its first step. These numbers are stored.
cdef enum:
    IDLE = 0
    START = 1
    ADD = 2
    DROP = 3
    SPLIT = 4
    MERGE = 5
    REDRAW = 6
    TWEAK = 7
    FORM = 8
    KICK = 9
    POLISH = 10
    VARY = 11
    SETTLE = 12
    DESCEND = 13
    PRUNE = 14
    N_STEPS = 15


# ``parts/_repeated/tuning.py`` explains the fields.
cdef struct Tuning:
    double weights[N_STEPS]
    Py_ssize_t n_trials
    Py_ssize_t least_rounds
    Py_ssize_t most_rounds
    double least_patience
    double most_patience
    double p_bold
    double p_midway
    double p_several
    double prior_moves
    double negligible
    double greed
    double grace
    double distinct
    Py_ssize_t failures_alone
    Py_ssize_t failures_to_restart


cdef class PartParticle(Stateful):
    cdef PartLayout layout
    cdef PartMoves moves
    cdef PartDescent descent
    cdef Random random
    cdef Slack slack
    cdef Tuning tuning
    cdef double[::1] x
    cdef double[:, ::1] bests
    cdef double[::1] best_values, best_violations
    cdef Py_ssize_t[::1] places
    cdef public double value, violation, spread, value_before, violation_before
    cdef public Py_ssize_t move, step, group, place, home, n_rounds, n_failures, n_proposed
    cdef public Py_ssize_t n_first_parts, n_to_add, n_polishes
    cdef public bint has_gained, has_changed, lowers_violation, is_noisy
    cdef bint covers_counts

    cdef void forget(self) noexcept
    cdef void follow(self, PartParticle other) noexcept
    cdef bint knows(self, Py_ssize_t level) noexcept
    cdef void recall(self, Py_ssize_t level) noexcept
    cdef bint beats(
        self, double value, double violation, double other_value, double other_violation
    ) noexcept
    cdef double unit(self) noexcept
    cdef void begin(self, Py_ssize_t move) noexcept
    cdef void choose_redrawn(self) noexcept
    cdef void enter(self, Py_ssize_t step) noexcept
    cdef double log_uniform(self, double low, double high) noexcept
    cdef void begin_descent(self) noexcept
    cdef Py_ssize_t propose(self, double[:, ::1] rows, list donors) except -1
    cdef Py_ssize_t n_trials(self) noexcept
    cdef int make_trial(self, double* row, Py_ssize_t k, list donors) except -1
    cdef int accept(
        self, double[:, ::1] rows, const double* values, const double* violations, double* scratch
    ) except -1
    cdef bint take_best(
        self, double[:, ::1] rows, const double* values, const double* violations
    ) noexcept
    cdef Py_ssize_t next_step(self) noexcept
    cdef void end_move(self) noexcept
    cdef void remember(self) noexcept
