"""The statistics by which the boundary between two groups of points is judged.

All are logs of counts or of ratios, so they have no units and depend on the two groups alone.
The numbers added inside the logs keep them finite; the linkage is fitted with them in place.
"""

import numpy as np

from libc.math cimport INFINITY, exp, log, sqrt
from libc.string cimport memset

from pyswarmkit._ext.cluster.ellipses cimport factorize
from pyswarmkit._ext.cluster.groups cimport Group, cut_of
from pyswarmkit._ext.simd.dispatch cimport kernels


def field_names(fields):
    """Of a struct's dict, in order. Those of a struct within it begin with its name."""
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from (f"{name}_{inner}" for inner in value)
        else:
            yield name


cdef BoundaryTerms _example
NAMES = list(field_names(_example))

# Along Fisher's discriminant the two means lie at 0 and 1. Points are counted from -1 to 2, and
# the counts are smoothed narrowly and widely at places from one mean to the other.
cdef enum:
    N_BINS = 64
    N_PLACES = 11
    CHUNK = 256
cdef double BINS_PER_UNIT = N_BINS / 3.0
_OFFSETS = (np.arange(N_BINS) + 0.5) / BINS_PER_UNIT - 1 - np.linspace(0, 1, N_PLACES)[:, None]
_SMOOTHERS = np.vstack([np.exp(-((_OFFSETS / bandwidth) ** 2) / 2) for bandwidth in (0.08, 0.18)])


