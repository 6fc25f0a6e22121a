"""The graphs that change as a run goes on.

They are restructured random graphs [Mohais2005], completing graphs [Jordan2008], and the adaptive
hierarchy [Janson2005].
"""

import numpy as np

from pyswarmkit._ext.swarm.particles cimport Particles
from pyswarmkit._ext.swarm.topologies cimport Topology


cdef class RandomGraph(Topology):
    """Mohais's directed graphs of equal out-degree.

    After each iteration one edge moves with probability `p_migrate`, and the whole graph is
    drawn again with probability `p_restructure`.
    """

    cdef double p_migrate, p_restructure
    cdef unsigned char[::1] is_taken

    def __init__(self, Particles particles, include_self, degree, p_migrate, p_restructure):
        super().__init__(particles, include_self, degree)
        self.p_migrate = p_migrate
        self.p_restructure = p_restructure
        self.is_taken = np.zeros(particles.count, dtype=np.uint8)

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t i, k, other, particle, n_others = self.size - 1
        cdef Py_ssize_t degree = min(self.links.shape[1], n_others)
        for i in range(self.size):
            particle = self.members[i]
            self.degree[particle] = degree
            # Floyd's sampling: one draw for each neighbor, however dense the graph.
            for k in range(degree):
                other = self.particles.random.below(n_others - degree + k + 1)
                if self.is_taken[self.members[other + (other >= i)]]:
                    other = n_others - degree + k
                self.links[particle, k] = self.members[other + (other >= i)]
                self.is_taken[self.links[particle, k]] = True
            for k in range(degree):
                self.is_taken[self.links[particle, k]] = False

    cdef void adapt(self) noexcept nogil:
        if self.p_restructure > 0 and self.particles.random.uniform() < self.p_restructure:
            self.wire()
        if self.p_migrate > 0 and self.particles.random.uniform() < self.p_migrate:
            self.migrate_edge()

    cdef void migrate_edge(self) noexcept nogil:
        """A random particle swaps one neighbor for a stranger, which keeps its out-degree."""
        cdef Py_ssize_t particle = self.members[self.particles.random.below(self.size)]
        cdef Py_ssize_t i, k, skip
        cdef Py_ssize_t stranger = -1
        cdef Py_ssize_t degree = self.degree[particle]
        if degree == 0 or degree >= self.size - 1:
            return
        skip = self.particles.random.below(self.size - 1 - degree)
        for k in range(degree):
            self.is_taken[self.links[particle, k]] = True
        for i in range(self.size):
            if self.members[i] != particle and not self.is_taken[self.members[i]]:
                stranger = self.members[i] if skip == 0 else stranger
                skip -= 1
            self.is_taken[self.members[i]] = False
        if stranger >= 0:
            self.links[particle, self.particles.random.below(degree)] = stranger


cdef class Completing(Topology):
    """Jordan's completing graph: `base` gains undirected edges evenly until iteration `until`."""

    cdef Topology base
    cdef double until
    cdef unsigned char[:, ::1] is_linked
    cdef public Py_ssize_t n_missing, n_added

    def __init__(self, Particles particles, Topology base not None, double until):
        cdef Py_ssize_t n = particles.count
        super().__init__(particles, base.include_self, n)
        self.base = base
        self.until = until
        self.is_linked = self.keep("is_linked", np.zeros((n, n), dtype=np.uint8))
        self.keep_attributes(("n_missing", "n_added"), (0, n * n))

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t i, k, particle
        self.base.seats[:] = self.seats
        self.base.rewire()
        self.is_linked[:, :] = False
        self.n_missing = self.size * (self.size - 1) // 2
        self.n_added = 0
        for i in range(self.size):
            particle = self.members[i]
            for k in range(self.base.degree[particle]):
                self.n_missing -= self.join(particle, self.base.links[particle, k])
        self.adapt()

    cdef void adapt(self) noexcept nogil:
        cdef double due = self.n_missing * min(1.0, self.particles.iteration / self.until)
        cdef Py_ssize_t particle
        while self.n_added + 1 <= due:
            particle = self.loneliest(-1)
            self.join(particle, self.loneliest(particle))
            self.n_added += 1

    cdef Py_ssize_t loneliest(self, Py_ssize_t stranger_to) noexcept nogil:
        """A member of lowest degree, at random among equals, that `stranger_to` does not hear."""
        cdef Py_ssize_t i, member
        cdef Py_ssize_t found = -1
        cdef Py_ssize_t n_equal = 0
        for i in range(self.size):
            member = self.members[i]
            if stranger_to >= 0 and (member == stranger_to or self.is_linked[stranger_to, member]):
                continue
            if found < 0 or self.degree[member] < self.degree[found]:
                found = member
                n_equal = 1
            elif self.degree[member] == self.degree[found]:
                n_equal += 1
                if self.particles.random.below(n_equal) == 0:
                    found = member
        return found

    cdef bint join(self, Py_ssize_t a, Py_ssize_t b) noexcept nogil:
        if a < 0 or b < 0 or self.is_linked[a, b]:
            return False
        self.is_linked[a, b] = True
        self.is_linked[b, a] = True
        self.link(a, b)
        self.link(b, a)
        return True


