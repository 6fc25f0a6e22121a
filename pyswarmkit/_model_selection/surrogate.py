"""A Gaussian process that predicts scores, over numbers and categories alike.

scikit-learn's has no kernel for categories and no prior on its length scales, which a few dozen
scores cannot settle alone.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from pyswarmkit._checks import Floats

# Positions and labels, as `SearchSpace.features` gives them.
Features = tuple[Floats, Floats]

# Each setting has a log-normal prior: its median, and the deviation of its logarithm. The medians
# of the axes' weights are divided by the number of axes.
_POSITION_WEIGHT = (16.0, 1.5)
_LABEL_WEIGHT = (2.0, 1.5)
_SIGNAL = (1.0, 1.0)
_NOISE = (0.02, 2.0)
# The logarithms stay this near their priors, which keeps the covariance positive definite.
_LEEWAY = 6.0


def merits(scores: Floats, n_opening: int) -> Floats:
    """1 for the best score, falling toward 0, which failures get.

    A few disastrous scores would hide all differences among the good ones. The scale comes from
    the opening, since later candidates crowd around the best and would magnify its noise.
    """
    is_finite = np.isfinite(scores)
    with np.errstate(over="ignore", invalid="ignore"):
        gaps = np.where(is_finite, scores.max(where=is_finite, initial=-np.inf) - scores, np.inf)
        typical = gaps[(gaps > 0) & np.isfinite(gaps)][:n_opening]
        return 1 / (1 + gaps / (np.quantile(typical, 0.3) if len(typical) else 1))


class Surrogate:
    """Fitted to `values` at `points`, which must not all be equal.

    The kernel is Matérn's of order 5/2. Its squared distance adds up, with a weight for each axis,
    the squared differences of positions and a 1 for each label that differs.
    """

    def __init__(
        self, features: Callable[[Floats], Features], points: Floats, values: Floats
    ) -> None:
        self._features = features
        self._targets = (values - values.mean()) / values.std()
        self._known = positions, labels = features(points)
        self._ordered, self._labeled = (np.flatnonzero(np.ptp(f, axis=0)) for f in self._known)
        gaps = [np.subtract.outer(axis, axis) ** 2 for axis in positions.T[self._ordered]]
        gaps += [np.not_equal.outer(axis, axis) for axis in labels.T[self._labeled]]
        self._gaps = np.array(gaps, float).reshape(len(gaps), len(points) ** 2)
        priors = [_POSITION_WEIGHT] * len(self._ordered) + [_LABEL_WEIGHT] * len(self._labeled)
        medians, self._deviations = np.transpose([*priors, _SIGNAL, _NOISE])
        medians[:-2] /= max(len(gaps), 1)
        self._prior = np.log(medians)
        likeliest = minimize(
            self._condition,
            self._prior,
            jac=True,
            method="L-BFGS-B",
            bounds=self._prior[:, np.newaxis] + [-_LEEWAY, _LEEWAY],
            options={"maxfun": 15, "ftol": 1e-3},
        )
        self._condition(likeliest.x)

    def screen(self, points: Floats) -> "Screen":
        features = self._features(points)
        covariance = self._covariance(self._known, features)
        explained = solve_triangular(self._factor, covariance, lower=True, check_finite=False)
        return Screen(
            points,
            gains=self._mean + self._coefficients @ covariance - self._targets.max(),
            covariance=lambda i: self._covariance((features[0][[i]], features[1][[i]]), features)[
                0
            ],
            explained=explained,
            signal=self._signal,
            noise=self._noise,
        )

    def _covariance(self, a: Features, b: Features) -> Floats:
        ordered = self._ordered
        position_weights, label_weights = np.split(self._weights, [len(ordered)])
        squared = cdist(a[0][:, ordered], b[0][:, ordered], "sqeuclidean", w=position_weights)
        for axis, weight in zip(self._labeled, label_weights, strict=True):
            squared += weight * np.not_equal.outer(a[1][:, axis], b[1][:, axis])
        return self._signal * _matern(squared)[0]

    def _condition(self, logarithms: Floats) -> tuple[float, Floats]:
        """Adopt these settings. Returns their negative log posterior, and its gradient."""
        settings = np.exp(logarithms)
        n = len(self._targets)
        self._weights = settings[:-2]
        (self._signal, self._noise) = settings[-2:]
        correlation, slope = _matern((self._weights @ self._gaps).reshape(n, n))
        covariance = self._signal * correlation + self._noise * np.eye(n)
        self._factor = cholesky(covariance, lower=True, check_finite=False)
        inverse = cho_solve((self._factor, True), np.eye(n), check_finite=False)
        # This mean counts a crowd of candidates about once, as the plain one would not.
        self._mean = inverse.sum(axis=0) @ self._targets / inverse.sum()
        residuals = self._targets - self._mean
        self._coefficients = inverse @ residuals
        surprises = (logarithms - self._prior) / self._deviations
        loss = (residuals @ self._coefficients + surprises @ surprises) / 2
        by_covariance = (inverse - np.outer(self._coefficients, self._coefficients)) / 2
        by_settings = np.r_[
            self._signal * (self._gaps @ (by_covariance * slope).ravel()),
            np.vdot(by_covariance, correlation),
            by_covariance.trace(),
        ]
        gradient = by_settings * settings + surprises / self._deviations
        return loss + np.log(self._factor.diagonal()).sum(), gradient


class Screen:
    """Yields `points`, each time the one of the rest with the largest expected improvement.

    `gains` are their predictions less the best value. `covariance(i)` is row i of their prior
    covariance, of which the scores so far account for ``explained.T @ explained``.
    """

    def __init__(
        self,
        points: Floats,
        gains: Floats,
        covariance: Callable[[int], Floats],
        explained: Floats,
        signal: float,
        noise: float,
    ) -> None:
        self._points = points
        self._gains = gains
        self._covariance = covariance
        self._explained = explained
        self._noise = noise
        self._variances = signal - (explained**2).sum(axis=0)
        self._latest = 0

    def __iter__(self) -> Iterator[Floats]:
        is_left = np.ones(len(self._points), bool)
        while is_left.any():
            self._latest = int(np.where(is_left, self.improvements(), -np.inf).argmax())
            is_left[self._latest] = False
            yield self._points[self._latest]

    def improvements(self) -> Floats:
        """The noise is left out of the variance, or crowds would keep attracting candidates."""
        deviations = np.sqrt(np.maximum(self._variances, 1e-12))
        z = self._gains / deviations
        exact = deviations * (z * ndtr(z) + np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi))
        # Single precision, so that the rounding of a threaded BLAS breaks no ties.
        return exact.astype(np.float32).astype(float)

    def book_latest(self) -> None:
        """Expect a score at the point just yielded, so that its batch looks elsewhere."""
        i = self._latest
        shared = self._covariance(i) - self._explained[:, i] @ self._explained
        shared /= math.sqrt(max(self._variances[i], 0) + self._noise)
        self._explained = np.vstack([self._explained, shared])
        self._variances -= shared**2


def _matern(squared: Floats) -> tuple[Floats, Floats]:
    """The correlation at these squared distances, and its derivative by them."""
    r = np.sqrt(5 * squared)
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, -5 / 6 * (1 + r) * decay
