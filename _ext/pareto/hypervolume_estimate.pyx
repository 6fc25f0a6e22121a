"""An estimate of hypervolume for any number of objectives, in time linear in that number.

It integrates over directions, as Deng and Zhang [Deng2019] do in polar coordinates. The directions
here are fixed, so that contributions can be updated point by point.
"""

import numpy as np

from pyswarmkit._ext.pareto.directions import ray_targets

from libc.string cimport memcpy, memset

from pyswarmkit._ext.engine.space cimport clip
from pyswarmkit._ext.pareto.hypervolume cimport REFERENCE, Hypervolume


cdef extern from "pareto/bundle.h" nogil:
    enum: BUNDLE
    unsigned int cast_bundle(const float*, const float*, Py_ssize_t, const float*, float*, float*)
    void cast_row(
        const float*, Py_ssize_t, const float*, Py_ssize_t, Py_ssize_t, Py_ssize_t, float*
    )
    Py_ssize_t place_of_largest(const float*, Py_ssize_t)


cdef enum:
    MOST_RAYS = 65536


cdef class HypervolumeEstimate(Hypervolume):
    """Rays run from the reference point to targets that cover the far faces of the cube evenly.

    With m objectives, a point's reach along a ray is the m-th power of the share of it that the
    point dominates: the least over the objectives of the point's `powers` times the ray's
    `factors`. The volume is the mean over the rays of the furthest reach.

    Each ray knows the two members that reach furthest along it, or -1. Rays come in bundles of
    neighbors, most of which a point can skip: by the bundle's `ceilings` on the factors, it falls
    short of the bundle's `floor` under the second reaches.
    """

    cdef Py_ssize_t width, n_bundles
    cdef float[:, :, ::1] factors
    cdef float[:, ::1] ceilings, powers
    cdef float[::1] first_reach, second_reach, floors, scratch, point, reach
    cdef int[::1] first, second, hits, open_bundles
    cdef double[::1] contributions
    cdef public double summed

    def __init__(self, points):
        super().__init__(points)
        n_rows, self.width = points.shape
        # With more objectives each ray costs more, and fewer bundles can be skipped.
        n_wanted = min((20 if self.width == 3 else 13) * n_rows, MOST_RAYS)
        targets = ray_targets(max(n_wanted // (self.width * BUNDLE), 1), BUNDLE, self.width)
        # The limit keeps products within single precision.
        factors = np.exp(np.minimum(-self.width * np.log(targets), 40)).transpose(0, 2, 1)
        self.factors = factors.astype(np.float32, "C")
        self.ceilings = np.pad(factors.max(axis=2).T, [(0, 0), (0, BUNDLE)]).astype(np.float32, "C")
        self.n_bundles = len(targets)
        n_rays = len(targets) * BUNDLE
        self.powers = self.keep("powers", np.zeros((self.width, n_rows + BUNDLE), np.float32))
        self.first_reach, self.second_reach = self.keep("reach", np.zeros((2, n_rays), np.float32))
        self.first, self.second = self.keep(
            "owners", np.full((2, n_rays), -1, np.intc), (-1, n_rows - 1)
        )
        self.floors = np.zeros(self.n_bundles, np.float32)
        self.contributions = np.zeros(n_rows)
        self.keep("contributions", np.asarray(self.contributions))
        self.scratch = np.zeros(max(self.n_bundles, n_rows) + BUNDLE, np.float32)
        self.hits, self.open_bundles = np.zeros((2, n_rays + 1), np.intc)
        self.point = np.zeros(self.width, np.float32)
        self.reach = np.zeros(n_rays, np.float32)
        self.keep_attributes(("summed",))

    cdef void clear(self) noexcept nogil:
        self.count = 0
        self.summed = 0
        self.first_reach[:] = 0
        self.second_reach[:] = 0
        self.floors[:] = 0
        self.first[:] = -1
        self.second[:] = -1

    cdef void add(self) noexcept nogil:
        cdef Py_ssize_t k
        self.raise_candidate()
        self.contributions[self.count] = 0
        for k in range(self.cast(self.count)):
            self.enter(self.hits[k], <int> self.count)
        self.summed += self.contributions[self.count]
        self.count += 1

    cdef void remove(self, Py_ssize_t member) noexcept nogil:
        cdef Py_ssize_t j, k, ray
        cdef int gone = <int> member
        cdef int last = <int> self.count - 1
        cdef int* owners = &self.first[0]
        self.summed -= self.contributions[member]
        for k in range(self.cast(member)):
            ray = self.hits[k]
            if self.first[ray] == gone or self.second[ray] == gone:
                self.recast(ray, member)
        # The second owners follow the first in memory.
        for k in range(2 * self.first.shape[0]):
            owners[k] = gone if owners[k] == last else owners[k]
        for j in range(self.width):
            self.powers[j, member] = self.powers[j, last]
        self.contributions[member] = self.contributions[last]
        self.count = last

    cdef bint supersede(self, Py_ssize_t member) noexcept nogil:
        """A candidate that reaches at least as far on every ray leaves no place to be refilled."""
        cdef Py_ssize_t j, k, ray
        cdef float reach
        self.raise_candidate()
        for j in range(self.width):
            if self.powers[j, self.count] < self.powers[j, member]:
                return False
        for j in range(self.width):
            self.powers[j, member] = self.powers[j, self.count]
        self.contributions[self.count] = 0
        for k in range(self.cast(member)):
            ray = self.hits[k]
            reach = self.reach[ray]
            if self.first[ray] == member:
                self.contributions[self.count] += <double> reach - self.first_reach[ray]
                self.first_reach[ray] = reach
            else:
                self.enter(ray, <int> member)
        self.contributions[member] += self.contributions[self.count]
        self.summed += self.contributions[self.count]
        return True

    cdef void weigh(self, double* contributions) noexcept nogil:
        cdef Py_ssize_t k
        self.raise_candidate()
        memcpy(contributions, &self.contributions[0], self.count * sizeof(double))
        contributions[self.count] = 0
        for k in range(self.cast(self.count)):
            self.take_share(self.hits[k], contributions)

    cdef double total(self) noexcept nogil:
        return self.summed / self.first.shape[0]

    cdef void raise_candidate(self) noexcept nogil:
        cdef Py_ssize_t j, _
        cdef double depth, power
        for j in range(self.width):
            depth = clip(1 - self.points[self.count, j] / REFERENCE, 0, 2)
            power = 1
            for _ in range(self.width):
                power *= depth
            self.powers[j, self.count] = <float> power

    cdef inline void take_share(self, Py_ssize_t ray, double* contributions) noexcept nogil:
        """Credit the candidate with what it gains on a ray, and debit the first member."""
        cdef double shared = min(self.reach[ray], self.first_reach[ray])
        contributions[self.count] += self.reach[ray] - shared
        if self.first[ray] >= 0:
            contributions[self.first[ray]] -= shared - self.second_reach[ray]

    cdef inline void enter(self, Py_ssize_t ray, int member) noexcept nogil:
        """Make the candidate first or second on a ray that it has hit, under this number."""
        self.take_share(ray, &self.contributions[0])
        if self.reach[ray] > self.first_reach[ray]:
            self.second[ray] = self.first[ray]
            self.second_reach[ray] = self.first_reach[ray]
            self.first[ray] = member
            self.first_reach[ray] = self.reach[ray]
        else:
            self.second[ray] = member
            self.second_reach[ray] = self.reach[ray]

    cdef Py_ssize_t cast(self, Py_ssize_t row) noexcept nogil:
        """List in `hits` the rays on which a point is at least second, and return how many."""
        cdef Py_ssize_t bundle, j, k, ray
        cdef Py_ssize_t n_open = 0
        cdef Py_ssize_t n_hits = 0
        cdef float* bounds = &self.scratch[0]
        cdef int* hits = &self.hits[0]
        cdef unsigned int mask
        for j in range(self.width):
            self.point[j] = self.powers[j, row]
        cast_row(
            &self.point[0], 1, &self.ceilings[0, 0], self.ceilings.shape[1], self.width,
            self.n_bundles, bounds,
        )
        for bundle in range(self.n_bundles):
            self.open_bundles[n_open] = <int> bundle
            n_open += (bounds[bundle] >= self.floors[bundle]) & (bounds[bundle] > 0)
        for k in range(n_open):
            bundle = self.open_bundles[k]
            ray = bundle * BUNDLE
            mask = cast_bundle(
                &self.point[0], &self.factors[bundle, 0, 0], self.width, &self.second_reach[ray],
                &self.reach[ray], &self.floors[bundle],
            )
            if mask:
                for j in range(BUNDLE):
                    hits[n_hits] = <int> (ray + j)
                    n_hits += (mask >> j) & 1
        return n_hits

    cdef void recast(self, Py_ssize_t ray, Py_ssize_t without) noexcept nogil:
        """Replace a member that is first or second on a ray."""
        cdef Py_ssize_t second = -1
        cdef Py_ssize_t bundle = ray // BUNDLE
        cdef float* reach = &self.scratch[0]
        cdef float furthest = 0
        if self.first[ray] == without:
            self.first[ray] = self.second[ray]
            self.first_reach[ray] = self.second_reach[ray]
        if self.first[ray] >= 0:
            cast_row(
                &self.factors[bundle, 0, ray % BUNDLE], BUNDLE, &self.powers[0, 0],
                self.powers.shape[1], self.width, self.count, reach,
            )
            memset(reach + self.count, 0, BUNDLE * sizeof(float))
            reach[without] = 0
            reach[self.first[ray]] = 0
            second = place_of_largest(reach, self.count)
            furthest = reach[second]
            self.contributions[self.first[ray]] += <double> self.second_reach[ray] - furthest
        self.second[ray] = <int> second if furthest > 0 else -1
        self.second_reach[ray] = furthest
        self.floors[bundle] = min(self.floors[bundle], furthest)
