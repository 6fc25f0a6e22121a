"""The test functions of the papers, as compiled objectives and component scores."""

from pyswarmkit._ext.simd.dispatch import as_rows, zero_rows

from libc.math cimport M_E, exp, expm1, fabs, pow, sin, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cimport pyswarmkit._ext.simd.dispatch as simd
from pyswarmkit._ext.engine.objective cimport ComponentScores, Objective
from pyswarmkit._ext.simd.dispatch cimport Term, kernels, padded


cdef class Formula:
    """The sum over components of `sign * term + constant`, and the base of other formulas."""

    cdef Term term
    cdef double sign, constant

    def __init__(self, Term term=simd.TERM_SQUARE, double sign=1, double constant=0):
        self.term = term
        self.sign = sign
        self.constant = constant

    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i
        kernels.sum_terms(self.term, rows, count, dim, out)
        for i in range(count):
            out[i] = self.sign * out[i] + self.constant * dim

    cdef void scores(self, double* x, Py_ssize_t dim, double* out) noexcept nogil:
        cdef Py_ssize_t j
        kernels.terms(self.term, x, dim, out)
        for j in range(dim):
            out[j] = self.sign * out[j] + self.constant


cdef class Rosenbrock(Formula):
    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        kernels.sum_terms(simd.TERM_ROSENBROCK, rows, count, dim - 1, out)

    cdef void scores(self, double* x, Py_ssize_t dim, double* out) noexcept nogil:
        cdef Py_ssize_t last = dim - 1
        kernels.terms(simd.TERM_ROSENBROCK, x, last, out)
        # The last component has no summand, so it takes its predecessor's coupling.
        out[last] = (x[last] - 1) ** 2
        if last > 0:
            out[last] += 100 * (x[last] - x[last - 1] ** 2) ** 2


cdef class Griewank(Formula):
    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double product
        kernels.sum_terms(simd.TERM_SQUARE, rows, count, dim, out)
        for i in range(count):
            kernels.terms(simd.TERM_COS_OVER_ROOT, rows[i], dim, scratch)
            product = 1
            for j in range(dim):
                product *= scratch[j]
            out[i] = out[i] / 4000 + (1 - product)

    cdef void scores(self, double* x, Py_ssize_t dim, double* out) noexcept nogil:
        cdef Py_ssize_t j
        kernels.terms(simd.TERM_COS_OVER_ROOT, x, dim, out)
        for j in range(dim):
            out[j] = x[j] * x[j] / 4000 - out[j]


cdef class Ackley(Formula):
    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i
        cdef double cosines
        kernels.sum_terms(simd.TERM_SQUARE, rows, count, dim, out)
        for i in range(count):
            kernels.sum_terms(simd.TERM_COS_TURNS, rows + i, 1, dim, &cosines)
            out[i] = -20 * expm1(-0.2 * sqrt(out[i] / dim)) + (M_E - exp(cosines / dim))


cdef class SchafferF6(Formula):
    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i
        kernels.sum_terms(simd.TERM_SQUARE, rows, count, dim, out)
        for i in range(count):
            out[i] = 0.5 + (sin(sqrt(out[i])) ** 2 - 0.5) / (1 + 0.001 * out[i]) ** 2


cdef class SquaredPartialSums(Formula):
    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double partial, total
        for i in range(count):
            partial = 0
            total = 0
            for j in range(dim):
                partial += rows[i][j]
                total += partial * partial
            out[i] = total


cdef class NoisyQuartic(Formula):
    """The noise is a hash of the point, so a seed fixes a run and no state needs saving."""

    cdef void values(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* out, double* scratch
    ) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef uint64_t mixed, word = 0
        kernels.sum_terms(simd.TERM_QUARTIC, rows, count, dim, out)
        for i in range(count):
            mixed = 1
            for j in range(dim):
                memcpy(&word, rows[i] + j, sizeof(word))
                mixed = (mixed ^ word) * 0x9E3779B97F4A7C15ULL
                mixed ^= mixed >> 32
            out[i] += (mixed * 0x9E3779B97F4A7C15ULL >> 11) / 9007199254740992.0


# The constants of Schwefel and Giunta are the depths of their summands, so both reach 0.
FORMULAS = {
    "sphere": Formula(),
    "rosenbrock": Rosenbrock(),
    "rastrigin": Formula(simd.TERM_RASTRIGIN),
    "noncontinuous_rastrigin": Formula(simd.TERM_STEPPED_RASTRIGIN),
    "ackley": Ackley(),
    "griewank": Griewank(),
    "michalewicz": Formula(simd.TERM_MICHALEWICZ),
    "schwefel": Formula(simd.TERM_SCHWEFEL, -1, 418.9828872724337),
    "schwefel_1_2": SquaredPartialSums(),
    "schaffer_f6": SchafferF6(),
    "de_jong": Formula(simd.TERM_QUARTIC),
    "noisy_quartic": NoisyQuartic(simd.TERM_QUARTIC),
    "step": Formula(simd.TERM_STEP),
    "giunta": Formula(simd.TERM_GIUNTA, 1, 0.2677647897315472),
}


cdef class Function(Objective):
    """`formula(rotation @ (x - shift)) + weight * |dim - best_dim| ** power`.

    It owns scratch space, so each run makes its own.
    """

    cdef Formula formula
    cdef bint is_shifted, is_rotated
    cdef double[::1] shift, shifted, rotated, scratch
    cdef double[:, ::1] rotation
    cdef double best_dim, weight, power

    def __init__(self, name, Py_ssize_t max_dim, shift, rotation, bias):
        self.formula = FORMULAS[name]
        self.shifted, self.rotated, self.scratch = zero_rows(3, max_dim)
        self.is_shifted = shift is not None
        self.is_rotated = rotation is not None
        if self.is_shifted:
            self.shift = as_rows(shift)
        if self.is_rotated:
            self.rotation = as_rows(rotation)
        self.best_dim, self.weight, self.power = bias or (0, 0, 0)

    cdef double* transformed(self, double* x, Py_ssize_t dim) noexcept nogil:
        cdef Py_ssize_t j
        if self.is_shifted:
            for j in range(dim):
                self.shifted[j] = x[j] - self.shift[j]
            x = &self.shifted[0]
        if self.is_rotated:
            for j in range(dim):
                self.rotated[j] = kernels.dot(&self.rotation[j, 0], x, padded(dim))
            x = &self.rotated[0]
        return x

    cdef int evaluate(
        self, double** rows, Py_ssize_t count, Py_ssize_t dim, double* values
    ) except -1 nogil:
        cdef Py_ssize_t i
        cdef double* x
        cdef double bias
        if self.is_shifted or self.is_rotated:
            for i in range(count):
                x = self.transformed(rows[i], dim)
                self.formula.values(&x, 1, dim, values + i, &self.scratch[0])
        else:
            self.formula.values(rows, count, dim, values, &self.scratch[0])
        if self.weight != 0:
            bias = self.weight * pow(fabs(dim - self.best_dim), self.power)
            for i in range(count):
                values[i] += bias
        return 0


cdef class FunctionScores(ComponentScores):
    cdef Function function

    def __init__(self, Function function not None):
        self.function = function

    cdef int score(self, double* row, Py_ssize_t dim, double* scores) except -1 nogil:
        self.function.formula.scores(self.function.transformed(row, dim), dim, scores)
        return 0
