"""Active CMA-ES [Hansen2016], with the learning rates of Akimoto and Hansen [Akimoto2020].

A Cholesky factor stands in for the symmetric root: it is far cheaper, and needs no threaded
library. The diagonal form is sep-CMA-ES [Ros2008]. Samples are mirrored into the box.

Diagonal decoding [Akimoto2020] learns each variable's scale at the faster rates of the diagonal
form. Unlike there, it shares the path of the step size, and is damped by the largest ratio of a
variance to its conditional one, which the factor gives for free.
"""

import numpy as np

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport INFINITY, exp, fabs, pow, sqrt
from libc.stdint cimport uintptr_t
from libc.string cimport memset

from pyswarmkit._ext.engine.ranking cimport Ranking
from pyswarmkit._ext.engine.rng cimport Random
from pyswarmkit._ext.engine.search cimport Search, Slack
from pyswarmkit._ext.simd.dispatch cimport kernels, padded
from pyswarmkit._ext.engine.space cimport Space, mirror, resolution
from pyswarmkit._ext.engine.state cimport Stateful

# A search gives up when its values vary by less than this share of its distance to the rival.
cdef double GIVE_UP = 0.03


cdef class Shape(Stateful):
    """A diagonal covariance, which costs time and memory linear in the dimension."""

    cdef Py_ssize_t dim
    cdef double[::1] variances, deviations

    def __init__(self, Py_ssize_t dim):
        self.dim = dim
        self.variances = self.keep("variances", as_rows(np.ones(dim)))
        self.deviations = self.keep("deviations", as_rows(np.ones(dim)))

    cdef void transform(self, const double* z, double* y) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.dim):
            y[j] = self.deviations[j] * z[j]

    cdef void update(
        self, double decay, const double[::1] weights, const double** vectors
    ) noexcept nogil:
        """Keep the share `decay`, and add the weighted outer products of the `vectors`."""
        cdef Py_ssize_t k, j
        for j in range(self.dim):
            self.variances[j] *= decay
        for k in range(weights.shape[0]):
            for j in range(self.dim):
                self.variances[j] += weights[k] * vectors[k][j] * vectors[k][j]

    cdef bint factorize(self) noexcept nogil:
        """Bring `transform` and `deviations` up to date. Return whether that was possible."""
        cdef Py_ssize_t j
        for j in range(self.dim):
            if not 0 < self.variances[j] < INFINITY:
                return False
            self.deviations[j] = sqrt(self.variances[j])
        return True

    cdef double inflation(self) noexcept nogil:
        """The most by which correlations inflate a variance, as a factor."""
        return 1


cdef class FullShape(Shape):
    """A full covariance, of which only the lower triangle is kept."""

    cdef double[:, ::1] matrix, factor

    def __init__(self, Py_ssize_t dim):
        super().__init__(dim)
        self.matrix = self.keep("matrix", as_rows(np.eye(dim)))
        self.factor = self.keep("factor", as_rows(np.eye(dim)))

    cdef void transform(self, const double* z, double* y) noexcept nogil:
        kernels.lower_times(&self.factor[0, 0], self.factor.shape[1], self.dim, z, y)

    cdef void update(
        self, double decay, const double[::1] weights, const double** vectors
    ) noexcept nogil:
        kernels.update_lower(
            &self.matrix[0, 0], self.matrix.shape[1], self.dim, decay, &weights[0], vectors,
            weights.shape[0],
        )

    cdef bint factorize(self) noexcept nogil:
        """Column by column, as the entries of a column do not wait for each other."""
        cdef Py_ssize_t i, j
        cdef double* row
        cdef double rest
        for i in range(self.dim):
            memset(&self.factor[i, 0], 0, (i + 1) * sizeof(double))
        for j in range(self.dim):
            row = &self.factor[j, 0]
            rest = self.matrix[j, j] - kernels.dot(row, row, padded(j))
            if not rest > 0:
                return False
            for i in range(j + 1, self.dim):
                self.factor[i, j] = (
                    self.matrix[i, j] - kernels.dot(&self.factor[i, 0], row, padded(j))
                ) / sqrt(rest)
            row[j] = sqrt(rest)
            self.variances[j] = self.matrix[j, j]
        return Shape.factorize(self)

    cdef double inflation(self) noexcept nogil:
        cdef Py_ssize_t j
        cdef double most = 1
        for j in range(self.dim):
            most = max(most, self.deviations[j] / self.factor[j, j])
        return most * most


