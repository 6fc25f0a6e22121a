"""From a frame of mixed columns to an array of numbers."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._mixed.categories import Category
from pyswarmkit._clustering._mixed.dependence import Dependence, Indicators
from pyswarmkit._clustering._mixed.quantities import Quantity
from pyswarmkit._clustering._mixed.roles import has_many_zeros, useful_columns
from pyswarmkit._frames.columns import Column
from pyswarmkit._versioned import Versioned

_MOST_DEVIATIONS = 4


class Levels(NamedTuple):
    """The coordinates of a category. To be `zero` or not is a category of some quantities."""

    columns: slice
    zero: float | None = None

    def codes(self, rows: Floats) -> NDArray[np.intp]:
        own = rows[:, self.columns]
        if self.zero is not None:
            return (own[:, 0] == self.zero).astype(np.intp)
        return np.unique(own[:, 0], return_inverse=True)[1]


@dataclass
class Encoding(Versioned):
    """How each column that is used, by its place in the frame, becomes one or more coordinates."""

    encoders: dict[int, Quantity | Category]
    identifiers: list[Any]  # the names of the columns that were left out as such
    levels: list[Levels]

    @classmethod
    def of(cls, columns: list[Column], weights: Floats | None, must_part: bool) -> Self:
        """With `must_part`, unrelated categories are used after all if there is nothing else."""
        weights = np.ones(len(columns[0].values)) if weights is None else weights
        n_rows = _effective_rows(weights)
        weights = weights / weights.sum()
        useful, identifiers = useful_columns(columns, weights)
        quantities = {}
        indicators = {}
        for place, column in useful.items():
            if column.has_levels:
                indicators[place] = Indicators.of(column, weights, n_rows)
            else:
                quantities[place] = Quantity.of(column, weights)

        values = {place: _tamed(each(useful[place]), weights) for place, each in quantities.items()}
        dependence = Dependence(indicators, values, weights, n_rows)
        encoders: dict[int, Quantity | Category] = dict(quantities)
        for place, each in indicators.items():
            scores = dependence.scores(each, place)
            if len(scores.correlations):
                encoders[place] = Category.scaled(each, scores)
        if not encoders and (must_part or len(useful) == 1):
            one_hot = {place: Category.one_hot(each) for place, each in indicators.items()}
            return cls(dict(one_hot), identifiers, [])
        encoders = dict(sorted(encoders.items()))
        levels = []
        start = 0
        for place, encoder in encoders.items():
            own = slice(start, start + encoder.n_coordinates)
            start = own.stop
            if isinstance(encoder, Category):
                levels.append(Levels(own))
            elif len(useful) > 1 and has_many_zeros(useful[place], weights):
                levels.append(Levels(own, encoder.zero))
        return cls(encoders, identifiers, levels)

    def __call__(self, columns: list[Column]) -> Floats:
        parts = [encoder(columns[place]) for place, encoder in self.encoders.items()]
        rows = np.hstack(parts) if parts else np.full((len(columns[0].values), 1), np.nan)
        # A row whose values say nothing of the clusters still gets one, as an average row would.
        is_blank = np.all([np.isnan(column.values) for column in columns], axis=0)
        rows[np.isnan(rows).all(axis=1) & ~is_blank] = 0
        return rows

    def names(self, columns: list[Column]) -> list[str]:
        """Of the coordinates."""
        names = []
        for place, encoder in self.encoders.items():
            names += [f"{columns[place].name}, encoded"] * encoder.n_coordinates
        return names or ["no column"]


def _tamed(values: Floats, weights: Floats) -> Floats:
    """Centered, with 0 for missing cells. Wild values would break the test's normal theory."""
    is_known = ~np.isnan(values[:, 0])
    values = values.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
    return np.nan_to_num(values - np.average(values[is_known, 0], weights=weights[is_known]))


def _effective_rows(weights: Floats) -> float:
    """Whole weights count copies of rows. For others this is Kish's effective sample size."""
    if np.array_equal(weights, weights.round()):
        return float(weights.sum())
    shares = weights / weights.sum()
    return float(1 / (shares @ shares))