cdef class DirectedCompleting(Topology):
    """A directed ring in which each particle hears more and more of its successors."""

    cdef double until

    def __init__(self, Particles particles, include_self, double until):
        super().__init__(particles, include_self, particles.count)
        self.until = until

    cdef void wire(self) noexcept nogil:
        self.adapt()

    cdef void adapt(self) noexcept nogil:
        cdef double grown = (self.size - 2) * min(<double> self.particles.iteration, self.until)
        cdef Py_ssize_t reach = min(self.size - 1, 1 + <Py_ssize_t> (grown / self.until))
        cdef Py_ssize_t i, k, particle
        for i in range(self.size):
            particle = self.members[i]
            for k in range(self.degree[particle], reach):
                self.links[particle, k] = self.members[(i + 1 + k) % self.size]
            self.degree[particle] = max(reach, 0)


cdef class Tree(Topology):
    """Janson and Middendorf's hierarchy: each particle hears its parent, and good ones rise.

    `members` lists the nodes level by level. The nodes of a level are dealt in turn to the
    parents above, so the last level is spread evenly.
    """

    cdef Py_ssize_t max_branching, min_branching, step, interval

    def __init__(self, particles, max_branching, min_branching, step, interval):
        super().__init__(particles, False, 1)
        self.max_branching = max_branching
        self.min_branching = min_branching
        self.step = step
        self.interval = interval

    cdef Py_ssize_t branching(self) noexcept nogil:
        cdef double lost = <double> self.step * (self.particles.iteration // self.interval)
        return <Py_ssize_t> min(self.size, max(self.min_branching, self.max_branching - lost))

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t node
        cdef Py_ssize_t start = 0
        cdef Py_ssize_t width = 1
        cdef Py_ssize_t branching = self.branching()
        for node in range(self.size):
            self.degree[self.members[node]] = node > 0
        while start + width < self.size:
            for node in range(start + width, min(self.size, start + width + width * branching)):
                self.links[self.members[node], 0] = self.members[start + (node - start) % width]
            start = start + width
            width = width * branching

    cdef void adapt(self) noexcept nogil:
        cdef const double* merit = &self.particles.merit[0]
        cdef Py_ssize_t* members = &self.members[0]
        cdef Py_ssize_t parent, child, best, end
        cdef Py_ssize_t start = 0
        cdef Py_ssize_t width = 1
        cdef Py_ssize_t branching = self.branching()
        while start + width < self.size:
            end = min(self.size, start + width + width * branching)
            for parent in range(start, start + width):
                best = parent
                child = parent + width
                while child < end:
                    best = child if merit[members[child]] < merit[members[best]] else best
                    child += width
                members[parent], members[best] = members[best], members[parent]
            start = start + width
            width = width * branching
        self.seats[:] = -1
        self.seats[:self.size] = self.members[:self.size]
        self.wire()
