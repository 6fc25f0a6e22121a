"""Links tiles into clusters, leaving the deepest valleys for last."""

import numpy as np

from libc.math cimport cbrt, sqrt

from pyswarmkit._ext.engine.clock cimport poll_signals


def link(ties, sizes, double no_valley, double caution, double floor):
    """Join groups of tiles two at a time, down to one.

    `ties` holds the summed edges between tiles, and `sizes` their numbers of rows. The *pass*
    between two groups is their tie, plus `caution` standard errors, over the girth of the
    slimmer one. While passes are above `no_valley`, the groups that are tied most tightly for
    their size join first. After that, the highest pass does.

    Returns the two tiles that stand for the groups of each join, and its pass.
    """
    if np.shape(ties) != (len(sizes), len(sizes)):
        raise ValueError("ties must have a row and a column for each size.")
    cdef Groups groups = Groups(ties, sizes, caution, floor)
    cdef Py_ssize_t step, n_joins = len(sizes) - 1
    cdef Py_ssize_t[:, ::1] joins = np.zeros((n_joins, 2), dtype=np.intp)
    cdef double[::1] passes = np.zeros(n_joins)
    cdef double level = no_valley, poll_due = 0
    with nogil:
        for step in range(n_joins):
            poll_signals(&poll_due)
            passes[step] = level = groups.choose(level, &joins[step, 0])
            groups.join(joins[step, 0], joins[step, 1])
    return joins.base, passes.base


cdef class Groups:
    """A group goes by the number of one of its tiles. An absorbed one has a size of 0."""

    cdef double caution, floor
    cdef Py_ssize_t n_pairs
    cdef double[:, ::1] ties
    cdef double[::1] sizes, volumes, widest, conductances, girths
    cdef Py_ssize_t[:, ::1] pairs

    def __init__(self, ties, sizes, double caution, double floor):
        self.caution, self.floor = caution, floor
        self.ties, self.sizes = np.array(ties, dtype=float), np.array(sizes, dtype=float)
        self.volumes = np.sum(ties, axis=1) + 1e-100
        self.pairs = np.ascontiguousarray(np.argwhere(np.triu(ties, 1)))
        self.n_pairs = self.pairs.shape[0]
        self.widest, self.conductances = np.zeros(len(sizes)), np.full(len(sizes), np.inf)
        # Nothing is known of a tile's inside, so it is taken to be as slim as a string of rows.
        self.girths = np.divide(self.volumes, sizes)

    cdef double choose(self, double level, Py_ssize_t* chosen) noexcept nogil:
        """Write the next two groups to join, the larger first. Returns their pass."""
        cdef Py_ssize_t a, b, p, best = -1
        cdef double height, tightness, highest = 0, tightest = 0
        for p in range(self.n_pairs):
            a, b = self.pairs[p, 0], self.pairs[p, 1]
            tightness = self.conductance(a, b)
            if highest < level or tightness > tightest:
                height = min(max(self.height(a, b), self.height(b, a)), level)
                if height > highest or height == highest and tightness > tightest:
                    best, highest, tightest = p, height, tightness
        if best >= 0:
            a, b = self.pairs[best, 0], self.pairs[best, 1]
        else:
            a = self.smallest(-1)
            b = self.smallest(a)
        chosen[0], chosen[1] = (a, b) if self.volumes[a] >= self.volumes[b] else (b, a)
        return highest

    cdef void join(self, Py_ssize_t keeper, Py_ssize_t absorbed) noexcept nogil:
        cdef Py_ssize_t a, b, p, kept = 0
        cdef double tie = self.ties[keeper, absorbed]
        for p in range(self.n_pairs):
            a, b = self.pairs[p, 0], self.pairs[p, 1]
            if absorbed in (a, b):
                a, b = keeper, a + b - absorbed
                if b == keeper or self.ties[keeper, b] > 0:
                    continue
            self.pairs[kept, 0], self.pairs[kept, 1] = a, b
            kept += 1
        self.n_pairs = kept
        self.widest[keeper] = max(self.widest[keeper], self.widest[absorbed], tie)
        if tie > 0:
            tie = self.conductance(keeper, absorbed)
            self.conductances[keeper] = min(self.conductances[keeper], tie)
        for a in range(self.sizes.shape[0]):
            self.ties[keeper, a] += self.ties[absorbed, a]
            self.ties[a, keeper] = self.ties[keeper, a]
        self.volumes[keeper] += self.volumes[absorbed]
        self.sizes[keeper] += self.sizes[absorbed]
        self.sizes[absorbed] = 0
        if tie > 0:
            self.measure(keeper)

    cdef void measure(self, Py_ssize_t a) noexcept nogil:
        """A girth is the easiest cut in half, raised a little toward the widest tie inside."""
        cdef double easiest = self.conductances[a] * self.volumes[a] / 2
        self.girths[a] = easiest * cbrt(max(self.widest[a] / easiest, 1))

    cdef inline double height(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        """The pass to `b`, as `a` sees it. A tie varies like a count of rows."""
        cdef double tie = self.ties[a, b], row = self.volumes[a] / self.sizes[a]
        return (tie + self.caution * sqrt(tie * max(row, self.floor))) / self.girths[a]

    cdef inline double conductance(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        return self.ties[a, b] * (1 / self.volumes[a] + 1 / self.volumes[b]) / 2

    cdef Py_ssize_t smallest(self, Py_ssize_t other) noexcept nogil:
        cdef Py_ssize_t a, found = -1
        for a in range(self.sizes.shape[0]):
            if a != other and self.sizes[a] > 0:
                if found < 0 or self.sizes[a] < self.sizes[found]:
                    found = a
        return found
