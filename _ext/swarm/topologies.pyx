"""Who hears whom: the base class, and the graphs that change only by migration."""

import numpy as np


cdef class Topology(Stateful):
    """A directed graph over the particles of one subswarm.

    A subclass states its graph in `wire`, which also runs after each migration, and may
    change it after each iteration in `adapt`.
    """

    def __init__(self, Particles particles not None, bint include_self, Py_ssize_t max_degree):
        cdef Py_ssize_t n = particles.count
        cdef Py_ssize_t width = max(1, min(max_degree, n - 1))
        self.particles = particles
        self.include_self = include_self
        self.seats = self.keep("seats", np.full(n, -1, dtype=np.intp), (-1, n - 1))
        self.members = self.keep("members", np.zeros(n, dtype=np.intp), (0, n - 1))
        self.links = self.keep("links", np.zeros((n, width), dtype=np.intp), (0, n - 1))
        self.degree = self.keep("degree", np.zeros(n, dtype=np.intp), (0, min(width, n - 1)))
        self.keep_attributes(("size",), (0, n))

    def populate(self, members):
        np.asarray(self.seats)[:len(members)] = members
        self.rewire()

    def graph(self):
        """Each member's informants."""
        cdef Py_ssize_t[::1] out = np.zeros(self.particles.count, dtype=np.intp)
        return {p: list(out[:self.informants(p, &out[0])]) for p in self.members[:self.size]}

    def member_array(self):
        return np.array(self.members[:self.size])

    def as_matrix(self):
        """Who hears whom, with a row and a column for each member."""
        cdef Py_ssize_t i, k
        cdef Py_ssize_t[:, ::1] scratch = np.zeros((2, self.particles.count + 1), dtype=np.intp)
        cdef Py_ssize_t* places = &scratch[0, 0]
        cdef Py_ssize_t* heard = &scratch[1, 0]
        matrix = np.zeros((self.size, self.size), dtype=np.uint8)
        cdef unsigned char[:, ::1] hears = matrix
        for i in range(self.size):
            places[self.members[i]] = i
        for i in range(self.size):
            for k in range(self.informants(self.members[i], heard)):
                hears[i, places[heard[k]]] = True
        return matrix.view(bool)

    cdef void wire(self) noexcept nogil:
        """Link the members, which have no links on entry."""

    cdef void adapt(self) noexcept nogil:
        pass

    cdef Py_ssize_t informants(self, Py_ssize_t particle, Py_ssize_t* out) noexcept nogil:
        """List whom `particle` hears and return how many. With no neighbor it hears itself."""
        cdef Py_ssize_t k, count = self.degree[particle]
        for k in range(count):
            out[k] = self.links[particle, k]
        if self.include_self or count == 0:
            out[count] = particle
            count += 1
        return count

    cdef void find_leaders(self, Py_ssize_t* leaders) noexcept nogil:
        """Write each member's best informant to `leaders[member]`."""
        cdef const double* merit = &self.particles.merit[0]
        cdef const Py_ssize_t* members = &self.members[0]
        cdef const Py_ssize_t* degree = &self.degree[0]
        cdef const Py_ssize_t* table = &self.links[0, 0]
        cdef const Py_ssize_t* links
        cdef Py_ssize_t i, k, particle, leader, neighbor, width = self.links.shape[1]
        cdef bint include_self = self.include_self
        cdef double lowest
        for i in range(self.size):
            particle = members[i]
            links = table + particle * width
            leader = particle if include_self or degree[particle] == 0 else links[0]
            lowest = merit[leader]
            for k in range(degree[particle]):
                neighbor = links[k]
                leader = neighbor if merit[neighbor] < lowest else leader
                lowest = min(merit[neighbor], lowest)
            leaders[particle] = leader

    cdef Py_ssize_t best_member(self) noexcept nogil:
        cdef Py_ssize_t i, best = self.members[0]
        for i in range(1, self.size):
            if self.particles.merit[self.members[i]] < self.particles.merit[best]:
                best = self.members[i]
        return best

    cdef void seat(self, Py_ssize_t particle) noexcept nogil:
        """Take a newcomer into the first gap, or else at the end."""
        cdef Py_ssize_t k
        for k in range(self.seats.shape[0]):
            if self.seats[k] < 0:
                self.seats[k] = particle
                break
        self.rewire()

    cdef void unseat(self, Py_ssize_t particle) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.seats.shape[0]):
            if self.seats[k] == particle:
                self.seats[k] = -1
        self.rewire()

    cdef void rewire(self) noexcept nogil:
        cdef Py_ssize_t k
        self.size = 0
        for k in range(self.seats.shape[0]):
            self.degree[k] = 0
            if self.seats[k] >= 0:
                self.members[self.size] = self.seats[k]
                self.size += 1
        self.wire()

    cdef bint link(self, Py_ssize_t particle, Py_ssize_t neighbor) noexcept nogil:
        """Let `particle` hear `neighbor`, unless it does, is itself or is full."""
        cdef Py_ssize_t k, degree = self.degree[particle]
        if neighbor == particle or degree == self.links.shape[1]:
            return False
        for k in range(degree):
            if self.links[particle, k] == neighbor:
                return False
        self.links[particle, degree] = neighbor
        self.degree[particle] += 1
        return True


