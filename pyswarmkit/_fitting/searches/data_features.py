"""Initial guesses from the data: the places, widths and frequencies along each predictor.

They come from the largest lobes of the signal and the peaks of its periodogram. Autocorrelations
tell whether residuals are more than noise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len, rfft

from pyswarmkit._checks import Floats

_MOST_PREDICTORS = 4
_LAGS = 5
_N_LANDMARKS = 8
# Values span decades if their ninth decile is this many times the first.
_WIDE = 100


@dataclass(frozen=True)
class Predictor:
    """One predictor: its `values` in rising order, and the `order` of the rows that gives them."""

    values: Floats
    order: NDArray[np.intp]

    @property
    def span(self) -> float:
        return float(self.values[-1] - self.values[0])

    @cached_property
    def spacing(self) -> float:
        gaps = np.diff(self.values)
        return float(np.median(gaps[gaps > 0]))

    def landmarks(self, signal: Floats) -> Floats:
        """Three rows: where a signal stands out, how wide it is there, and its frequencies."""
        ordered = signal[self.order]
        n_cells = int(min(self.span / self.spacing, 4 * len(ordered))) + 1
        grid = np.linspace(self.values[0], self.values[-1], max(n_cells, 4))
        even = np.interp(grid, self.values, ordered - np.median(ordered))
        return np.vstack([_bumps(grid, even), _frequencies(grid, even)])


class DataFeatures:
    """`predictors` has a column for each, and `y` a row for each sample, in pairs if complex."""

    def __init__(self, predictors: Floats, y: Floats, is_complex: bool) -> None:
        self.y = y.reshape(len(y), -1)
        self.is_complex = is_complex
        usable = [c for c in predictors.T if np.isfinite(c).all() and 0 < np.ptp(c) < np.inf]
        columns = usable[:_MOST_PREDICTORS] or [np.arange(max(len(y), 2.0))]
        orders = [np.argsort(column, kind="stable") for column in columns]
        self.predictors = [
            Predictor(c[order], order % len(y)) for c, order in zip(columns, orders, strict=True)
        ]

    @cached_property
    def landmarks(self) -> list[Floats]:
        """Those of the data themselves, for each predictor."""
        return [predictor.landmarks(self.y[:, 0]) for predictor in self.predictors]

    @cached_property
    def spans_decades(self) -> bool:
        """Whether the data have a logarithm, and they or a predictor call for that scale."""
        sizes = np.hypot(*self.y.reshape(-1, 2).T) if self.is_complex else self.y.ravel()
        sizes = sizes * np.sign(sizes[0])
        deciles = (
            np.quantile(v, [0.1, 0.9]) for v in (sizes, *(p.values for p in self.predictors))
        )
        return bool(sizes.min() > 0) and any(0 < low < high / _WIDE for low, high in deciles)

    def signal(self, residuals: Floats) -> Floats:
        """The residuals of the target that is fitted worst."""
        table = residuals.reshape(self.y.shape)
        return table[:, np.square(table).sum(axis=0).argmax()]

    def show_pattern(self, residuals: Floats) -> bool:
        """Whether neighbors' residuals are more alike, or one is larger, than noise would be."""
        signal = self.signal(residuals)
        if np.square(signal).max() > (14 + 2 * np.log(len(signal))) * np.square(signal).mean():
            return True
        for predictor in self.predictors:
            ordered = signal[predictor.order]
            products = np.array([ordered[k:] @ ordered[:-k] for k in range(1, _LAGS + 1)])
            scores = products / (ordered @ ordered) * np.sqrt(len(ordered))
            if scores[0] > 2 or np.abs(scores).max() > 3.5:
                return True
        return False

    def show_flaw(self, residuals: Floats) -> bool:
        """Whether a smooth misfit is larger than the noise, beyond doubt.

        Neighbors then correlate by more than a half. The standard error of that, of which it takes
        three, comes from the products themselves, and so holds for noise of uneven size.
        """
        signal = self.signal(residuals)
        for predictor in self.predictors:
            ordered = signal[predictor.order] / np.abs(signal).max()
            products = ordered[1:] * ordered[:-1]
            if products.sum() > max(ordered @ ordered / 2, 3 * np.sqrt(products @ products)):
                return True
        return False


def _bumps(grid: Floats, signal: Floats) -> Floats:
    """The middles and half widths of the stretches of one sign that hold the most."""
    starts = np.flatnonzero(np.r_[True, np.diff(signal > 0)])
    heights = np.abs(signal)
    areas = np.add.reduceat(heights, starts)
    chosen = np.resize(np.argsort(-areas, kind="stable")[: _N_LANDMARKS // 2], _N_LANDMARKS)
    ends = np.r_[starts[1:], len(signal)]
    tops = np.array([starts[k] + heights[starts[k] : ends[k]].argmax() for k in chosen])
    widths = np.fmax(areas[chosen] / heights[tops], 1) * (grid[1] - grid[0]) / 2
    return np.array([grid[tops], widths])


def _frequencies(grid: Floats, signal: Floats) -> Floats:
    """The highest peaks of the spectrum, in cycles for each unit. Higher ones come more often."""
    size = next_fast_len(4 * len(signal), real=True)
    # Without its trend, which would outweigh any wave.
    ramp = np.linspace(-1, 1, len(signal))
    power = np.abs(rfft(signal - signal.mean() - ramp * (ramp @ signal) / (ramp @ ramp), size))
    is_peak = (power[1:-1] >= power[:-2]) & (power[1:-1] >= power[2:])
    peaks = 1 + np.argsort(-power[1:-1] * is_peak, kind="stable")
    ranks = np.minimum([0, 0, 0, 1, 1, 2, 3, 4], len(peaks) - 1)
    return peaks[ranks] / (size * (grid[1] - grid[0]))
