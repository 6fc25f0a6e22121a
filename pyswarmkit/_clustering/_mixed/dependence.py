"""How the levels of a category relate to the other columns, beyond what chance would give."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from pyswarmkit._checks import Floats
from pyswarmkit._frames.columns import Column

# The usual least count of a cell in a chi-squared test. Rarer levels are pooled.
_LEAST_ROWS = 5
_MOST_LEVELS = 256
# A normal variable exceeds so many standard errors about once in a thousand times.
_STANDARD_ERRORS = 3
_POWER_STEPS = 10


class Indicators(NamedTuple):
    """The levels of a category as the orthonormal columns of a sparse `matrix`.

    Its rows carry the roots of their weights. `places` gives each level's column, and `shares`
    each column's share of the weight.
    """

    places: dict[Any, int]
    matrix: Any
    shares: Floats

    @classmethod
    def of(cls, column: Column, weights: Floats, n_rows: float) -> Self:
        """The weights sum to 1, and stand for `n_rows` rows."""
        known = np.flatnonzero(~np.isnan(column.values) & (weights > 0))
        levels = column.values[known].astype(np.intp)
        shares = np.bincount(levels, weights[known], len(column.levels))
        least = min(_LEAST_ROWS / n_rows, shares.max() / 2) * (1 - 1e-9)
        common = np.argsort(-shares, kind="stable")[:_MOST_LEVELS]
        common = np.sort(common[shares[common] >= least])
        places = np.full(len(shares), len(common))
        places[common] = np.arange(len(common))
        pooled = np.bincount(places[levels], weights[known]).astype(float)
        entries = np.sqrt(weights[known] / pooled[places[levels]])
        matrix = sparse.csc_array((entries, (known, places[levels])), (len(weights), len(pooled)))
        by_level = {column.levels[level]: int(places[level]) for level in np.flatnonzero(shares)}
        return cls(by_level, matrix, pooled)

    @property
    def constant(self) -> Floats:
        """The combination of the columns that is the same for every row, of unit length."""
        return np.sqrt(self.shares / self.shares.sum())


class Scores(NamedTuple):
    """Standardized numbers for the levels, a column for each axis, and each axis' correlation."""

    of_levels: Floats
    correlations: Floats


class Dependence:
    """All columns of a frame, standardized and by their places, to test a category against.

    `quantities` are centered, with 0 for missing cells.
    """

    def __init__(
        self,
        categories: dict[int, Indicators],
        quantities: dict[int, Floats],
        weights: Floats,
        n_rows: float,
    ) -> None:
        self.n_rows = n_rows
        none = np.zeros((len(weights), 0))
        self.quantities = np.sqrt(weights)[:, None] * np.hstack([none, *quantities.values()])
        matrices = [category.matrix for category in categories.values()]
        self.indicators = sparse.hstack([sparse.csc_array(none), *matrices], format="csr")
        constants = [category.constant[:, None] for category in categories.values()]
        constants.append(np.zeros((len(quantities), 1)))
        self.constants = sparse.block_diag(constants, format="csr")
        widths = [matrix.shape[1] for matrix in matrices] + [1] * len(quantities)
        self.owners = np.repeat([*categories, *quantities], widths)
        self.variances = np.concatenate(
            [1 - category.constant**2 for category in categories.values()]
            + [np.square(self.quantities).sum(axis=0)]
        )

    def scores(self, category: Indicators, place: int) -> Scores:
        """The axes along which the levels' means in the columns other than `place` differ.

        This is one step of optimal scaling. A category that is unrelated gets no axis.
        """
        is_other = (self.owners != place)[:, None]
        constant = category.constant
        covariances = (is_other * self._covariances(category.matrix)).T
        covariances -= np.outer(constant, constant @ covariances)
        axes, strengths, partners = np.linalg.svd(covariances, full_matrices=False)

        # Chevet's bound on the largest singular value that chance gives, and its standard error.
        error = math.sqrt(self._leading_variance(is_other) / self.n_rows)
        by_chance = math.sqrt(self.variances[is_other[:, 0]].sum() / self.n_rows)
        by_chance += error * math.sqrt(max(len(constant) - 2, 0))
        is_real = strengths > by_chance + _STANDARD_ERRORS * error + 1e-9

        spreads = np.linalg.norm(self._combined(partners[is_real].T), axis=0)
        correlations = np.sqrt(strengths[is_real] ** 2 - by_chance**2) / spreads
        # The sign of an axis is arbitrary, so the first level that is off center fixes it.
        axes *= -np.sign(axes[(np.abs(axes) > 1e-6).argmax(axis=0), np.arange(axes.shape[1])])
        return Scores(axes[:, is_real] / constant[:, None], correlations.clip(max=1))

    def _leading_variance(self, is_other: Any) -> float:
        """Of the other columns' first principal component, by power iteration."""
        vector = is_other * np.random.default_rng(0).normal(size=is_other.shape)
        for _ in range(_POWER_STEPS):
            vector /= np.linalg.norm(vector) or 1
            vector = is_other * self._covariances(self._combined(vector))
        return float(np.linalg.norm(vector))

    def _combined(self, factors: Floats) -> Floats:
        """Weighted sums of the centered columns, one for each column of `factors`."""
        of_levels, of_quantities = np.split(self._centered(factors), [self.indicators.shape[1]])
        return self.indicators @ of_levels + self.quantities @ of_quantities

    def _covariances(self, columns: Any) -> Floats:
        with_levels = self.indicators.T @ columns
        if sparse.issparse(with_levels):
            with_levels = with_levels.toarray()
        return self._centered(np.vstack([with_levels, (columns.T @ self.quantities).T]))

    def _centered(self, factors: Floats) -> Floats:
        """Centering a category takes its constant combination out, and so keeps it sparse."""
        return factors - self.constants @ (self.constants.T @ factors)
