from pyswarmkit._ext.cluster.groups cimport Boundary, Groups


# The terms are the fields of these structs. A network reads them as a row of numbers, and its
# table is checked against their names.

# How a boundary compares with the inside of the group on one side of it.
cdef struct SideTerms:
    double size
    double cut_share  # of the edges that leave the group
    double bisection  # the boundary's edges, beside those across the group's middle
    double saddle_density
    double rim  # the spacing along the boundary, beside the group's usual one
    double peak  # the spacing at the saddle, beside the group's least
    double unevenness
    double gap
    double fill  # the volume of its ellipse beside that of its points: large if it is hollow
    double stretch


# The deepest valley between the means.
cdef struct Valley:
    double height  # beside the lower peak
    double z_score


cdef struct BoundaryTerms:
    SideTerms small, large
    double cut, near_cut, mutual_cut, cut_direction, outer_cut
    double dimension, dimension_ratio, radius_ratio, relative_gap, regularity
    double mahalanobis, distance, covariance_gain
    Valley valley, wide_valley
    double skewness, kurtosis


cdef enum:
    N_TERMS = 39


cdef class Terms:
    cdef Groups groups
    cdef double[:, ::1] matrix, smoothers
    cdef double[::1] axis

    cdef void describe(self, const Boundary* boundary, BoundaryTerms* terms) noexcept nogil
    cdef void of_side(
        self, const Boundary* boundary, bint side, double power, SideTerms* terms
    ) noexcept nogil
    cdef void of_group(self, Py_ssize_t number, double power, SideTerms* terms) noexcept nogil
    cdef void of_gaussians(
        self, Py_ssize_t one, Py_ssize_t other, BoundaryTerms* terms
    ) noexcept nogil
    cdef void of_profile(
        self, Py_ssize_t one, Py_ssize_t other, BoundaryTerms* terms
    ) noexcept nogil
    cdef void measure(self, Py_ssize_t number) noexcept nogil
    cdef void project(
        self, Py_ssize_t group, double origin, double* counts, double* powers
    ) noexcept nogil
