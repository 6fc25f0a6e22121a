"""How far the density of points falls between neighboring elliptical clusters."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats

# Along the line between two clusters, their means lie at 0 and 1.
_N_BINS, _FIRST, _LAST = 80, -0.5, 1.5
_BINS = np.linspace(_FIRST, _LAST, 2 * _N_BINS + 1)[1::2]
_PLACES = np.linspace(0, 1, 21)
# Counts are smoothed narrowly to measure a valley, and widely to tell it from chance.
NARROWLY, WIDELY = 0.1, 0.16
# One pair with no valley should not outweigh several with one.
_HIGHEST = 1.2
# Ellipses cross if each, in some direction, has less than this share of their summed variance.
_CROSSING = 0.1


class Gaussians(NamedTuple):
    """A fitted mixture. `owners` holds each point's likeliest clusters."""

    owners: NDArray[np.int32]
    means: Floats
    whiteners: Floats
    offsets: Floats
    log_density: float


class Level(NamedTuple):
    """How high valleys lie: 0 is an empty gap, and 1 is no valley at all."""

    height: float
    error: float
    significance: float  # the standard errors by which they lie below the peaks


class Valleys:
    """Counts of points along the direction that best tells apart each of the `pairs`.

    Two clusters are a pair if they are the likeliest two of some point. A pair's width is the sum
    of its two standard deviations in that direction, over the distance between its means.
    """

    def __init__(self, points: Floats, weights: Floats, gaussians: Gaussians) -> None:
        means, likeliest = gaussians.means, gaussians.owners[:, :2].astype(np.intp)
        count, labels = len(means), likeliest[:, 0]
        self._sizes = np.bincount(labels, weights, count) + 1e-300
        codes = np.minimum(*likeliest.T) * count + np.maximum(*likeliest.T)
        codes = np.flatnonzero(np.bincount(codes))
        self.pairs = np.column_stack(np.divmod(codes, count))

        roots = np.linalg.inv(gaussians.whiteners)
        covariances = (roots @ roots.transpose(0, 2, 1))[self.pairs]
        starts, gaps = means[self.pairs[:, 0]], np.diff(means[self.pairs], axis=1)[:, 0]
        both = covariances.sum(axis=1)
        both += 1e-12 * np.trace(both, axis1=1, axis2=2)[:, None, None] * np.eye(means.shape[1])
        ways = np.linalg.solve(both, gaps[..., None])[..., 0]
        ways /= (ways * gaps).sum(axis=1, keepdims=True) + 1e-300
        spreads = np.sqrt(np.abs(np.einsum("pi,pcij,pj->pc", ways, covariances, ways))) + 1e-300
        self.widths = spreads.sum(axis=1)
        ratios = np.linalg.eigvals(np.linalg.solve(both, covariances[:, 0])).real
        self.cross = (ratios.min(axis=1) < _CROSSING) & (ratios.max(axis=1) > 1 - _CROSSING)
        self._boundaries = (spreads[:, :1] / self.widths[:, None]).clip(0.3, 0.7)

        # The first and the last bin take the points that lie beyond the others.
        counts = np.zeros((len(codes), _N_BINS + 2))
        for cluster in range(count):
            its, members = np.flatnonzero((self.pairs == cluster).any(axis=1)), labels == cluster
            places = points[members] @ ways[its].T - (ways[its] * starts[its]).sum(axis=1)
            bins = ((places - _FIRST) * _N_BINS / (_LAST - _FIRST) + 1).clip(0, _N_BINS + 1)
            cells = bins.astype(np.intp) + np.arange(len(its)) * (_N_BINS + 2)
            sums = np.bincount(cells.ravel(), weights[members].repeat(len(its)), counts[its].size)
            counts[its] += sums.reshape(len(its), _N_BINS + 2)
        self._counts = counts[:, 1:-1]

    def heights(self) -> Floats:
        floors, peaks = self._floors_and_peaks(NARROWLY)
        return floors / peaks

    def level(self, among: Any = slice(None), bandwidth: float = NARROWLY) -> Level:
        """The mean, over points, of their cluster's shallowest valley. `among` selects pairs."""
        floors, peaks = (counts[among] for counts in self._floors_and_peaks(bandwidth))
        if len(floors) == 0:
            return Level(0, 0, math.inf)
        heights = np.minimum(floors / peaks, _HIGHEST)
        order = np.argsort(-heights, kind="stable")
        clusters, first = np.unique(self.pairs[among][order], return_index=True)
        worst = order[first // 2]
        floor, peak = floors[np.unique(worst)].sum(), peaks[np.unique(worst)].sum()
        # A count smoothed by a Gaussian varies less than a Poisson one, by the root of 2.
        error = math.sqrt((peak + floor) / math.sqrt(2))
        height = float(np.average(heights[worst], weights=self._sizes[clusters]))
        return Level(height, error / peak, (peak - floor) / error)

    def _floors_and_peaks(self, bandwidth: float) -> tuple[Floats, Floats]:
        """For each pair, the smoothed count at the boundary, and at the lower of the two tops."""
        profiles = self._counts @ np.exp(-(((_BINS[:, None] - _PLACES) / bandwidth) ** 2) / 2)
        offsets = _PLACES - self._boundaries
        floors = profiles[np.arange(len(profiles)), np.abs(offsets).argmin(axis=1)]
        tops = [(profiles * side).max(axis=1) for side in (offsets < 0, offsets > 0)]
        return floors, np.minimum(*tops) + 1e-30