cdef class Terms:
    def __init__(self, Groups groups not None):
        self.groups = groups
        self.smoothers = _SMOOTHERS
        self.matrix = np.zeros((groups.width, groups.stride))
        self.axis = np.zeros(groups.width)

    cdef void describe(self, const Boundary* boundary, BoundaryTerms* terms) noexcept nogil:
        cdef const Group* groups = self.groups.groups
        cdef bint side = groups[boundary.group[1]].size < groups[boundary.group[0]].size
        cdef Py_ssize_t small = boundary.group[side]
        cdef Py_ssize_t large = boundary.group[1 - side]
        cdef const Group* a = groups + small
        cdef const Group* b = groups + large
        cdef double size = a.size + b.size
        cdef double cut = cut_of(boundary)
        cdef double dimension = size / (a.inverse_dimension + b.inverse_dimension)
        # Log radii vary less in more dimensions, by about this factor.
        cdef double power = sqrt(dimension)
        cdef double radius_steps = a.radius + b.radius - a.near_radius - b.near_radius
        self.of_side(boundary, side, power, &terms.small)
        self.of_side(boundary, 1 - side, power, &terms.large)
        terms.cut = log(cut + 1)
        terms.near_cut = log((boundary.near_cut + 0.5) / (cut + 5))
        terms.mutual_cut = log((boundary.mutual_cut + 0.5) / (cut + 1))
        terms.cut_direction = log((boundary.cut[side] + 1) / (boundary.cut[1 - side] + 1))
        terms.outer_cut = log(max(a.cut + b.cut - 2 * cut, 0) / size + 0.03)
        terms.dimension = log(dimension)
        terms.dimension_ratio = log(a.size / a.inverse_dimension * (b.inverse_dimension / b.size))
        terms.radius_ratio = squash(power * (a.radius / a.size - b.radius / b.size))
        terms.relative_gap = squash(power * boundary.relative_gap)
        terms.regularity = squash(dimension * radius_steps / size)
        self.of_gaussians(small, large, terms)
        self.of_profile(small, large, terms)

    cdef void of_side(
        self, const Boundary* boundary, bint side, double power, SideTerms* terms
    ) noexcept nogil:
        cdef const Group* group = self.groups.groups + boundary.group[side]
        cdef double size = group.size
        cdef double cut = cut_of(boundary)
        self.of_group(boundary.group[side], power, terms)
        terms.cut_share = log((cut + 1) / (max(group.cut, cut) + 1))
        terms.bisection = log((cut + 1) / (group.bisection + 1))
        terms.saddle_density = squash(log(boundary.dense_cut / cut * size / group.density + 0.003))
        terms.rim = squash(power * (boundary.radius[side] / cut - group.radius / size))
        terms.peak = squash(power * (boundary.saddle - group.least_radius))
        terms.gap = squash(power * (boundary.gap - group.near_radius / size))

    cdef void of_group(self, Py_ssize_t number, double power, SideTerms* terms) noexcept nogil:
        """The terms of a side that do not depend on the boundary."""
        cdef const Group* group = self.groups.groups + number
        cdef double size = group.size
        cdef double radius = group.radius / size
        cdef double d = self.groups.width
        cdef double radius_variance = max(group.radius_squared / size - radius * radius, 0)
        self.measure(number)
        terms.size = log(size + 1)
        terms.unevenness = log(power * power * radius_variance + 0.003)
        terms.fill = squash((group.log_determinant / 2 - log(size)) / d - radius)
        terms.stretch = squash(log(group.variance) - group.log_determinant / d)

    cdef void of_gaussians(
        self, Py_ssize_t one, Py_ssize_t other, BoundaryTerms* terms
    ) noexcept nogil:
        """How far apart the groups are as Gaussians. It sets `axis` to their discriminant."""
        cdef const Group* a = self.groups.groups + one
        cdef const Group* b = self.groups.groups + other
        cdef Py_ssize_t i, j
        cdef Py_ssize_t d = self.groups.width
        cdef Py_ssize_t stride = self.groups.stride
        cdef double size = a.size + b.size
        cdef double square = 0
        cdef double trace = 0
        cdef double mahalanobis = 0
        cdef double ridge = 2 * exp(2 * (a.near_radius + b.near_radius) / size)
        cdef double* axis = &self.axis[0]
        cdef double* within = &self.matrix[0, 0]
        cdef const double* first = &self.groups.scatters[one, 0, 0]
        cdef const double* second = &self.groups.scatters[other, 0, 0]
        for j in range(d * stride):
            within[j] = first[j] + second[j]
        for i in range(d):
            axis[i] = self.groups.means[other, i] - self.groups.means[one, i]
            square += axis[i] * axis[i]
            within[i * stride + i] += ridge
            trace += within[i * stride + i]
        cdef double log_determinant = factorize(within, d, stride) - d * log(size)
        for i in range(d):
            for j in range(i):
                axis[i] -= within[i * stride + j] * axis[j]
            axis[i] /= within[i * stride + i]
            mahalanobis += axis[i] * axis[i]
        for i in range(d - 1, -1, -1):
            axis[i] /= within[i * stride + i]
            for j in range(i):
                axis[j] -= within[i * stride + j] * axis[i]
            axis[i] /= mahalanobis + 1e-100
        terms.mahalanobis = log(size * mahalanobis + 0.1)
        terms.distance = log(size * square / trace + 0.01)
        terms.covariance_gain = squash(
            log_determinant - (a.size * a.log_determinant + b.size * b.log_determinant) / size
        )

    cdef void of_profile(
        self, Py_ssize_t one, Py_ssize_t other, BoundaryTerms* terms
    ) noexcept nogil:
        """The deepest valley along the discriminant, and the moments along it."""
        cdef double[N_BINS] counts
        cdef double[N_PLACES] heights
        cdef double[3] powers = [0, 0, 0]
        cdef double size = self.groups.groups[one].size + self.groups.groups[other].size
        cdef double origin = 0
        cdef double mean = self.groups.groups[other].size / size
        cdef Py_ssize_t j, band
        for j in range(self.groups.width):
            origin += self.axis[j] * self.groups.means[one, j]
        memset(counts, 0, sizeof(counts))
        self.project(one, origin, counts, powers)
        self.project(other, origin, counts, powers)
        for band in range(2):
            for j in range(N_PLACES):
                heights[j] = kernels.dot(counts, &self.smoothers[band * N_PLACES + j, 0], N_BINS)
            find_valley(heights, &terms.wide_valley if band else &terms.valley)
        cdef double m2 = powers[0] / size
        cdef double m3 = powers[1] / size
        cdef double m4 = powers[2] / size
        m4 += mean * (-4 * m3 + mean * (6 * m2 - 3 * mean * mean))
        m3 += mean * (2 * mean * mean - 3 * m2)
        m2 = max(m2 - mean * mean, 1e-12)
        terms.skewness = squash(m3 / (m2 * sqrt(m2)))
        # Kurtosis less squared skewness is 1 for two points, and 3 for one Gaussian.
        terms.kurtosis = log(max(m4 / (m2 * m2) - m3 * m3 / (m2 * m2 * m2), 1))

    cdef void measure(self, Py_ssize_t number) noexcept nogil:
        """A ridge the size of the points' spacing keeps a small group's covariance regular."""
        cdef Group* group = self.groups.groups + number
        cdef Py_ssize_t i, j, d = self.groups.width
        if group.is_measured:
            return
        cdef double ridge = exp(2 * group.near_radius / group.size)
        group.is_measured = True
        group.variance = 0
        for i in range(d):
            for j in range(i + 1):
                self.matrix[i, j] = self.groups.scatters[number, i, j]
            self.matrix[i, i] += ridge
            group.variance += self.matrix[i, i] / (d * group.size)
        group.log_determinant = factorize(&self.matrix[0, 0], d, self.groups.stride)
        group.log_determinant -= d * log(group.size)

    cdef void project(
        self, Py_ssize_t group, double origin, double* counts, double* powers
    ) noexcept nogil:
        """Add a group's points to the histogram, and to the sums of powers 2 to 4."""
        cdef Py_ssize_t i, start, stop, count, leaf = self.groups.groups[group].first_leaf
        cdef Py_ssize_t d = self.groups.width
        cdef Py_ssize_t stride = self.groups.columns.shape[1]
        cdef double[CHUNK] places
        cdef double t, spot, weight
        cdef double second = 0
        cdef double third = 0
        cdef double fourth = 0
        cdef const double* weights = &self.groups.weights[0]
        while leaf >= 0:
            start = self.groups.starts[leaf]
            stop = self.groups.starts[leaf + 1]
            while start < stop:
                count = min(stop - start, <Py_ssize_t> CHUNK)
                kernels.combine(
                    &self.axis[0], d, &self.groups.columns[0, start], stride, count, places
                )
                for i in range(count):
                    t = places[i] - origin
                    weight = weights[start + i]
                    spot = (t + 1) * BINS_PER_UNIT
                    if 0 <= spot < N_BINS:
                        counts[<int> spot] += weight
                    weight *= t * t
                    second += weight
                    third += weight * t
                    fourth += weight * t * t
                start += count
            leaf = self.groups.next_leaf[leaf]
        powers[0] += second
        powers[1] += third
        powers[2] += fourth


cdef void find_valley(const double* heights, Valley* valley) noexcept nogil:
    """The valley most beyond chance: its height over the lower peak, and its z-score."""
    cdef double[N_PLACES] left
    cdef double peak, z
    cdef double right = heights[N_PLACES - 1]
    cdef double deepest = -INFINITY
    cdef double ratio = 1
    cdef Py_ssize_t j
    left[1] = heights[0]
    for j in range(2, N_PLACES):
        left[j] = max(left[j - 1], heights[j - 1])
    for j in range(N_PLACES - 2, 0, -1):
        peak = min(left[j], right)
        z = (peak - heights[j]) / sqrt(peak + heights[j] + 1)
        if z > deepest:
            deepest = z
            ratio = (heights[j] + 0.5) / (peak + 0.5)
        right = max(right, heights[j])
    valley.height = log(ratio + 0.05)
    valley.z_score = squash(deepest)


cdef inline double squash(double x) noexcept nogil:
    """Linear near 0 and logarithmic far from it, so that no one term can swamp the others."""
    return log(1 + x) if x > 0 else -log(1 - x)
