"""Coordinates for the levels of a category."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pyswarmkit._checks import Floats
from pyswarmkit._clustering._mixed.dependence import Indicators, Scores
from pyswarmkit._frames.columns import Column
from pyswarmkit._versioned import Versioned


@dataclass
class Category(Versioned):
    """`places` gives a level's row in `coordinates`. Any other level counts as a missing cell."""

    places: dict[Any, int]
    coordinates: Floats

    @classmethod
    def scaled(cls, indicators: Indicators, scores: Scores) -> Self:
        """Levels whose rows are alike in the other columns lie together.

        Each axis has the variance that it shares with those columns, so a weakly related category
        has little say.
        """
        return cls(indicators.places, scores.of_levels * scores.correlations)

    @classmethod
    def one_hot(cls, indicators: Indicators) -> Self:
        return cls(indicators.places, np.eye(len(indicators.shares)))

    @property
    def n_coordinates(self) -> int:
        return self.coordinates.shape[1]

    def __call__(self, column: Column) -> Floats:
        column = column.as_categories()
        places = column.look_up([self.places.get(level, -1) for level in column.levels])
        unknown = np.full(self.n_coordinates, np.nan)
        return np.vstack([self.coordinates, unknown])[np.nan_to_num(places, nan=-1).astype(np.intp)]
