from libc.stdint cimport int32_t, uint8_t


# Sums over the points of a group. Radii are logs, of the distances to near or to all neighbors.
cdef struct Group:
    double size
    double radius, radius_squared, least_radius, near_radius
    double density
    double inverse_dimension
    double cut  # the weight of the edges between it and all other groups
    double bisection  # the heaviest cut that is known through its middle
    double variance, log_determinant  # of its covariance, which are set on demand
    bint is_measured
    Py_ssize_t node, n_points, first_leaf, last_leaf, first_side


# Sums over the edges between two groups. Side s of boundary b is numbered 2 b + s.
cdef struct Boundary:
    Py_ssize_t[2] group
    Py_ssize_t[2] next_side
    double[2] cut  # the edges that start on each side
    double[2] radius
    double near_cut, mutual_cut, dense_cut
    double saddle  # the least radius that an edge keeps to at both ends
    double gap, relative_gap  # the shortest edge, and the shortest beside its ends' radii
    bint is_gone


cdef inline double cut_of(const Boundary* boundary) noexcept nogil:
    return boundary.cut[0] + boundary.cut[1]


cdef class Groups:
    cdef Py_ssize_t n_leaves, n_boundaries, width, stride
    cdef Group* groups
    cdef Boundary* boundaries
    # The points are sorted by leaf, and a group's leaves form a linked list.
    cdef double[:, ::1] columns
    cdef double[::1] weights
    cdef uint8_t[::1] is_above
    cdef Py_ssize_t[::1] starts, next_leaf, slots
    cdef double[:, ::1] means
    cdef double[:, :, ::1] scatters

    cdef void sum_points(
        self,
        const double[:, ::1] points,
        const double[:, ::1] local,
        const Py_ssize_t[::1] order,
    ) noexcept nogil
    cdef void bisect(self, Py_ssize_t leaf, const Py_ssize_t[::1] order) noexcept nogil
    cdef int sum_edges(
        self,
        const int32_t[:, ::1] indices,
        const double[:, ::1] lengths,
        const uint8_t[:, ::1] return_ranks,
        const double[:, ::1] local,
        const int32_t[::1] leaves,
        const Py_ssize_t[::1] order,
    ) except -1 nogil
    cdef void mark_neighbors(self, Py_ssize_t group, bint is_marked) noexcept nogil
    cdef bint is_minor(self, Py_ssize_t b) noexcept nogil
    cdef void attach(self, Py_ssize_t side, Py_ssize_t group) noexcept nogil
    cdef Py_ssize_t merge(self, Py_ssize_t joined, Py_ssize_t* successors) noexcept nogil
    cdef void add_group(self, Py_ssize_t keeper, Py_ssize_t absorbed) noexcept nogil
