"""Numbers, dates and durations, each brought to unit variance and freed of long tails."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._frames.columns import Column, Kind
from pyswarmkit._frames.numbers import as_numbers, check_finite
from pyswarmkit._frames.text import spelled
from pyswarmkit._versioned import Versioned

_QUANTILES = 256
_WIDTHS = 6
# A value is wild if it lies so many times the range of the middle 95% outside of that range.
_WILD = 10
_TAIL = _QUANTILES // 40
# With a width of so many times the range, the transform is as good as linear.
_STRAIGHT = 100
_LARGEST = float(np.finfo(float).max)
# A transform is judged by a mixture of so many Gaussians of one variance.
_GAUSSIANS = 3
_EM_STEPS = 12


@dataclass
class Quantity(Versioned):
    """``(arcsinh((x - origin) / width) - mean) / deviation``.

    The arcsinh is linear within `width` of the origin, and a logarithm beyond. Unlike a logarithm
    it takes zeros and negative numbers.
    """

    n_coordinates = 1

    kind: Kind
    origin: float
    width: float
    mean: float = 0.0
    deviation: float = 1.0

    @classmethod
    def of(cls, column: Column, weights: Floats) -> Self:
        """The column must vary among the rows of positive weight."""
        is_known = ~np.isnan(column.values) & (weights > 0)
        is_known[is_known] = ~_is_wild(column.values[is_known], weights[is_known])
        values = column.values[is_known]
        weights = weights[is_known]
        quantity = cls(column.kind, *_best_bend(values, weights))
        bent = quantity._scaled(values)
        quantity.mean = float(np.average(bent, weights=weights))
        variance = np.average((bent - quantity.mean) ** 2, weights=weights)
        quantity.deviation = float(np.sqrt(variance)) or 1.0
        return quantity

    @property
    def zero(self) -> float:
        """What 0 becomes."""
        return float(self._scaled(np.zeros(1))[0])

    def __call__(self, column: Column) -> Floats:
        if np.isnan(column.values).all():
            return column.values[:, None]
        if self.kind == "numbers":
            column = as_numbers(column)
        elif column.has_levels:
            column = spelled(column)
        if column.kind != self.kind:
            raise column.error(
                f"{column.kind}, but it held {self.kind} in fit", "Give it the same type."
            )
        check_finite(column)
        return self._scaled(column.values)[:, None]

    def _scaled(self, values: Floats) -> Floats:
        return (_bent(values, self.origin, self.width) - self.mean) / self.deviation


def _is_wild(values: Floats, weights: Floats) -> NDArray[np.bool_]:
    """A few sentinels or slips would otherwise set the scale, and flatten all other values."""
    bulk = _quantiles(values, weights)[_TAIL:-_TAIL]
    if len(np.unique(bulk)) <= 2 * _GAUSSIANS:
        return np.zeros(len(values), dtype=bool)
    low = float(bulk[0])
    high = float(bulk[-1])
    margin = _WILD * (high - low)
    return (values < low - margin) | (values > high + margin)


def _best_bend(values: Floats, weights: Floats) -> tuple[float, float]:
    """The origin and the width under which the values are likeliest, as Box and Cox chose powers.

    Their model is one Gaussian, which would bend the clusters into one. Here it is a mixture, so a
    column stays straight if its groups are alike in spread, however unequal in size.
    """
    sample = _quantiles(values, weights)
    distinct = np.unique(sample)
    if len(distinct) <= 2 * _GAUSSIANS:
        low = float(values.min())
        high = float(values.max())
        return low, min(_STRAIGHT * (high - low), _LARGEST)
    origins = [distinct[0]]
    widths = [min(_STRAIGHT * (float(distinct[-1]) - float(distinct[0])), _LARGEST)]
    for origin in (distinct[0], distinct[-1], sample[len(sample) // 2]):
        # Narrower than this quartile, the transform would open a gap beside the origin.
        least = np.quantile(np.abs(sample[sample != origin] - origin), 0.25)
        origins += [origin] * _WIDTHS
        widths += list(least * 2.0 ** np.arange(_WIDTHS))
    bent = _bent(sample, np.array(origins)[:, None], np.array(widths)[:, None])
    log_slopes = -np.log(widths)[:, None] - np.logaddexp(bent, -bent)
    likelihoods = _mixture_likelihoods(bent) + log_slopes.mean(axis=1)
    # By the BIC, bending costs one parameter.
    n = min(len(distinct), _QUANTILES)
    likelihoods[1:] -= np.log(n) / (2 * n)
    best = int(likelihoods.argmax())
    return float(origins[best]), float(widths[best])


def _mixture_likelihoods(samples: Floats) -> Floats:
    """For each row of `samples`, its mean log density under a fitted mixture, up to a constant."""
    deviations = samples.std(axis=1)
    points = ((samples - samples.mean(axis=1)[:, None]) / deviations[:, None])[:, None]
    places = (np.arange(_GAUSSIANS)[:, None] + 0.5) / _GAUSSIANS
    means = points[..., :1] + places * np.ptp(points, axis=2, keepdims=True)
    shares = np.ones_like(means)
    variances = np.full((len(points), 1, 1), 1 / _GAUSSIANS)
    for _ in range(_EM_STEPS):
        squares = (points - means) ** 2
        densities = shares * np.exp(squares / (-2 * variances)) / np.sqrt(variances) + 1e-300
        totals = densities.sum(axis=1, keepdims=True)
        parts = densities / totals
        shares = parts.mean(axis=2, keepdims=True)
        means = (parts * points).mean(axis=2, keepdims=True) / shares
        variances = (parts * (points - means) ** 2).sum(axis=1, keepdims=True)
        variances = variances.mean(axis=2, keepdims=True) + 1e-12
    return np.log(totals).mean(axis=(1, 2)) - np.log(deviations)


def _quantiles(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values)
    edges = np.cumsum(weights[order])
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    return values[order[np.searchsorted(edges, shares * edges[-1])]]


def _bent(values: Floats, origin: Floats | float, width: Floats | float) -> Floats:
    with np.errstate(over="ignore"):
        return np.arcsinh(((values - origin) / width).clip(-_LARGEST, _LARGEST))
