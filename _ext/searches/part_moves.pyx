"""Random changes to the parts of a point. Each turns a copy of the point into one trial.

Birth, death, split and merge are the moves of reversible-jump sampling, here without its
acceptance rule. A caller first checks that the count allows the move.
"""

from libc.math cimport floor
from libc.string cimport memcpy, memmove

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.searches.part_layout cimport part_at

# Small steps are spread evenly over the decades between these powers of ten of a range.
cdef double SHORTEST_STEP = -3
cdef double LONGEST_STEP = -0.5
cdef double SHORTEST_SPLIT = -2
cdef double LONGEST_SPLIT = -0.8


cdef class PartMoves:
    def __init__(self, PartLayout layout not None, Random random not None):
        self.layout = layout
        self.random = random

    cdef void draw_all(self, double* row, Py_ssize_t n_parts) noexcept nogil:
        """A random point with about so many parts of each variable, and at least one."""
        cdef Py_ssize_t j, g
        cdef const Group* group
        for j in range(self.layout.space.dim):
            row[j] = self.drawn(j)
        for g in range(self.layout.n_groups):
            group = self.layout.groups + g
            if group.count_column >= 0:
                row[group.count_column] = clip(max(n_parts, 1), group.least, group.most)

    cdef Py_ssize_t add(self, double* row, const Group* group) noexcept nogil:
        """Add a random part, and return its place."""
        cdef Py_ssize_t place = self.layout.count(row, group)
        if group.is_ordered:
            place = self.random.below(place + 1)
        self.layout.insert(row, group, place)
        self.redraw(row, group, place)
        return place

    cdef void redraw(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(group.width):
            part_at(row, group, place)[j] = self.drawn(group.start + j)

    cdef void vary(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil:
        """Change some fields of one part: by a small step, to another part's value, or to any."""
        cdef Py_ssize_t j, other, count = self.layout.count(row, group)
        cdef Py_ssize_t certain = self.random.below(max(group.width, 1))
        cdef double* part = part_at(row, group, place)
        cdef double kind, share = self.random_share()
        for j in range(group.width):
            if j != certain and self.random.uniform() * group.width > 1:
                continue
            kind = self.random.uniform()
            other = self.random.below(count)
            if kind < 0.15:
                part[j] = self.nudged(group.start + j, part[j], share)
            elif kind < 0.25 and other != place:
                part[j] = part_at(row, group, other)[j]
            else:
                part[j] = self.drawn(group.start + j)

    cdef void kick(self, double* row, const Group* group, Py_ssize_t place) noexcept nogil:
        """Change one field by much. Discrete ones go first, as descents cannot change them."""
        cdef Py_ssize_t _, j = 0
        if group.width == 0:
            return
        for _ in range(group.width):
            j = self.random.below(group.width)
            if self.layout.space.is_integer[group.start + j]:
                break
        cdef double* number = part_at(row, group, place) + j
        cdef double before = number[0]
        for _ in range(4):
            if number[0] == before:
                number[0] = self.nudged(group.start + j, before, self.random.between(0, 0.2))

    cdef void vary_any(self, double* row, const Group* group) noexcept nogil:
        """Change a shared variable or one part, or let two ordered parts change places."""
        cdef Py_ssize_t j, other, count = self.layout.count(row, group)
        cdef Py_ssize_t n_shared = self.layout.shared.shape[0]
        cdef Py_ssize_t place = self.random.below(max(count + n_shared, 1))
        cdef double kind = self.random.uniform()
        cdef double share = self.random_share()
        cdef double* part
        if place >= count:
            if n_shared:
                j = self.layout.shared[place - count]
                row[j] = self.drawn(j) if kind < 0.3 else self.nudged(j, row[j], share)
            return
        part = part_at(row, group, place)
        if kind < 0.3:
            self.vary(row, group, place)
        elif kind < 0.5 and group.is_ordered:
            other = self.random.below(count)
            for j in range(group.width):
                part[j], part_at(row, group, other)[j] = part_at(row, group, other)[j], part[j]
        else:
            for j in range(group.width):
                if not self.layout.space.is_integer[group.start + j] or kind > 0.85:
                    part[j] = self.nudged(group.start + j, part[j], share)

    cdef Py_ssize_t split(self, double* row, const Group* group) noexcept nogil:
        """Replace a part by two whose weighted mean it is. Return the place of the second.

        One random field may be an amount, such as a height, which the two then share by their
        weights. If it can have either sign, so can a weight.
        """
        cdef Py_ssize_t j, column, place = self.random.below(self.layout.count(row, group))
        cdef Py_ssize_t amount = self.random.below(group.width + 1)
        cdef double* first = part_at(row, group, place)
        cdef double* second = self.layout.insert(row, group, place + 1)
        # Two parts in one place lie on a saddle, which a descent is slow to leave.
        cdef double share = 10.0 ** self.random.between(SHORTEST_SPLIT, LONGEST_SPLIT)
        cdef double gap, weight = 0.5
        if amount < group.width:
            column = group.start + amount
            weight = self.random.between(-2 if self.layout.space.lower[column] < 0 else 0.2, 0.8)
        for j in range(group.width):
            column = group.start + j
            if self.layout.space.is_integer[column]:
                second[j] = first[j]
            elif j == amount:
                second[j] = self.within(column, weight * first[j])
                first[j] = self.within(column, first[j] - second[j])
            else:
                gap = self.random.between(-4, 4) * share * self.layout.span[column]
                second[j] = self.within(column, first[j] + (1 - weight) * gap)
                first[j] = self.within(column, first[j] - weight * gap)
        return place + 1

    cdef void merge(self, double* row, const Group* group) noexcept nogil:
        """Replace a part and its nearest by their mean. One random field may add up instead."""
        cdef Py_ssize_t j, column, count = self.layout.count(row, group)
        cdef Py_ssize_t place = self.random.below(count - 1 if group.is_ordered else count)
        cdef Py_ssize_t summed = self.random.below(group.width + 1)
        cdef double* part = part_at(row, group, place)
        cdef Py_ssize_t other = place + 1
        cdef double total
        if not group.is_ordered:
            other = self.layout.nearest(row, group, part)
        for j in range(group.width):
            column = group.start + j
            total = part[j] + part_at(row, group, other)[j]
            if not self.layout.is_unordered[column]:
                part[j] = self.within(column, total if j == summed else total / 2)
        self.layout.remove(row, group, other)

    cdef void borrow(self, double* row, const Group* group, const double* donor) noexcept nogil:
        """Take one of the donor's parts: in the place of its match, or as a further one."""
        cdef Py_ssize_t count = self.layout.count(row, group)
        cdef Py_ssize_t n_offered = self.layout.count(donor, group)
        if n_offered == 0:
            return
        cdef Py_ssize_t k, place = 0
        cdef double novelty, most = -1
        cdef double* target
        # A part that the row already has would change nothing, so unlike ones are favored.
        for k in range(n_offered):
            novelty = self.random.uniform()
            if count > 0:
                target = part_at(row, group, self.match(row, group, donor, k))
                novelty *= self.layout.distance(target, part_at(donor, group, k), group)
            if novelty > most:
                place = k
                most = novelty
        if count == 0 or (count < group.most and self.random.uniform() < 0.5):
            target = self.layout.insert(row, group, min(place, count))
        else:
            target = part_at(row, group, self.match(row, group, donor, place))
        memcpy(target, part_at(donor, group, place), group.width * sizeof(double))

    cdef void splice(self, double* row, const Group* group, const double* donor) noexcept nogil:
        """Take the donor's parts for one's own within a stretch of one field, or of the order.

        Parts that fit only together, as neighbors do, cannot be borrowed one at a time.
        """
        cdef Py_ssize_t place, at
        cdef Py_ssize_t n_kept = 0
        cdef Py_ssize_t field = self.random.below(max(group.width, 1))
        cdef size_t size = group.width * sizeof(double)
        cdef double[2] ends
        ends[0] = self.random.between(-0.3, 0.9)
        ends[1] = ends[0] + self.random.between(0.1, 0.6)
        # The counts on the way may be out of range, so the layout cannot move these parts.
        for place in range(self.layout.count(row, group)):
            if not self.is_between(row, group, place, field, ends):
                memmove(part_at(row, group, n_kept), part_at(row, group, place), size)
                n_kept += 1
        for place in range(self.layout.count(donor, group)):
            if n_kept < group.most and self.is_between(donor, group, place, field, ends):
                at = min(place, n_kept)
                memmove(part_at(row, group, at + 1), part_at(row, group, at), (n_kept - at) * size)
                memcpy(part_at(row, group, at), part_at(donor, group, place), size)
                n_kept += 1
        if group.count_column >= 0:
            row[group.count_column] = max(n_kept, group.least)

    cdef Py_ssize_t match(
        self, const double* row, const Group* group, const double* other, Py_ssize_t place
    ) noexcept nogil:
        """The place in `row` of the part that plays the role of `other`'s at `place`."""
        if group.is_ordered:
            return min(place, self.layout.count(row, group) - 1)
        return self.layout.nearest(row, group, part_at(other, group, place))

    cdef bint is_between(
        self, const double* row, const Group* group, Py_ssize_t place, Py_ssize_t field,
        const double* ends,
    ) noexcept nogil:
        """The `ends` are shares of the field's range, or of the order."""
        cdef Py_ssize_t column = group.start + field
        cdef double share = (place + 0.5) / self.layout.count(row, group)
        if group.width and not group.is_ordered:
            share = part_at(row, group, place)[field] - self.layout.low[column]
            share /= self.layout.span[column]
        return ends[0] <= share < ends[1]

    cdef double drawn(self, Py_ssize_t column) noexcept nogil:
        cdef double offset = self.random.uniform() * self.layout.span[column]
        return self.within(column, self.layout.low[column] + offset)

    cdef double nudged(self, Py_ssize_t column, double value, double share) noexcept nogil:
        cdef double step = self.random.between(-2, 2) * share * self.layout.span[column]
        if self.layout.is_unordered[column]:
            return self.drawn(column)
        if self.layout.space.is_integer[column]:
            step += 1 if step > 0 else -1
        return self.within(column, value + step)

    cdef double random_share(self) noexcept nogil:
        return 10.0 ** self.random.between(SHORTEST_STEP, LONGEST_STEP)

    cdef double within(self, Py_ssize_t column, double value) noexcept nogil:
        value = clip(value, self.layout.space.lower[column], self.layout.space.upper[column])
        return floor(value + 0.5) if self.layout.space.is_integer[column] else value
