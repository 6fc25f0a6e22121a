"""The Poisson deviance as a sum of squares, so that the search for least squares can fit counts."""

import numpy as np
from scipy.special import xlog1py

from pyswarmkit._checks import Floats
from pyswarmkit._fitting.searches.misfit import Misfit


def deviances(counts: Floats, means: Floats) -> Floats:
    """Twice the log of each count's likelihood ratio. A negative mean is infinitely bad."""
    with np.errstate(all="ignore"):
        excess = means - counts
        # This form keeps its digits where the mean is near the count.
        halves = excess - xlog1py(counts, excess / np.where(counts > 0, counts, 1))
    return np.where(means >= 0, 2 * np.maximum(halves, 0), np.inf)


class PoissonMisfit(Misfit):
    """The residuals are ``(means - counts) * scales``, and a sample's loss counts `weights` times.

    The scales of `neyman_scales` make plain least squares a fair first guess.
    """

    def __init__(self, counts: Floats, weights: Floats) -> None:
        self.counts = counts.ravel()
        self.weights = weights.ravel()
        self.scales = neyman_scales(self.counts, self.weights)
        super().__init__("model", self.counts * self.scales, share=1 / self.weights.sum())
        self.is_quadratic = False

    def softened(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The deviance residuals, and their derivatives."""
        means = self._means(residuals)
        roots = np.sign(residuals) * np.sqrt(self.weights * deviances(self.counts, means))
        with np.errstate(all="ignore"):
            slopes = self.weights * (1 - self.counts / means) / roots / self.scales
        # At a perfect fit that is 0 / 0, and its limit is near 1.
        return roots, np.where(np.isfinite(slopes) & (np.abs(roots) > 1e-6), slopes, 1)

    def influence(self, residuals: Floats) -> tuple[Floats, Floats]:
        """Both are the Fisher information of a residual."""
        means = np.maximum(self._means(residuals), 1e-9 * self.counts.mean() + 1e-300)
        information = self.weights / means / self.scales**2
        return information, information

    def _means(self, residuals: Floats) -> Floats:
        return self.counts + residuals / self.scales


def neyman_scales(counts: Floats, weights: Floats) -> Floats:
    """One over each count's own estimate of its standard deviation, which is at least 1."""
    return np.sqrt(weights / np.maximum(counts, 1))
