"""Where the parts of `Repeated` variables lie in a row. A row has room for the greatest count."""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows

from libc.math cimport INFINITY, floor
from libc.string cimport memcpy, memmove

from pyswarmkit._ext.engine.space cimport clip


cdef class PartLayout:
    """`groups` has a row with the fields of a `Group` for each. Other columns are `shared`.

    Random values are drawn from `low` to `high`. A point's *level* is how many more parts it has
    than the fewest possible.
    """

    def __init__(self, Space space not None, groups, low, high, is_unordered):
        self.space = space
        self.table = np.array(groups, dtype=np.intp).reshape(-1, 6)
        self.groups = <Group*> &self.table[0, 0]
        self.n_groups = len(groups)
        self.n_levels = 1
        is_shared = np.ones(space.dim, dtype=bool)
        for count_column, start, width, least, most, _ in groups:
            is_shared[start : start + most * width] = False
            is_shared[count_column : count_column + 1] = False
            self.n_levels += most - least
        self.shared = np.flatnonzero(is_shared)
        self.low = as_rows(low)
        self.span = as_rows(high - low)
        self.is_unordered = np.array(is_unordered, dtype=np.uint8)

    cdef Py_ssize_t count(self, const double* row, const Group* group) noexcept nogil:
        if group.count_column < 0:
            return group.least
        return <Py_ssize_t> clip(floor(row[group.count_column] + 0.5), group.least, group.most)

    cdef Py_ssize_t level(self, const double* row) noexcept nogil:
        cdef Py_ssize_t g, level = 0
        for g in range(self.n_groups):
            level += self.count(row, self.groups + g) - self.groups[g].least
        return level

    cdef void copy(self, double* to, const double* row) noexcept nogil:
        memmove(to, row, self.space.dim * sizeof(double))

    cdef double* insert(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil:
        """Make room for one more part, and return where. The count must be below the greatest."""
        cdef Py_ssize_t count = self.count(row, group)
        cdef double* part = part_at(row, group, place)
        memmove(part + group.width, part, (count - place) * group.width * sizeof(double))
        row[group.count_column] = count + 1
        return part

    cdef void remove(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil:
        """The count must be above the least."""
        cdef Py_ssize_t count = self.count(row, group) - 1
        cdef double* part = part_at(row, group, place)
        memmove(part, part + group.width, (count - place) * group.width * sizeof(double))
        memcpy(part_at(row, group, count), &self.low[group.start], group.width * sizeof(double))
        row[group.count_column] = count

    cdef double distance(self, const double* a, const double* b, const Group* group) noexcept nogil:
        """Between two parts: squared, in shares of each field's range. Unlike choices add 1."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(group.width):
            if self.is_unordered[group.start + j]:
                total += floor(a[j] + 0.5) != floor(b[j] + 0.5)
            else:
                total += ((a[j] - b[j]) / self.span[group.start + j]) ** 2
        return total

    cdef Py_ssize_t nearest(
        self, const double* row, const Group* group, const double* part
    ) noexcept nogil:
        """The place in `row` of the part that is most like `part`, other than itself."""
        cdef Py_ssize_t place, nearest = 0
        cdef double distance, least = INFINITY
        for place in range(self.count(row, group)):
            distance = self.distance(part_at(row, group, place), part, group)
            if distance < least and part_at(row, group, place) != part:
                nearest = place
                least = distance
        return nearest