cdef class Rates:
    """How fast a covariance with so many parameters for each variable learns from `size` ranks."""

    cdef double mu_eff, c_one, c_mu
    cdef double[::1] weights

    def __init__(self, double d, Py_ssize_t size, double n_parameters, bint is_additive):
        weights = np.log((size + 1) / 2.0) - np.log(np.arange(1, size + 1))
        good = weights[:size // 2]
        bad = weights[size // 2:]
        good /= good.sum()
        bad /= -bad.sum()
        cdef double mu = 1 / np.sum(good**2)
        cdef double mu_bad = 1 / np.sum(bad**2)
        self.c_one = 1 / (2 * (n_parameters + 1) * pow(d + 1, 0.75) + mu / 2)
        self.c_mu = min(1 - self.c_one, (mu + 1 / mu - 2 + size / (2.0 * size + 10)) * self.c_one)
        # The last limit keeps the covariance positive definite.
        bad *= min(
            1 + self.c_one / self.c_mu,
            1 + 2 * mu_bad / (mu + 2),
            (1 - self.c_one - self.c_mu) / (d * self.c_mu) if is_additive else INFINITY,
        )
        self.mu_eff = mu
        self.weights = weights


cdef class CMAES(Search):
    """Samples are `mean + sigma * scale * y`, with y ~ N(0, C), mirrored into the box.

    It gives up early when it settles well above `rival`, the best value found before it.
    The covariance is factorized `laziness` times less often than Hansen does.
    """

    cdef Random random
    cdef Shape shape
    cdef Slack slack
    cdef Ranking ranking
    cdef Rates decoding
    cdef Py_ssize_t size, n_parents, factorize_every, window
    cdef double[:, ::1] z, y
    # The addresses of the vectors that update the covariance, and their weights.
    cdef uintptr_t[::1] terms
    cdef double[::1] term_weights
    cdef double[::1] weights, width, scale, mean, sigma_path, shape_path, mean_z, mean_y, growth
    cdef double mu_eff, c_sigma, damping, c_path, c_one, c_mu, tol, rival
    cdef public double sigma, best_median, recent_low, recent_high, last_value, last_violation
    cdef public Py_ssize_t generation, last_gain

    def __init__(
        self,
        Space space,
        mean,
        width,
        double sigma,
        Py_ssize_t size,
        bint is_diagonal,
        Slack slack not None,
        double tol,
        double rival,
        Random random not None,
        double laziness=1,
        bint decodes_diagonal=False,
    ):
        super().__init__(space, size)
        cdef Py_ssize_t d = space.dim
        self.size = size
        self.n_parents = size // 2
        self.ranking = Ranking(size)
        self.sigma = sigma
        self.tol = tol
        self.rival = rival
        self.width = as_rows(width)
        self.random = self.keep("random", random)
        self.slack = self.keep("slack", slack)
        self.shape = self.keep("shape", Shape(d) if is_diagonal else FullShape(d))
        self.z = self.keep("z", zero_rows(size, d))
        self.y = self.keep("y", zero_rows(size, d))
        self.mean = self.keep("mean", as_rows(mean))
        self.scale = self.keep("scale", as_rows(width))
        self.sigma_path, self.shape_path = self.keep("paths", zero_rows(2, d))
        self.mean_z, self.mean_y = zero_rows(2, d)
        self.terms = np.zeros(size + 1, np.uintp)
        self.term_weights = np.zeros(size + 1)
        self.best_median = INFINITY
        self.recent_low = INFINITY
        self.last_value = INFINITY
        self.last_violation = INFINITY
        self.recent_high = -INFINITY
        self.keep_attributes(("sigma", "best_median", "recent_low", "recent_high"))
        self.keep_attributes(("last_value", "last_violation", "generation", "last_gain"))
        self.set_rates(d, is_diagonal, laziness)
        if decodes_diagonal and not is_diagonal:
            self.decoding = Rates(d, size, 1, False)
            self.growth = zero_rows(d)

    cdef set_rates(self, double d, bint is_diagonal, double laziness):
        cdef Rates rates = Rates(d, self.size, 1 if is_diagonal else (d + 1) / 2, True)
        cdef double mu = rates.mu_eff
        self.mu_eff = mu
        self.weights = rates.weights
        self.c_one = rates.c_one
        self.c_mu = rates.c_mu
        self.c_sigma = (mu + 2) / (d + mu + 5)
        self.damping = 1 + self.c_sigma + 2 * max(0.0, sqrt((mu - 1) / (d + 1)) - 1)
        self.c_path = sqrt(mu * self.c_one) / 2
        self.factorize_every = max(1, <Py_ssize_t> (laziness / (10 * d * (self.c_one + self.c_mu))))
        self.window = 5 + <Py_ssize_t> (5 * d / self.size)

    cdef int propose(self) except -1 nogil:
        cdef Py_ssize_t k, j
        for k in range(self.size):
            self.random.fill_normal(&self.z[k, 0], self.space.dim)
            self.shape.transform(&self.z[k, 0], &self.y[k, 0])
            for j in range(self.space.dim):
                self.points[k, j] = mirror(
                    self.mean[j] + self.sigma * self.scale[j] * self.y[k, j],
                    self.space.lower[j],
                    self.space.upper[j],
                )
        self.n_chosen = self.size
        return 0

    cdef int accept(self, const double* values, const double* violations) except -1 nogil:
        self.slack.tighten(violations, self.size)
        self.ranking.by_feasibility(violations, values, self.size, self.slack.level)
        self.generation += 1
        self.move_mean()
        cdef bint follows_mean = self.adapt_sigma()
        self.adapt_shape(follows_mean)
        if self.decoding is not None:
            self.adapt_scale(follows_mean)
        self.finished = (
            (self.generation % self.factorize_every == 0 and not self.shape.factorize())
            or not self.limit_spread()
            or self.has_settled(values, violations)
        )
        return 0

    cdef void move_mean(self) noexcept nogil:
        cdef Py_ssize_t rank, k, j, stride = self.space.stride
        self.mean_z[:] = 0
        self.mean_y[:] = 0
        for rank in range(self.n_parents):
            k = self.ranking.order[rank]
            kernels.add_scaled(&self.mean_z[0], self.weights[rank], &self.z[k, 0], stride)
            kernels.add_scaled(&self.mean_y[0], self.weights[rank], &self.y[k, 0], stride)
        for j in range(self.space.dim):
            self.mean[j] += self.sigma * self.scale[j] * self.mean_y[j]

    cdef void extend(self, double* path, double rate, const double* step) noexcept nogil:
        cdef double gain = sqrt(rate * (2 - rate) * self.mu_eff)
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            path[j] = (1 - rate) * path[j] + gain * step[j]

    cdef bint adapt_sigma(self) noexcept nogil:
        """Follow the length of the path. Return whether that length is unremarkable."""
        cdef double* path = &self.sigma_path[0]
        cdef double d = self.space.dim
        cdef double usual = sqrt(d) * (1 - 1 / (4 * d) + 1 / (21 * d * d))
        cdef double warmed_up = 1 - pow(1 - self.c_sigma, 2.0 * self.generation)
        self.extend(path, self.c_sigma, &self.mean_z[0])
        cdef double squared = kernels.dot(path, path, self.space.stride)
        self.sigma *= exp(self.c_sigma / self.damping * (sqrt(squared) / usual - sqrt(warmed_up)))
        return squared / warmed_up / d < 2 + 4 / (d + 1)

    cdef void adapt_shape(self, bint follows_mean) noexcept nogil:
        cdef Py_ssize_t rank, k
        cdef double weight, total = 0
        if not follows_mean:
            self.mean_y[:] = 0
        self.extend(&self.shape_path[0], self.c_path, &self.mean_y[0])
        for rank in range(self.size):
            total += self.weights[rank]
        self.term_weights[0] = self.c_one
        self.terms[0] = <uintptr_t> &self.shape_path[0]
        for rank in range(self.size):
            k = self.ranking.order[rank]
            weight = self.weights[rank]
            if weight < 0:
                weight *= self.space.dim / kernels.dot(
                    &self.z[k, 0], &self.z[k, 0], self.space.stride
                )
            self.term_weights[rank + 1] = self.c_mu * weight
            self.terms[rank + 1] = <uintptr_t> &self.y[k, 0]
        self.shape.update(
            1 - self.c_one - self.c_mu * total, self.term_weights, <const double**> &self.terms[0]
        )

    cdef void adapt_scale(self, bint follows_mean) noexcept nogil:
        cdef Py_ssize_t rank, j, d = self.space.dim
        cdef double weight, squared, rate = 0.5 / self.shape.inflation()
        cdef const double* z = &self.sigma_path[0]
        # The growths add up to 0, so that the step size alone sets the overall spread.
        squared = kernels.dot(z, z, self.space.stride) / d
        for j in range(d):
            self.growth[j] = self.decoding.c_one * (z[j] * z[j] - squared) if follows_mean else 0
        for rank in range(self.size):
            z = &self.z[self.ranking.order[rank], 0]
            weight = self.decoding.c_mu * self.decoding.weights[rank]
            squared = kernels.dot(z, z, self.space.stride) / d
            for j in range(d):
                self.growth[j] += weight * (z[j] * z[j] / squared - 1)
        for j in range(d):
            self.scale[j] *= exp(rate * self.growth[j])

    cdef bint limit_spread(self) noexcept nogil:
        """Keep samples near the box and integers able to change. Return whether any can move."""
        cdef double spread, widest, narrowest = 0.15 + 0.25 / sqrt(max(self.space.n_integers, 1))
        cdef bint can_move = self.space.n_integers == self.space.dim
        cdef Py_ssize_t j
        for j in range(self.space.dim):
            spread = self.sigma * self.scale[j] * self.shape.deviations[j]
            if not (0 < spread < 1e290 and fabs(self.mean[j]) < 1e301):
                return False
            widest = (self.space.upper[j] - self.space.lower[j]) / 3
            if spread > widest:
                self.scale[j] *= widest / spread
            elif self.space.is_integer[j] and spread < narrowest:
                self.scale[j] *= narrowest / spread
            if not self.space.is_integer[j]:
                can_move |= spread > resolution(self.points[0, j], self.width[j], self.tol)
        return can_move

    cdef bint has_settled(self, const double* values, const double* violations) noexcept nogil:
        """Whether the values have gone flat, cannot catch the rival, or have stopped falling."""
        cdef Py_ssize_t first = self.ranking.order[0]
        cdef Py_ssize_t middle = self.ranking.order[self.n_parents]
        cdef double spread
        if (
            self.best.violation < self.last_violation
            or self.best.value < self.last_value
            or (violations[middle] == 0 and values[middle] < self.best_median)
            or 0 < violations[middle] <= self.slack.level
        ):
            self.last_gain = self.generation
        self.last_value = self.best.value
        self.last_violation = self.best.violation
        if violations[middle] == 0:
            self.best_median = min(self.best_median, values[middle])
        self.recent_low = min(self.recent_low, values[first])
        self.recent_high = INFINITY if violations[first] else max(self.recent_high, values[first])
        if self.generation % self.window:
            return False
        spread = self.recent_high - self.recent_low
        self.recent_low = INFINITY
        self.recent_high = -INFINITY
        return (
            spread <= 1e-14 * fabs(self.best.value)
            or spread <= GIVE_UP * (self.best.value - self.rival)
            or self.generation - self.last_gain > 8 * self.window + self.last_gain // 4
        )
