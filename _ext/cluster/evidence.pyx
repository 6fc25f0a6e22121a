"""What a graph shows of each cluster of a partition."""

import numpy as np

from libc.math cimport INFINITY, log, sqrt
from libc.stdint cimport int32_t

from pyswarmkit._ext.cluster.groups cimport Boundary, Group, Groups, cut_of
from pyswarmkit._ext.cluster.neighbors cimport count_points
from pyswarmkit._ext.cluster.separation cimport Separation
from pyswarmkit._ext.cluster.terms cimport BoundaryTerms, SideTerms, Terms
from pyswarmkit._ext.engine.clock cimport poll_signals


cdef struct Evidence:
    double size
    double cut  # the weight of the edges between it and other clusters
    double bisection  # and of those across its own middle
    double log_spacing
    double variance, log_determinant
    double unevenness, fill, stretch
    double mean_separation  # of its boundaries, by their edges
    # These describe the boundary that separates it least.
    double least_separation, rival_size, mahalanobis, valley_z_score, saddle_density
    double covariance_gain


# What stands for the boundary of a cluster that has none, on the scales of `BoundaryTerms`.
cdef double FAR_MAHALANOBIS = log(100)
cdef double DEEP_VALLEY = 2
cdef double EMPTY_SADDLE = -2


def measure_clusters(graph, labels, layers):
    """A record for each cluster, with the fields of `Evidence`.

    `layers` are the matrices of the network that estimates a boundary's separation.
    """
    cdef Groups groups = Groups(graph, labels)
    cdef Terms terms = Terms(groups)
    cdef Separation separation = Separation(layers)
    cdef double[::1] judged_cuts = np.zeros(groups.n_leaves)
    cdef Evidence[::1] found = np.zeros(groups.n_leaves, EVIDENCE)
    cdef Py_ssize_t c
    with nogil:
        for c in range(groups.n_leaves):
            measure_inside(terms, c, &found[c])
        measure_boundaries(terms, separation, &found[0], &judged_cuts[0])
    return found.base


def cut_shares(
    const int32_t[:, ::1] indices not None,
    const int32_t[:, ::1] labels not None,
    Py_ssize_t count,
):
    """For each of `count` clusters, the share of its points' edges that leave it.

    `labels` has a column for each of several partitions, whose clusters are numbered in one
    sequence. Clusters without points get 0.
    """
    cdef Py_ssize_t i, j, rank
    cdef Py_ssize_t n = count_points(indices)
    cdef Py_ssize_t width = labels.shape[1]
    if labels.shape[0] != n or np.asarray(labels).view(np.uint32).max() >= count:
        raise ValueError("Each point needs labels below count.")
    cdef double[::1] cuts = np.zeros(count), sizes = np.zeros(count)
    cdef int32_t[::1] scratch = np.zeros(width, dtype=np.int32)
    cdef int32_t* n_cut = &scratch[0]
    cdef const int32_t* own
    cdef const int32_t* other
    with nogil:
        for i in range(n):
            own = &labels[i, 0]
            for rank in range(indices.shape[1]):
                other = &labels[indices[i, rank], 0]
                for j in range(width):
                    n_cut[j] += own[j] != other[j]
            for j in range(width):
                cuts[own[j]] += n_cut[j]
                sizes[own[j]] += indices.shape[1]
                n_cut[j] = 0
    return cuts.base / np.maximum(sizes, 1)


cdef void measure_inside(Terms terms, Py_ssize_t number, Evidence* found) noexcept nogil:
    cdef const Group* group = terms.groups.groups + number
    cdef SideTerms inside
    terms.of_group(number, sqrt(group.size / group.inverse_dimension), &inside)
    found.size = group.size
    found.cut = group.cut
    found.bisection = group.bisection
    found.log_spacing = group.radius / group.size
    found.variance = group.variance
    found.log_determinant = group.log_determinant
    found.unevenness = inside.unevenness
    found.fill = inside.fill
    found.stretch = inside.stretch
    found.least_separation = INFINITY
    found.rival_size = group.size
    found.mahalanobis = FAR_MAHALANOBIS
    found.valley_z_score = DEEP_VALLEY
    found.saddle_density = EMPTY_SADDLE
    found.covariance_gain = 0


cdef int measure_boundaries(
    Terms terms, Separation network, Evidence* found, double* judged_cuts
) except -1 nogil:
    cdef Py_ssize_t b, c, side
    cdef const Boundary* boundary
    cdef Evidence* own
    cdef BoundaryTerms described
    cdef double separation, rival_size, poll_due = 0
    for b in range(terms.groups.n_boundaries):
        if terms.groups.is_minor(b):
            continue
        poll_signals(&poll_due)
        boundary = terms.groups.boundaries + b
        terms.describe(boundary, &described)
        separation = network.of(&described)
        for side in range(2):
            own = found + boundary.group[side]
            own.mean_separation += cut_of(boundary) * separation
            judged_cuts[boundary.group[side]] += cut_of(boundary)
            if separation < own.least_separation:
                rival_size = found[boundary.group[1 - side]].size
                own.least_separation = separation
                own.rival_size = rival_size
                own.mahalanobis = described.mahalanobis
                own.covariance_gain = described.covariance_gain
                own.valley_z_score = described.valley.z_score
                if own.size < rival_size:
                    own.saddle_density = described.small.saddle_density
                else:
                    own.saddle_density = described.large.saddle_density
    for c in range(terms.groups.n_leaves):
        if judged_cuts[c] > 0:
            found[c].mean_separation /= judged_cuts[c]
        else:
            found[c].mean_separation = 1
            found[c].least_separation = 1
    return 0


cdef Evidence[1] _example
EVIDENCE = np.asarray(<Evidence[:1]> &_example[0]).dtype