cdef class Global(Topology):
    """Everyone hears everyone. No links are stored, so memory and time stay linear."""

    def __init__(self, particles, include_self):
        super().__init__(particles, include_self, 0)

    cdef Py_ssize_t informants(self, Py_ssize_t particle, Py_ssize_t* out) noexcept nogil:
        cdef Py_ssize_t i, count = 0
        for i in range(self.size):
            if self.members[i] != particle or self.include_self or self.size == 1:
                out[count] = self.members[i]
                count += 1
        return count

    cdef void find_leaders(self, Py_ssize_t* leaders) noexcept nogil:
        cdef const double* merit = &self.particles.merit[0]
        cdef Py_ssize_t i, member
        cdef Py_ssize_t best = self.best_member()
        cdef Py_ssize_t runner_up = best
        for i in range(self.size):
            member = self.members[i]
            leaders[member] = best
            if member != best and (runner_up == best or merit[member] < merit[runner_up]):
                runner_up = member
        if not self.include_self:
            leaders[best] = runner_up


cdef class Ring(Topology):
    """Each particle hears the `reach` nearest on either side."""

    cdef Py_ssize_t reach

    def __init__(self, particles, include_self, Py_ssize_t reach):
        super().__init__(particles, include_self, 2 * reach)
        self.reach = reach

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t i, k, particle, degree = min(2 * self.reach, self.size - 1)
        for i in range(self.size):
            particle = self.members[i]
            self.degree[particle] = degree
            for k in range(degree):
                # The offsets are 1, -1, 2, -2, ...
                self.links[particle, k] = self.members[
                    (i + (self.size - 1 - k // 2 if k % 2 else 1 + k // 2)) % self.size
                ]


cdef class VonNeumann(Topology):
    """A torus of `columns` columns, whose links reach over gaps to the next particle."""

    cdef Py_ssize_t columns

    def __init__(self, particles, include_self, Py_ssize_t columns):
        super().__init__(particles, include_self, 4)
        self.columns = columns

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t k, row, column, rows = (self.seats.shape[0] - 1) // self.columns + 1
        for k in range(self.seats.shape[0]):
            if self.seats[k] >= 0:
                row = k // self.columns
                column = k % self.columns
                self.link_along(k, k - column, 1, column, self.columns)
                self.link_along(k, column, self.columns, row, rows)

    cdef void link_along(
        self, Py_ssize_t seat, Py_ssize_t first, Py_ssize_t spacing, Py_ssize_t place,
        Py_ssize_t length,
    ) noexcept nogil:
        """Link both ways along the closed line of seats on which `seat` has `place`."""
        cdef Py_ssize_t way, distance, other
        for way in range(-1, 2, 2):
            for distance in range(1, length):
                other = first + (place + way * distance + length) % length * spacing
                if other < self.seats.shape[0] and self.seats[other] >= 0:
                    self.link(self.seats[seat], self.seats[other])
                    break


cdef class Adjacency(Topology):
    """The user's graph: particle i hears j where `matrix[i, j]` is set."""

    cdef const unsigned char[:, ::1] matrix

    def __init__(self, particles, matrix):
        cdef Py_ssize_t n = len(matrix)
        super().__init__(particles, False, 0)
        # A row may name its own particle, so there is room for one more than the others.
        width = max(1, int(matrix.sum(axis=1).max()))
        self.links = self.keep("links", np.zeros((n, width), dtype=np.intp), (0, n - 1))
        self.keep("degree", np.asarray(self.degree), (0, width))
        self.matrix = np.ascontiguousarray(matrix, dtype=np.uint8)

    cdef void wire(self) noexcept nogil:
        cdef Py_ssize_t particle, neighbor
        for particle in range(self.size):
            for neighbor in range(self.size):
                if self.matrix[particle, neighbor]:
                    self.links[particle, self.degree[particle]] = neighbor
                    self.degree[particle] += 1
