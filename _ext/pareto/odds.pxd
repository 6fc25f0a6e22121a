from pyswarmkit._ext.engine.state cimport Stateful


# The ways to make a point. These numbers are stored.
cdef enum:
    FLY = 0
    CROSS_BESTS = 1
    SHIFT_BEST = 2
    CROSS_MEMBERS = 3
    SHIFT_MEMBER = 4
    CLIMB = 5
    SCOUT = 6


cdef class Odds(Stateful):
    cdef double[::1] rewards, uses, shares
    cdef public double scout_due

    cdef bint is_scouts_turn(self, bint is_first_trip) noexcept nogil
    cdef void share_out(self, double hope) noexcept nogil
    cdef Py_ssize_t choose(self, double draw) noexcept nogil
    cdef void record(self, Py_ssize_t way, double gain) noexcept nogil
    cdef double rate(self, Py_ssize_t way) noexcept nogil
